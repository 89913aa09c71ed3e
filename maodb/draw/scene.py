"""Chooses what of a graph and its answer a picture shows."""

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

# The most vertices and edges that are drawn whole. Paths get lost in a tangle that is fine alone.
_WHOLE_WITH_COORDINATES = (5_000, 20_000)
_WHOLE_ALONE = (5_000, 15_000)
_WHOLE_WITH_ANSWER = (400, 1_200)
_EXCERPT_ALONE = 200
_MOST_PATHS = 72
_MOST_IDLE_TERMINALS = 20
_MOST_SURROUNDINGS = 6_000
_MOST_EDGES_PER_VERTEX = 4
# More paths than this, or longer ones, are clearer side by side than in a computed layout.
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
    """`vertices` and `edges` hold indices into the graph; all else counts within the scene."""

    vertices: Longs
    edges: Longs
    ends: Longs  # a row an edge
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
        """Those with a large marker, which may repeat each other."""
        marked = (self.cut.vertices, self.avoided.vertices, self.shared.vertices)
        return joined([self.sources, self.targets, *marked])

    def vertices_of(self, in_graph: Ints | Longs) -> Longs:
        """Those of these vertices of the graph that are shown, ascending."""
        return np.sort(_within(self.vertices, in_graph))

    def edges_of(self, in_graph: Ints | Longs) -> Longs:
        return _within(self.edges, in_graph)


def plain_scene(data: GraphData, focus: Sequence[int] = (), focus_is: str = "") -> Scene:
    """All of the graph, or else what lies around the `focus` or the busiest vertex."""
    most_vertices, most_edges = _WHOLE_WITH_COORDINATES if has_coordinates(data) else _WHOLE_ALONE
    is_whole = len(data.names) <= most_vertices and len(data.u) <= most_edges
    vertices, edges = np.arange(len(data.names)), np.arange(len(data.u))
    caption = [] if focus_is and is_whole else [size_of(data)]
    if not is_whole:
        if not focus:
            focus = [int(np.bincount(np.concatenate((data.u, data.v)), minlength=1).argmax())]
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
    is_mapped = has_coordinates(data)
    most_vertices, most_edges = _WHOLE_WITH_COORDINATES if is_mapped else _WHOLE_WITH_ANSWER
    is_whole = len(data.names) <= most_vertices and len(data.u) <= most_edges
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

    vertices, edges = np.arange(len(data.names)), np.arange(len(data.u))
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
    if max(chain.from_iterable(part.edges for part in parts), default=0) > len(data.u):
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
    """Long paths lie in a mesh, whose shape takes several rings of neighbours to show."""
    return 2 * core + 40 if core <= _MOST_FREE_STEPS else min(8 * core, _MOST_SURROUNDINGS)


def _surround(data: GraphData, core: Longs, room: int, most_rings: int = 30) -> Longs:
    """The core and up to `room` more: the nearest, and of those the most closely tied."""
    is_chosen = _flags(len(data.names), core)
    for _ in range(most_rings if room else 0):
        has_u, has_v = is_chosen[data.u], is_chosen[data.v]
        outside = np.concatenate((data.v[has_u & ~has_v], data.u[has_v & ~has_u]))
        ring, ties = np.unique(outside, return_counts=True)
        taken = ring[np.argsort(-ties, kind="stable")[:room]]
        is_chosen[taken] = True
        room -= len(taken)
        if not room or not len(taken):
            break
    return np.flatnonzero(is_chosen)


def _edges_among(data: GraphData, vertices: Longs, needed: Longs, spare: int) -> Longs:
    """The needed edges and up to `spare` others, so that no vertex loses all of its own."""
    is_chosen = _flags(len(data.names), vertices)
    edges = np.flatnonzero(is_chosen[data.u] & is_chosen[data.v])
    if len(edges) > spare:
        u, v = data.u[edges], data.v[edges]
        degree = np.bincount(np.concatenate((u, v)))
        draws = np.random.default_rng(0).random(len(edges))
        edges = edges[np.argsort(draws * np.minimum(degree[u], degree[v]), kind="stable")]
        ends = np.column_stack((data.u[edges], data.v[edges]))
        firsts = np.unique(ends, return_index=True)[1] // 2
        edges = np.concatenate((edges[:spare], edges[firsts]))
    return np.union1d(edges, needed)


def _ends(data: GraphData, vertices: Longs, edges: Longs) -> Longs:
    return np.searchsorted(vertices, np.column_stack((data.u[edges], data.v[edges])))


def _within(ascending: Longs, wanted: Ints | Longs) -> Longs:
    """Where the wanted ones stand, leaving out those that are absent."""
    places = np.searchsorted(ascending, wanted)
    is_present = np.searchsorted(ascending, wanted, "right") > places
    return places[is_present]


def _flags(size: int, chosen: Longs) -> Flags:
    flags = np.zeros(size, np.bool_)
    flags[chosen] = True
    return flags
