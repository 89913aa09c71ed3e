"""Weak points, double failures, cut trees, components and pieces in words."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from operator import attrgetter
from typing import TYPE_CHECKING

from maodb.cli.output import print_table, say
from maodb.cli.wording import AS_TWO_WAY, called, edge_in_words, vertex_list
from maodb.plurals import counted, listed

if TYPE_CHECKING:
    from maodb import CutTree, DoubleFailure, DoubleFailures, StoredGraph, WeakPoint
    from maodb.api.database import RunOverview
    from maodb.api.study import Chain, Study, Things

_MOST_LINES = 20
_MOST_NAMED = 8  # in a line that is one of many
_NAMED_IN_A_ROW = 4  # or one fewer, followed by "and N more"
_WIDEST_LOSS = 100
_Levels = list[list[list[str]]]


def caveats(graph: "StoredGraph", if_folded: str | None) -> list[str]:
    """What the import did that bears on the answer.

    `if_folded` says how repeated edges would have changed it, or is None if they would not.
    """
    from maodb.api.study import unused_columns

    found = [f"Direction is ignored: {AS_TWO_WAY}."] if graph.directed else []
    notes = graph.show()["notes"]
    if if_folded and any("--parallel keep" in line for line in notes):
        found.append(
            f"The import folded repeated edges, so {if_folded}; "
            "import with --parallel keep to keep them."
        )
    return found + [f"The import {line}." for line in unused_columns(notes)]


def loss_in_words(graph: "StoredGraph", lost: "Things") -> str:
    parts = [f"vertex {name}" if name.isdigit() else name for name in called(graph, lost.vertices)]
    parts += [f"edge {edge_in_words(graph, edge)}" for edge in lost.edges]
    return listed(parts + [f"risk group {risk}" for risk in lost.risks])


def _failure_in_words(graph: "StoredGraph", failure: "WeakPoint | DoubleFailure") -> str:
    from maodb.api.study import Things

    return loss_in_words(graph, Things.of(failure))


def print_weakness(overview: "RunOverview") -> None:
    """The verdict of a run, on all the graphs that it was about."""
    if overview.weakest is None or overview.widest is None:
        say("There is no weak point: no single failure separates anything.")
    else:
        graph, points = overview.weakest, overview.weakest.weak_points()
        worst = points[0]
        harm = f"{_of_all(graph, worst.cut_off)} and parts {counted(worst.pairs or 0, 'pair')}"
        loss = _failure_in_words(graph, worst)
        say(f"By pairs, the worst weak point is in {graph.name}: losing {loss} cuts off {harm}.")
        if overview.widest.graph_id != graph.graph_id:
            graph, points = overview.widest, overview.widest.weak_points()
        _print_widest(graph, max(points, key=attrgetter("cut_off")), worst)
    named = [f"{name} is in {count:,} pieces" for name, count in overview.in_pieces]
    if more := overview.n_in_pieces - len(named):
        named.append(f"{counted(more, 'more graph')} {'is' if more == 1 else 'are'} in pieces")
    if named:
        say(f"Even without a failure, {listed(named)}.")


def _print_widest(
    graph: "StoredGraph", widest: "WeakPoint | DoubleFailure", worst: "WeakPoint | DoubleFailure"
) -> None:
    """The order is by pairs, so the failure that cuts off the most vertices may be another."""
    if widest.cut_off > worst.cut_off:
        most = f"{_of_all(graph, widest.cut_off)} in {graph.name}"
        say(f"Losing {_failure_in_words(graph, widest)} cuts off the most: {most}.")


def _of_all(graph: "StoredGraph", count: int) -> str:
    return f"{count:,} of {counted(graph.n_vertices, 'vertex')}"


def _from_supplies(study: "Study") -> str:
    if study.supplies is None:
        return ""
    return " from the supply" if len(study.supplies) == 1 else " from every supply"


def _with_load(study: "Study", load: float | None) -> str:
    return "" if load is None else f", with {study.load_name} {_rounded(load):,}"


def _rounded(load: float) -> float:
    """To six significant digits, but with every digit before the point."""
    return round(load) if load >= 1e5 or isinstance(load, int) else float(f"{load:.6g}")


def _print_headline(
    graph: "StoredGraph",
    study: "Study",
    worst: "WeakPoint | DoubleFailure",
    widest: "WeakPoint | DoubleFailure | None",
) -> None:
    """`widest` cuts off the most vertices. It is named too if the ranking is by pairs."""
    count = worst.cut_off if worst.load is None else study.who([worst], 1)[0].n_vertices
    harm = f"cuts off {_of_all(graph, count)}{_from_supplies(study)} in {graph.name}"
    if worst.load is not None:
        harm += f"{_with_load(study, worst.load)} of {_rounded(study.total_load):,}"
    elif worst.pairs is not None:
        harm += f" and parts {counted(worst.pairs, 'pair')}"
    say(f"Losing {_failure_in_words(graph, worst)} {harm}.", bold=True)
    if study.ranks_by_pairs and widest is not None:
        _print_widest(graph, widest, worst)


def _print_failures(
    graph: "StoredGraph",
    study: "Study",
    failures: "Sequence[WeakPoint | DoubleFailure]",
    losses: list[str],
) -> None:
    cut_off = study.who(failures, _NAMED_IN_A_ROW)
    columns: list[tuple[str, Sequence[object]]] = [("loss", losses)]
    if study.load_name is not None:
        columns.append((study.load_name, [_rounded(own.load or 0) for own in failures]))
    columns.append(("cut off", [own.n_vertices for own in cut_off]))
    if study.supplies is None:
        columns.append(("pairs parted", [own.pairs for own in failures]))
    named = ((first if count == len(first) else first[:-1], count) for count, first in cut_off)
    columns.append(("who", [listed(called(graph, first), count) for first, count in named]))
    header, cells = zip(*columns, strict=True)
    print_table(header, zip(*cells, strict=True), _WIDEST_LOSS)


def print_weak_points(
    graph: "StoredGraph", study: "Study", points: list["WeakPoint"], top: int
) -> None:
    if not points:
        source = _from_supplies(study)
        harm = f"cuts anything off{source}" if source else "separates anything"
        further = "further " * bool(any(study.out) or study.unsupplied())
        say(f"{graph.name} has no {further}weak point: no single failure {harm}.", bold=True)
    else:
        _print_headline(graph, study, points[0], max(points, key=attrgetter("cut_off")))
        counts = (sum(point[field] is not None for point in points) for field in range(3))
        nouns = zip(counts, ("vertex", "edge", "risk group"), strict=True)
        sorts = listed([counted(count, noun) for count, noun in nouns if count])
        say(f"It has {counted(len(points), 'weak point')}: {sorts}.")
        rows = list(islice(_a_row_for_each_chain(points, study.chains(points)), top))
        losses = [_failure_in_words(graph, p) + _in_chain(graph, chain) for p, chain in rows]
        _print_failures(graph, study, [point for point, _ in rows], losses)
        shown = sum(2 * len(chain.edges) - 1 if chain else 1 for _, chain in rows)
        _print_rest(len(points) - shown, "--top N lists them")
    print_scenario(graph, study)


def _a_row_for_each_chain(
    points: list["WeakPoint"], chains: list["Chain"]
) -> Iterator[tuple["WeakPoint", "Chain | None"]]:
    """The worst of a chain's bridges and inner vertices stands for them all."""
    by_edge = {edge: chain for chain in chains for edge in chain.edges}
    by_vertex = {vertex: chain for chain in chains for vertex in chain.vertices[1:-1]}
    seen = set()
    for point in points:
        chain = by_vertex.get(point.vertex) if point.edge is None else by_edge.get(point.edge)
        if chain is None:
            yield point, None
        elif chain.edges[0] not in seen:
            seen.add(chain.edges[0])
            yield point, chain


