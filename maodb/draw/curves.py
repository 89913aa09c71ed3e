"""The shapes of edges: straight, or bowed so that parallel ones can be told apart."""

import numpy as np
from matplotlib.path import Path

from maodb.arrays import Floats, Longs
from maodb.draw.scene import Route

_PARALLEL_GAP = 10
_WIDEST_BUNDLE = 56


class Curves:
    """Each edge is a quadratic Bézier curve."""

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
        sideways = along[:, ::-1] * np.array([-1, 1]) * (2 * rank * gap / length)[:, None]
        self._control = (self._start + self._end) / 2 + sideways
        self._is_bowed = rank != 0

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
        corners = np.stack((self._start[edges], self._control[edges], self._end[edges]), axis=1)
        is_bowed = self._is_bowed[edges]
        codes = np.where(
            is_bowed[:, None],
            (Path.MOVETO, Path.CURVE3, Path.CURVE3),
            (Path.MOVETO, Path.STOP, Path.LINETO),
        )
        is_used = codes != Path.STOP
        return Path(corners[is_used], codes[is_used])

    def joined(self, route: Route) -> Path:
        stops = self._points[route.vertices]
        if not self._is_bowed[route.edges].any():
            return Path(stops)
        corners = np.empty((2 * len(stops) - 1, 2))
        corners[0::2], corners[1::2] = stops, self._control[route.edges]
        return Path(corners, [Path.MOVETO, *[Path.CURVE3] * (len(corners) - 1)])
