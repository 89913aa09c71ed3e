"""Weak points, double failures, cut trees, components and pieces in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from maodb.cli.output import print_table, say
from maodb.cli.wording import AS_TWO_WAY, called, edge_in_words, listed, vertex_list
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb import CutTree, DoubleFailures, StoredGraph, WeakPoint

_MOST_LINES = 20
_MOST_NAMED = 8  # in a line that is one of many
_Levels = list[list[list[str]]]


def caveats(graph: "StoredGraph", if_folded: str | None) -> list[str]:
    """`if_folded` says how repeated edges would have changed the answer."""
    found = [f"Direction is ignored: {AS_TWO_WAY}."] if graph.directed else []
    if if_folded and any("--parallel keep" in line for line in graph.show()["notes"]):
        found.append(
            f"The import folded repeated edges, so {if_folded}; "
            "import with --parallel keep to keep them."
        )
    return found


def loss_in_words(
    graph: "StoredGraph",
    vertices: Sequence[str] = (),
    edges: Sequence[int] = (),
    risks: Sequence[str] = (),
) -> str:
    parts = [f"vertex {name}" if name.isdigit() else name for name in called(graph, vertices)]
    parts += [f"edge {edge_in_words(graph, edge)}" for edge in edges]
    return listed(parts + [f"risk group {risk}" for risk in risks])


def harm_in_words(graph: "StoredGraph", point: "WeakPoint") -> str:
    """What follows the word "losing"."""
    return f"{_point_in_words(graph, point)} {_cuts_off(graph, point.cut_off)}"


def _point_in_words(graph: "StoredGraph", point: "WeakPoint") -> str:
    lost: list[list[Any]] = [[] if own is None else [own] for own in point[:3]]
    return loss_in_words(graph, *lost)


def _cuts_off(graph: "StoredGraph", cut_off: int) -> str:
    return f"cuts off {cut_off:,} of {graph.n_vertices:,}"


def print_weak_points(
    graph: "StoredGraph", points: list["WeakPoint"], top: int, supplies: list[str]
) -> None:
    source = f" from {'the supply' if len(supplies) == 1 else 'every supply'}" * bool(supplies)
    if not points:
        harm = f"cuts anything off{source}" if supplies else "separates anything"
        say(f"{graph.name} has no weak point: no single failure {harm}.", bold=True)
    else:
        say(f"Losing {harm_in_words(graph, points[0])}{source} in {graph.name}.", bold=True)
        counts = (sum(point[field] is not None for point in points) for field in range(3))
        nouns = zip(counts, ("vertex", "edge", "risk group"), strict=True)
        sorts = listed([counted(count, noun) for count, noun in nouns if count])
        say(f"It has {counted(len(points), 'weak point')}: {sorts}.")
        columns = 2 if supplies else 3
        rows = [(_point_in_words(graph, p), p.cut_off, p.pairs)[:columns] for p in points[:top]]
        print_table(("loss", "cut off", "pairs parted")[:columns], rows)
        _print_rest(len(points) - top, "--top N lists them")
    _print_already_apart(graph, supplies)


def _print_already_apart(graph: "StoredGraph", supplies: list[str]) -> None:
    """What is apart before any failure counts as no harm, which must not pass for safety."""
    whole = graph.pieces()
    if supplies:
        unfed = sum(len(piece) for piece in whole if set(supplies).isdisjoint(piece))
        already = f"; even without a failure, that leaves {counted(unfed, 'vertex')} unsupplied"
        say(f"Supplied from {vertex_list(graph, supplies)}{already * bool(unfed)}.")
    elif len(whole) > 1:
        say(f"Even without a failure it is in {len(whole):,} pieces; maodb pieces lists them.")


def print_double_failures(graph: "StoredGraph", worst: "DoubleFailures") -> None:
    if not worst:
        harm = "no two vertices, and no two edges, separate anything that neither does alone"
        say(f"{graph.name} has no double failure: {harm}.", bold=True)
        return
    rows = [(loss_in_words(graph, f.vertices, f.edges), f.cut_off, f.pairs) for f in worst]
    say(f"Losing {rows[0][0]} {_cuts_off(graph, rows[0][1])} in {graph.name}.", bold=True)
    say(f"It has {counted(worst.total, 'double failure')}.")
    print_table(("loss", "cut off", "pairs parted"), rows)
    _print_rest(worst.total - len(worst), "--top N lists them")


def print_cut_tree(graph: "StoredGraph", tree: "CutTree") -> None:
    pairs = tree._pairs_by_value()
    if not pairs:
        say(f"{graph.name} has fewer than two vertices, so its cut tree has no edge.", bold=True)
        return
    least, most = min(pairs), max(pairs)
    span = f"{least:,} to {most:,} edge-disjoint paths"
    paths = span if least < most else counted(most, "edge-disjoint path")
    say(f"Any two vertices of {graph.name} have {paths}.", bold=True)
    rows: list[tuple[str | int, int]] = list(pairs.items())
    if len(rows) > _MOST_LINES:
        higher = list(pairs.items())[_MOST_LINES - 1 :]
        rows[_MOST_LINES - 1 :] = [(f"{higher[0][0]}+", sum(count for _, count in higher))]
    print_table(("paths", "pairs"), rows)
    if graph.n_vertices - 1 > _MOST_LINES:
        _print_whole(f"The tree has {graph.n_vertices - 1:,} edges", "cut_tree")
        return
    say("A pair has the least value on its way through this tree:")
    edges = [(*called(graph, ends), value) for *ends, value in tree.edges]
    print_table(("vertex", "parent", "value"), edges)


def print_components(
    graph: "StoredGraph", found: list[list[str]], k: int, kind: str, deepest: int
) -> None:
    """`deepest` matters only if none was found."""
    noun = f"{k}-{kind}-connected component"
    if not found:
        why = f"the deepest k is {deepest}" if deepest else "it has no edges"
        say(f"{graph.name} has no {noun}: {why}.", bold=True)
        return
    many = f"{len(found):,} components that are {k}-{kind}-connected, the largest"
    what = f"one {noun}," if len(found) == 1 else many
    say(f"{graph.name} has {what} with {_share(graph, found[0])}.", bold=True)
    _print_sets(graph, found, "--json and the relation components have them")


def print_nesting(graph: "StoredGraph", levels: _Levels, kind: str) -> None:
    if not levels:
        say(f"{graph.name} has no components: it has no edges.", bold=True)
        return
    solid = f"{len(levels)}-{kind}-connected, with {_share(graph, levels[-1][0])}"
    say(f"The most solid part of {graph.name} is {solid}.", bold=True)
    nests = _nested(levels)
    if nests is not None:
        for line in _nest_lines(graph, nests, 1):
            say(line)
        return
    # Evenly spread levels, the last among them, after the first few, where most is lost.
    step = -(-len(levels) // (_MOST_LINES - 4))
    shown = sorted({*range(min(4, len(levels))), *range(len(levels) - 1, 0, -step)})
    rows = [(i + 1, len(levels[i]), len(levels[i][0]), len(set().union(*levels[i]))) for i in shown]
    print_table(("k", "components", "largest", "vertices in any"), rows)
    _print_whole("Each level lies within the one before, and -k K lists it", "components")


@dataclass
class _Nest:
    """A set of vertices that is a component for each k from `first` to `last`."""

    members: list[str]
    first: int
    last: int
    inner: list["_Nest"] = field(default_factory=list)


def _nested(levels: _Levels) -> list[_Nest] | None:
    """The outermost components, or None if there are too many in all to show."""
    outermost: list[_Nest] = []
    before: list[_Nest] = []
    count = 0
    for k, level in enumerate(levels, 1):
        if len(level) > _MOST_LINES:
            return None
        around, before = [(set(nest.members), nest) for nest in before], []
        for members in level:
            outer = next((nest for held, nest in around if held.issuperset(members)), None)
            if outer and len(outer.members) == len(members):
                outer.last = k
                before.append(outer)
            else:
                before.append(_Nest(members, k, k))
                (outer.inner if outer else outermost).append(before[-1])
                count += 1
        if count > _MOST_LINES:
            return None
    return outermost


def _nest_lines(graph: "StoredGraph", nests: list[_Nest], depth: int) -> Iterator[str]:
    for nest in nests:
        levels = f"{nest.first}" + f" to {nest.last}" * (nest.last > nest.first)
        yield f"{'  ' * depth}k = {levels}: {_set_in_words(graph, nest.members)}"
        yield from _nest_lines(graph, nest.inner, depth + 1)


def print_pieces(graph: "StoredGraph", pieces: list[list[str]], loss: str) -> None:
    whole = f"Without {loss}, {graph.name}" if loss else graph.name
    if not pieces:
        say(f"{whole} has no vertices.", bold=True)
    elif len(pieces) == 1:
        say(f"{whole} is in one piece, of {counted(len(pieces[0]), 'vertex')}.", bold=True)
    else:
        outside = f"{sum(map(len, pieces[1:])):,} of {graph.n_vertices:,} outside the largest"
        say(f"{whole} is in {len(pieces):,} pieces, with {outside}.", bold=True)
        _print_sets(graph, pieces, "--json has them")


def _print_sets(graph: "StoredGraph", sets: list[list[str]], where: str) -> None:
    for number, members in enumerate(sets[:_MOST_LINES], 1):
        say(f"  {number}. {counted(len(members), 'vertex')}: {vertex_list(graph, members)}")
    _print_rest(len(sets) - _MOST_LINES, where)


def _set_in_words(graph: "StoredGraph", members: list[str]) -> str:
    named = listed(called(graph, members[:_MOST_NAMED]), len(members))
    return f"{counted(len(members), 'vertex')} ({named})"


def _share(graph: "StoredGraph", members: list[str]) -> str:
    return f"{len(members):,} of its {graph.n_vertices:,} vertices"


def _print_rest(count: int, where: str) -> None:
    if count > 0:
        say(f"... and {count:,} more; {where}.")


def _print_whole(summary: str, relation: str) -> None:
    say(f"{summary}; --json and the relation {relation} have it all.")
