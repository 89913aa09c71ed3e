"""The picture of a graph's components, as regions that lie within each other."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from maodb.arrays import Longs
from maodb.draw import style
from maodb.draw.network import NetworkPicture
from maodb.draw.scene import index_of, plain_scene
from maodb.draw.shapes import Regions
from maodb.graph.data import GraphData
from maodb.plurals import counted

_MOST_LEVELS = 5
_MOST_REGIONS = 200  # of one level; the largest come first
_CLEARANCE = 6.5
_INNERMOST_MARGIN = 9
_MARGIN_STEP = 4.5


class _Level(NamedTuple):
    """The values of k from `first` to `last` have the same components."""

    first: int
    last: int
    components: list[Longs]


def components_figure(
    data: GraphData, by_k: Sequence[Sequence[Sequence[str]]], disjoint: str, title: str
) -> Figure:
    levels = _distinct_levels(data, by_k)
    focus = levels[-1].components[0].tolist() if levels else []
    picture = NetworkPicture(data, plain_scene(data, focus, "the best connected component"))
    scene = picture.scene
    picks = np.linspace(0, len(levels) - 1, min(len(levels), _MOST_LEVELS))
    shown = [levels[pick] for pick in np.round(picks).astype(int).tolist()]
    tints = style.nested_tints(len(shown), from_grey=bool(shown) and shown[0].last == 1)
    regions = Regions(picture.points, scene.ends, picture.curves, _CLEARANCE * picture.scale)
    depths = np.full(scene.n, -1)
    for depth, (level, (fill, rim)) in enumerate(zip(shown, tints, strict=True)):
        margin = (_INNERMOST_MARGIN + _MARGIN_STEP * (len(shown) - 1 - depth)) * picture.scale
        for number, component in enumerate(level.components, 1):
            members = scene.vertices_of(component)
            depths[members] = depth
            if len(members) and number <= _MOST_REGIONS:
                look = {"fill": True, "facecolor": fill, "edgecolor": rim, "linewidth": 0.8}
                outline = regions.outline(members, margin)
                picture.canvas.stroke(outline, f"component-{level.last}-{number}", look)
        picture.canvas.explain(_entry(level), style.marker("s", 12, fill, rim, 1))

    # Many edges would hide the regions' colours.
    opacity = 0.65 * min(1, (300 / max(len(scene.edges), 1)) ** 0.35)
    picture.draw_edges(look={"color": style.MUTED, "alpha": opacity})
    picture.draw_vertices(np.flatnonzero(depths < 0), 6, style.DIM)
    for depth, (level, (_, rim)) in enumerate(zip(shown, tints, strict=True)):
        dots = style.marker("o", 8 * picture.scale, rim, rim_width=0.8 * picture.scale**2)
        picture.mark(np.flatnonzero(depths == depth), f"vertices-{level.last}", dots)
    picture.draw_labels(is_subject=True, cover=0.35)
    return picture.finish(title, _findings(data, levels, len(shown), disjoint))


def _distinct_levels(data: GraphData, by_k: Sequence[Sequence[Sequence[str]]]) -> list[_Level]:
    index = index_of(data, {vertex for level in by_k for part in level for vertex in part})
    levels = []
    for _, alike in groupby(enumerate(by_k, 1), key=lambda level: set(map(frozenset, level[1]))):
        (first, components), *rest = alike
        numbered = [np.array([index[vertex] for vertex in part]) for part in components]
        if numbered:
            levels.append(_Level(first, first + len(rest), numbered))
    return levels


def _entry(level: _Level) -> str:
    k = f"{level.first}" if level.first == level.last else f"{level.first} to {level.last}"
    sizes = counted(len(level.components[0]), "vertex")
    if len(level.components) == 1:
        return f"k = {k}: {sizes}"
    return f"k = {k}: {counted(len(level.components), 'component')} of up to {sizes}"


def _findings(data: GraphData, levels: list[_Level], n_shown: int, disjoint: str) -> list[str]:
    if not levels:
        return ["No component: no two vertices are connected"]
    deepest = levels[-1]
    findings = [
        f"Within a region of level k, any two vertices are joined by k {disjoint}-disjoint paths",
        f"The best connected part has {len(deepest.components[0]):,} of the "
        f"{len(data.names):,} vertices, at k = {deepest.last}",
    ]
    if n_shown < len(levels):
        findings.append(f"{n_shown} of the {len(levels)} different levels are shown")
    return findings + ["Every edge counts as two-way"] * bool(data.edges.direction)
