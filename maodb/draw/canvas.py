"""A page measured in points, with a heading above it and a legend below."""

import io
import math
import threading
import warnings
from collections.abc import Callable, Sequence
from functools import cache

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike

from maodb.draw import style
from maodb.draw.captions import shortened
from maodb.draw.style import Style

_POINTS_PER_INCH = 72
_PNG_DOTS_PER_INCH = 144
_ORDINARY_SIDE = 950
_LONGEST_TITLE = 80
_LINE_HEIGHT = 15
_LEGEND_SIZE = 9
_SETTINGS = {
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "maodb",  # otherwise the ids are random
    "text.parse_math": False,
    "font.sans-serif": ["Arial", "DejaVu Sans"],
}
# Matplotlib's own font has no Chinese, Japanese or Korean.
_FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
)
# Matplotlib's settings and Python's warning filters belong to the whole process.
_SETTINGS_LOCK = threading.Lock()


class Canvas:
    """The drawing goes between (0, 0) and (width, height). Later strokes cover earlier ones."""

    def __init__(self, width: float, height: float) -> None:
        self.width = width
        self.height = height
        self._figure = Figure(figsize=(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))
        self._axes = self._figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self._axes.set_axis_off()
        self._legend: list[tuple[str, Style]] = []

    def stroke(self, path: Path, name: str, look: Style) -> None:
        """Draw a line. Here and below, `name` becomes the element's id in SVG."""
        patch = PathPatch(path, gid=name, zorder=2, joinstyle="round", **{"fill": False, **look})
        patch.set(clip_on=False, in_layout=False)
        self._axes.add_artist(patch)

    def fill(self, path: Path, name: str, look: Style) -> None:
        patch = PathPatch(path, gid=name, zorder=2, linewidth=0, **look)
        patch.set(clip_on=False, in_layout=False)
        self._axes.add_artist(patch)

    def mark(self, points: ArrayLike, name: str, look: Style) -> None:
        x, y = np.reshape(points, (-1, 2)).T
        if len(x):
            self._axes.add_artist(Line2D(x, y, gid=name, zorder=2, clip_on=False, **look))

    def write(self, x: float, y: float, text: str, look: Style) -> None:
        self._axes.text(x, y, text, **{"color": style.INK, "va": "center_baseline", **look})

    def explain(self, text: str, look: Style) -> None:
        """Add an entry to the legend."""
        self._legend.append((text, look))

    def finish(self, title: str, lines: Sequence[str]) -> Figure:
        """Add the title, the lines of the caption below it, and the legend."""
        # A large page is seen reduced, and its heading and legend should survive that.
        zoom = max(1, max(self.width, self.height) / _ORDINARY_SIDE)
        for row, text in enumerate(reversed(lines)):
            y = self.height + zoom * _LINE_HEIGHT * (row + 0.7)
            self.write(0, y, text, {"size": 10 * zoom, "color": style.MUTED})
        y = self.height + zoom * _LINE_HEIGHT * (len(lines) + 1)
        self.write(0, y, shortened(title, _LONGEST_TITLE), {"size": 15 * zoom, "weight": "bold"})
        if self._legend:
            texts = [text for text, _ in self._legend]
            size = _LEGEND_SIZE * zoom
            column = max(text_width(text, size) for text in texts) + 5 * size
            rows = math.ceil(len(texts) / max(2, self.width // column))
            self._axes.legend(
                [Line2D([], [], **look) for _, look in self._legend],
                texts,
                loc="upper left",
                bbox_to_anchor=(0, 0),
                ncols=math.ceil(len(texts) / rows),
                fontsize=size,
                labelcolor=style.INK,
                labelspacing=0.8,
                handlelength=2.6,
                borderpad=0,
                frameon=False,
            )
        return self._figure


def text_width(text: str, size: float, weight: str = "normal") -> float:
    font = FontProperties(size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def render(build: Callable[[], Figure], file_format: str) -> bytes:
    """Build and save a figure under our settings, whatever the caller's are."""
    settings = {**_SETTINGS, "font.family": _font_families()}
    content = io.BytesIO()
    with _SETTINGS_LOCK, matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        build().savefig(
            content,
            format=file_format,
            dpi=_PNG_DOTS_PER_INCH,
            facecolor=style.PAPER,
            bbox_inches="tight",
            pad_inches=0.25,
            metadata={"Date": None, "Creator": None} if file_format == "svg" else None,
        )
    return content.getvalue()


@cache
def _font_families() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed), "sans-serif"]
