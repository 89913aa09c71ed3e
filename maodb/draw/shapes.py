"""The outlines that are drawn: the curves of edges, and smooth regions around vertices."""

import numpy as np
from contourpy import FillType, contour_generator
from matplotlib.path import Path
from scipy import ndimage, sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from maodb.arrays import Flags, Floats, Longs
from maodb.draw.scene import Route

# Lengths are in points.
_PARALLEL_GAP = 10
_WIDEST_BUNDLE = 56
# The corners of an arrowhead of length 1, along and across its edge, starting at the tip.
_ARROWHEAD = ((0.55, 0), (-0.45, 0.4), (-0.25, 0), (-0.45, -0.4))
_CELLS = 250_000
_FINEST_CELL = 1.0
_ROUNDING = 22  # the radius of the concave bends in a region's outline
_NECK = 2.2  # half the width that a region keeps where it squeezes past an outside vertex
_MOST_TIES = 300


class Curves:
    """Each edge as a quadratic Bézier curve: straight, or bowed to tell parallel edges apart."""

    def __init__(self, points: Floats, ends: Longs) -> None:
        self._points = points
        low, high = np.sort(ends, axis=1).T
        self._start, self._end = points[low], points[high]
        _, bundle, sizes = np.unique(
            low * len(points) + high, return_inverse=True, return_counts=True
        )
        rank = np.empty(len(ends))
        rank[np.argsort(bundle, kind="stable")] = np.arange(len(ends))
        copies = sizes[bundle]
        rank -= (sizes.cumsum() - sizes)[bundle] + (copies - 1) / 2
        along = self._end - self._start
        length = np.maximum(np.linalg.norm(along, axis=1), 1e-9)
        gap = np.minimum(_PARALLEL_GAP, np.minimum(_WIDEST_BUNDLE, 0.8 * length) / copies)
        # A curve reaches half way to its control point.
        sideways = _to_the_left(along) * (2 * rank * gap / length)[:, None]
        self._control = (self._start + self._end) / 2 + sideways
        self._is_bowed = rank != 0
        self._forwards = np.where(ends[:, :1] == low[:, None], along, -along) / length[:, None]
        self._lengths = length

    def at(self, edges: Longs, share: float | Floats) -> Floats:
        """The point of each edge at this share of its way."""
        rest = 1 - share
        start, control, end = self._start[edges], self._control[edges], self._end[edges]
        points: Floats = rest**2 * start + 2 * rest * share * control + share**2 * end
        return points

    def samples(self, edges: Longs, spacing: float, most: int = 200_000) -> Floats:
        """Points along the edges, about `spacing` apart."""
        length = np.linalg.norm(self._end[edges] - self._start[edges], axis=1)
        counts = np.ceil(length / max(spacing, length.sum() / most)).astype(np.int64)
        each = np.repeat(edges, counts)
        step = np.arange(len(each)) - np.repeat(counts.cumsum() - counts, counts)
        return self.at(each, ((step + 0.5) / np.repeat(counts, counts))[:, None])

    def separate(self, edges: Longs) -> Path:
        """The edges as one path, with a stroke for each."""
        corners = np.stack((self._start[edges], self._control[edges], self._end[edges]), axis=1)
        is_bowed = self._is_bowed[edges]
        codes = np.where(
            is_bowed[:, None],
            (Path.MOVETO, Path.CURVE3, Path.CURVE3),
            (Path.MOVETO, Path.STOP, Path.LINETO),
        )
        is_used = codes != Path.STOP
        return Path(corners[is_used], codes[is_used])

    def arrowheads(self, edges: Longs, size: float) -> Path:
        """Each points from its edge's first end to the second, and shrinks on a short edge."""
        forwards = self._forwards[edges] * np.minimum(size, 0.5 * self._lengths[edges, None])
        sideways = _to_the_left(forwards)
        corners = [along * forwards + across * sideways for along, across in _ARROWHEAD]
        return Path.make_compound_path_from_polys(
            self.at(edges, 0.5)[:, None] + np.stack(corners, axis=1)
        )

    def joined(self, route: Route, shifts: Floats) -> Path:
        """One unbroken line along the route, moved to its left by `shifts[i]` on its edge i."""
        stops = self._points[route.vertices]
        if shifts.any():
            steps = np.diff(stops, axis=0)
            aside = _to_the_left(steps) * (shifts / self._lengths[route.edges])[:, None]
            corners = np.stack((stops[:-1], self._control[route.edges], stops[1:]), axis=1)
            codes = np.tile((Path.LINETO, Path.CURVE3, Path.CURVE3), len(steps))
            codes[0] = Path.MOVETO
            return Path((corners + aside[:, None]).reshape(-1, 2), codes)
        if not self._is_bowed[route.edges].any():
            return Path(stops)
        corners = np.empty((2 * len(stops) - 1, 2))
        corners[0::2], corners[1::2] = stops, self._control[route.edges]
        return Path(corners, [Path.MOVETO, *[Path.CURVE3] * (len(corners) - 1)])


def _to_the_left(vectors: Floats) -> Floats:
    turned: Floats = vectors[:, ::-1] * np.array([-1, 1])
    return turned


class Regions:
    """Smooth shapes around sets of vertices, which follow their edges and leave the others out.

    A shape is the zero contour of a signed distance field on a grid, positive inside.
    `clearance` is the room that it leaves around a vertex's dot.
    """

    def __init__(self, points: Floats, ends: Longs, curves: Curves, clearance: float) -> None:
        self._points = points
        self._ends = ends
        self._curves = curves
        self._clearance = clearance

    def outline(self, members: Longs, margin: float, in_one_piece: bool = True) -> Path:
        """The shape around the ascending `members`, `margin` away from them and their edges."""
        inside, outsiders = self._points[members], np.delete(self._points, members, axis=0)
        skeleton = self._skeleton(members, in_one_piece)
        grid = _Grid(skeleton, margin + _ROUNDING)
        to_skeleton, to_outsider = grid.distances(skeleton), grid.distances(outsiders)
        # Growing and then shrinking the shape rounds its bays: a morphological closing.
        field = grid.depths(to_skeleton <= margin + _ROUNDING) - _ROUNDING
        field[_empty_holes(field > 0, to_outsider == 0)] = margin
        field = np.minimum(ndimage.gaussian_filter(field, 2), to_outsider - self._clearance)
        field = np.maximum(field, np.maximum(_NECK, grid.cell) - to_skeleton)
        field = np.maximum(field, self._clearance - grid.distances(inside))
        return grid.contour(ndimage.gaussian_filter(field, 1.2))

    def _skeleton(self, members: Longs, with_ties: bool) -> Floats:
        """Points along the edges among the members, and along ties between their pieces."""
        edges = np.flatnonzero(np.isin(self._ends, members).all(axis=1))
        points = self._points[members]
        parts = [points, self._curves.samples(edges, _FINEST_CELL)]
        if with_ties:
            ties = _ties(points, np.searchsorted(members, self._ends[edges]))
            parts.append(Curves(points, ties).samples(np.arange(len(ties)), _FINEST_CELL))
        return np.concatenate(parts)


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
    """The gaps within the area that hold no outside vertex, with their rims."""
    gaps, _ = ndimage.label(~area)
    is_open = np.isin(gaps, [0, gaps[0, 0], *gaps[is_taken]])
    holes: Flags = ndimage.binary_dilation(~is_open, iterations=2)
    return holes


def _ties(points: Floats, ends: Longs) -> Longs:
    """Short lines that join the members' components, so that they get one region."""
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
