"""A shape around a set of vertices that follows their edges and leaves other vertices outside."""

import numpy as np
from matplotlib.path import Path
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay, KDTree, QhullError

from maodb.arrays import Floats, Longs
from maodb.draw.canvas import Canvas
from maodb.draw.curves import Curves

_RIM = 1.6


class Regions:
    def __init__(self, points: Floats, ends: Longs, curves: Curves) -> None:
        self._points = points
        self._ends = ends
        self._curves = curves
        try:
            self._triangles = Delaunay(points).simplices
        except (QhullError, ValueError):  # too few points, or all in a line
            self._triangles = np.empty((0, 3), np.int64)
        corners = points[self._triangles]
        sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
        self._longest_sides = sides.max(axis=1, initial=0)

    def draw(
        self, canvas: Canvas, members: Longs, name: str, width: float, fill: str, rim: str
    ) -> None:
        """A broad stroke upon a slightly broader one gives the whole shape one outline."""
        shape = self._skeleton(members)
        for part, colour, extra in ((f"{name}-rim", rim, _RIM), (name, fill, 0)):
            look = {"color": colour, "linewidth": width + extra, "capstyle": "round", "fill": True}
            canvas.stroke(shape, part, look)

    def _skeleton(self, members: Longs) -> Path:
        """The edges among the members, the small gaps between them, and ties to loose members."""
        is_member = np.zeros(len(self._points), np.bool_)
        is_member[members] = True
        edges = np.flatnonzero(is_member[self._ends].all(axis=1))
        ends = self._ends[edges]
        lengths = np.linalg.norm(np.subtract(*self._points[ends.T]), axis=1)
        reach = 1.6 * np.percentile(lengths, 85) if len(edges) else 0
        is_filled = is_member[self._triangles].all(axis=1) & (self._longest_sides <= reach)
        ties = self._points[self._ties(members, np.searchsorted(members, ends))]
        return Path.make_compound_path(
            self._curves.separate(edges),
            Path.make_compound_path_from_polys(self._points[self._triangles[is_filled]]),
            Path(ties.reshape(-1, 2), np.tile((Path.MOVETO, Path.LINETO), len(ties))),
        )

    def _ties(self, members: Longs, ends: Longs) -> Longs:
        """The members of a class by edges need not be joined among themselves."""
        n = len(members)
        adjacency = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(n, n))
        n_pieces, piece = csgraph.connected_components(adjacency, directed=False)
        points, is_tied, ties = self._points[members], piece == piece[0], []
        for _ in range(min(n_pieces - 1, 200)):
            distances, nearest = KDTree(points[is_tied]).query(points[~is_tied])
            loose = np.flatnonzero(~is_tied)[distances.argmin()]
            ties.append((members[is_tied][nearest[distances.argmin()]], members[loose]))
            is_tied |= piece == piece[loose]
        return np.array(ties, np.int64).reshape(-1, 2)
