"""Computes places for vertices that have none."""

import math
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from maodb.arrays import Floats, Longs
from maodb.draw.scene import Scene

_MOST_FOR_SPRINGS = 400  # Kamada and Kawai's layout takes quadratic time a step
_PIVOTS = 40
_LANE_INSET = 0.2


def computed(n: int, ends: Longs) -> Floats:
    """Lay out each component with edges about 1 long, and set the components in rows."""
    adjacency = _adjacency(n, ends)
    component = csgraph.connected_components(adjacency, directed=False)[1]
    members = np.split(np.argsort(component, kind="stable"), np.bincount(component).cumsum()[:-1])
    members.sort(key=len, reverse=True)
    # Springs are slow, so they go to the first few components that are small enough.
    sprung = [rank for rank, group in enumerate(members) if len(group) <= _MOST_FOR_SPRINGS]
    spent = np.cumsum([len(members[rank]) for rank in sprung])
    affordable = set(sprung[: np.searchsorted(spent, 2 * _MOST_FOR_SPRINGS)])
    shapes = [
        _connected(adjacency[group][:, group], with_springs=rank in affordable)
        for rank, group in enumerate(members)
    ]
    boxes = [np.ptp(shape, axis=0) + 1 for shape in shapes]
    row_width = 1.3 * math.sqrt(sum(width * height for width, height in boxes))
    row_width = max(row_width, *(width for width, _ in boxes))
    points = np.empty((n, 2))
    left = top = bottom = 0.0
    for group, shape, (width, height) in zip(members, shapes, boxes, strict=True):
        if left + width / 2 > row_width:
            left, top = 0.0, bottom
        points[group] = shape + np.array([left - shape[:, 0].min(), top - shape[:, 1].max()])
        left, bottom = left + width, min(bottom, top - height)
    return points


def facing_right(points: Floats, scene: Scene) -> Floats:
    """Mirrored if need be, so that paths read from left to right."""
    if scene.routes and points[scene.sources, 0].mean() > points[scene.targets, 0].mean():
        return np.column_stack((-points[:, 0], points[:, 1]))
    return points


def lanes(scene: Scene) -> Floats:
    """Each path in a row of its own, the shortest in the middle, within the unit square."""
    total, visits = np.zeros((scene.n, 2)), np.zeros(scene.n)
    routes = sorted(scene.routes, key=lambda route: len(route.edges))
    for rank, route in enumerate(routes):
        inner = len(route.vertices) - 2
        across = [0.5] if inner == 1 else np.linspace(_LANE_INSET, 1 - _LANE_INSET, inner)
        total[route.vertices, 0] += np.concatenate(([0], across, [1]))
        total[route.vertices, 1] += (rank + 1) // 2 * (-1) ** rank
        visits[route.vertices] += 1
    points = total / np.maximum(visits, 1)[:, None]
    for side, terminals in enumerate((scene.sources, scene.targets)):
        idle = terminals[visits[terminals] == 0]
        points[idle, 0] = side
        points[idle, 1] = -(len(routes) // 2) - 1 - np.arange(len(idle))
    points[:, 1] = (points[:, 1] - points[:, 1].min()) / (np.ptp(points[:, 1]) or 1)
    return points


def with_gaps_filled(points: Floats, ends: Longs) -> Floats:
    """Put each vertex without a place amid its neighbours, or if none has one, below the rest."""
    is_known = ~np.isnan(points[:, 0])
    known = points[is_known]
    adjacency = _adjacency(len(points), ends)
    component = csgraph.connected_components(adjacency, directed=False)[1]
    is_anchored = np.isin(component, component[is_known])
    filled = points.copy()
    if len(gaps := np.flatnonzero(is_anchored & ~is_known)):
        laplacian = csgraph.laplacian(adjacency).tocsr()[gaps]
        pull = -laplacian[:, np.flatnonzero(is_known)] @ known
        filled[gaps] = spsolve(laplacian[:, gaps].tocsc(), pull)
    if len(adrift := np.flatnonzero(~is_anchored)):
        theirs = np.searchsorted(adrift, ends[~is_anchored[ends[:, 0]]])
        shape = computed(len(adrift), theirs)
        step = np.ptp(known, axis=0).max() / max(20, np.ptp(shape, axis=0).max())
        corner = np.array([shape[:, 0].min(), shape[:, 1].max() + 1])
        filled[adrift] = known.min(axis=0) + (shape - corner) * step
    return filled


def _adjacency(n: int, ends: Longs) -> Any:
    rows, columns = np.concatenate((ends, ends[:, ::-1])).astype(np.int32).T
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n)).sign()


def _connected(adjacency: Any, with_springs: bool) -> Floats:
    n = adjacency.shape[0]
    if n <= 2:
        return np.column_stack((np.arange(n), np.zeros(n)))
    points = _scaled_distances(adjacency)
    if with_springs:
        # Springs cannot part two vertices that start at one place, as twins do.
        start = points + np.random.default_rng(0).normal(0, 0.1, points.shape)
        graph = nx.from_scipy_sparse_array(adjacency)
        places = nx.kamada_kawai_layout(graph, pos=dict(enumerate(start)))
        points = _with_unit_edges(np.array([places[vertex] for vertex in range(n)]), adjacency)
    points -= points.mean(axis=0)
    widest_first: Floats = np.linalg.svd(points, full_matrices=False)[2]
    return points @ widest_first.T


def _scaled_distances(adjacency: Any) -> Floats:
    """Brandes and Pich's pivot MDS: the plane that best keeps the distances to a few vertices."""
    rows = [csgraph.dijkstra(adjacency, indices=0)]
    while len(rows) < min(_PIVOTS, adjacency.shape[0]):
        rows.append(csgraph.dijkstra(adjacency, indices=np.min(rows, axis=0).argmax()))
    squares = np.square(rows).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    return _with_unit_edges(directions[:, :2] * np.sqrt(strengths[:2]), adjacency)


def _with_unit_edges(points: Floats, adjacency: Any) -> Floats:
    u, v = adjacency.nonzero()
    return points / float(np.linalg.norm(points[u] - points[v], axis=1).mean())
