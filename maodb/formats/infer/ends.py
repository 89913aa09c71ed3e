"""The rules that choose the two columns which hold the ends of each edge."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, permutations
from typing import NamedTuple

from maodb.formats.diagnostics import NotAGraph, OtherData, Problem, shown
from maodb.formats.infer.names import (
    COORDINATES,
    FROM,
    GRAPH_NAMES,
    KEYS,
    LABELS,
    PORTS,
    THINGS,
    TO,
    TRAITS,
    VERTICES,
    chosen_column,
    find_column,
    find_twins,
    has_word,
    is_unnamed,
    listed,
    vocabulary,
    words,
)
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.sample import BLANKS, PROFILED_ROWS, Column
from maodb.formats.infer.weights import has_amounts, is_weight_name, weight_asked_for
from maodb.formats.options import NOTHING
from maodb.formats.values import is_number

_OTHER_END = vocabulary("ends", "other")
_OPERATORS = vocabulary("text", "operators")
_GENERIC = KEYS | LABELS
# A year, a day as eight digits, or seconds since 1970.
_MOMENT = re.compile(r"(19|20|99)\d\d([01]\d[0-3]\d)?|1\d{9}(\d{3})?")
_HOW = "name them with --source and --target"
_MOST_COMPARED = 24
_FEW_ROWS = 4
# Parts of two columns' names that are in both. Small numbers overlap a little by chance.
_SOME, _MANY, _NEARLY_ALL = 0.2, 0.4, 0.8
_MOST_LOOPS = 0.3  # of the rows; columns that agree more often say the same thing twice


class _Pair(NamedTuple):
    a: Column
    b: Column
    stem: frozenset[str] = frozenset()  # these two are as in Twins
    is_plain: bool = False

    def __str__(self) -> str:
        return f"{shown(self.a.name)} and {shown(self.b.name)}"

    @property
    def rows(self) -> list[tuple[str, str]]:
        return list(zip(self.a.cells, self.b.cells, strict=True))

    @property
    def shared(self) -> float:
        """The part of all names in the two columns that is in both."""
        return len(self.a.distinct & self.b.distinct) / len(
            self.a.distinct | self.b.distinct or "-"
        )

    @property
    def loops(self) -> float:
        return sum(x == y for x, y in self.rows if x) / (len(self.a.cells) or 1)

    @property
    def is_alike(self) -> bool:
        """Numbers go with numbers and words with words; a column of both goes with either."""
        kinds = {self.a.kind, self.b.kind}
        if len(kinds - {"empty"}) < 2:
            return True
        return "text" in kinds and all(column.part(is_number) for column in (self.a, self.b))

    @property
    def is_varied(self) -> bool:
        """Two traits of vertices come in a few combinations, while edges mostly differ."""
        return 2 * len(set(self.rows)) > len(self.a.cells)

    @property
    def is_star(self) -> bool:
        hub, spokes = sorted((self.a, self.b), key=lambda column: len(column.distinct))
        return len(hub.distinct) == 1 and spokes.is_unique and self.is_alike

    @property
    def names_vertices(self) -> bool:
        """Do the names say nothing but that these are vertices, as `from_node_id` does?"""
        return self.stem <= VERTICES | KEYS and (self.is_plain or bool(self.stem))

    def meets(self, least: float = 0) -> bool:
        """Do the columns share names as ends do? The start of a long table shows only a few."""
        n_names = len(self.a.distinct | self.b.distinct)
        least = 0 if n_names > len(self.a.cells) >= PROFILED_ROWS else least
        return n_names > 2 and self.shared > least and self.loops < _MOST_LOOPS

    def determines(self, other: "_Pair") -> bool:
        """Does each name in these columns always stand beside the same name in the others?"""
        beside = zip(self.a.cells + self.b.cells, other.a.cells + other.b.cells, strict=True)
        known = {(name, theirs) for name, theirs in beside if name and theirs}
        return len(dict(known)) == len(known)

    def covers(self, other: "_Pair") -> bool:
        """Does it say all that the other does, as the ids do beside the names?"""
        if all({*own} == {*theirs} for own, theirs in zip(self.rows, other.rows, strict=True)):
            return True
        is_related = bool((self.stem & other.stem) - _GENERIC) or other.stem <= _GENERIC
        is_coarser = is_related and bool(other.stem)
        return self.determines(other) and (is_coarser or other.determines(self))


def end_options(plan: Plan) -> Iterator[Plan]:
    """If only one end is named, the other is its twin, or the column that shares its names."""
    wanted = {"source": plan.options.source, "target": plan.options.target}
    given = {o: plan.columns[chosen_column(plan.names, x, o)] for o, x in wanted.items() if x}
    if len(given) == 1:
        (end,) = given.values()
        columns = [end, *(column for column in _free(plan) if column is not end)]
        others = [p.b if p.a is end else p.a for p in _twins(columns) if end in p[:2]][:1]
        others = others or columns[1 : 2 if plan.header is None else None]
        if len(others) > 1:
            others = [c for c in others if c.may_hold_names and _Pair(end, c).shared]
        if len(others) != 1:
            raise Problem(f"no column clearly goes with {shown(end.name)}; {_HOW}")
        given = dict.fromkeys(wanted, others[0]) | given
    if given:
        if given["source"] is given["target"]:
            raise OtherData(f"two columns must hold the ends of each edge; {_HOW}")
        yield _with_ends(plan, _Pair(given["source"], given["target"]))


def first_two_columns(plan: Plan) -> Iterator[Plan]:
    """Of a list without a header, unless they plainly are not its ends."""
    if plan.header is None:
        a, b, *_ = *_free(plan), *plan.columns
        pair = _Pair(a, b)
        filled = [column for column in plan.columns if column.examples]
        if len(filled) > 2 and not plan.konect:
            _check_list(pair, filled, plan.sample.delimiter == BLANKS)
        yield _with_ends(plan, pair)


def source_and_target(plan: Plan) -> Iterator[Plan]:
    """Columns with just these names, or `parent` and `child`, whatever they hold."""
    by_name = {words(column.name): column for column in reversed(plan.columns)}
    for first, second in ("source", "target"), ("parent", "child"):
        if first in by_name and second in by_name:
            yield _with_ends(plan, _Pair(by_name[first], by_name[second]))
            return


def twin_names(plan: Plan) -> Iterator[Plan]:
    """Such as `bus0` and `bus1`. `from_node` beats `from_depot`, and `from_country` waits."""
    columns = _free(plan)
    pairs = [pair for pair in _named_twins(columns) if _is_sound(pair, columns)]
    plainest = [p for p in pairs if p.names_vertices and not _is_start(p)]
    if not pairs:
        return
    best, *tied = _best(plainest or pairs)
    if not tied and len(best.a.cells) < PROFILED_ROWS:
        # Of pairs that give the same graph in every row, take the one with the shortest names.
        whole = [p for p in pairs if not p.a.n_missing + p.b.n_missing]
        same = [p for p in whole if plainest and best.determines(p) and p.determines(best)]
        best = min([best, *same], key=lambda pair: (len(pair.stem), pair.a.place))
    others = [p for p in pairs if p not in (best, *plainest, *tied) and not best.determines(p)]
    if best.a.is_numeric and not best.stem & THINGS:  # mere numbers may stand beside the true ends
        rivals = others if plainest else _overlapping(columns)
        tied += [p for p in rivals if p.a.kind == "text" and not best.covers(p)]
    elif others:
        plan = plan.noting(
            f"took {best} as the ends, not {others[0]}; --source and --target choose"
        )
    yield from (_with_ends(plan, pair) for pair in (best, *tied))


def related_names(plan: Plan) -> Iterator[Plan]:
    """Such as `Origin Airport` and `Destination`, `stop` and `next_stop`, or two kinds of bus."""
    columns, pairs = _free(plan), []
    for a, b in permutations(_able(columns), 2):
        first, second = (set(words(column.name).split()) - _GENERIC for column in (a, b))
        rest = words(b.name).replace(" ", "").replace(words(a.name).replace(" ", ""), "", 1)
        is_next = rest in _OTHER_END and (first <= THINGS or rest != words(b.name))
        is_opposite = first & FROM and second & TO
        is_two_of_a_kind = first & second & THINGS and first - second and second - first
        if is_next or is_opposite or (is_two_of_a_kind and a.place < b.place):
            pairs.append(_Pair(a, b))
    fitting = [p for p in _untwinned(pairs, columns) if p.is_alike and (p.meets() or p.is_star)]
    return _guessed(plan, fitting)


def shared_names(plan: Plan) -> Iterator[Plan]:
    """Two columns that hold much the same names, or else twins that could be something else."""
    columns = _free(plan)
    doubtful = [pair for pair in _named_twins(columns) if _is_possible(pair, columns)]
    overlapping = _untwinned(_overlapping(columns), columns)
    return _guessed(plan, doubtful + [p for p in overlapping if p.a.kind == "text" or not doubtful])


def two_sides(plan: Plan) -> Iterator[Plan]:
    """The first two columns, such as `reader` and `book`, if no other holds names."""
    columns = _free(plan)
    able, is_vertex_table = _able(columns), _is_vertex_table(columns)
    is_first = len(able) > 1 and able[:2] == columns[:2] and _Pair(able[0], able[1]).is_alike
    if is_first and not is_vertex_table and all(column.kind != "text" for column in able[2:]):
        return _guessed(plan, [_Pair(able[0], able[1])])
    if len(columns) < 2:
        raise OtherData(f"two columns must hold the ends of each edge; {_HOW}")
    if is_vertex_table:
        cause = "a table of vertices, which --vertices reads"
        raise OtherData(f"{cause}; if two of its columns are the ends of edges, {_HOW}")
    names = listed([column.name for column in columns])
    raise OtherData(f"no two columns look like the ends of edges; if two of {names} are, {_HOW}")


def _with_ends(plan: Plan, pair: _Pair) -> Plan:
    ends, graph = (pair.a.place, pair.b.place), find_column(plan.names, GRAPH_NAMES)
    return replace(plan, source=ends[0], target=ends[1], graph=None if graph in ends else graph)


def _guessed(plan: Plan, pairs: list[_Pair]) -> Iterator[Plan]:
    for pair in _best(pairs):
        note = f"took the columns {pair} as the ends of each edge"
        yield _with_ends(plan, pair).noting(f"{note}; --source and --target choose others")


def _best(pairs: list[_Pair]) -> list[_Pair]:
    """The fullest pair that covers all the others, or else all of them."""
    for pair in sorted(pairs, key=lambda pair: pair.a.n_missing + pair.b.n_missing):
        if all(other is pair or pair.covers(other) for other in pairs):
            return [pair]
    return pairs


def _free(plan: Plan) -> list[Column]:
    """The columns that have a name, and no other meaning."""
    taken = weight_asked_for(plan), find_column(plan.names, GRAPH_NAMES), *plan.claimed
    return [
        c
        for c in plan.columns
        if c.place not in taken
        and not is_unnamed(c.name)
        and not (is_weight_name(c.name) and has_amounts(plan.shallow(c.place, c.name)))
    ]


def _able(columns: list[Column]) -> list[Column]:
    """The columns that could be ends without a twin to speak for them."""
    able = (c for c in columns[: 4 * _MOST_COMPARED] if not has_word(c.name, TRAITS))
    return [column for column in able if column.may_hold_names and column.kind != "fraction"]


def _twins(columns: list[Column]) -> list[_Pair]:
    twins = find_twins([column.name for column in columns])
    return [_Pair(columns[t.first], columns[t.second], t.stem, t.is_plain) for t in twins]


def _untwinned(pairs: Iterable[_Pair], columns: list[Column]) -> list[_Pair]:
    """Twins have had their turn."""
    twins = [{pair.a, pair.b} for pair in _twins(columns)]
    return [pair for pair in pairs if {pair.a, pair.b} not in twins]


def _named_twins(columns: list[Column]) -> Iterator[_Pair]:
    """The twins that hold names. Vague ones, such as `x1` and `x2`, must also form a network."""
    for pair in _twins(columns):
        a, b, stem, is_plain = pair
        is_empty = a.cells and not (a.examples or b.examples)
        if is_empty or not (a.may_hold_names and b.may_hold_names) or _is_range(pair, columns):
            continue
        is_alone = len(columns) == 2 and (not stem or pair.names_vertices)
        is_network = pair.meets(_SOME if a.is_numeric and stem else 0)
        is_network = is_network and (pair.is_varied or not _has_key(columns))
        is_star = pair.is_star and (not stem or pair.names_vertices)
        if is_plain or stem & THINGS or is_alone or is_network or is_star:
            yield pair


def _is_sound(pair: _Pair, columns: list[Column]) -> bool:
    """Is there nothing to suggest that these twins only describe the ends?"""
    a, b, stem, _ = pair
    if not pair.is_alike or "fraction" in (a.kind, b.kind):
        return False
    is_sparse = 2 * max(a.n_missing, b.n_missing) > len(a.cells)  # as a third bus is
    is_port = stem & PORTS and a.part(re.compile(r"\d").search) == 1
    return len(columns) == 2 or not (is_sparse or is_port or stem & TRAITS or pair.loops > 0.5)


def _is_possible(pair: _Pair, columns: list[Column]) -> bool:
    """Names such as 1.1 and 1.2, a hub beside its numbered spokes, or two traits."""
    a, b, stem, _ = pair
    is_alone = all(column.kind != "text" for column in _able(columns) if column not in (a, b))
    if "fraction" in (a.kind, b.kind):
        return pair.shared > 0 and bool(stem & THINGS or (pair.names_vertices and is_alone))
    if not pair.is_alike:
        return pair.names_vertices and is_alone
    return 2 * max(a.n_missing, b.n_missing) <= len(a.cells) or pair.stem <= THINGS | KEYS


def _is_start(pair: _Pair) -> bool:
    return words(pair.a.name) in ("start", "begin")


def _is_range(pair: _Pair, columns: list[Column]) -> bool:
    """Beside text, do numbers run from a moment to a later one, or mark separate stretches?"""
    a, b, stem, _ = pair
    if stem & THINGS or not a.kind == b.kind == "whole":
        return False
    is_falling = any((len(x), x) > (len(y), y) for x, y in pair.rows if y)
    if is_falling or all(column.kind != "text" for column in columns):
        return False
    is_apart = not pair.shared and not pair.is_star and (_is_start(pair) or not pair.names_vertices)
    return is_apart or (a.holds(_MOMENT) and b.holds(_MOMENT))


def _overlapping(columns: list[Column]) -> list[_Pair]:
    """The pairs that hold much the same names. Numbers count only in the usual places."""
    pairs = []
    for a, b in combinations(_able(columns)[:_MOST_COMPARED], 2):
        pair = _Pair(a, b)
        if not (pair.is_alike and pair.meets()):
            continue
        if a.is_key or b.is_key:  # a tree, as each row and its parent, or a table of vertices
            is_parent = has_word(b.name, _OTHER_END | {"parent"})
            is_sure = len(columns) == 2 and (is_parent or a.kind == "text")
        elif a.kind == "text":
            is_sure = not _has_key(columns) or pair.is_varied
        elif columns[:2] == [a, b]:
            is_sure = not a.is_unique or pair.meets(_SOME) or len(columns) == 2
        else:
            is_after_key = columns[1:3] == [a, b] and columns[0].is_unique
            is_placed = any(has_word(column.name, COORDINATES) for column in columns)
            is_sure = is_after_key and not is_placed and _is_tight(pair, 0.5)
        pairs += [pair] * is_sure
    return pairs


def _is_tight(pair: _Pair, least: float) -> bool:
    """Do two columns of numbers form a network, and not just by chance?"""
    is_simple = not pair.loops and pair.is_varied and pair.a.kind == pair.b.kind == "whole"
    return is_simple and len(pair.a.cells) >= _FEW_ROWS and pair.shared >= least


def _has_key(columns: list[Column]) -> bool:
    return columns[0].is_unique or any(column.is_key for column in columns[:_MOST_COMPARED])


def _is_vertex_table(columns: list[Column]) -> bool:
    """Is there a row for each value of some column? Too few rows or too many need names too."""
    if len(columns) < 2 or not columns[0].cells:
        return False
    if _FEW_ROWS <= len(columns[0].cells) < PROFILED_ROWS:
        return _has_key(columns)
    is_described = any(has_word(c.name, LABELS | COORDINATES | TRAITS) for c in columns[1:])
    return columns[0].is_unique and is_described


def _check_list(pair: _Pair, columns: list[Column], is_spaced: bool) -> None:
    """Refuse a list of three or more columns whose first two are plainly not its ends."""
    a, b, third = pair.a, pair.b, columns[2]
    if b.distinct and b.distinct <= _OPERATORS:
        is_setting = b.distinct <= {"=", ":", ":="} or len(columns) > 3
        remedy = "list one edge a row" if is_setting else _advice([_Pair(a, third)], columns)
        raise NotAGraph(f"this is not a plain list of edges; {remedy}")
    is_tagged = a.kind == "text" and b.is_numeric and len(a.distinct) < min(5, len(a.cells))
    if is_spaced and is_tagged and max(map(len, a.distinct)) == 1:
        raise NotAGraph("its lines start with the letters of another format; name the --format")
    is_ragged = third.kind == "text" and third.n_missing > 0 and not has_amounts(third)
    if is_ragged and (is_spaced or third.distinct & (a.distinct | b.distinct)):
        raise NotAGraph(
            "some lines hold two names and some more; if each has a vertex and its neighbours, "
            "use --format adjlist, or else quote the names that hold spaces"
        )
    if rivals := _rivals(pair, columns[:_MOST_COMPARED]):
        cause = "there is no header, and the first two columns do not look like the ends of edges"
        raise OtherData(f"{cause}; {_advice(rivals, columns)}")
    kinds, is_weighted = {a.kind, b.kind}, has_amounts(third)
    if kinds & {"time", "shape", "fraction"}:
        is_network = not kinds & {"time", "shape"} and pair.shared > 0 and len(columns) == 3
    elif pair.shared or (is_weighted and (len(columns) == 3 or len(a.cells) < 3 or pair.is_star)):
        is_network = True
    else:  # two sides such as readers and books, unless it is prose, or a row for each vertex
        is_listing = a.is_unique and len(a.cells) > 2 and any(c.kind == "text" for c in columns)
        is_prose = is_spaced and not is_weighted and third.is_unique and len(a.cells) > 1
        is_network = pair.is_alike and not is_prose and not (is_listing and len(a.cells) < 1000)
    if not is_network:
        raise OtherData(
            "no two columns look like the ends of edges; if two are, name them by number with "
            "--source and --target, and quote any names that hold spaces"
        )


def _rivals(first: _Pair, columns: list[Column]) -> list[_Pair]:
    """Other pairs that form a network, where the first two columns of a list form none."""
    a, b = first[:2]
    if len(columns) > 3 and a.is_running and not columns[3].holds(_MOMENT):
        # In `7 12 31 0.5` the first number may count the rows, but so it does in a path or a tree.
        is_tree = b.is_unique or all((len(y), y) < (len(x), x) for x, y in first.rows)
        after = _Pair(b, columns[2])
        if _is_tight(after, _NEARLY_ALL if is_tree else _MANY) and not (is_tree and b.is_unique):
            return [after]
    if first.shared and (len(columns) == 3 or a.kind not in ("fraction", "time")):
        return []
    others = (_Pair(x, y) for x, y in combinations(columns, 2) if x.kind == y.kind)
    return [
        pair
        for pair in others
        if (pair.a.kind == "text" and pair.shared and pair.loops < _MOST_LOOPS)
        or (not first.is_alike and pair.a is not a and _is_tight(pair, _MANY))
    ]


def _advice(rivals: list[_Pair], columns: list[Column]) -> str:
    """Only a pair that stands out is named, and a weight right after it, as advice is followed."""
    rivals = [pair for pair in rivals if pair.a.kind == "text" and pair.shared >= 0.5] or rivals
    most = max(pair.shared for pair in rivals)
    (a, b, *_), *tied = _best([pair for pair in rivals if 2 * pair.shared >= most])
    if tied or (most < _SOME and len(columns) > 3):
        return "name them by number with --source and --target"
    source, target, last = a.place + 1, b.place + 1, columns[-1]
    is_weight = last.place == b.place + 1 == a.place + 2 and last.is_numeric
    return (
        f"if columns {source} and {target} are the ends, use --source {source} --target {target} "
        f"--weight {last.place + 1 if is_weight else NOTHING}"
    )
