"""A limit on the work of a proof that has no certificate to follow.

Work is counted in steps, never in seconds, so a verdict is the same on every machine. A step is one
look at an edge.
"""

from maodb.proof.graph import CheckedGraph

# The usual limit. In compiled code some hundred million steps take a second.
BASE_STEPS = 500_000_000
STEPS_PER_EDGE = 200


class OutOfEffortError(Exception):
    """What has not been proved by now stays unproved."""


class Effort:
    """This class is not compiled, so that a compiled loop which spends it also notices Ctrl-C."""

    def __init__(self, steps: float) -> None:
        self._left = steps

    @classmethod
    def usual(cls, graph: CheckedGraph) -> "Effort":
        return cls(BASE_STEPS + STEPS_PER_EDGE * len(graph.u))

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise OutOfEffortError
