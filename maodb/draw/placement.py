"""Gives the vertices of a scene their places on a page of fitting size."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from maodb.arrays import Floats
from maodb.draw import layouts
from maodb.draw.coordinates import coordinates
from maodb.draw.scene import Scene
from maodb.graph.data import GraphData
from maodb.plurals import counted

_MARGIN = 34
_NARROWEST = 440
_LONGEST_SIDE = 1300
_LANE_LENGTH = 860
_LANE_GAP = 18
_MOST_TO_SPREAD = 8_000
_MOST_KEY_VERTICES = 40
_KEY_GAP = 34
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, slots=True)
class Placement:
    """In points. `scale` shrinks markers and lines on a crowded page."""

    points: Floats
    width: float
    height: float
    scale: float
    caption: list[str]


def place(data: GraphData, scene: Scene) -> Placement:
    if not scene.n:
        return Placement(np.empty((0, 2)), _NARROWEST, _MARGIN, 1, [])
    scale = float(np.clip((120 / scene.n) ** 0.35, 0.35, 1))
    caption = []
    if scene.in_lanes:
        rows = max(len(scene.routes), len(scene.sources), len(scene.targets))
        points = layouts.lanes(scene) * np.array([_LANE_LENGTH, max(_LANE_GAP * rows, 200)])
    elif (given := coordinates(data, scene.vertices, scene.ends)) is not None:
        points = _fitted(layouts.with_gaps_filled(given, scene.ends), stretch=1.15)
        points = _uncrowded(points, scene, gap=20 * scale**2)
        if gaps := int(np.isnan(given[:, 0]).sum()):
            caption.append(
                f"Places are estimated for {counted(gaps, 'vertex')} without coordinates"
            )
    else:
        points = _fitted(layouts.facing_right(layouts.computed(scene.n, scene.ends), scene))
        # Much pushing would make long paths zigzag.
        lengths = np.linalg.norm(points[scene.ends[:, 0]] - points[scene.ends[:, 1]], axis=1)
        gap = 22 * scale ** (2 if scene.routes else 1)
        points = _uncrowded(points, scene, min(gap, lengths.mean()) if len(lengths) else gap)
    extent = np.ptp(points, axis=0)
    page = np.maximum(extent + 2 * _MARGIN, (_NARROWEST, 0))
    points = points - points.min(axis=0) + (page - extent) / 2
    return Placement(points, float(page[0]), float(page[1]), scale, caption)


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
    """Terminals and the cut have large markers. Whatever is near one moves aside with it."""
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
    # Those at one spot start as a spiral around it.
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
