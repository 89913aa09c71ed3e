"""The picture of an answer: its paths, its cut, what it avoided and what its routes share."""

import numpy as np
from matplotlib.figure import Figure

from maodb.arrays import Floats
from maodb.draw import style
from maodb.draw.captions import path_entry, risk_entry
from maodb.draw.network import NetworkPicture
from maodb.draw.scene import answer_scene, joined
from maodb.graph.data import GraphData
from maodb.plurals import counted
from maodb.queries.answer import Answer

_MOST_NAMED = 250
_MOST_DOTS = 400  # more would hide the colours of their paths
_PATH_WIDTH = 3.2
_WIDEST_BUNDLE = 13


def answer_figure(data: GraphData, answer: Answer, title: str) -> Figure:
    picture = _AnswerPicture(data, answer)
    picture.draw()
    capacities = picture.capacities
    if capacities is not None and (capacities > 1).any():
        picture.scene.caption.append("A vertex marked ×n may carry n paths")
    return picture.finish(title)


class _AnswerPicture(NetworkPicture):
    def __init__(self, data: GraphData, answer: Answer) -> None:
        super().__init__(data, answer_scene(data, answer))
        routes = self.scene.routes
        self._answer = answer
        self._on_paths = np.unique(joined([route.vertices for route in routes]))
        self._used = joined([route.edges for route in routes])
        self._load = np.bincount(self._used, minlength=len(self.scene.edges))
        self._width = _PATH_WIDTH * max(self.scale, 0.8) * (1 if len(routes) <= 12 else 0.75)
        self.capacities = None
        if answer.disjoint == "mixed" and data.capacities is not None:
            self.capacities = data.capacities[self.scene.vertices]

    def draw(self) -> None:
        scene = self.scene
        self._draw_shared()
        self.draw_edges(but=self._used)
        self.draw_vertices(np.setdiff1d(np.arange(scene.n), self._on_paths), 6, style.DIM)
        self._draw_paths()
        self._draw_terminals()
        self._draw_cut()
        self.draw_avoided("Avoided")
        dark = self._on_paths.tolist() if len(self._on_paths) <= _MOST_NAMED else []
        self.draw_labels(scene.key_vertices.tolist(), dark, suffix=self._capacity)

    def _capacity(self, vertex: int) -> str:
        capacity = 1 if self.capacities is None else self.capacities[vertex]
        return f" ×{capacity}" if capacity > 1 else ""

    def _draw_shared(self) -> None:
        scene, shared = self.scene, self._answer.shared
        width = 9 + min(self._width * self._load.max(initial=0), _WIDEST_BUNDLE)
        groups = self.data.risks or {}
        names = [name for name in shared.risks if name in groups] if shared else []
        names = names[: len(style.RISK_BANDS)]
        for index, name in enumerate(names):
            edges = np.intersect1d(scene.edges_of(groups[name]), self._used)
            # Each band is narrower than the one before, so that groups on the same edge all show.
            wider = 7 * (len(names) - index - (not len(scene.shared.edges)))
            colour, entry = style.RISK_BANDS[index], risk_entry("Shared risk group", name)
            self.highlight(edges, f"shared-risk-{index + 1}", colour, entry, width + wider)
        self.highlight(scene.shared.edges, "shared-edges", style.SHARED, "Shared edge", width)
        if len(scene.shared.vertices):
            halo = style.marker("o", width + 5, style.SHARED, style.CUT, 1.2)
            self.mark(scene.shared.vertices, "shared-vertices", halo)
            self.canvas.explain("Shared vertex", halo | {"markersize": 11})

    def _draw_paths(self) -> None:
        routes, paths = self.scene.routes, self._answer.paths
        noun = "Route" if self._answer.kind == "routes" else "Path"
        for index, (route, shifts) in enumerate(zip(routes, self._shifts(), strict=True)):
            look = {**style.line(index), "linewidth": self._width}
            self.canvas.stroke(self.curves.joined(route, shifts), f"path-{index + 1}", look)
            if index < style.DISTINCT_LINES:
                entry = path_entry(
                    noun, index + 1, paths[index], self.data.edges.weight is not None
                )
                self.canvas.explain(entry, look)
        for index, route in enumerate(routes):
            own = route.edges[self._load[route.edges] == 1]
            self.draw_arrows(own, f"arrows-{index + 1}", style.line(index)["color"], 13)
        self.draw_arrows(np.flatnonzero(self._load > 1), "shared-arrows", style.INK, 13)
        if (more := len(routes) - style.DISTINCT_LINES) > 0:
            rest = counted(more, f"more {noun.lower()}")
            self.canvas.explain(f"and {rest}", {"linestyle": "none"})
        if len(self._on_paths) <= _MOST_DOTS:
            dots = style.marker("o", 7 * self.scale, style.PAPER, style.INK, 1.2 * self.scale)
            self.mark(self._on_paths, "path-vertices", dots)

    def _shifts(self) -> list[Floats]:
        """How far to its left each route runs on each of its edges, so that all can be seen."""
        n_drawn = np.zeros(len(self._load))
        shifts = []
        for route in self.scene.routes:
            load = self._load[route.edges]
            gap = np.minimum(self._width, _WIDEST_BUNDLE / load)
            shifts.append((n_drawn[route.edges] - (load - 1) / 2) * gap)
            n_drawn[route.edges] += 1
        return shifts

    def _draw_terminals(self) -> None:
        target = "Root" if self._answer.kind == "loose_ends" else "Target"
        for vertices, noun, shape, size in (
            (self.scene.sources, "Source", "o", 14),
            (self.scene.targets, target, "s", 12.5),
        ):
            if len(vertices):
                size *= 1 if len(vertices) <= 12 else 0.7
                self.mark(vertices, f"{noun.lower()}s", style.marker(shape, size, style.INK))
                self.canvas.explain(noun, style.marker(shape, 10, style.INK))

    def _draw_cut(self) -> None:
        vertices, edges = self.scene.cut
        shrink = (1 if len(vertices) + len(edges) <= 12 else 0.65) * max(self.scale, 0.8)
        if len(vertices):
            # A ring leaves a terminal in the cut visible.
            ring = style.marker("o", 21 * shrink, "none", style.CUT, 2.6 * shrink)
            self.mark(vertices, "cut-vertices", ring)
            self.canvas.explain("Cut vertex", style.marker("o", 11, "none", style.CUT, 2))
        if len(edges):
            cross = style.marker("X", 12 * shrink, style.CUT, rim_width=0.8 if shrink > 0.7 else 0)
            self.canvas.mark(self.curves.at(edges, 0.5), "cut-edges", cross)
            self.canvas.explain("Cut edge", style.marker("X", 11, style.CUT))
