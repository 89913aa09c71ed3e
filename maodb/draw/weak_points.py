"""The picture of a graph's weak points, sized by harm, and of what the worst one cuts off."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from maodb.analyses.scenario import Failure, Scenario
from maodb.analyses.weak_points.single_failures import WeakPoint
from maodb.arrays import Floats, Longs
from maodb.draw import style
from maodb.draw.captions import edge_called, label_of, printable, risk_entry, sizes
from maodb.draw.network import NetworkPicture
from maodb.draw.scene import Marked, index_of, plain_scene
from maodb.draw.shapes import Regions
from maodb.graph.data import GraphData
from maodb.plurals import counted

_MOST_BOLD = 6
_MOST_DARK = 60
_MOST_GROUPS = 3
_SIZES = 24  # so many sizes look continuous
# The least and the greatest, in points.
_DISC = (9.0, 30.0)
_LINE = (1.7, 6.0)


def weak_points_figure(
    data: GraphData,
    points: Sequence[WeakPoint],
    scenario: Scenario,
    load_name: str | None,
    title: str,
) -> Figure:
    """`points` are those found under the scenario, the worst first."""
    index = index_of(data, [point.vertex for point in points if point.vertex is not None])
    worst = _failure_of(points[0], index) if points else Failure()
    picture = _picture_around(data, worst, scenario)
    scene = picture.scene
    # Each element's harm as a share of the worst, or -1 if it is no weak point.
    of_vertices, of_edges = np.full(len(data.names), -1.0), np.full(len(data.edges), -1.0)
    figures = {}
    for point in points:
        share = _harm(point) / (_harm(points[0]) or 1)
        if point.vertex is not None:
            of_vertices[index[point.vertex]] = share
            figures[index[point.vertex]] = f" ({_figure(point)})"
        elif point.edge is not None:
            of_edges[point.edge - 1] = share
    of_vertices, of_edges = of_vertices[scene.vertices], of_edges[scene.edges]
    cut_off = scene.vertices_of(scenario.cut_off(worst))

    # The discs lie below the edges, since two large ones would hide the bridge between them.
    _shade(picture, cut_off, "cut-off", style.CUT_OFF, "Cut off by the worst failure")
    unserved = scene.vertices_of(np.union1d(scenario.already_cut_off(), scenario.unsupplied()))
    _shade(picture, unserved, "already-cut-off", style.ALREADY_CUT_OFF, "Cut off already")
    _draw_groups(picture, [point for point in points if point.risk is not None])
    _draw_discs(picture, of_vertices, "how many" if load_name is None else "the load that")
    picture.draw_edges(but=np.flatnonzero(of_edges >= 0))
    _draw_bridges(picture, of_edges)
    picture.draw_vertices(np.flatnonzero(of_vertices < 0), 6, style.DIM)
    if len(scene.sources):
        square = style.marker("s", 11 * max(picture.scale, 0.7), style.COLOURS[0])
        picture.mark(scene.sources, "supplies", square)
        picture.canvas.explain("Supply", square | {"markersize": 10})
    centre = style.marker("o", 5.5 * picture.scale, style.HARM, rim_width=0)
    picture.mark(np.flatnonzero(of_vertices >= 0), "cut-vertices", centre)
    picture.draw_avoided("Already out")
    _cross_out(picture, worst, scenario)

    ranked = np.argsort(-of_vertices, kind="stable")[: np.count_nonzero(of_vertices >= 0)].tolist()
    picture.draw_labels(
        [*scene.cut.vertices.tolist(), *ranked[:_MOST_BOLD]],
        [*scene.key_vertices[:_MOST_DARK].tolist(), *ranked[:_MOST_DARK]],
        suffix=lambda vertex: figures.get(int(scene.vertices[vertex]), ""),
    )
    return picture.finish(title, _caption(data, points, worst, scenario, load_name))


def _failure_of(point: WeakPoint, index: dict[str, int]) -> Failure:
    if point.risk is not None:
        return Failure(risks=[point.risk])
    return Failure([index[point.vertex]]) if point.edge is None else Failure(edges=[point.edge - 1])


def _edges_of(failure: Failure, scenario: Scenario) -> Longs:
    """The edges that it names, and those of its risk groups."""
    return np.unique(scenario.edges_lost(failure._replace(vertices=())))


def _picture_around(data: GraphData, worst: Failure, scenario: Scenario) -> NetworkPicture:
    """The marked vertices are entered in the scene first, so that the placement gives them room."""
    edges = _edges_of(worst, scenario)[:1]
    focus = [*worst.vertices, *data.edges.u[edges].tolist(), *data.edges.v[edges].tolist()]
    scene = plain_scene(data, focus, "the worst weak point")
    if not worst.risks:
        scene.cut = Marked(scene.vertices_of(np.array(focus, np.int64)))
    if scenario.supplies is not None:
        scene.sources = scene.vertices_of(scenario.supplies)
    out = scene.vertices_of(np.array(scenario.out.vertices, np.int64))
    scene.avoided = Marked(out, scene.edges_of(_edges_of(scenario.out, scenario)))
    return NetworkPicture(data, scene)


def _harm(point: WeakPoint) -> float:
    """The figure by which the weak points are ranked."""
    return next(harm for harm in (point.load, point.pairs, point.cut_off) if harm is not None)


def _figure(point: WeakPoint) -> str:
    return f"{point.cut_off:,}" if point.load is None else _rounded(point.load)


def _rounded(load: float) -> str:
    return f"{load:,.0f}" if load >= 1000 else f"{load:.4g}"


def _shade(picture: NetworkPicture, members: Longs, name: str, colour: str, meaning: str) -> None:
    if len(members):
        regions = Regions(picture.points, picture.scene.ends, picture.curves, 6.5 * picture.scale)
        outline = regions.outline(members, 16 * picture.scale, in_one_piece=False)
        picture.canvas.fill(outline, name, {"facecolor": colour})
        picture.canvas.explain(meaning, style.marker("s", 13, colour))


def _by_size(harms: Floats, limits: tuple[float, float]) -> Iterator[tuple[int, Longs, float]]:
    """A number, the members and the size of each class, largest first. Area follows harm."""
    classes = np.where(harms < 0, -1, np.ceil(np.sqrt(np.abs(harms)) * _SIZES))
    for number, step in enumerate(np.unique(classes[harms >= 0])[::-1].tolist(), 1):
        yield number, np.flatnonzero(classes == step), max(limits[0], limits[1] * step / _SIZES)


def _draw_groups(picture: NetworkPicture, groups: Sequence[WeakPoint]) -> None:
    shown = groups[:_MOST_GROUPS]
    for number, point in enumerate(shown):
        name = str(point.risk)
        edges = picture.scene.edges_of((picture.data.risks or {})[name])
        entry = f"{risk_entry('Risk group', name)} ({_figure(point)})"
        width = 8 + 5 * (len(shown) - number)
        picture.highlight(edges, f"risk-{number + 1}", style.RISK_BANDS[number], entry, width)


def _draw_bridges(picture: NetworkPicture, harms: Floats) -> None:
    for number, edges, width in _by_size(harms, _LINE):
        width *= max(picture.scale, 0.6)
        picture.stroke(edges, f"bridges-{number}", {"color": style.BRIDGE, "linewidth": width})
        picture.draw_arrows(edges, f"arrows-{number}", style.BRIDGE, 6 + 2.5 * width)
    if (harms >= 0).any():
        picture.canvas.explain("Bridge", {"color": style.BRIDGE, "linewidth": 3.5})


def _draw_discs(picture: NetworkPicture, harms: Floats, measure: str) -> None:
    limits = _DISC[0] * picture.scale, _DISC[1] * max(picture.scale, 0.75)
    for number, vertices, size in _by_size(harms, limits):
        disc = style.marker("o", size, style.HARM_TINT, style.HARM, 0.7 * picture.scale)
        picture.mark(vertices, f"cut-vertices-{number}", disc)
    if (harms >= 0).any():
        disc = style.marker("o", 11, style.HARM_TINT, style.HARM)
        picture.canvas.explain(f"Cut vertex ({measure} it cuts off)", disc)


def _cross_out(picture: NetworkPicture, worst: Failure, scenario: Scenario) -> None:
    scene, cross = picture.scene, style.marker("X", 11, style.INK)
    vertices = scene.vertices_of(np.array(worst.vertices, np.int64))
    middles = picture.curves.at(scene.edges_of(_edges_of(worst, scenario)), 0.5)
    if any(worst):
        picture.canvas.mark(np.concatenate((picture.points[vertices], middles)), "worst", cross)
        picture.canvas.explain("The worst failure", cross)


def _caption(
    data: GraphData,
    points: Sequence[WeakPoint],
    worst: Failure,
    scenario: Scenario,
    load_name: str | None,
) -> list[str]:
    has_supplies = scenario.supplies is not None
    harm = "cuts a vertex off from supply" if has_supplies else "separates any two vertices"
    lines = [f"No weak point: no single failure {harm}"]
    if points:
        (lost,) = [
            *(label_of(data, vertex) for vertex in worst.vertices),
            *(edge_called(data, edge) for edge in worst.edges),
            *(risk_entry("the risk group", name) for name in worst.risks),
        ]
        harm = f"{len(scenario.cut_off(worst)):,} of {counted(len(data.names), 'vertex')}"
        harm += " from supply" * has_supplies
        if load_name is not None:
            total = scenario.load_of(np.arange(len(data.names))) or 0
            harm += f", with {_figure(points[0])} of {_rounded(total)} {printable(load_name)}"
        kinds = ([point for point in points if point[kind] is not None] for kind in range(3))
        lines = [
            f"Losing {lost} cuts off {harm}",
            f"Weak points: {sizes(*kinds)}. The larger the mark, the greater the harm",
        ]
    if any(scenario.out):
        alone = counted(len(scenario.already_cut_off()), "vertex")
        lines.append(f"Already out: {sizes(*scenario.out)}, which cuts off {alone}")
    return lines + ["Every edge counts as two-way"] * (data.edges.one_way is not None)
