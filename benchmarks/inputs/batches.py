"""The kinds of question that `paths_many` is asked."""

from typing import NamedTuple

import numpy as np

from benchmarks.inputs.edges import Edges
from maodb import Answers, Graph


class Batch(NamedTuple):
    pairs: Edges
    k: np.ndarray | None
    shortest: bool = False

    def ask(self, graph: Graph, count: int | None = None) -> Answers:
        k = None if self.k is None else self.k[:count]
        return graph.paths_many(self.pairs[:count], k, shortest=self.shortest, workers=1)


def guaranteed_batch(graph: Graph, pairs: Edges) -> Batch:
    k = np.array([graph.guaranteed(s, t) for s, t in pairs.tolist()])
    return Batch(pairs[k > 0], k[k > 0])


def maximum_batch(graph: Graph, pairs: Edges) -> Batch:
    return Batch(pairs, None)


def shortest_batch(graph: Graph, pairs: Edges) -> Batch:
    return Batch(pairs, np.full(len(pairs), 2), shortest=True)


def cheapest_maximum_batch(graph: Graph, pairs: Edges) -> Batch:
    return Batch(pairs, None, shortest=True)


BATCHES = {
    "guaranteed": guaranteed_batch,
    "maximum": maximum_batch,
    "shortest": shortest_batch,
    "shortest maximum": cheapest_maximum_batch,
}
