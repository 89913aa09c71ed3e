"""Gives the vertices of a scene their positions on a page of fitting size.

They come from the file's coordinates, or else from a stress layout, or for many long paths from
lanes. Vertices that would cover each other are then pushed apart.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from maodb.arrays import Floats, Longs
from maodb.draw.coordinates import coordinates
from maodb.draw.scene import Scene
from maodb.graph.data import GraphData

_MARGIN = 34
_NARROWEST = 440
_LONGEST_SIDE = 1300
_LANE_LENGTH = 860
_LANE_GAP = 18
_LANE_INSET = 0.2
_MOST_TO_SPREAD = 8_000
_MOST_KEY_VERTICES = 40
_KEY_GAP = 34
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# In a component of up to this many vertices every one is a pivot, so the stress is exact.
_MOST_FOR_FULL_STRESS = 400
_PIVOTS = 80
_STRESS_ROUNDS = 150
_NEAR_WEIGHT = 4
_MOST_FANNED_OUT = 12
_MOST_RELAXED_COMPONENTS = 40  # the smaller ones keep their first positions, which saves time


@dataclass(frozen=True, slots=True)
class Placement:
    """Each vertex's (x, y) on the page, in points and with y upwards.

    `scale`, at most 1, shrinks markers and lines on a crowded page.
    """

    points: Floats
    width: float
    height: float
    scale: float
    has_coordinates: bool = False
    n_estimated: int = 0  # the vertices that lack coordinates where others have them


def place(data: GraphData, scene: Scene) -> Placement:
    if not scene.n:
        return Placement(np.empty((0, 2)), _NARROWEST, _MARGIN, 1)
    scale = float(np.clip((120 / scene.n) ** 0.35, 0.35, 1))
    given, n_estimated = None, 0
    if scene.in_lanes:
        rows = max(len(scene.routes), len(scene.sources), len(scene.targets))
        points = _lanes(scene) * np.array([_LANE_LENGTH, max(_LANE_GAP * rows, 200)])
    elif (given := coordinates(data, scene.vertices, scene.ends)) is not None:
        points = _fitted(_with_gaps_filled(given, scene.ends), stretch=1.15)
        points = _uncrowded(points, scene, gap=20 * scale**2)
        n_estimated = int(np.isnan(given[:, 0]).sum())
    else:
        points = _fitted(_facing_right(_computed(scene.n, scene.ends), scene))
        # Much pushing would make long paths zigzag.
        lengths = np.linalg.norm(points[scene.ends[:, 0]] - points[scene.ends[:, 1]], axis=1)
        gap = 22 * scale ** (2 if scene.routes or scene.n > _MOST_FOR_FULL_STRESS else 1)
        points = _uncrowded(points, scene, min(gap, 0.7 * lengths.mean()) if len(lengths) else gap)
    extent = np.ptp(points, axis=0)
    page = np.maximum(extent + 2 * _MARGIN, (_NARROWEST, 0))
    points = points - points.min(axis=0) + (page - extent) / 2
    return Placement(points, float(page[0]), float(page[1]), scale, given is not None, n_estimated)


def _fitted(points: Floats, stretch: float = 1) -> Floats:
    """Scaled alike in both directions, to an area that grows with the number of vertices."""
    extent = np.ptp(points, axis=0)
    if not extent.any():
        return points
    side = stretch * min(200 + 48 * math.sqrt(len(points)), 900)
    slimness = max(extent.min() / extent.max(), 0.3)
    longest = min(side / math.sqrt(slimness), _LONGEST_SIDE)
    fitted: Floats = (points - points.min(axis=0)) / extent.max() * longest
    return fitted


def _uncrowded(points: Floats, scene: Scene, gap: float) -> Floats:
    """Spread all vertices `gap` apart, and those with large markers further, with their area."""
    keys = np.unique(scene.key_vertices)
    if scene.n <= _MOST_TO_SPREAD:
        points = _spread(points, gap)
    if not 2 <= len(keys) <= _MOST_KEY_VERTICES:
        return points
    moves = _spread(points[keys], _KEY_GAP) - points[keys]
    distance, nearest = KDTree(points[keys]).query(points, k=min(len(keys), 8))
    pull = 1 / (distance + 1e-6) ** 2
    pull *= np.exp(-distance[:, :1] / (2 * _KEY_GAP)) / pull.sum(axis=1, keepdims=True)
    moved: Floats = points + (pull[:, :, None] * moves[nearest]).sum(axis=1)
    return moved


def _spread(points: Floats, gap: float, rounds: int = 60) -> Floats:
    """Push apart the vertices that would cover each other."""
    points = points.copy()
    # Vertices at the same spot have no direction to part in, so they start on a spiral.
    spot = np.unique(np.round(points / gap * 4), axis=0, return_inverse=True)[1].ravel()
    by_spot = np.argsort(spot, kind="stable")
    rank = np.arange(len(spot)) - np.searchsorted(spot[by_spot], spot[by_spot])
    turn = rank * _GOLDEN_ANGLE + spot[by_spot]
    radius = 0.6 * gap * np.sqrt(rank)
    points[by_spot] += np.column_stack((radius * np.cos(turn), radius * np.sin(turn)))
    for _ in range(rounds):
        a, b = KDTree(points).query_pairs(0.95 * gap, output_type="ndarray").T
        if not len(a):
            break
        apart = points[a] - points[b]
        distance = np.maximum(np.linalg.norm(apart, axis=1, keepdims=True), 1e-9)
        push = 0.4 * apart * (gap / distance - 1)
        np.add.at(points, a, push)
        np.add.at(points, b, -push)
    return points


def _facing_right(points: Floats, scene: Scene) -> Floats:
    """Mirrored if need be, so that paths read from left to right."""
    if scene.routes and points[scene.sources, 0].mean() > points[scene.targets, 0].mean():
        return np.column_stack((-points[:, 0], points[:, 1]))
    return points


def _lanes(scene: Scene) -> Floats:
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


def _with_gaps_filled(points: Floats, ends: Longs) -> Floats:
    """Put each vertex without coordinates at the mean of its neighbours, by a Laplacian system.

    Components with no coordinates at all are laid out below the rest.
    """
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
        shape = _computed(len(adrift), theirs)
        step = np.ptp(known, axis=0).max() / max(20, np.ptp(shape, axis=0).max())
        corner = np.array([shape[:, 0].min(), shape[:, 1].max() + 1])
        filled[adrift] = known.min(axis=0) + (shape - corner) * step
    return filled


def _adjacency(n: int, ends: Longs) -> sparse.csr_array:
    rows, columns = np.concatenate((ends, ends[:, ::-1])).astype(np.int32).T
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(n, n)).sign()


def _computed(n: int, ends: Longs) -> Floats:
    """Lay out each component with edges about 1 long, and set the components in rows."""
    adjacency = _adjacency(n, ends)
    component = csgraph.connected_components(adjacency, directed=False)[1]
    sizes = np.bincount(component)
    # In this order each component is a block of the matrix, the largest first.
    order = np.lexsort((component, -sizes[component]))
    blocks = adjacency[order][:, order]
    shapes = [
        _component_layout(blocks[start:stop, start:stop], rank < _MOST_RELAXED_COMPONENTS)
        for rank, (start, stop) in enumerate(pairwise([0, *np.sort(sizes)[::-1].cumsum()]))
    ]
    boxes = [np.ptp(shape, axis=0) + 1 for shape in shapes]
    row_width = 1.3 * math.sqrt(sum(width * height for width, height in boxes))
    row_width = max(row_width, *(width for width, _ in boxes))
    left = top = bottom = 0.0
    for shape, (width, height) in zip(shapes, boxes, strict=True):
        if left + width / 2 > row_width:
            left, top = 0.0, bottom
        shape += (left - shape[:, 0].min(), top - shape[:, 1].max())
        left, bottom = left + width, min(bottom, top - height)
    points: Floats = np.concatenate(shapes)[np.argsort(order)]
    return points


def _component_layout(adjacency: sparse.csr_array, relax: bool) -> Floats:
    """A connected graph's positions, turned so that it is wider than high."""
    n = adjacency.shape[0]
    if n <= 2:
        return np.column_stack((np.arange(n), np.zeros(n)))
    pivots, hops = _pivots(adjacency)
    # Brandes and Pich's pivot MDS: the plane that best keeps the distances to the pivots.
    squares = np.square(hops[:, :_PIVOTS])
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    directions, strengths, _ = np.linalg.svd(squares, full_matrices=False)
    points = directions[:, :2] * np.sqrt(strengths[:2])
    u, v = adjacency.nonzero()
    points /= np.linalg.norm(points[u] - points[v], axis=1).mean()
    if relax:
        points = _with_less_stress(points, adjacency, pivots, hops)
    points -= points.mean(axis=0)
    turned: Floats = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return turned


