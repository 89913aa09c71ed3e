"""Chooses what of a graph and its answer a picture shows."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from maodb.arrays import Flags, Longs
from maodb.draw.captions import label_of, size_of, summary
from maodb.draw.coordinates import has_coordinates
from maodb.errors import InputError
from maodb.graph.answer import Answer, Cut
from maodb.graph.data import GraphData
from maodb.plurals import counted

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


@dataclass(frozen=True, slots=True)
class Route:
    vertices: Longs
    edges: Longs


@dataclass(frozen=True, slots=True)
class Scene:
    """`vertices` holds indices into the graph; all else counts within the scene, from 0."""

    vertices: Longs
    ends: Longs  # a row an edge
    routes: list[Route]
    sources: Longs
    targets: Longs
    cut_vertices: Longs
    cut_edges: Longs
    is_whole: bool
    in_lanes: bool
    caption: list[str]

    @property
    def n(self) -> int:
        return len(self.vertices)

    @property
    def key_vertices(self) -> Longs:
        """The terminals and the cut, which may repeat each other."""
        return np.concatenate((self.sources, self.targets, self.cut_vertices))


def choose_scene(data: GraphData, answer: Answer | None) -> Scene:
    is_mapped = has_coordinates(data)
    limits = _WHOLE_ALONE if answer is None else _WHOLE_WITH_ANSWER
    most_vertices, most_edges = _WHOLE_WITH_COORDINATES if is_mapped else limits
    is_whole = len(data.names) <= most_vertices and len(data.u) <= most_edges
    if answer is None:
        return _without_answer(data, is_whole, most_edges)
    return _with_answer(data, answer, is_whole, is_mapped)


def _without_answer(data: GraphData, is_whole: bool, most_edges: int) -> Scene:
    vertices, edges = np.arange(len(data.names)), np.arange(len(data.u))
    none = _joined([])
    caption = [size_of(data)]
    if not is_whole:
        centre = np.bincount(np.concatenate((data.u, data.v)), minlength=1).argmax()
        vertices = _surround(data, np.array([centre]), _EXCERPT_ALONE - 1)
        edges = _edges_among(data, vertices, none, most_edges)
        caption.append(
            f"Excerpt: {counted(len(vertices), 'vertex')} and {counted(len(edges), 'edge')} "
            f"around {label_of(data, int(centre))}, which has the most edges"
        )
    ends = _ends(data, vertices, edges)
    return Scene(vertices, ends, [], none, none, none, none, is_whole, False, caption)


def _with_answer(data: GraphData, answer: Answer, is_whole: bool, is_mapped: bool) -> Scene:
    index = _index_of(data, answer)

    def found(names: list[str]) -> Longs:
        return np.array([index[name] for name in names], np.int64)

    cut = answer.cut or Cut([], [])
    paths = answer.paths if is_whole else answer.paths[:_MOST_PATHS]
    routes = [Route(found(path.vertices), np.array(path.edges, np.int64) - 1) for path in paths]
    sources, targets = found(answer.sources), found(answer.targets)
    caption = summary(answer, lambda name: label_of(data, index[name]))
    in_lanes = not is_whole and not is_mapped and _would_tangle(data, routes)

    vertices, edges = np.arange(len(data.names)), np.arange(len(data.u))
    if not is_whole:
        terminals = [sources[:_MOST_IDLE_TERMINALS], targets[:_MOST_IDLE_TERMINALS]]
        core = np.unique(_joined([*terminals, *(route.vertices for route in routes)]))
        room = 0 if in_lanes else _room_around(len(core))
        vertices = _surround(data, core, room)
        spare_edges = min(_MOST_EDGES_PER_VERTEX * len(vertices), 3 * _MOST_SURROUNDINGS)
        edges = _edges_among(data, vertices, _joined([r.edges for r in routes]), spare_edges)
        shown = "the paths" if paths else "the ends"
        if len(paths) < answer.n_paths:
            shown = f"the first {len(paths):,} paths"
        around = " and their surroundings" if len(vertices) > len(core) else ""
        caption.append(f"Excerpt: {shown}{around}, from {size_of(data)}")
        if len(_within(vertices, np.append(sources, targets))) < len(sources) + len(targets):
            caption.append("Some sources or targets are left out")

    return Scene(
        vertices=vertices,
        ends=_ends(data, vertices, edges),
        routes=[Route(_within(vertices, r.vertices), _within(edges, r.edges)) for r in routes],
        sources=_within(vertices, sources),
        targets=_within(vertices, targets),
        cut_vertices=_within(vertices, found(cut.vertices)),
        cut_edges=_within(edges, np.array(cut.edges, np.int64) - 1),
        is_whole=is_whole,
        in_lanes=in_lanes,
        caption=caption,
    )


def _index_of(data: GraphData, answer: Answer) -> dict[str, int]:
    cut = answer.cut or Cut([], [])
    named = {*answer.sources, *answer.targets, *cut.vertices}
    named.update(*(path.vertices for path in answer.paths))
    index = {name: vertex for vertex, name in enumerate(data.names) if name in named}
    edges = chain(cut.edges, *(path.edges for path in answer.paths))
    if len(index) < len(named) or max(edges, default=0) > len(data.u):
        raise InputError(
            "the answer belongs to another graph; draw it on the graph it was asked of"
        )
    return index


def _would_tangle(data: GraphData, routes: list[Route]) -> bool:
    steps = sum(len(route.edges) for route in routes)
    if len(routes) > _MOST_FREE_PATHS or steps > _MOST_FREE_STEPS_IN_A_MESH:
        return True
    if steps <= _MOST_FREE_STEPS:
        return False
    # Only a mesh has room for long paths in the plane, and there they have few neighbours.
    on_paths = _joined([route.vertices for route in routes])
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


def _within(ascending: Longs, wanted: Longs) -> Longs:
    """Where the wanted ones stand, leaving out those that are absent."""
    places = np.searchsorted(ascending, wanted)
    is_present = np.searchsorted(ascending, wanted, "right") > places
    return places[is_present]


def _flags(size: int, chosen: Longs) -> Flags:
    flags = np.zeros(size, np.bool_)
    flags[chosen] = True
    return flags


def _joined(parts: list[Longs]) -> Longs:
    return np.concatenate([np.empty(0, np.int64), *parts])
