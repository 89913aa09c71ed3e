"""The picture of a flow: what each edge carries, how full it is, and the bottleneck."""

import numpy as np
from matplotlib.figure import Figure

from maodb.arrays import Floats, Longs
from maodb.draw import style
from maodb.draw.captions import label_of, shortened
from maodb.draw.network import NetworkPicture
from maodb.draw.scene import Marked, index_of, plain_scene
from maodb.graph.data import GraphData
from maodb.graph.decimals import in_words
from maodb.graph.memory import InMemory
from maodb.plurals import counted, listed
from maodb.queries.flow.capacities import Capacities
from maodb.queries.flow.result import TRANSPORT_BOUND, Flow

# From what share of its capacity on an edge has each colour.
_LOADS = (
    (0, style.COLOURS[4], "Under half full"),
    (0.5, style.COLOURS[0], "Half full or more"),
    (1, style.BRIDGE, "Full"),
)
_WIDTHS = 6
_MOST_FIGURES = 60
_ROOM_FOR_A_FIGURE = 70  # in points along the edge
_MOST_NAMED = 12
_LONGEST_NAME = 30


def flow_figure(data: GraphData, flow: Flow, title: str) -> Figure:
    index = index_of(data, [*flow.sources, *flow.targets, *flow.avoid])
    sources, targets, avoided = (
        np.array([index[name] for name in names], np.int64)
        for names in (flow.sources, flow.targets, flow.avoid)
    )
    carried = np.zeros(len(data.edges))
    carried[np.array(list(flow.flows), np.int64) - 1] = list(flow.flows.values())
    cut = np.array(flow.cut.edges, np.int64) - 1
    cut = cut[np.argsort(-np.abs(carried[cut]), kind="stable")]

    focus = np.column_stack([data.edges.u[cut], data.edges.v[cut]]).ravel() if len(cut) else targets
    around = "the bottleneck" if len(cut) else "the targets"
    scene = plain_scene(data, list(dict.fromkeys(focus.tolist())), around)
    scene.sources, scene.targets = scene.vertices_of(sources), scene.vertices_of(targets)
    closed = scene.edges_of(np.array(flow.avoid_edges, np.int64) - 1)
    scene.avoided = Marked(scene.vertices_of(avoided), closed)
    is_backward = carried[scene.edges] < 0
    scene.ends[is_backward] = scene.ends[is_backward, ::-1]  # so that the arrows follow the flow

    capacities = Capacities(InMemory(data), str(flow.edge_capacity), flow.unrated)
    limits = np.where(carried < 0, capacities.backward.floats, capacities.forward.floats)
    picture = _FlowPicture(data, scene)
    picture.draw(np.abs(carried[scene.edges]), limits[scene.edges], scene.edges_of(cut))

    def called(vertices: Longs, noun: str) -> str:
        names = [label_of(data, x) for x in vertices[:3].tolist()]
        return listed(names) if len(vertices) <= 3 else counted(len(vertices), noun)

    ends = f"from {called(sources, 'source')} to {called(targets, 'target')}"
    by = shortened(str(flow.edge_capacity), _LONGEST_NAME)
    findings = [f"{in_words(flow.value)} can flow {ends}, by {by}"]
    if len(cut):
        findings.append(f"The bottleneck is {counted(len(cut), 'full edge')}")
    return picture.finish(title, [*findings, TRANSPORT_BOUND.removesuffix(".")])


class _FlowPicture(NetworkPicture):
    def draw(self, carried: Floats, limits: Floats, cut: Longs) -> None:
        """The first two arrays are by edge of the scene."""
        scene, used = self.scene, np.flatnonzero(carried)
        self.highlight(cut, "bottleneck", style.SHARED, "Bottleneck", 16 * max(self.scale, 0.7))
        self.draw_edges(but=used)
        self._draw_loads(used, carried[used], carried[used] / limits[used])
        self.draw_vertices(np.arange(scene.n), 5, style.DIM)
        for vertices, noun, shape, fill in (
            (scene.targets, "Target", "s", style.PAPER),
            (scene.sources, "Source", "o", style.INK),
        ):
            size = (13 if len(vertices) <= _MOST_NAMED else 9 * self.scale) - 2 * (shape == "o")
            self.mark(vertices, f"{noun.lower()}s", style.marker(shape, size, fill, style.INK))
            self.canvas.explain(noun, style.marker(shape, 9, fill, style.INK))
        self.draw_avoided("Avoided")
        lengths = np.linalg.norm(self.curves.at(used, 1) - self.curves.at(used, 0), axis=1)
        roomy = used[lengths > _ROOM_FOR_A_FIGURE] if len(used) <= _MOST_FIGURES else used[:0]
        figured = np.union1d(roomy, cut[:_MOST_NAMED])
        self._write_figures(figured, carried[figured], limits[figured])
        bold = [x for own in (scene.sources, scene.targets) if len(own) <= _MOST_NAMED for x in own]
        self.draw_labels(bold, scene.ends[cut].ravel().tolist())

    def _draw_loads(self, used: Longs, carried: Floats, shares: Floats) -> None:
        """An edge's width shows what it carries, and its colour how full it is."""
        widths = np.ceil(_WIDTHS * carried / carried.max(initial=0))
        loads = np.searchsorted([least for least, _, _ in _LOADS], shares, "right") - 1
        for load, (_, colour, meaning) in enumerate(_LOADS):
            for width in np.unique(widths[loads == load]).tolist():
                edges, points = used[(loads == load) & (widths == width)], 0.5 + width * self.scale
                name = f"load-{load + 1}-{width:.0f}"
                self.stroke(edges, name, {"color": colour, "linewidth": points})
                heads = self.curves.arrowheads(edges, 6 * self.scale + 2 * points)
                self.canvas.fill(heads, f"arrows-{name}", {"facecolor": colour})
            if (loads == load).any():
                self.canvas.explain(meaning, {"color": colour, "linewidth": 4})

    def _write_figures(self, edges: Longs, carried: Floats, limits: Floats) -> None:
        backing = {"facecolor": style.PAPER, "alpha": 0.85, "linewidth": 0, "pad": 1}
        look = {"size": 8 * max(self.scale, 0.8), "ha": "center", "bbox": backing}
        for (x, y), amount, limit in zip(self.curves.at(edges, 0.28), carried, limits, strict=True):
            of = f"/{in_words(limit)}" if limit < np.inf else ""
            self.canvas.write(x, y, f"{in_words(amount)}{of}", look)
        if len(edges):
            self.canvas.explain("Figures: flow/capacity", {"linestyle": "none"})
