"""A smooth shape around a set of vertices that follows their edges and leaves the others out.

It is the zero contour of a field on a grid: positive inside, and about the distance to the rim.
"""

import numpy as np
from contourpy import FillType, contour_generator
from matplotlib.path import Path
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from maodb.arrays import Flags, Floats, Longs
from maodb.draw.curves import Curves

_CELLS = 250_000
_FINEST_CELL = 1.0
_ROUNDING = 22  # the radius of the bays in an outline
_NECK = 2.2  # half the width that is left where a region squeezes past a stranger
_MOST_TIES = 300


class Regions:
    """Lengths are in points. `clearance` is the room around a vertex's dot."""

    def __init__(self, points: Floats, ends: Longs, curves: Curves, clearance: float) -> None:
        self._points = points
        self._ends = ends
        self._curves = curves
        self._clearance = clearance

    def outline(self, members: Longs, margin: float) -> Path:
        """`members` ascend."""
        inside, strangers = self._points[members], np.delete(self._points, members, axis=0)
        skeleton = self._skeleton(members)
        grid = _Grid(skeleton, margin + _ROUNDING)
        to_skeleton, to_stranger = grid.distances(skeleton), grid.distances(strangers)
        field = grid.depths(to_skeleton <= margin + _ROUNDING) - _ROUNDING
        field[_empty_holes(field > 0, to_stranger == 0)] = margin
        field = np.minimum(ndimage.gaussian_filter(field, 2), to_stranger - self._clearance)
        field = np.maximum(field, np.maximum(_NECK, grid.cell) - to_skeleton)
        field = np.maximum(field, self._clearance - grid.distances(inside))
        return grid.contour(ndimage.gaussian_filter(field, 1.2))

    def _skeleton(self, members: Longs) -> Floats:
        """Points along the edges among the members, and along ties between their pieces."""
        edges = np.flatnonzero(np.isin(self._ends, members).all(axis=1))
        points = self._points[members]
        ties = _ties(points, np.searchsorted(members, self._ends[edges]))
        along = Curves(points, ties).samples(np.arange(len(ties)), _FINEST_CELL)
        return np.concatenate((points, self._curves.samples(edges, _FINEST_CELL), along))


class _Grid:
    def __init__(self, points: Floats, border: float) -> None:
        extent = np.ptp(points, axis=0) + 2 * border
        self.cell = max(_FINEST_CELL, float(np.sqrt(extent.prod() / _CELLS)))
        self._origin = points.min(axis=0) - border - 2 * self.cell
        self._shape = np.ceil(extent / self.cell).astype(int) + 5

    def distances(self, points: Floats) -> Floats:
        """From each cell to the nearest of those points that lie on the grid."""
        cells = np.round((points - self._origin) / self.cell).astype(int)
        cells = cells[((cells >= 0) & (cells < self._shape)).all(axis=1)]
        if not len(cells):
            return np.full(self._shape, np.inf)
        is_free = np.ones(self._shape, np.bool_)
        is_free[cells[:, 0], cells[:, 1]] = False
        return self.depths(is_free)

    def depths(self, area: Flags) -> Floats:
        depths: Floats = ndimage.distance_transform_edt(area) * self.cell
        return depths

    def contour(self, field: Floats) -> Path:
        x, y = (self._origin[axis] + self.cell * np.arange(self._shape[axis]) for axis in (0, 1))
        filled = contour_generator(x, y, field.T, fill_type=FillType.OuterCode).filled(0, np.inf)
        return Path.make_compound_path(*map(Path, filled[0], filled[1]))  # type: ignore[arg-type]


def _empty_holes(area: Flags, is_taken: Flags) -> Flags:
    """The gaps within the area that hold no stranger, with their rims."""
    gaps, _ = ndimage.label(~area)
    is_open = np.isin(gaps, [0, gaps[0, 0], *gaps[is_taken]])
    holes: Flags = ndimage.binary_dilation(~is_open, iterations=2)
    return holes


def _ties(points: Floats, ends: Longs) -> Longs:
    """Short lines that join the pieces. A class by edges need not hang together by itself."""
    adjacency = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(points),) * 2)
    n_pieces, piece = csgraph.connected_components(adjacency, directed=False)
    is_tied, ties = piece == piece[0], []
    for _ in range(min(n_pieces - 1, _MOST_TIES)):
        tied, loose = np.flatnonzero(is_tied), np.flatnonzero(~is_tied)
        distances, nearest = KDTree(points[tied]).query(points[loose])
        closest = distances.argmin()
        ties.append((tied[nearest[closest]], loose[closest]))
        is_tied |= piece == piece[loose[closest]]
    return np.array(ties, np.int64).reshape(-1, 2)
