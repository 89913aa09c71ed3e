"""What all pictures of a network share: its edges, arrows, vertices and labels."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from maodb.arrays import Floats, Longs
from maodb.draw import style
from maodb.draw.canvas import Canvas, text_width
from maodb.draw.captions import has_label, label_of
from maodb.draw.curves import Curves
from maodb.draw.labels import LabelRoom
from maodb.draw.placement import place
from maodb.draw.scene import Scene, plain_scene
from maodb.graph.data import GraphData

_MOST_LABELS = 250
_LINE_SAMPLING = 3
_NONE = np.empty(0, np.int64)


def network_figure(data: GraphData, title: str) -> Figure:
    picture = NetworkPicture(data, plain_scene(data))
    picture.draw_edges()
    picture.draw_vertices(np.arange(picture.scene.n), 8, style.COLOURS[0])
    picture.draw_labels(is_subject=True)
    return picture.finish(title)


class NetworkPicture:
    """Vertices and edges count within the scene. What is drawn later lies on top."""

    def __init__(self, data: GraphData, scene: Scene) -> None:
        placement = place(data, scene)
        self.data = data
        self.scene = scene
        self.canvas = Canvas(placement.width, placement.height)
        self.points = placement.points
        self.scale = placement.scale
        self.curves = Curves(self.points, scene.ends)
        self.radii = np.zeros(scene.n)  # of the markers, which labels keep clear of
        self._remarks = placement.caption
        self._is_stressed = np.zeros(len(scene.edges), np.bool_)

    def draw_edges(self, but: Longs = _NONE, look: style.Style | None = None) -> None:
        """The background. The edges left out are the caller's to draw, and labels avoid them."""
        self._is_stressed[but] = True
        edges = np.flatnonzero(~self._is_stressed)
        density = len(edges) / max(self.scene.n, 30)
        width = 1.2 * max(self.scale, 0.65) / max(1, density / 2) ** 0.5
        look = {"color": style.FAINT, "linewidth": width, **(look or {})}
        if self.scene.in_lanes:
            look.update(linewidth=0.4, alpha=0.5)
        self.stroke(edges, "edges", look)
        if not self.scene.in_lanes:
            self.draw_arrows(edges, "arrows", style.MUTED, 8 * max(self.scale, 0.7))
        if len(self._one_way(np.arange(len(self.scene.edges)))):
            self.canvas.explain("One-way edge", style.marker(">", 7, style.MUTED, rim_width=0))

    def draw_arrows(self, edges: Longs, name: str, colour: str, size: float) -> None:
        """On those of the edges that are one-way."""
        if len(one_way := self._one_way(edges)):
            self.canvas.fill(self.curves.arrowheads(one_way, size), name, {"facecolor": colour})

    def draw_vertices(self, vertices: Longs, size: float, colour: str) -> None:
        dots = style.marker("o", size * self.scale, colour, rim_width=0.8 * self.scale**2)
        self.mark(vertices, "vertices", dots)

    def stroke(self, edges: Longs, name: str, look: style.Style) -> None:
        if len(edges):
            self.canvas.stroke(self.curves.separate(edges), name, look)

    def highlight(self, edges: Longs, name: str, colour: str, meaning: str, width: float) -> None:
        """A broad pale band, for the edges to be drawn upon."""
        if len(edges):
            self.stroke(edges, name, {"color": colour, "linewidth": width, "capstyle": "round"})
            self.canvas.explain(meaning, {"color": colour, "linewidth": 9})

    def mark(self, vertices: Longs, name: str, look: style.Style) -> None:
        self.canvas.mark(self.points[vertices], name, look)
        radius = (look["markersize"] + look["markeredgewidth"]) / 2
        self.radii[vertices] = np.maximum(self.radii[vertices], radius)

    def draw_labels(
        self,
        bold: Sequence[int] = (),
        dark: Sequence[int] = (),
        is_subject: bool = False,
        suffix: Callable[[int], str] = lambda _: "",
        cover: float = 0.72,
    ) -> None:
        """The bold ones always, then the dark, then the best connected, while there is room.

        `cover` is how far a label hides what lies behind it.
        """
        scene = self.scene
        room = LabelRoom(
            self.points,
            self.radii,
            self.curves.samples(np.flatnonzero(~self._is_stressed), _LINE_SAMPLING),
            self.curves.samples(np.flatnonzero(self._is_stressed), _LINE_SAMPLING),
        )
        others = [x for x in [*dark, *self._busiest()] if has_label(self.data, scene.vertices[x])]
        backings = []
        for vertex in list(dict.fromkeys([*bold, *others]))[:_MOST_LABELS]:
            text = label_of(self.data, int(scene.vertices[vertex])) + suffix(vertex)
            size, weight = 9 * max(self.scale, 0.8), "normal"
            if is_bold := vertex in bold:
                size, weight = (10.5 if len(set(bold)) <= 16 else size), "bold"
            box = np.array([text_width(text, size, weight) + 2, size * 1.1])
            # Between two lanes, a label could belong to either.
            centre = room.claim(vertex, box, insist=is_bold, in_line=scene.in_lanes)
            if centre is None:
                continue
            colour = style.INK if is_subject or is_bold or vertex in dark else style.MUTED
            look = {"size": size, "weight": weight, "color": colour, "ha": "center"}
            self.canvas.write(centre[0], centre[1], text, look)
            backings.append(centre + box * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2)
        self._back(backings, 1 if scene.in_lanes else cover)

    def finish(self, title: str, findings: Sequence[str] = ()) -> Figure:
        return self.canvas.finish(title, [*findings, *self.scene.caption, *self._remarks])

    def _back(self, boxes: list[Floats], cover: float) -> None:
        if boxes:
            paper = Path.make_compound_path_from_polys(np.array(boxes))
            look = {"facecolor": style.PAPER, "alpha": cover}
            self.canvas.fill(paper, "label-backings", look)

    def _busiest(self) -> list[int]:
        """On a crowded page only the few that matter."""
        scene = self.scene
        if not scene.is_whole and len(scene.sources):
            return []
        degree = np.bincount(scene.ends.ravel(), minlength=scene.n)
        most = _MOST_LABELS if scene.n <= _MOST_LABELS else 40 * (not scene.routes)
        return list(np.argsort(-degree, kind="stable")[:most].tolist())

    def _one_way(self, edges: Longs) -> Longs:
        direction = self.data.direction
        return _NONE if direction is None else edges[direction.one_way[self.scene.edges[edges]]]