def _in_chain(graph: "StoredGraph", chain: "Chain | None") -> str:
    if chain is None:
        return ""
    first, last = called(graph, [chain.vertices[0], chain.vertices[-1]])
    return f" (chain of {len(chain.edges):,} edges, {first} to {last})"


def print_double_failures(
    graph: "StoredGraph", study: "Study", worst: "DoubleFailures", all_kinds: bool
) -> None:
    if not worst:
        two = "no two things" if all_kinds else "no two vertices, and no two edges,"
        source = _from_supplies(study)
        harm = f"cut anything off{source}" if source else "separate anything"
        say(f"{graph.name} has no double failure: {two} {harm} that neither does alone.", bold=True)
    else:
        widest = study.widest_double_failure(all_kinds) if study.ranks_by_pairs else None
        _print_headline(graph, study, worst[0], widest)
        say(f"It has {counted(worst.total, 'double failure')}.")
        _print_failures(graph, study, worst, [_failure_in_words(graph, own) for own in worst])
        _print_rest(worst.total - len(worst), "--top N lists them")
    if not all_kinds:
        say(f"Not examined: {', and '.join(not_examined(graph))}; --all-kinds pairs those too.")
    print_scenario(graph, study)


def not_examined(graph: "StoredGraph") -> list[str]:
    """The pairs that `double-failures` leaves out unless it is asked for all kinds."""
    return ["a vertex with an edge"] + ["a risk group with anything"] * bool(graph.risks)


