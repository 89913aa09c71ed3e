"""What all pictures of a network share: its edges, arrows, vertices and labels."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy.spatial import KDTree

from maodb.arrays import Floats, Longs
from maodb.draw import style
from maodb.draw.canvas import Canvas, text_width
from maodb.draw.captions import has_label, label_of
from maodb.draw.placement import place
from maodb.draw.scene import Scene, plain_scene
from maodb.draw.shapes import Curves
from maodb.graph.data import GraphData
from maodb.plurals import counted

_MOST_LABELS = 250
_LINE_SAMPLING = 3
_NONE = np.empty(0, np.int64)

_CLEARANCE = 1.5
_LARGEST_DOT = 4.5  # in radius; anything larger marks a terminal or the cut
_MARKER_PENALTY = 500
_PATH_PENALTY = 6
_DISTANCE_PENALTY = 1.2
# Right, left, above and below read best, so they come first.
_ANGLES = np.radians([0, 180, 90, 270, 45, 135, 315, 225, 22, 158, 338, 202, 68, 112, 292, 248])
_DIRECTIONS = np.column_stack((np.cos(_ANGLES), np.sin(_ANGLES)))


def network_figure(data: GraphData, title: str) -> Figure:
    picture = NetworkPicture(data, plain_scene(data))
    picture.draw_edges()
    picture.draw_vertices(np.arange(picture.scene.n), 8, style.COLOURS[0])
    picture.draw_labels(is_subject=True)
    return picture.finish(title)


class NetworkPicture:
    """A scene, placed on a canvas. What is drawn later lies on top.

    The methods take vertices and edges by their index in the scene, not in the graph.
    """

    def __init__(self, data: GraphData, scene: Scene) -> None:
        placement = place(data, scene)
        self.data = data
        self.scene = scene
        self.canvas = Canvas(placement.width, placement.height)
        self.points = placement.points
        self.scale = placement.scale
        self.curves = Curves(self.points, scene.ends)
        self.radii = np.zeros(scene.n)  # of the markers, which labels keep clear of
        if placement.n_estimated:
            unplaced = counted(placement.n_estimated, "vertex")
            scene.caption.append(f"Places are estimated for {unplaced} without coordinates")
        self._is_stressed = np.zeros(len(scene.edges), np.bool_)

    def draw_edges(self, but: Longs = _NONE, look: style.Style | None = None) -> None:
        """Draw the edges faintly, except `but`: the caller draws those, and labels avoid them.

        What the scene avoids is dashed.
        """
        avoided = self.scene.avoided
        closed = np.flatnonzero(np.isin(self.scene.ends, avoided.vertices).any(axis=1))
        closed = np.union1d(closed, avoided.edges)
        self._is_stressed[np.append(but, closed)] = True
        edges = np.flatnonzero(~self._is_stressed)
        density = len(edges) / max(self.scene.n, 30)
        width = 1.2 * max(self.scale, 0.65) / max(1, density / 2) ** 0.5
        look = {"color": style.FAINT, "linewidth": width, **(look or {})}
        if self.scene.in_lanes:
            look.update(linewidth=0.4, alpha=0.5)
        self.stroke(edges, "edges", look)
        self.stroke(closed, "closed-edges", style.CLOSED)
        if not self.scene.in_lanes:
            self.draw_arrows(edges, "arrows", style.MUTED, 8 * max(self.scale, 0.7))
        if len(self._one_way(np.arange(len(self.scene.edges)))):
            self.canvas.explain("One-way edge", style.marker(">", 7, style.MUTED, rim_width=0))

    def draw_arrows(self, edges: Longs, name: str, colour: str, size: float) -> None:
        """Put an arrowhead on each of these edges that is one-way."""
        if len(one_way := self._one_way(edges)):
            self.canvas.fill(self.curves.arrowheads(one_way, size), name, {"facecolor": colour})

    def draw_vertices(self, vertices: Longs, size: float, colour: str) -> None:
        dots = style.marker("o", size * self.scale, colour, rim_width=0.8 * self.scale**2)
        self.mark(vertices, "vertices", dots)

    def draw_avoided(self, meaning: str) -> None:
        """Put a no-entry sign on each vertex and edge that the scene avoids."""
        vertices, edges = self.scene.avoided
        sign = style.marker(style.NO_ENTRY, 14 * max(self.scale, 0.8), style.PAPER, style.INK, 1.6)
        self.mark(vertices, "avoided-vertices", sign)
        self.canvas.mark(self.curves.at(edges, 0.5), "avoided-edges", sign | {"markersize": 10})
        if len(vertices) or len(edges):
            self.canvas.explain(meaning, sign | {"markersize": 10})

    def stroke(self, edges: Longs, name: str, look: style.Style) -> None:
        if len(edges):
            self.canvas.stroke(self.curves.separate(edges), name, look)

    def highlight(self, edges: Longs, name: str, colour: str, meaning: str, width: float) -> None:
        """Lay a broad pale band under these edges, with `meaning` as its entry in the legend."""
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
        """Label the `bold` vertices, then the `dark`, then the others by degree, while they fit.

        The others are grey unless `is_subject`. `cover` is the opacity of a label's backing.
        """
        scene = self.scene
        placer = _LabelPlacer(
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
            centre = placer.claim(vertex, box, insist=is_bold, in_line=scene.in_lanes)
            if centre is None:
                continue
            colour = style.INK if is_subject or is_bold or vertex in dark else style.MUTED
            look = {"size": size, "weight": weight, "color": colour, "ha": "center"}
            self.canvas.write(centre[0], centre[1], text, look)
            backings.append(centre + box * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2)
        self._back(backings, 1 if scene.in_lanes else cover)

    def finish(self, title: str, findings: Sequence[str] = ()) -> Figure:
        return self.canvas.finish(title, [*findings, *self.scene.caption])

    def _back(self, boxes: list[Floats], cover: float) -> None:
        if boxes:
            paper = Path.make_compound_path_from_polys(np.array(boxes))
            look = {"facecolor": style.PAPER, "alpha": cover}
            self.canvas.fill(paper, "label-backings", look)

    def _busiest(self) -> list[int]:
        """The vertices worth a label, by falling degree. A crowded page has room for few."""
        scene = self.scene
        if not scene.is_whole and len(scene.sources):
            return []
        degree = np.bincount(scene.ends.ravel(), minlength=scene.n)
        most = _MOST_LABELS if scene.n <= _MOST_LABELS else 40 * (not scene.routes)
        return list(np.argsort(-degree, kind="stable")[:most].tolist())

    def _one_way(self, edges: Longs) -> Longs:
        direction = self.data.edges.direction
        return _NONE if direction is None else edges[direction.one_way[self.scene.edges[edges]]]


class _LabelPlacer:
    """Places labels greedily: each takes the spot around its vertex that covers the least.

    `radii` are those of the vertices' markers. `edges` and `paths` are points sampled along the
    faint lines and the stressed ones.
    """

    def __init__(self, points: Floats, radii: Floats, edges: Floats, paths: Floats) -> None:
        self._points = points
        self._radii = radii
        self._vertices, self._edges, self._paths = KDTree(points), KDTree(edges), KDTree(paths)
        self._centres = np.empty((0, 2))
        self._halves = np.empty((0, 2))

    def claim(self, vertex: int, size: Floats, insist: bool, in_line: bool) -> Floats | None:
        """Reserve a box of this size for the vertex's label. Return its centre, or None.

        With `insist` the box may cover other vertices. With `in_line` it is level with its own.
        """
        half = size / 2
        point = self._points[vertex]
        distances = np.array([0, 5, 11] if insist else [0, 4])
        reach = self._radii[vertex] + _CLEARANCE + 1 + distances
        # The side or corner of the box that faces the vertex lies on a circle around it.
        to_centre = np.clip(_DIRECTIONS * 2.5, -1, 1) * half
        centres = (point + reach[:, None, None] * _DIRECTIONS + to_centre).reshape(-1, 2)
        cost = np.add.outer(_DISTANCE_PENALTY * distances, np.arange(len(_ANGLES)) / 16).ravel()

        if in_line:
            cost[np.abs(centres[:, 1] - point[1]) > 1] = np.inf

        around = reach.max() + 2 * half.max() + self._radii.max()
        near = np.array(self._vertices.query_ball_point(point, around), np.int64)
        near = near[near != vertex]
        room = half + self._radii[near, None]
        covered = _overlaps(centres, self._points[near], room)
        # A label next to another vertex could be read as that one's.
        cost += 3 * _overlaps(centres, self._points[near], room + 4)
        cost += 12 * covered if insist else np.where(covered, np.inf, 0)
        is_large = self._radii[near] > _LARGEST_DOT
        cost += _MARKER_PENALTY * _overlaps(centres, self._points[near[is_large]], room[is_large])
        cost[_overlaps(centres, self._centres, self._halves + half + _CLEARANCE) > 0] = np.inf
        for lines, penalty in ((self._edges, 1), (self._paths, _PATH_PENALTY)):
            crossing = lines.data[lines.query_ball_point(point, around)]
            cost += penalty * _overlaps(centres, crossing, half + _CLEARANCE)

        if np.isinf(cost.min()):
            return None
        best: Floats = centres[cost.argmin()]
        self._centres = np.vstack((self._centres, best))
        self._halves = np.vstack((self._halves, half))
        return best


def _overlaps(centres: Floats, others: Floats, reach: Floats) -> Floats:
    """For each centre, how many of the others are within reach both across and up."""
    counts: Floats = (np.abs(centres[:, None] - others) < reach).all(axis=2).sum(axis=1)
    return counts
