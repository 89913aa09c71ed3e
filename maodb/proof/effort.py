"""A limit on the work of a proof that has no certificate to follow."""

from typing import Any

from maodb.proof.graph import CheckedGraph

# A step is one look at an edge, and some hundred million take a second.
BASE_STEPS = 500_000_000
STEPS_PER_EDGE = 200


class OutOfEffortError(Exception):
    """What has not been proved by now stays unproved."""


class Effort:
    def __init__(self, graph: CheckedGraph) -> None:
        self._left = BASE_STEPS + STEPS_PER_EDGE * len(graph.u)

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise OutOfEffortError

    def finds_paths(self, network: Any, source: int, wanted: int, count: int) -> bool:
        """Whether so many paths lead from the source to the nodes of a `Residual` with a label."""
        network.clear()
        while count > 0:
            before = network.steps
            added = network.add_paths(source, wanted, count)
            self.spend(network.steps - before)
            if not added:
                return False
            count -= added
        return True