def print_scenario(graph: "StoredGraph", study: "Study", with_pieces: bool = True) -> None:
    """What is apart before any failure counts as no harm, which must not pass for safety."""
    already = study.already_cut_off()
    if any(study.out):
        alone = "nothing"
        if already:
            alone = f"{_set_in_words(graph, already)}{_with_load(study, study.load_of(already))}"
            alone += ", for which no failure is blamed"
        say(f"Already out: {loss_in_words(graph, study.out)}. That alone cuts off {alone}.")
    if study.supplies is not None:
        named = listed(called(graph, study.supplies[:_MOST_NAMED]), len(study.supplies))
        blamed = set(already)
        if never := [vertex for vertex in study.unsupplied() if vertex not in blamed]:
            unsupplied = f"{_set_in_words(graph, never)} unsupplied"
            named += f"; even without a failure, that leaves {unsupplied}"
            named += _with_load(study, study.load_of(never))
        say(f"Supplied from {named}.")
    elif with_pieces and study.n_pieces > 1:
        before = "Before any further failure" if any(study.out) else "Even without a failure"
        say(f"{before} it is in {study.n_pieces:,} pieces; maodb pieces lists them.")


def print_cut_tree(graph: "StoredGraph", tree: "CutTree", edge_capacity: str | None) -> None:
    from maodb.api.structure_questions import pairs_by_value

    pairs = pairs_by_value(tree)
    if not pairs:
        say(f"{graph.name} has fewer than two vertices, so its cut tree has no edge.", bold=True)
        return
    least, most = min(pairs), max(pairs)
    span = f"{least:,} to {most:,}" if least < most else f"{most:,}"
    what = f"{span} edge-disjoint path{'s' * (span != '1')}"
    if edge_capacity is not None:
        what = f"a maximum flow of {span} by {edge_capacity}"
    say(f"Any two vertices of {graph.name} have {what}.", bold=True)
    rows: list[tuple[str | float, int]] = list(pairs.items())
    if len(rows) > _MOST_LINES:
        higher = list(pairs.items())[_MOST_LINES - 1 :]
        rows[_MOST_LINES - 1 :] = [(f"{higher[0][0]}+", sum(count for _, count in higher))]
    print_table(("paths" if edge_capacity is None else "flow", "pairs"), rows)
    if graph.n_vertices - 1 > _MOST_LINES:
        size = f"The tree has {graph.n_vertices - 1:,} edges"
        if edge_capacity is None:
            _print_whole(size, "cut_tree")
        else:
            say(f"{size}, and is not stored; --json has it all.")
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


def print_pieces(
    graph: "StoredGraph", study: "Study", pieces: list[list[str]], failed: "Things"
) -> None:
    whole = f"Without {loss_in_words(graph, failed)}, {graph.name}" if any(failed) else graph.name
    if not pieces:
        say(f"{whole} has no vertices.", bold=True)
    elif len(pieces) == 1:
        say(f"{whole} is in one piece, of {counted(len(pieces[0]), 'vertex')}.", bold=True)
    else:
        outside = f"{_of_all(graph, sum(map(len, pieces[1:])))} outside the largest"
        say(f"{whole} is in {len(pieces):,} pieces, with {outside}.", bold=True)
        _print_sets(graph, pieces, "--json has them", partial(_piece_in_words, study))
    if any(failed) and not study.is_plain:
        lost = study.cut_off(*failed)
        who = _set_in_words(graph, lost) if lost else "nothing"
        load = _with_load(study, study.load_of(lost) if lost else None)
        say(f"The failure cuts off {who}{_from_supplies(study)}{load}.")
    print_scenario(graph, study, with_pieces=False)


def _piece_in_words(study: "Study", piece: list[str]) -> str:
    supplied = {True: ", supplied", False: ", unsupplied", None: ""}[study.is_supplied(piece)]
    return supplied + _with_load(study, study.load_of(piece))


def _print_sets(
    graph: "StoredGraph",
    sets: list[list[str]],
    where: str,
    remark: Callable[[list[str]], str] = lambda members: "",
) -> None:
    for number, members in enumerate(sets[:_MOST_LINES], 1):
        size = counted(len(members), "vertex") + remark(members)
        say(f"  {number}. {size}: {vertex_list(graph, members)}")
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
