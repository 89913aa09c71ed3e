"""Chooses the vertices and edges that a picture shows: all, or an excerpt of a large graph."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import numpy as np

from maodb.arrays import Flags, Ints, Longs
from maodb.draw.captions import label_of, size_of, summary
from maodb.draw.coordinates import has_coordinates
from maodb.errors import InputError
from maodb.graph.data import GraphData
from maodb.plurals import counted
from maodb.queries.answer import Answer, Cut, Path, Shared

# The most vertices and edges of a graph that is drawn whole. Without coordinates the limit is
# lower for an answer, since its paths would be lost in a large computed layout.
_WHOLE_WITH_COORDINATES = (5_000, 20_000)
_WHOLE_ALONE = (5_000, 15_000)
_WHOLE_WITH_ANSWER = (400, 1_200)
_EXCERPT_ALONE = 200
_MOST_PATHS = 72
_MOST_IDLE_TERMINALS = 20
_MOST_SURROUNDINGS = 6_000
_MOST_EDGES_PER_VERTEX = 4
# More paths than this, or longer ones, are drawn in lanes: side by side, each on a straight row.
_MOST_FREE_PATHS = 8
_MOST_FREE_STEPS = 100
_MOST_FREE_STEPS_IN_A_MESH = 1_500
_MESH_NEIGHBOURS_PER_STEP = 4
_FOREIGN = "the result belongs to another graph; draw it on the graph it was asked of"


@dataclass(frozen=True, slots=True)
class Route:
    vertices: Longs
    edges: Longs


def joined(parts: Sequence[Longs] = ()) -> Longs:
    return np.concatenate([np.empty(0, np.int64), *parts])


class Marked(NamedTuple):
    vertices: Longs = joined()
    edges: Longs = joined()


@dataclass(slots=True)
class Scene:
    """What a picture shows.

    `vertices` and `edges` hold ascending indices into the graph. Every other array holds indices
    into those two.
    """

    vertices: Longs
    edges: Longs
    ends: Longs  # the two vertices of each edge
    is_whole: bool
    caption: list[str]
    in_lanes: bool = False
    routes: list[Route] = field(default_factory=list)
    sources: Longs = field(default_factory=joined)
    targets: Longs = field(default_factory=joined)
    cut: Marked = field(default_factory=Marked)
    avoided: Marked = field(default_factory=Marked)
    shared: Marked = field(default_factory=Marked)

    @property
    def n(self) -> int:
        return len(self.vertices)

    @property
    def key_vertices(self) -> Longs:
        """The vertices that get a large marker. One may be listed twice."""
        marked = (self.cut.vertices, self.avoided.vertices, self.shared.vertices)
        return joined([self.sources, self.targets, *marked])

    def vertices_of(self, in_graph: Ints | Longs) -> Longs:
        """The scene's indices for those of the graph's vertices that it shows, ascending."""
        return np.sort(_within(self.vertices, in_graph))

    def edges_of(self, in_graph: Ints | Longs) -> Longs:
        return _within(self.edges, in_graph)


def whole_scene(data: GraphData) -> Scene:
    vertices, edges = np.arange(len(data.names)), np.arange(len(data.edges))
    return Scene(vertices, edges, _ends(data, vertices, edges), True, [])


def plain_scene(data: GraphData, focus: Sequence[int] = (), focus_is: str = "") -> Scene:
    """The whole graph, or if it is too large, the surroundings of the vertices `focus`.

    `focus_is` describes them for the caption. The default is the vertex of highest degree.
    """
    most_vertices, most_edges = _WHOLE_WITH_COORDINATES if has_coordinates(data) else _WHOLE_ALONE
    is_whole = len(data.names) <= most_vertices and len(data.edges) <= most_edges
    vertices, edges = np.arange(len(data.names)), np.arange(len(data.edges))
    caption = [] if focus_is and is_whole else [size_of(data)]
    if not is_whole:
        if not focus:
            focus = [
                int(np.bincount(np.concatenate((data.edges.u, data.edges.v)), minlength=1).argmax())
            ]
            focus_is = f"{label_of(data, focus[0])}, which has the most edges"
        core = np.array(focus[:_EXCERPT_ALONE])
        vertices = _surround(data, core, max(_EXCERPT_ALONE - len(core), len(core) // 2))
        edges = _edges_among(data, vertices, joined(), most_edges)
        caption.append(
            f"Excerpt: {counted(len(vertices), 'vertex')} and {counted(len(edges), 'edge')} "
            f"around {focus_is}"
        )
    return Scene(vertices, edges, _ends(data, vertices, edges), is_whole, caption)


def answer_scene(data: GraphData, answer: Answer) -> Scene:
    """The whole graph with an answer, or if it is too large, the paths and what is near them."""
    is_mapped = has_coordinates(data)
    most_vertices, most_edges = _WHOLE_WITH_COORDINATES if is_mapped else _WHOLE_WITH_ANSWER
    is_whole = len(data.names) <= most_vertices and len(data.edges) <= most_edges
    avoided = Cut(answer.avoid, answer.avoid_edges)
    marks = [answer.cut or Cut([], []), avoided, answer.shared or Cut([], [])]
    index = _index_of_answer(data, answer, marks)

    def found(names: list[str]) -> Longs:
        return np.array([index[name] for name in names], np.int64)

    def numbered(part: Cut | Shared | Path) -> tuple[Longs, Longs]:
        return found(part.vertices), np.array(part.edges, np.int64) - 1

    routes = [Route(*numbered(path)) for path in answer.paths[: None if is_whole else _MOST_PATHS]]
    sources, targets = found(answer.sources), found(answer.targets)
    caption = summary(data, answer, index)
    in_lanes = not is_whole and not is_mapped and _would_tangle(data, routes)

    vertices, edges = np.arange(len(data.names)), np.arange(len(data.edges))
    if not is_whole:
        ends = [sources[:_MOST_IDLE_TERMINALS], targets[:_MOST_IDLE_TERMINALS]]
        vertices, edges, shown = _excerpt(data, answer, routes, ends, in_lanes)
        caption.append(f"Excerpt: {shown}, from {size_of(data)}")
        if len(_within(vertices, np.append(sources, targets))) < len(sources) + len(targets):
            caption.append("Some sources or targets are left out")

    def shown_of(part: Cut | Shared) -> Marked:
        return Marked(*map(_within, (vertices, edges), numbered(part)))

    scene = Scene(vertices, edges, _ends(data, vertices, edges), is_whole, caption, in_lanes)
    scene.routes = [Route(_within(vertices, r.vertices), _within(edges, r.edges)) for r in routes]
    scene.sources, scene.targets = _within(vertices, sources), _within(vertices, targets)
    scene.cut, scene.avoided, scene.shared = map(shown_of, marks)
    return scene


def index_of(data: GraphData, names: Iterable[str]) -> dict[str, int]:
    wanted = set(names)
    index = {name: vertex for vertex, name in enumerate(data.names) if name in wanted}
    if len(index) < len(wanted):
        raise InputError(_FOREIGN)
    return index


def _index_of_answer(data: GraphData, answer: Answer, marks: list[Cut | Shared]) -> dict[str, int]:
    parts = [*marks, *answer.paths]
    if max(chain.from_iterable(part.edges for part in parts), default=0) > len(data.edges):
        raise InputError(_FOREIGN)
    return index_of(data, chain(answer.sources, answer.targets, *(x.vertices for x in parts)))


def _excerpt(
    data: GraphData, answer: Answer, routes: list[Route], ends: list[Longs], in_lanes: bool
) -> tuple[Longs, Longs, str]:
    """The vertices and edges that are shown of a large graph, and in words what they are."""
    core = np.unique(joined([*ends, *(route.vertices for route in routes)]))
    vertices = _surround(data, core, 0 if in_lanes else _room_around(len(core)))
    spare_edges = min(_MOST_EDGES_PER_VERTEX * len(vertices), 3 * _MOST_SURROUNDINGS)
    edges = _edges_among(data, vertices, joined([r.edges for r in routes]), spare_edges)
    shown = "the paths" if routes else "the ends"
    if len(routes) < answer.n_paths:
        shown = f"the first {len(routes):,} paths"
    return vertices, edges, shown + " and their surroundings" * (len(vertices) > len(core))


def _would_tangle(data: GraphData, routes: list[Route]) -> bool:
    steps = sum(len(route.edges) for route in routes)
    if len(routes) > _MOST_FREE_PATHS or steps > _MOST_FREE_STEPS_IN_A_MESH:
        return True
    if steps <= _MOST_FREE_STEPS:
        return False
    # Only a mesh has room for long paths in the plane, and there they have few neighbours.
    on_paths = joined([route.vertices for route in routes])
    neighbours = len(_surround(data, on_paths, len(data.names), most_rings=1)) - steps
    return neighbours > _MESH_NEIGHBOURS_PER_STEP * steps


def _room_around(core: int) -> int:
    """How many vertices to add around the paths. Long ones lie in a mesh, which needs more."""
    return 2 * core + 40 if core <= _MOST_FREE_STEPS else min(8 * core, _MOST_SURROUNDINGS)


def _surround(data: GraphData, core: Longs, room: int, most_rings: int = 30) -> Longs:
    """The core and up to `room` more vertices, breadth first, by most edges to those chosen."""
    is_chosen = _flags(len(data.names), core)
    for _ in range(most_rings if room else 0):
        has_u, has_v = is_chosen[data.edges.u], is_chosen[data.edges.v]
        outside = np.concatenate((data.edges.v[has_u & ~has_v], data.edges.u[has_v & ~has_u]))
        ring, ties = np.unique(outside, return_counts=True)
        taken = ring[np.argsort(-ties, kind="stable")[:room]]
        is_chosen[taken] = True
        room -= len(taken)
        if not room or not len(taken):
            break
    return np.flatnonzero(is_chosen)


def _edges_among(data: GraphData, vertices: Longs, needed: Longs, spare: int) -> Longs:
    """The `needed` edges and a sample of about `spare` others, which leaves no vertex isolated."""
    is_chosen = _flags(len(data.names), vertices)
    edges = np.flatnonzero(is_chosen[data.edges.u] & is_chosen[data.edges.v])
    if len(edges) > spare:
        u, v = data.edges.u[edges], data.edges.v[edges]
        degree = np.bincount(np.concatenate((u, v)))
        draws = np.random.default_rng(0).random(len(edges))
        edges = edges[np.argsort(draws * np.minimum(degree[u], degree[v]), kind="stable")]
        ends = np.column_stack((data.edges.u[edges], data.edges.v[edges]))
        firsts = np.unique(ends, return_index=True)[1] // 2
        edges = np.concatenate((edges[:spare], edges[firsts]))
    return np.union1d(edges, needed)


def _ends(data: GraphData, vertices: Longs, edges: Longs) -> Longs:
    return np.searchsorted(vertices, np.column_stack((data.edges.u[edges], data.edges.v[edges])))


def _within(ascending: Longs, wanted: Ints | Longs) -> Longs:
    """The index in `ascending` of each wanted value that it holds."""
    places = np.searchsorted(ascending, wanted)
    is_present = np.searchsorted(ascending, wanted, "right") > places
    return places[is_present]


def _flags(size: int, chosen: Longs) -> Flags:
    flags = np.zeros(size, np.bool_)
    flags[chosen] = True
    return flags
