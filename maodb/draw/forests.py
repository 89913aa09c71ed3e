"""The picture of a decomposition: arcs above a line of vertices, and each forest's trees below."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from maodb.analyses.decomposition.forests import Ordering
from maodb.arrays import Floats
from maodb.draw import style
from maodb.draw.canvas import Canvas, text_width
from maodb.draw.captions import label_of, size_of
from maodb.graph.data import GraphData
from maodb.packed_ids import vertex_of
from maodb.plurals import counted

_MOST_VERTICES = 120
_MOST_ROWS = 16
_ROW_HEIGHT = 17
_ROW_HEADING = 66
_HIGHEST_ARC = 300
_LABEL_SIZE = 9


def forests_figure(data: GraphData, ordering: Ordering, title: str) -> Figure:
    # A prefix of a maximal adjacency ordering is one too, with the same forests and roots.
    shown = min(len(ordering.order), _MOST_VERTICES)
    degrees = ordering.left_degrees()
    child = np.repeat(np.arange(shown), degrees[:shown])
    parent = vertex_of(ordering.left[: len(child)])
    forest = np.arange(len(child)) - ordering.left_start[child]
    rows = min(int(degrees[:shown].max(initial=0)), _MOST_ROWS)

    step = float(np.clip(640 / max(shown, 1), 13, 56))
    x = _ROW_HEADING + step * (np.arange(shown) + 0.5)
    labels = [label_of(data, vertex) for vertex in ordering.order[:shown].tolist()]
    widest = max((text_width(label, _LABEL_SIZE) for label in labels), default=0)
    is_upright = widest < step - 5
    baseline = (rows + 0.5) * _ROW_HEIGHT + (_LABEL_SIZE if is_upright else widest) + 14
    rise = (x[child] - x[parent]) / 2
    rise *= min(0.85, _HIGHEST_ARC / rise.max(initial=1))
    canvas = Canvas(_ROW_HEADING + step * max(shown, 1), baseline + rise.max(initial=0) + 14)

    width = 1.8 if len(child) <= 150 else 1.1
    if (is_late := forest >= rows).any():
        look = {"color": style.FAINT, "linewidth": 0.5}
        arcs = _arcs(x[parent[is_late]], x[child[is_late]], baseline, rise[is_late])
        canvas.stroke(arcs, "later-forests", look)
        canvas.explain(f"Forests after {rows}", {**look, "linewidth": width})
    for index in reversed(range(rows)):
        own = forest == index
        arcs = _arcs(x[parent[own]], x[child[own]], baseline, rise[own])
        canvas.stroke(arcs, f"forest-{index + 1}", {**style.line(index), "linewidth": width})
    _draw_trees(canvas, ordering, x, rows)
    _draw_vertices(canvas, x, baseline, labels, is_upright)

    forests = counted(int(degrees.max(initial=0)), "forest")
    caption = [f"{size_of(data)}, {forests}; vertices in maximal adjacency order"]
    if data.edges.direction:
        caption.append("Every edge counts as two-way")
    if shown < len(ordering.order):
        caption.append(f"Excerpt: the first {shown} vertices")
    return canvas.finish(title, caption)


def _arcs(left: Floats, right: Floats, baseline: float, rise: Floats) -> Path:
    # A cubic curve reaches three quarters of the way to its control points.
    x = np.column_stack((left, left, right, right))
    y = baseline + np.outer(rise / 0.75, (0, 1, 1, 0))
    codes = np.tile((Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4), len(left))
    return Path(np.column_stack((x.ravel(), y.ravel())), codes)


def _draw_trees(canvas: Canvas, ordering: Ordering, x: Floats, rows: int) -> None:
    """A tree is a run of consecutive vertices, so a bar from its root shows all of it."""
    trees = ordering.trees()
    trees = trees[trees[:, 1] < len(x)]
    ends = np.append(x, canvas.width)
    for index in range(rows):
        y = (rows - index) * _ROW_HEIGHT
        spans = ends[np.minimum(trees[trees[:, 0] == index + 1, 1:], len(x))]
        corners = np.column_stack((spans.ravel(), np.full(spans.size, y)))
        bars = Path(corners, np.tile((Path.MOVETO, Path.LINETO), len(spans)))
        look = style.line(index)
        rule = Path([(x[0], y), (x[-1], y)])
        canvas.stroke(rule, f"row-{index + 1}", {"color": style.FAINT, "linewidth": 0.4})
        canvas.stroke(bars, f"trees-{index + 1}", {**look, "linewidth": 3.2})
        canvas.mark(corners[::2], f"roots-{index + 1}", style.marker("D", 8, look["color"]))
        canvas.write(0, y, f"Forest {index + 1}", {"size": _LABEL_SIZE})
    if rows:
        canvas.explain("Root", style.marker("D", 8, style.MUTED))
        canvas.explain("The vertices of its tree", {"color": style.MUTED, "linewidth": 3.2})


def _draw_vertices(
    canvas: Canvas, x: Floats, baseline: float, labels: list[str], is_upright: bool
) -> None:
    points = np.column_stack((x, np.full(len(x), baseline)))
    canvas.mark(points, "vertices", style.marker("o", 7, style.INK))
    turned = {"ha": "right", "rotation": 90, "rotation_mode": "anchor"}
    look = {"size": _LABEL_SIZE, **({"ha": "center", "va": "top"} if is_upright else turned)}
    for across, label in zip(x.tolist(), labels, strict=True):
        canvas.write(across, baseline - 9, label, look)
