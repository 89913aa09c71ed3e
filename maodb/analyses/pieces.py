"""The connected pieces that given failures leave."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.errors import NotFoundError
from maodb.graph.arguments import edge_set, several, vertex_list
from maodb.graph.data import Risks
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import VertexNames, close_matches
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import search_forest


def pieces(
    topology: Topology,
    risks: Risks | None,
    names: VertexNames,
    vertices: Iterable[Any] = (),
    edges: Iterable[int] = (),
    failed_risks: Iterable[str] = (),
) -> list[list[Any]]:
    """Largest first. Pieces of one size, and the vertices of each, are in the graph's order."""
    survives = np.ones(topology.n, bool)
    survives[names.indices(vertex_list(vertices, names))] = False
    is_kept = survives[topology.u] & survives[topology.v]
    is_kept[[edge - 1 for edge in edge_set(edges, topology.m)]] = False
    for name in several(failed_risks):
        is_kept[_group(risks or {}, name, names.where)] = False
    survivors = np.flatnonzero(survives)
    piece = component_numbers(topology.n, topology.u[is_kept], topology.v[is_kept])[survivors]
    order = np.lexsort((piece, -np.bincount(piece)[piece]))
    return named_runs(piece[order], survivors[order], names)


def component_numbers(n: int, u: Ints, v: Ints) -> Longs:
    """Each vertex's component. They are numbered from 0, in the order of their least vertices."""
    forest = search_forest(build_adjacency(n, u, v))
    numbers: Longs = (forest.parent < 0).cumsum()[forest.position] - 1
    return numbers


def named_runs(keys: Longs, vertices: Longs, names: VertexNames) -> list[list[Any]]:
    """A list of the vertices for each run of equal keys, which are not negative."""
    distinct, place = np.unique(vertices, return_inverse=True)  # a stored name costs a look-up
    named = np.fromiter(names.at(distinct.tolist()), object)[place].tolist()
    bounds = np.flatnonzero(np.diff(keys, prepend=-1, append=-1)).tolist()
    return [named[first:end] for first, end in pairwise(bounds)]


def _group(risks: Risks, name: Any, where: str) -> Ints:
    if str(name) in risks:
        return risks[str(name)]
    if not risks:
        raise NotFoundError(f"{where} has no risk groups; import it with --risk or --risks")
    hint = close_matches(str(name), risks) or f"give a name such as {next(iter(risks))!r}"
    raise NotFoundError(f"{where} has no risk group {name!r}; {hint}")
