"""The shapes of edges: straight, or bowed so that parallel ones can be told apart."""

import numpy as np
from matplotlib.path import Path

from maodb.arrays import Floats, Longs
from maodb.draw.scene import Route

_PARALLEL_GAP = 10
_WIDEST_BUNDLE = 56
_ARROWHEAD = ((0.55, 0), (-0.45, 0.4), (-0.25, 0), (-0.45, -0.4))  # from its tip round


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
        """A line along the route, moved to its left by so much on each edge."""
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
