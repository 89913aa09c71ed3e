"""Checks a graph's vertex or edge connectivity, or its weighted minimum cut, without any flow."""

import math
from collections.abc import Sequence

import numpy as np

from maodb.arrays import Flags, Floats, Ints
from maodb.check.certificates import check_certificate
from maodb.check.components import component_labels
from maodb.check.edges import adjacent_pairs


def check_minimum_cut(
    n: int,
    u: Ints,
    v: Ints,
    disjoint: str,
    value: float,
    vertices: Sequence[int],
    edges: Sequence[int],
    certificate: Ints | None = None,
    weights: Floats | None = None,
) -> list[str]:
    """Return a sentence for each thing wrong with the value, the cut or the certificate.

    The cut proves that the value is not too low. Only a certificate proves it is not too high.
    """
    if disjoint not in ("vertex", "edge"):
        return [f"A whole-graph cut is of vertices or of edges, not {disjoint!r}."]
    by_vertex = disjoint == "vertex"
    cut, stray, limit = (vertices, edges, n) if by_vertex else (edges, vertices, len(u))
    name = f"{disjoint} connectivity" if weights is None else "weighted minimum cut"
    if not _is_amount(value, whole=weights is None):
        return [f"The {name} cannot be {value!r}."]
    if len(stray):
        return [f"The {disjoint} cut holds {'an edge' if by_vertex else 'a vertex'}."]
    if not all(isinstance(member, int | np.integer) and 0 <= member < limit for member in cut):
        return [f"The {disjoint} cut has a member that is not in the graph."]
    if len(set(cut)) < len(cut):
        return [f"The {disjoint} cut has a member twice."]

    if by_vertex:
        problems = _check_vertex_cut(n, u, v, value, list(cut))
    elif weights is None:
        problems = _check_edge_cut(n, u, v, value, list(cut))
    else:
        problems = _check_weighted_cut(n, u, v, value, list(cut), weights)
    if (value > 0 or len(cut)) and not _is_connected(n, u, v):
        problems.append(f"The graph is not connected, so its {name} is 0, with an empty cut.")
    if certificate is not None and weights is not None:
        problems.append("A weighted minimum cut has no certificate.")
    elif certificate is not None:
        problems += check_certificate(n, u, v, by_vertex, int(value), certificate)
    return problems


def _check_vertex_cut(n: int, u: Ints, v: Ints, value: float, cut: list[int]) -> list[str]:
    least = _least_degree(n, *np.divmod(adjacent_pairs(n, u, v), max(n, 1))) if value else 0
    if not cut and value == least == n - 1:
        return []  # a complete graph has no vertex cut
    problems = _check_size("vertex", value, len(cut), least)
    kept = _all_but(n, cut)
    inside = kept[u] & kept[v]
    labels = component_labels(n, u[inside], v[inside])[kept].tolist()
    if n > 1 and len(set(labels)) < 2:
        problems.append(_no_separation("vertex", value, cut))
    return problems


def _check_edge_cut(n: int, u: Ints, v: Ints, value: float, cut: list[int]) -> list[str]:
    problems = _check_size("edge", value, len(cut), _least_degree(n, u, v) if value else 0)
    return problems + _check_edges_separate(n, u, v, value, cut)


def _check_weighted_cut(
    n: int, u: Ints, v: Ints, value: float, cut: list[int], weights: Floats
) -> list[str]:
    if len(weights) != len(u) or not np.all(np.isfinite(weights) & (weights >= 0)):
        return ["A weighted minimum cut needs a finite weight of 0 or more on every edge."]
    problems = _check_edges_separate(n, u, v, value, cut)
    try:
        weight = math.fsum(weights[cut].tolist())
    except OverflowError:
        weight = math.inf
    if weight != value:
        problems.append(f"The weighted minimum cut is {value}, but its edges weigh {weight}.")
    least = _least_degree(n, u, v, weights)
    if value > least and not math.isclose(value, least, rel_tol=1e-6):
        problems.append(f"The weighted minimum cut is {value}, but one vertex's edges weigh less.")
    return problems


def _check_size(disjoint: str, value: float, size: int, least_degree: float) -> list[str]:
    problems = []
    if size != value:
        problems.append(f"The {disjoint} connectivity is {value}, but its cut has size {size}.")
    if value > least_degree:
        problems.append(
            f"The {disjoint} connectivity is {value}, above the minimum degree {least_degree:.0f}."
        )
    return problems


def _check_edges_separate(n: int, u: Ints, v: Ints, value: float, cut: list[int]) -> list[str]:
    kept = _all_but(len(u), cut)
    return [_no_separation("edge", value, cut)] if _is_connected(n, u[kept], v[kept]) else []


def _no_separation(disjoint: str, value: float, cut: list[int]) -> str:
    if cut or value:
        return f"The {disjoint} cut does not separate the graph."
    return f"The {disjoint} connectivity is 0, but the graph is connected."


def _is_amount(value: object, whole: bool) -> bool:
    if not isinstance(value, int | float | np.integer) or not 0 <= value < math.inf:
        return False
    return not whole or value == int(value)


def _is_connected(n: int, u: Ints, v: Ints) -> bool:
    return n > 1 and not np.count_nonzero(component_labels(n, u, v))


def _least_degree(n: int, u: Ints, v: Ints, weights: Floats | None = None) -> float:
    if n == 0:
        return 0
    with np.errstate(over="ignore"):
        degrees = np.bincount(u, weights, n) + np.bincount(v, weights, n)
    return float(degrees[degrees.argmin()])


def _all_but(size: int, members: list[int]) -> Flags:
    kept = np.empty(size, np.bool_)
    kept.fill(True)
    for member in members:
        kept[member] = False
    return kept
