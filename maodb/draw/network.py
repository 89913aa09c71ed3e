"""The picture of a graph, with the paths and the cut of an answer."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path

from maodb.arrays import Floats, Longs
from maodb.draw import style
from maodb.draw.canvas import Canvas, text_width
from maodb.draw.captions import label_of, path_entry
from maodb.draw.curves import Curves
from maodb.draw.labels import LabelRoom
from maodb.draw.placement import place
from maodb.draw.scene import Scene, choose_scene
from maodb.graph.answer import Answer
from maodb.graph.data import GraphData
from maodb.plurals import counted

_MOST_LABELS = 250
_MOST_DOTS = 400  # more would hide the colours of their paths
_LINE_SAMPLING = 3
_PATH_WIDTH = 3.2


def network_figure(data: GraphData, answer: Answer | None, title: str) -> Figure:
    scene = choose_scene(data, answer)
    placement = place(data, scene)
    canvas = Canvas(placement.width, placement.height)
    picture = _Picture(canvas, scene, placement.points, placement.scale)
    picture.draw_background(is_subject=answer is None)
    if answer is not None:
        picture.draw_paths(answer, is_weighted=data.weights is not None)
        picture.draw_terminals("Root" if answer.kind == "loose_ends" else "Target")
        picture.draw_cut()
    capacities = data.capacities if answer is not None and answer.disjoint == "mixed" else None
    picture.draw_labels(partial(label_of, data, capacities=capacities), is_subject=answer is None)
    caption = [*scene.caption, *placement.caption]
    if capacities is not None and (capacities[scene.vertices] > 1).any():
        caption.append("A vertex marked ×n may carry n paths")
    return canvas.finish(title, caption)


class _Picture:
    def __init__(self, canvas: Canvas, scene: Scene, points: Floats, scale: float) -> None:
        self._sheet = canvas
        self._scene = scene
        self._points = points
        self._scale = scale
        self._curves = Curves(points, scene.ends)
        self._radii = np.zeros(scene.n)
        self._is_on_path = np.zeros(scene.n, np.bool_)
        is_used = np.zeros(len(scene.ends), np.bool_)
        for route in scene.routes:
            self._is_on_path[route.vertices] = is_used[route.edges] = True
        self._used_edges, self._idle_edges = np.flatnonzero(is_used), np.flatnonzero(~is_used)

    def draw_background(self, is_subject: bool) -> None:
        """Without an answer the graph is the subject, and its vertices stand out."""
        density = len(self._idle_edges) / max(self._scene.n, 30)
        width = 1.2 * max(self._scale, 0.65) / max(1, density / 2) ** 0.5
        look = {"color": style.FAINT, "linewidth": width}
        if self._scene.in_lanes:
            look.update(linewidth=0.4, alpha=0.5)
        if len(self._idle_edges):
            self._sheet.stroke(self._curves.separate(self._idle_edges), "edges", look)
        size, colour = (8, style.COLOURS[0]) if is_subject else (6, style.DIM)
        dots = style.marker("o", size * self._scale, colour, rim_width=0.8 * self._scale**2)
        self._mark(np.flatnonzero(~self._is_on_path), "vertices", dots)

    def draw_paths(self, answer: Answer, is_weighted: bool) -> None:
        routes = self._scene.routes
        width = _PATH_WIDTH * max(self._scale, 0.8) * (1 if len(routes) <= 12 else 0.75)
        for index, route in enumerate(routes):
            look = {**style.line(index), "linewidth": width}
            self._sheet.stroke(self._curves.joined(route), f"path-{index + 1}", look)
            if index < style.DISTINCT_LINES:
                self._sheet.explain(path_entry(index + 1, answer.paths[index], is_weighted), look)
        if (more := len(routes) - style.DISTINCT_LINES) > 0:
            self._sheet.explain(f"and {counted(more, 'more path')}", {"linestyle": "none"})
        if self._is_on_path.sum() <= _MOST_DOTS:
            dots = style.marker("o", 7 * self._scale, style.PAPER, style.INK, 1.2 * self._scale)
            self._mark(np.flatnonzero(self._is_on_path), "path-vertices", dots)

    def draw_terminals(self, target: str) -> None:
        for vertices, noun, shape, size in (
            (self._scene.sources, "Source", "o", 14),
            (self._scene.targets, target, "s", 12.5),
        ):
            if len(vertices):
                size *= 1 if len(vertices) <= 12 else 0.7
                self._mark(vertices, f"{noun.lower()}s", style.marker(shape, size, style.INK))
                self._sheet.explain(noun, style.marker(shape, 10, style.INK))

    def draw_cut(self) -> None:
        scene = self._scene
        shrink = 1 if len(scene.cut_vertices) + len(scene.cut_edges) <= 12 else 0.65
        shrink *= max(self._scale, 0.8)
        if len(scene.cut_vertices):
            # A ring leaves a terminal in the cut visible.
            ring = style.marker("o", 21 * shrink, "none", style.CUT, 2.6 * shrink)
            self._mark(scene.cut_vertices, "cut-vertices", ring)
            self._sheet.explain("Cut vertex", style.marker("o", 11, "none", style.CUT, 2))
        if len(scene.cut_edges):
            cross = style.marker("X", 12 * shrink, style.CUT, rim_width=0.8 if shrink > 0.7 else 0)
            self._sheet.mark(self._curves.at(scene.cut_edges, 0.5), "cut-edges", cross)
            self._sheet.explain("Cut edge", style.marker("X", 11, style.CUT))

    def draw_labels(self, label: Callable[[int], str], is_subject: bool) -> None:
        scene = self._scene
        room = LabelRoom(
            self._points,
            self._radii,
            self._curves.samples(self._idle_edges, _LINE_SAMPLING),
            self._curves.samples(self._used_edges, _LINE_SAMPLING),
        )
        key_vertices = scene.key_vertices.tolist()
        bold = set(key_vertices)
        backings = []
        for vertex in list(dict.fromkeys(key_vertices + self._others_to_label()))[:_MOST_LABELS]:
            text = label(int(scene.vertices[vertex]))
            size, weight = 9 * max(self._scale, 0.8), "normal"
            if vertex in bold:
                size, weight = (10.5 if len(bold) <= 16 else size), "bold"
            box = np.array([text_width(text, size, weight) + 2, size * 1.1])
            # Between two lanes, a label could belong to either.
            centre = room.claim(vertex, box, insist=vertex in bold, in_line=scene.in_lanes)
            if centre is None:
                continue
            is_prominent = is_subject or vertex in bold or self._is_on_path[vertex]
            colour = style.INK if is_prominent else style.MUTED
            look = {"size": size, "weight": weight, "color": colour, "ha": "center"}
            self._sheet.write(centre[0], centre[1], text, look)
            backings.append(centre + box * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2)
        if backings:
            paper = Path.make_compound_path_from_polys(np.array(backings))
            look = {"facecolor": style.PAPER, "alpha": 1 if scene.in_lanes else 0.72}
            self._sheet.fill(paper, "label-backings", look)

    def _others_to_label(self) -> list[int]:
        """Those on paths, then the best connected; on a crowded page only the few that matter."""
        scene = self._scene
        on_paths = np.flatnonzero(self._is_on_path)
        chosen: list[int] = on_paths.tolist() if len(on_paths) <= _MOST_LABELS else []
        if scene.is_whole or not len(scene.sources):
            degree = np.bincount(scene.ends.ravel(), minlength=scene.n)
            most = _MOST_LABELS if scene.n <= _MOST_LABELS else 40 * (not scene.routes)
            chosen += np.argsort(-degree, kind="stable")[:most].tolist()
        return chosen

    def _mark(self, vertices: Longs, name: str, look: style.Style) -> None:
        self._sheet.mark(self._points[vertices], name, look)
        radius = (look["markersize"] + look["markeredgewidth"]) / 2
        self._radii[vertices] = np.maximum(self._radii[vertices], radius)
