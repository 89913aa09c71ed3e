"""The picture of a graph's weak points, each as large as the harm that its loss does."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from maodb.arrays import Floats, Longs
from maodb.draw import style
from maodb.draw.captions import edge_called, label_of, listing, risk_entry
from maodb.draw.network import NetworkPicture
from maodb.draw.scene import index_of, plain_scene
from maodb.graph.data import GraphData
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb.analyses.weak_points.single_failures import WeakPoint

_MOST_BOLD = 6
_MOST_DARK = 60
_MOST_GROUPS = 3
_SIZES = 24  # so many sizes look continuous
_DISC = (7.5, 32)
_LINE = (1.7, 7.5)


def weak_points_figure(data: GraphData, points: Sequence["WeakPoint"], title: str) -> Figure:
    """The worst come first."""
    index = index_of(data, [point.vertex for point in points if point.vertex is not None])
    focus = [_a_vertex_of(data, point, index) for point in points[:1]]
    picture = NetworkPicture(data, plain_scene(data, focus, "the worst weak point"))
    scene = picture.scene
    worst = max(map(_harm, points), default=1)
    of_vertices, of_edges = np.zeros(len(data.names)), np.zeros(len(data.u))
    cut_off = np.zeros(len(data.names), np.int64)
    for point in points:
        if point.vertex is not None:
            of_vertices[index[point.vertex]] = _harm(point) / worst
            cut_off[index[point.vertex]] = point.cut_off
        elif point.edge is not None:
            of_edges[point.edge - 1] = _harm(point) / worst
    of_vertices, cut_off = of_vertices[scene.vertices], cut_off[scene.vertices]
    of_edges = of_edges[scene.edges]

    _draw_groups(picture, [point for point in points if point.risk is not None])
    picture.draw_edges(but=np.flatnonzero(of_edges))
    _draw_bridges(picture, of_edges)
    _draw_cut_vertices(picture, of_vertices)
    picture.draw_vertices(np.flatnonzero(of_vertices == 0), 6, style.DIM)
    ranked = np.argsort(-of_vertices, kind="stable")[: np.count_nonzero(of_vertices)].tolist()
    picture.draw_labels(
        ranked[:_MOST_BOLD],
        ranked[:_MOST_DARK],
        suffix=lambda vertex: f" ({cut_off[vertex]:,})" if cut_off[vertex] else "",
    )
    return picture.finish(title, _findings(data, points, index))


def _harm(point: "WeakPoint") -> int:
    return point.cut_off if point.pairs is None else point.pairs


def _a_vertex_of(data: GraphData, point: "WeakPoint", index: dict[str, int]) -> int:
    if point.risk is not None:
        return int(data.u[(data.risks or {})[point.risk][0]])
    return index[point.vertex] if point.edge is None else int(data.u[point.edge - 1])


def _by_size(harms: Floats, sizes: tuple[float, float]) -> Iterator[tuple[int, Longs, float]]:
    """A number, the members and the size of each class, largest first. Area follows harm."""
    classes = np.ceil(np.sqrt(harms) * _SIZES)
    for number, step in enumerate(np.unique(classes[harms > 0])[::-1].tolist(), 1):
        yield number, np.flatnonzero(classes == step), max(sizes[0], sizes[1] * step / _SIZES)


def _draw_groups(picture: NetworkPicture, groups: Sequence["WeakPoint"]) -> None:
    shown = groups[:_MOST_GROUPS]
    for number, point in enumerate(shown):
        name = str(point.risk)
        edges = picture.scene.edges_of((picture.data.risks or {})[name])
        entry = f"{risk_entry('Risk group', name)} ({point.cut_off:,})"
        width = 8 + 5 * (len(shown) - number)
        picture.highlight(edges, f"risk-{number + 1}", style.RISK_BANDS[number], entry, width)


def _draw_bridges(picture: NetworkPicture, harms: Floats) -> None:
    for number, edges, width in _by_size(harms, _LINE):
        width *= max(picture.scale, 0.6)
        picture.stroke(edges, f"bridges-{number}", {"color": style.BRIDGE, "linewidth": width})
        picture.draw_arrows(edges, f"arrows-{number}", style.BRIDGE, 6 + 2.5 * width)
    if harms.any():
        picture.canvas.explain("Bridge", {"color": style.BRIDGE, "linewidth": 3.5})


def _draw_cut_vertices(picture: NetworkPicture, harms: Floats) -> None:
    sizes = _DISC[0] * picture.scale, _DISC[1] * max(picture.scale, 0.75)
    for number, vertices, size in _by_size(harms, sizes):
        picture.mark(vertices, f"cut-vertices-{number}", style.marker("o", size, style.HARM))
    if harms.any():
        entry = "Cut vertex (how many it cuts off)"
        picture.canvas.explain(entry, style.marker("o", 11, style.HARM))


def _findings(data: GraphData, points: Sequence["WeakPoint"], index: dict[str, int]) -> list[str]:
    two_way = ["Every edge counts as two-way"] if data.direction else []
    if not points:
        return ["No weak point: no single failure separates any two vertices", *two_way]
    worst = points[0]
    if worst.risk is not None:
        lost = risk_entry("the risk group", worst.risk)
    elif worst.edge is not None:
        lost = edge_called(data, worst.edge - 1)
    else:
        lost = label_of(data, index[worst.vertex])
    n_edges = sum(point.edge is not None for point in points)
    n_groups = len(points) - len(index) - n_edges
    counts = ((len(index), "vertex"), (n_edges, "edge"), (n_groups, "risk group"))
    sorts = listing([counted(number, noun) for number, noun in counts if number])
    return [
        f"Losing {lost} cuts off {worst.cut_off:,} of {len(data.names):,}",
        f"Weak points: {sorts}. The larger the mark, the greater the harm",
        *two_way,
    ]
