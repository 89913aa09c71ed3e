"""The picture of the links to add, each in one colour with the weak points that it cures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from maodb.analyses.reinforcement.question import Plan
from maodb.analyses.reinforcement.wording import cost_with_unit
from maodb.arrays import Longs
from maodb.draw import style
from maodb.draw.captions import label_of, printable
from maodb.draw.network import NetworkPicture
from maodb.draw.scene import Marked, plain_scene
from maodb.graph.data import GraphData
from maodb.packed_ids import EDGE, RISK, VERTEX

_MOST_BOLD = 24
_MOST_DARK = 60
_PALE = "48"  # an opacity, after a colour's six digits


def reinforcement_figure(
    data: GraphData, plan: Plan, unit: str | None, title: str, findings: Sequence[str]
) -> Figure:
    """`data` is the new graph, whose last edges are the links."""
    scenario, links = plan.problem.scenario, plan.links
    ends = np.column_stack((links.u, links.v))[(-links.cost).argsort(kind="stable")].ravel()
    scene = plain_scene(data, list(dict.fromkeys(ends.tolist())), "the dearest links")
    out = scenario.out
    closed = np.unique(scenario.edges_lost(out._replace(vertices=())))
    scene.avoided = Marked(
        scene.vertices_of(np.array(out.vertices, np.int64)), scene.edges_of(closed)
    )
    if scenario.supplies is not None:
        scene.sources = scene.vertices_of(scenario.supplies)
    if len(ends) <= _MOST_BOLD:
        scene.targets = scene.vertices_of(np.unique(ends))  # so that the placement gives them room
    picture = NetworkPicture(data, scene)
    scale, canvas = max(picture.scale, 0.6), picture.canvas

    def vertices_in(rows: Longs) -> Longs:
        return scene.vertices_of(np.unique(rows[rows[:, -2] == VERTEX, -1]))

    def edges_in(rows: Longs) -> Longs:
        groups = list(scenario.risks.values())
        grouped = [groups[risk] for risk in rows[rows[:, -2] == RISK, -1]]
        return scene.edges_of(np.unique(np.concatenate([rows[rows[:, -2] == EDGE, -1], *grouped])))

    # A few links get a colour each, and many share one.
    is_named = links.size <= len(style.COLOURS)
    colour_of = np.arange(links.size) * is_named
    cures, left = plan.cures(), plan.weak_points_left()
    cures = cures[~np.isin(cures[:, 2] * 4 + cures[:, 1], left[:, 1] * 4 + left[:, 0])]
    cures = cures[np.unique(cures[:, 1:], axis=0, return_index=True)[1]]
    own_cures = [cures[colour_of[cures[:, 0]] == each] for each in np.unique(colour_of)]
    first_new = len(data.edges) - links.size
    new_edges = scene.edges_of(first_new + np.arange(links.size))

    for number, (colour, rows) in enumerate(zip(style.COLOURS, own_cures, strict=False), 1):
        band = {"color": colour + _PALE, "linewidth": 9 * scale, "capstyle": "round"}
        picture.stroke(edges_in(rows), f"cured-edges-{number}", band)
    picture.draw_edges(but=np.append(new_edges, edges_in(left)))
    weak_line = {"color": style.HARM, "linewidth": 1.8 * scale}
    picture.stroke(edges_in(left), "weak-edges", weak_line)
    for number, colour in enumerate(style.COLOURS[: len(own_cures)]):
        own = np.flatnonzero(colour_of == number)
        line = {"color": colour, "linewidth": 3.2 * scale, "linestyle": (0, (2.2, 0.9))}
        picture.stroke(scene.edges_of(first_new + own), f"new-links-{number + 1}", line)
        between = f"{label_of(data, links.u[own[0]])} – {label_of(data, links.v[own[0]])}"
        cost = "" if unit == "links" else f", {cost_with_unit(links.cost[own[0]], unit)}"
        canvas.explain(f"New: {between}{cost}" if is_named else "New link", line | {"linewidth": 3})
        ring = style.marker("o", 17 * scale, colour + _PALE, colour, 1.1 * scale)
        picture.mark(vertices_in(own_cures[number]), f"cured-vertices-{number + 1}", ring)
    picture.draw_vertices(np.arange(scene.n), 6, style.DIM)
    picture.draw_vertices(scene.vertices_of(np.unique(ends)), 8, style.INK)
    weak_dot = style.marker("o", 9 * scale, style.HARM)
    picture.mark(vertices_in(left), "weak-vertices", weak_dot)
    supply = style.marker("s", 11 * scale, style.COLOURS[5])
    picture.mark(scene.sources, "supplies", supply)

    grey = style.MUTED if is_named else style.COLOURS[0]
    entries = {
        "Cut vertex, cured": (vertices_in(cures), style.marker("o", 12, grey + _PALE, grey)),
        "Weak edge, cured": (edges_in(cures), {"color": grey + _PALE, "linewidth": 8}),
        "Still a cut vertex": (vertices_in(left), weak_dot | {"markersize": 9}),
        "Still a weak edge": (edges_in(left), weak_line | {"linewidth": 2}),
        "Supply": (scene.sources, supply | {"markersize": 10}),
    }
    for meaning, (members, look) in entries.items():
        if len(members):
            canvas.explain(meaning, look)
    picture.draw_avoided("Already out")
    marked = np.concatenate((scene.sources, vertices_in(cures), vertices_in(left)))
    picture.draw_labels(scene.targets.tolist(), marked[:_MOST_DARK].tolist())
    return picture.finish(title, list(map(printable, findings)))
