"""Holds maodb's answers against the input edges, without maodb's own checker."""

from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks.inputs.edges import Edges, adjacency_matrix, vertex_count
from benchmarks.settings import require_equal
from maodb import Answer, Answers, Connectivity, Cut, Decomposition

# Checking a cut reads the whole graph.
_ANSWERS_CHECKED = 2


def check_answers(answers: Answers, edges: Edges) -> None:
    for answer in answers[:_ANSWERS_CHECKED]:
        check_answer(answer, edges)


def check_answer(answer: Answer, edges: Edges) -> None:
    """The paths are real and disjoint, and there are k of them or a cut proves there are fewer."""
    s, t = int(answer.sources[0]), int(answer.targets[0])
    inner: list[int] = []
    for path in answer.paths:
        route = list(map(int, path.vertices))
        require_equal("the ends of a path", (route[0], route[-1]), (s, t))
        used = np.sort(edges[np.array(path.edges) - 1]).tolist()
        require_equal("the edges of a path", used, list(map(sorted, pairwise(route))))
        inner += route[1:-1]
    require_equal("the distinct inner vertices", len(set(inner) - {s, t}), len(inner))
    if answer.cut is None:
        require_equal("the paths of an answer without a cut", len(answer.paths), answer.k)
    else:
        component = _components_without(answer.cut, len(answer.paths), edges)
        require_equal(f"whether the cut parts {s} and {t}", component[s] != component[t], True)


def check_connectivity(found: Connectivity, edges: Edges) -> None:
    cut = found.cut or Cut([], [])
    remaining = np.delete(_components_without(cut, found.value, edges), cut.vertices)
    require_equal("whether the cut disconnects", remaining.min() < remaining.max(), True)


def check_decomposition(decomposition: Decomposition, edges: Edges) -> None:
    position = np.argsort(decomposition.order)
    left_degree = np.bincount(position[edges].max(axis=1), minlength=vertex_count(edges))
    require_equal("the left-degrees", decomposition.left_degree.tolist(), left_degree.tolist())


def _components_without(cut: Cut, size: float, edges: Edges) -> np.ndarray:
    require_equal("the size of a cut", len(cut.vertices) + len(cut.edges), size)
    is_kept = ~np.isin(edges, cut.vertices).any(axis=1)
    is_kept[np.array(cut.edges, int) - 1] = False
    return connected_components(adjacency_matrix(edges[is_kept], vertex_count(edges)))[1]
