"""Finds room for labels, clear of the vertices and each other, and off the edges if it can."""

import numpy as np
from scipy.spatial import KDTree

from maodb.arrays import Floats

_CLEARANCE = 1.5
_LARGEST_DOT = 4.5  # in radius; anything larger marks a terminal or the cut
_MARKER_PENALTY = 500
_PATH_PENALTY = 6
_DISTANCE_PENALTY = 1.2
# Right, left, above and below read best, so they come first.
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])
_DIRECTIONS = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES)))


class LabelRoom:
    """First come, first served. `edges` and `paths` are points along the lines."""

    def __init__(self, points: Floats, radii: Floats, edges: Floats, paths: Floats) -> None:
        self._points = points
        self._radii = radii
        self._vertices, self._edges, self._paths = KDTree(points), KDTree(edges), KDTree(paths)
        self._centres = np.empty((0, 2))
        self._halves = np.empty((0, 2))

    def claim(self, vertex: int, size: Floats, insist: bool, in_line: bool) -> Floats | None:
        """The centre for a label, or None if all is taken.

        To insist is to cover vertices if need be. A label in line is level with its vertex.
        """
        half = size / 2
        point = self._points[vertex]
        distances = np.array([0, 5, 11] if insist else [0, 4])
        reach = self._radii[vertex] + _CLEARANCE + 1 + distances
        # The side or corner of the box that faces the vertex lies on a circle around it.
        to_centre = np.clip(_DIRECTIONS * 2.5, -1, 1) * half
        centres = (point + reach[:, None, None] * _DIRECTIONS + to_centre).reshape(-1, 2)
        cost = np.add.outer(_DISTANCE_PENALTY * distances, np.arange(len(_ANGLES)) / 16).ravel()

        if in_line:
            cost[np.abs(centres[:, 1] - point[1]) > 1] = np.inf

        around = reach.max() + 2 * half.max() + self._radii.max()
        near = np.array(self._vertices.query_ball_point(point, around), np.int64)
        near = near[near != vertex]
        room = half + self._radii[near, None]
        covered = _overlaps(centres, self._points[near], room)
        # A label next to another vertex could be read as that one's.
        cost += 3 * _overlaps(centres, self._points[near], room + 4)
        cost += 12 * covered if insist else np.where(covered, np.inf, 0)
        is_large = self._radii[near] > _LARGEST_DOT
        cost += _MARKER_PENALTY * _overlaps(centres, self._points[near[is_large]], room[is_large])
        cost[_overlaps(centres, self._centres, self._halves + half + _CLEARANCE) > 0] = np.inf
        for lines, penalty in ((self._edges, 1), (self._paths, _PATH_PENALTY)):
            crossing = lines.data[lines.query_ball_point(point, around)]
            cost += penalty * _overlaps(centres, crossing, half + _CLEARANCE)

        if np.isinf(cost.min()):
            return None
        best: Floats = centres[cost.argmin()]
        self._centres = np.vstack((self._centres, best))
        self._halves = np.vstack((self._halves, half))
        return best


def _overlaps(centres: Floats, others: Floats, reach: Floats) -> Floats:
    """For each centre, how many of the others are within reach both across and up."""
    counts: Floats = (np.abs(centres[:, None] - others) < reach).all(axis=2).sum(axis=1)
    return counts
