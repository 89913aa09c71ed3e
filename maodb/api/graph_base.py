"""The Graph that users ask their questions of."""

from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph import connectivity, memory
from maodb.graph.answer import Answer, Answers, Connectivity, Cut, build_answer
from maodb.graph.arguments import flat_pairs
from maodb.graph.connectivity import MinimumCut
from maodb.graph.data import GraphData
from maodb.graph.decomposition import Decomposition
from maodb.graph.graph_arrays import GraphArrays
from maodb.graph.ordering import Ordering
from maodb.graph.question import MAX_K, Question, checked_k, checked_mode, pose, same_ends
from maodb.graph.solver import Solver
from maodb.graph.vertex_names import VertexNames


class GraphBase:
    def __init__(self, arrays: GraphArrays, directory: VertexNames) -> None:
        self._arrays = arrays
        self._directory = directory
        self._solver = Solver(arrays)

    @property
    def n_vertices(self) -> int:
        return self._arrays.topology.n

    @property
    def n_edges(self) -> int:
        return self._arrays.topology.m

    @property
    def min_degree(self) -> int:
        """The least number of distinct neighbours."""
        return self._arrays.topology.min_degree

    @property
    def vertices(self) -> list[Any]:
        return self._directory.at(range(self.n_vertices))

    def labels(self, vertices: Iterable[Hashable]) -> list[str | None]:
        """The label of each of these vertices, or None."""
        return self._directory.labels_at(self._directory.indices(list(vertices)).tolist())

    def edge_ends(self, edge: int) -> tuple[Any, Any]:
        """The two vertices of an edge. Edges are numbered from 1."""
        if not isinstance(edge, int | np.integer) or not 1 <= edge <= self.n_edges:
            raise InputError(f"there is no edge {edge!r}; give a number from 1 to {self.n_edges}")
        u, v = self._directory.at(self._ends_of(int(edge)))
        return u, v

    def decompose(self) -> Decomposition:
        """The maximal adjacency ordering with its forests. It is computed once."""
        return self._decomposition

    def guaranteed(self, s: Hashable, t: Hashable, disjoint: str = "vertex") -> int:
        """How many paths between two vertices the decomposition promises."""
        question = pose("pair", [s], [t], None, disjoint, False, self._directory.index)
        ends = np.array([question.sources, question.targets], np.int32)
        self._ordering(disjoint)
        return int(self._solver.guaranteed(ends[0], ends[1], disjoint)[0])

    def paths(
        self,
        s: Hashable,
        t: Hashable,
        k: int | None = None,
        disjoint: str = "vertex",
        shortest: bool = False,
    ) -> Answer:
        """`k` disjoint paths from s to t, or as many as exist and a cut that proves it.

        `disjoint` is "vertex", "edge" or "mixed". With `shortest`, the total cost is least.
        """
        return self._ask(pose("pair", [s], [t], k, disjoint, shortest, self._directory.index))

    def paths_many(
        self, pairs: Any, k: Any = None, disjoint: str = "vertex", shortest: bool = False
    ) -> Answers:
        """`paths` for many pairs at once. `k` is one number, or one (or None) a pair."""
        ends = self._directory.indices(flat_pairs(pairs, "pairs"))
        sources, targets = ends[0::2].copy(), ends[1::2].copy()
        if (equal := sources == targets).any():
            raise same_ends(self._directory.at([int(sources[equal][0])])[0])
        counts = _k_by_pair(k, len(sources))
        return self._ask_pairs(sources, targets, counts, checked_mode(disjoint), bool(shortest))

    def fan(
        self, s: Hashable, targets: Iterable[Hashable], k: int | None = None, shortest: bool = False
    ) -> Answer:
        """Paths from s to different members of a set, which share only s."""
        return self._ask(pose("fan", [s], targets, k, "vertex", shortest, self._directory.index))

    def link(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        k: int | None = None,
        shortest: bool = False,
    ) -> Answer:
        """Paths from one set to another, which share nothing."""
        index = self._directory.index
        return self._ask(pose("link", sources, targets, k, "vertex", shortest, index))

    def loose_ends(self, s: Hashable, k: int | None = None) -> Answer:
        """Paths from s to the roots of its first k trees. By default k is its left-degree."""
        return self._ask(pose("loose_ends", [s], [], k, "vertex", False, self._directory.index))

    def connected_sets(self, k: int) -> list[list[Any]]:
        """The trees of forest k, each with its root first.

        Any two members of a set are joined by k vertex-disjoint paths. Those paths may leave
        the set, and a set need not be maximal.
        """
        forest = checked_k(0 if k is None else k)
        ordering = self._ordering("vertex")
        trees = ordering.trees()
        spans = trees[trees[:, 0] == forest, 1:].tolist()
        return [self._directory.at(ordering.order[a : z + 1].tolist()) for a, z in spans]

    def vertex_connectivity(self) -> Connectivity:
        """The fewest vertices whose removal disconnects the graph."""
        return self._connectivity("vertex")

    def edge_connectivity(self, *, weighted: bool = False) -> Connectivity:
        """The fewest edges whose removal disconnects the graph, or the lightest if `weighted`."""
        return self._connectivity("weighted" if weighted else "edge")

    def __repr__(self) -> str:
        return f"<Graph of {self.n_vertices:,} vertices and {self.n_edges:,} edges>"

    @cached_property
    def _decomposition(self) -> Decomposition:
        return Decomposition(self._ordering("vertex"), self._directory)

    def _ordering(self, mode: str) -> Ordering:
        return self._solver.ordering(mode)

    def _to_data(self) -> GraphData:
        assert isinstance(self._arrays, memory.InMemory)
        return self._arrays.to_data()

    def _ends_of(self, edge: int) -> Sequence[int]:
        topology = self._arrays.topology
        return int(topology.u[edge - 1]), int(topology.v[edge - 1])

    def _ask(self, question: Question) -> Answer:
        return build_answer(question, self._solver.answer(question), 0, self._directory)

    def _ask_pairs(
        self, sources: Ints, targets: Ints, k: Ints, disjoint: str, shortest: bool
    ) -> Answers:
        solved = self._solver.pairs(
            sources, targets, k, Question("pair", (), (), None, disjoint, shortest)
        )

        def build(i: int) -> Answer:
            ends = (int(sources[i]),), (int(targets[i]),)
            question = Question("pair", *ends, int(k[i]) or None, disjoint, shortest)
            return build_answer(question, solved, i, self._directory)

        return Answers(solved, build)

    def _connectivity(self, measure: str) -> Connectivity:
        found = self._minimum_cut(measure)
        cut = None
        if found.vertices is not None:
            cut = Cut(self._directory.at(found.vertices.tolist()), [])
        elif found.edges is not None:
            cut = Cut([], (found.edges + 1).tolist())
        return Connectivity(found.value, cut)

    def _minimum_cut(self, measure: str) -> MinimumCut:
        topology = self._arrays.topology
        if measure == "vertex":
            return connectivity.vertex_connectivity(topology)
        weights = self._solver.usable_weights("a weighted cut") if measure == "weighted" else None
        if weights is None:
            return connectivity.edge_connectivity(topology)
        return connectivity.weighted_cut(topology, weights)


def _k_by_pair(k: Any, pairs: int) -> Ints:
    """One k a pair, with 0 for None."""
    if not hasattr(k, "__len__") or isinstance(k, str) or getattr(k, "ndim", 1) == 0:
        return np.full(pairs, checked_k(k) or 0, np.int32)
    if len(k) != pairs:
        raise InputError(f"there are {len(k)} values of k for {pairs} pairs; give one a pair")
    is_array = isinstance(k, np.ndarray) and k.dtype.kind in "iu" and k.ndim == 1
    if is_array and k.min(initial=1) >= 1 and k.max(initial=1) <= MAX_K:
        return np.array(k, np.int32)
    return np.array([checked_k(one) or 0 for one in k], np.int32)