def _pivots(adjacency: sparse.csr_array) -> tuple[list[int], Floats]:
    """Vertices that are each farthest from those before, and a column of distances for each."""
    n = adjacency.shape[0]
    nearest = np.full(n, np.inf)
    pivots, columns = [], []
    for _ in range(n if n <= _MOST_FOR_FULL_STRESS else _PIVOTS):
        pivots.append(int(nearest.argmax()))
        columns.append(csgraph.dijkstra(adjacency, indices=pivots[-1]))
        nearest = np.minimum(nearest, columns[-1])
    return pivots, np.column_stack(columns)


def _with_less_stress(
    points: Floats, adjacency: sparse.csr_array, pivots: list[int], hops: Floats
) -> Floats:
    """Move the vertices so that their distances on the page approach those in the graph.

    This is the sparse stress model of Ortmann, Klimenta and Brandes. In each round a vertex moves
    towards the weighted mean of the spots where its neighbours and the pivots would have it. A
    pivot weighs 1 / distance² for each vertex that it stands for: those that have it as their
    nearest pivot and lie within half that distance of it. A round takes O(n * pivots + m) time.
    """
    n = len(points)
    nearest = hops.argmin(axis=1)
    weights = np.zeros_like(hops)
    for pivot, column in enumerate(hops.T):
        stands_for = np.searchsorted(np.sort(column[nearest == pivot]), column / 2, "right")
        np.divide(stands_for, column**2, out=weights[:, pivot], where=column > 2)
    reach = weights * hops
    u, v, length = _near_pairs(adjacency)
    pull = _NEAR_WEIGHT / length**2 if len(pivots) < n else 1 / length**2
    near = sparse.csr_array((pull, (u, v)), shape=(n, n))
    total = (weights.sum(axis=1) + near.sum(axis=1))[:, None]
    # Twins start at the same spot, and would never part without a nudge.
    points = points + np.random.default_rng(0).normal(0, 0.1, points.shape)
    # A large, dense graph is a tangle however it lies, so it gets fewer of its costly rounds.
    affordable = max(20 * n, _MOST_FOR_FULL_STRESS**2) / len(u)
    for _ in range(round(_STRESS_ROUNDS * np.clip(affordable, 0.1, 1))):
        anchors = points[pivots]
        push = cdist(points, anchors)
        push += 1e-9
        np.divide(reach, push, out=push)
        wanted = weights @ anchors - push @ anchors + push.sum(axis=1, keepdims=True) * points
        apart = points[u] - points[v]
        apart *= (pull * length / (np.hypot(*apart.T) + 1e-9))[:, None]
        wanted += near @ points + np.column_stack([np.bincount(u, x, n) for x in apart.T])
        points += 0.9 * (wanted / total - points)  # a full step can swing back and forth
    return points


def _near_pairs(adjacency: sparse.csr_array) -> tuple[Longs, Longs, Floats]:
    """The ordered pairs that are one or two edges apart, and that distance.

    In a large graph the pairs that meet in a hub are left out, since they would be too many.
    """
    n = adjacency.shape[0]
    is_middle = (adjacency.sum(axis=1) <= _MOST_FANNED_OUT) | (n <= _MOST_FOR_FULL_STRESS)
    two_steps = (adjacency[:, is_middle] @ adjacency[is_middle]).sign()
    u, v, closeness = sparse.find(2 * adjacency + two_steps)
    return u[u != v], v[u != v], np.where(closeness[u != v] > 1, 1.0, 2.0)
