"""The rules that choose the two columns which hold the ends of each edge."""

import re
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from maodb.formats.diagnostics import NotAGraph, OtherData, Problem, shown
from maodb.formats.infer import names
from maodb.formats.infer.names import KEYS, LABELS, THINGS, TRAITS, has_word, vocabulary, words
from maodb.formats.infer.plan import Plan
from maodb.formats.infer.sample import BLANKS, PROFILED_ROWS, Column
from maodb.formats.infer.weights import has_amounts, is_weight_name, weight_asked_for
from maodb.formats.values import is_number

_OTHER_END, _OPERATORS = vocabulary("ends", "other"), vocabulary("text", "operators")
# A year, a day as eight digits, or seconds since 1970.
_MOMENT = re.compile(r"(19|20|99)\d\d([01]\d[0-3]\d)?|1\d{9}(\d{3})?")
_HOW = "name them with --source and --target"
_MOST_COMPARED = 50
_FEW_ROWS = 4
# Parts of two columns' names that are in both. Small numbers overlap a little by chance.
_SOME, _MANY, _NEARLY_ALL = 0.2, 0.4, 0.8
_MOST_LOOPS = 0.3  # of the rows; columns that agree more often say the same thing twice


class _Pair(NamedTuple):
    a: Column
    b: Column
    stem: frozenset[str] = frozenset()  # these two are as in names.Twins
    is_plain: bool = False

    def __str__(self) -> str:
        return f"{shown(self.a.name)} and {shown(self.b.name)}"

    @property
    def rows(self) -> list[tuple[str, str]]:
        return list(zip(self.a.cells, self.b.cells, strict=True))

    @property
    def shared(self) -> float:
        """The part of all names in the two columns that is in both."""
        a, b = self.a.distinct, self.b.distinct
        return len(a & b) / max(len(a | b), 1)

    @property
    def loops(self) -> float:
        return sum(x == y for x, y in self.rows if x) / max(len(self.a.cells), 1)

    @property
    def gaps(self) -> float:
        return max(self.a.n_missing, self.b.n_missing) / max(len(self.a.cells), 1)

    @property
    def is_alike(self) -> bool:
        """Numbers go with numbers and words with words; a column of both goes with either."""
        kinds = {self.a.kind, self.b.kind} - {"empty"}
        return len(kinds) < 2 or ("text" in kinds and all(c.part(is_number) for c in self[:2]))

    @property
    def is_star(self) -> bool:
        hub, spokes = sorted(self[:2], key=lambda column: len(column.distinct))
        return len(hub.distinct) == 1 and spokes.is_unique and self.is_alike and self.gaps <= 0.5

    @property
    def names_vertices(self) -> bool:
        """Do the names say nothing but that these are vertices, as `from_node_id` does?"""
        return self.stem <= names.VERTICES | KEYS

    def meets(self, least: float = 0) -> bool:
        """Do the columns share names as ends do? The start of a long table shows only a few."""
        n_names = len(self.a.distinct | self.b.distinct)
        least = 0 if n_names > len(self.a.cells) >= PROFILED_ROWS else least
        is_sound = self.is_alike and self.loops < _MOST_LOOPS and self.gaps <= 0.5
        return n_names > 2 and self.shared > least and is_sound

    def is_tight(self, least: float) -> bool:
        """Do whole numbers form a network, and not just by chance?"""
        is_simple = self.a.kind == "whole" and not self.loops and self.is_varied()
        return is_simple and len(self.a.cells) >= _FEW_ROWS and self.meets(least)

    def is_varied(self) -> bool:
        """Two traits of vertices come in a few combinations, while edges mostly differ."""
        return 2 * len(set(self.rows)) > len(self.a.cells)

    def determines(self, other: "_Pair") -> bool:
        """Does each name in these columns always stand beside the same name in the others?"""
        beside = zip(self.a.cells + self.b.cells, other.a.cells + other.b.cells, strict=True)
        known = set(filter(all, beside))
        return len(dict(known)) == len(known)

    def covers(self, other: "_Pair") -> bool:
        """Does it say all that the other does, as the ids do beside the names?"""
        if list(map(set, self.rows)) == list(map(set, other.rows)):
            return True
        own = other.stem - KEYS - LABELS
        is_coarser = bool(own & self.stem if own else other.stem)
        return self.determines(other) and (is_coarser or other.determines(self))


def end_options(plan: Plan) -> Iterator[Plan]:
    """If only one end is named, the other is its twin, or the column that shares its names."""
    wanted = {"source": plan.options.source, "target": plan.options.target}
    given = {o: plan.columns[names.chosen_column(plan.names, x, o)] for o, x in wanted.items() if x}
    if len(given) == 1:
        (end,) = given.values()
        rest = [column for column in _free(plan) if column is not end]
        twins = [c for pair in _twins([end, *rest]) if end in pair for c in pair[:2] if c in rest]
        others = twins[:1] or (rest if plan.header else rest[:1])
        if len(others) > 1:
            others = [c for c in others if c.may_hold_names and _Pair(end, c).shared]
        if len(others) != 1:
            raise Problem(f"no column clearly goes with {shown(end.name)}; {_HOW}")
        given = dict.fromkeys(wanted, others[0]) | given
    if given:
        yield _with_ends(plan, _Pair(given["source"], given["target"]))


def source_and_target(plan: Plan) -> Iterator[Plan]:
    """Columns with just these names, or `parent` and `child`, whatever they hold."""
    by_name = {words(column.name): column for column in reversed(plan.columns)}
    for first, second in ("source", "target"), ("parent", "child"):
        if first in by_name and second in by_name:
            yield _with_ends(plan, _Pair(by_name[first], by_name[second]))
            return


def first_two_columns(plan: Plan) -> Iterator[Plan]:
    """Of a list without a header, unless they plainly are not its ends."""
    if plan.header is None:
        a, b, *_ = *_free(plan), *plan.columns
        is_wide = max(map(len, plan.rows), default=0) > 2 and not plan.konect
        if is_wide and len(filled := [column for column in plan.columns if column.examples]) > 2:
            _check_list(_Pair(a, b), filled[:_MOST_COMPARED], plan.sample.delimiter == BLANKS)
        yield _with_ends(plan, _Pair(a, b))


def twin_names(plan: Plan) -> Iterator[Plan]:
    """Such as `bus0` and `bus1`. `from_node` beats `from_depot`, and `from_country` waits."""
    columns = _free(plan)
    pairs = [pair for pair in _named_twins(columns) if _is_sound(pair, columns)]
    plainest = [pair for pair in pairs if pair.names_vertices and (pair.is_plain or pair.stem)]
    if plainest and len(columns[0].cells) < PROFILED_ROWS:
        # Of pairs that give the same graph in every row, the one with the shortest names wins.
        same = [p for p in pairs if p.determines(plainest[0]) and plainest[0].determines(p)]
        plainest = sorted({*plainest, *same}, key=lambda pair: (len(pair.stem), pair.a.place))
    chosen = _best(plainest or pairs)
    for best in chosen[:1]:
        others = [pair for pair in pairs if pair not in chosen and not best.determines(pair)]
        if best.a.is_numeric and not best.stem & THINGS:  # mere numbers may describe the ends
            rivals = others if plainest else _overlapping(columns)
            chosen += [pair for pair in rivals if pair.a.kind == "text" and not best.covers(pair)]
        elif others:
            note = f"took {best} as the ends, not {others[0]}; --source and --target choose"
            plan = plan.noting(note)
    return (_with_ends(plan, pair) for pair in chosen)


def related_names(plan: Plan) -> Iterator[Plan]:
    """Such as `Origin Airport` and `Destination`, `stop` and `next_stop`, or two kinds of bus."""

    def leads_to(a: Column, b: Column) -> bool:
        first, second = (set(words(column.name).split()) - KEYS - LABELS for column in (a, b))
        is_next = "".join(second - first).replace("".join(first), "") in _OTHER_END
        is_next = is_next and (bool(first) or words(a.name) in words(b.name))
        is_kin = first & second & THINGS and first - second and second - first
        return bool(is_next or is_kin or (first & names.FROM and second & names.TO))

    pairs = [p if leads_to(p.a, p.b) else _Pair(p.b, p.a) for p in _strangers(_free(plan))]
    return _guessed(plan, [p for p in pairs if leads_to(p.a, p.b) and (p.meets() or p.is_star)])


def shared_names(plan: Plan) -> Iterator[Plan]:
    """Two columns that hold much the same names, or else twins that could be something else."""
    columns = _free(plan)
    doubtful = [pair for pair in _named_twins(columns) if _is_possible(pair, columns)]
    others = [pair for pair in _overlapping(columns) if pair.a.kind == "text" or not doubtful]
    return _guessed(plan, doubtful + others)


def two_sides(plan: Plan) -> Iterator[Plan]:
    """The first two columns, such as `reader` and `book`, if no other holds names."""
    columns = _free(plan)
    if len(columns) < 2:
        raise OtherData(f"two columns must hold the ends of each edge; {_HOW}")
    if _is_vertex_table(columns):
        cause = "a table of vertices, which --vertices reads"
        raise OtherData(f"{cause}; if two of its columns are the ends of edges, {_HOW}")
    pair, able = _Pair(columns[0], columns[1]), _able(columns)
    if able[:2] == columns[:2] and pair.is_alike and all(c.kind != "text" for c in able[2:]):
        return _guessed(plan, [pair])
    listed = names.listed([column.name for column in columns])
    raise OtherData(f"no two columns look like the ends of edges; if two of {listed} are, {_HOW}")


def _with_ends(plan: Plan, pair: _Pair) -> Plan:
    if pair.a is pair.b:
        raise OtherData(f"two columns must hold the ends of each edge; {_HOW}")
    ends, graph = (pair.a.place, pair.b.place), names.find_column(plan.names, names.GRAPH_NAMES)
    return plan._replace(source=ends[0], target=ends[1], graph=None if graph in ends else graph)


def _guessed(plan: Plan, pairs: list[_Pair]) -> Iterator[Plan]:
    for pair in _best(pairs):
        note = f"took the columns {pair} as the ends of each edge"
        yield _with_ends(plan, pair).noting(f"{note}; --source and --target choose others")


def _best(pairs: list[_Pair]) -> list[_Pair]:
    """The fullest pair that covers all the others, or else all of them."""
    for pair in sorted(pairs, key=lambda pair: pair.gaps):
        if all(other is pair or pair.covers(other) for other in pairs):
            return [pair]
    return list(pairs)


def _free(plan: Plan) -> list[Column]:
    """The columns that have a name, and no other meaning."""
    taken = weight_asked_for(plan), names.find_column(plan.names, names.GRAPH_NAMES), *plan.claimed
    named = [c for c in plan.columns if c.place not in taken and not names.is_unnamed(c.name)]
    return [c for c in named if not (is_weight_name(c.name) and has_amounts(c))]


def _able(columns: list[Column]) -> list[Column]:
    """The columns that could be ends without a twin to speak for them."""
    able = (c for c in columns[:_MOST_COMPARED] if not has_word(c.name, TRAITS))
    return [column for column in able if column.may_hold_names and column.kind != "fraction"]


def _twins(columns: list[Column]) -> list[_Pair]:
    twins = names.find_twins([column.name for column in columns])
    return [_Pair(columns[t.first], columns[t.second], t.stem, t.is_plain) for t in twins]


def _strangers(columns: list[Column]) -> Iterator[_Pair]:
    """Each two able columns that are no twins, since those have had their turn."""
    twins = [{pair.a, pair.b} for pair in _twins(columns)]
    return (_Pair(a, b) for a, b in combinations(_able(columns), 2) if {a, b} not in twins)


def _named_twins(columns: list[Column]) -> Iterator[_Pair]:
    """The twins that hold names. Vague ones, such as `x1` and `x2`, must also form a network."""
    for pair in _twins(columns):
        a, b, stem, is_plain = pair
        if not (a.may_hold_names and b.may_hold_names) or _is_range(pair, columns):
            continue
        is_named = is_plain or stem & THINGS or (pair.names_vertices and len(columns) == 2)
        is_met = pair.meets(_SOME * a.is_numeric * bool(stem))
        is_met = is_met and (pair.is_varied() or not _has_key(columns))
        if is_named or is_met or (pair.names_vertices and pair.is_star):
            yield pair


def _is_sound(pair: _Pair, columns: list[Column]) -> bool:
    """Is there nothing to suggest that these twins only describe the ends, or a third end?"""
    is_port = pair.stem & names.PORTS and pair.a.part(re.compile(r"\d").search) == 1
    is_odd = is_port or pair.stem & TRAITS or max(pair.gaps, pair.loops) > 0.5
    return pair.is_alike and pair.a.kind != "fraction" and (len(columns) == 2 or not is_odd)


def _is_possible(pair: _Pair, columns: list[Column]) -> bool:
    """Names such as 1.1 and 1.2, a hub beside its numbered spokes, or two traits."""
    is_alone = all(c.kind != "text" or c in pair for c in _able(columns))
    is_vertex = pair.names_vertices and is_alone
    if "fraction" in (pair.a.kind, pair.b.kind):
        return pair.shared > 0 and (is_vertex or bool(pair.stem & THINGS))
    return pair.gaps < 1 and (pair.is_alike or is_vertex)


def _is_range(pair: _Pair, columns: list[Column]) -> bool:
    """Beside text, do numbers run from a moment to a later one, or mark separate stretches?"""
    a, b, stem, _ = pair
    if stem & THINGS or a.kind != "whole" or all(column.kind != "text" for column in columns):
        return False
    is_span = words(a.name) in ("start", "begin") or not pair.names_vertices
    is_loose = (a.is_unique and b.is_unique) or not pair.is_varied()
    is_apart = is_span and not pair.shared and is_loose
    is_rising = all((len(x), x) <= (len(y), y) for x, y in pair.rows if y)
    return is_rising and (is_apart or (a.holds(_MOMENT) and b.holds(_MOMENT)))


def _overlapping(columns: list[Column]) -> Iterator[_Pair]:
    """The pairs that hold much the same names. Numbers count only in the usual places."""
    is_placed = any(has_word(column.name, names.COORDINATES) for column in columns)
    for pair in filter(_Pair.meets, _strangers(columns)):
        a, b = pair[:2]
        if a.is_key or b.is_key:  # a tree, as each row and its parent, or a table of vertices
            is_sure = len(columns) == 2 and (a.kind == "text" or "parent" in words(b.name))
        elif a.kind == "text":
            is_sure = pair.is_varied() or not _has_key(columns)
        elif columns[:2] == [a, b]:
            is_sure = not a.is_unique or pair.meets(_SOME) or len(columns) == 2
        else:
            is_sure = columns[1:3] == [a, b] and not is_placed and pair.is_tight(_MANY)
        yield from [pair] * is_sure


def _has_key(columns: list[Column]) -> bool:
    return columns[0].is_unique or any(column.is_key for column in columns[:_MOST_COMPARED])


def _is_vertex_table(columns: list[Column]) -> bool:
    """Is there a row for each value of some column? Too few rows or too many need names too."""
    if _FEW_ROWS <= len(columns[0].cells) < PROFILED_ROWS:
        return _has_key(columns)
    describing = LABELS | names.COORDINATES | TRAITS
    return columns[0].is_unique and any(has_word(c.name, describing) for c in columns[1:])


def _check_list(pair: _Pair, columns: list[Column], is_spaced: bool) -> None:
    """Refuse a list of three or more columns whose first two are plainly not its ends."""
    a, b, third = pair.a, pair.b, columns[2]
    if b.distinct and b.distinct <= _OPERATORS:
        is_setting = b.distinct <= {"=", ":", ":="} or len(columns) > 3
        remedy = "list one edge a row" if is_setting else _advice([_Pair(a, third)], columns)
        raise NotAGraph(f"this is not a plain list of edges; {remedy}")
    is_weighted = has_amounts(third)
    is_ragged = third.kind == "text" and third.n_missing > 0 and not is_weighted
    if is_ragged and (is_spaced or third.distinct & (a.distinct | b.distinct)):
        raise NotAGraph(
            "some lines hold two names and some more; if each has a vertex and its neighbours, "
            "use --format adjlist, or else quote the names that hold spaces"
        )
    is_tagged = b.is_numeric and a.holds(re.compile("[a-zA-Z]")) and not a.is_unique
    if is_spaced and is_tagged and len(a.distinct) <= _FEW_ROWS:
        raise NotAGraph("its lines start with the letters of another format; name the --format")
    if rivals := _rivals(pair, columns):
        cause = "there is no header, and the first two columns do not look like the ends of edges"
        raise OtherData(f"{cause}; {_advice(rivals, columns)}")
    if {a.kind, b.kind} & {"time", "shape", "fraction"}:
        is_network = {a.kind, b.kind} <= {"whole", "fraction", "text"} and len(columns) == 3
        is_network = is_network and pair.shared > 0
    else:  # without shared names they are two sides, unless it is prose or a row for each vertex
        is_listing = a.is_unique and (b.is_unique or not is_weighted)
        is_listing = is_listing and any(column.kind == "text" for column in columns)
        is_prose = is_spaced and not is_weighted and third.is_unique
        is_odd = len(a.cells) > 1 and (is_prose or (is_listing and 2 < len(a.cells) < 1000))
        is_plain = pair.shared > 0 or (is_weighted and len(columns) == 3)
        is_network = is_plain or (pair.is_alike and not is_odd)
    if not is_network:
        raise OtherData(
            "no two columns look like the ends of edges; if two are, name them by number with "
            "--source and --target, and quote any names that hold spaces"
        )


def _rivals(first: _Pair, columns: list[Column]) -> list[_Pair]:
    """Other pairs that form a network, where the first two columns of a list form none."""
    a, b = first[:2]
    if a.is_running and any(c.kind != "time" and not c.holds(_MOMENT) for c in columns[3:4]):
        # In `7 12 31 0.5` the first number may count the rows, but so it does in a path or a tree.
        is_tree = b.is_unique or all((len(y), y) < (len(x), x) for x, y in first.rows)
        after = _Pair(b, columns[2])
        if after.meets() if first.loops else after.is_tight(_NEARLY_ALL if is_tree else _MANY):
            return [after]
    if first.shared and (len(columns) == 3 or a.kind not in ("fraction", "time")):
        return []
    pairs = [_Pair(x, y) for x, y in combinations(columns, 2)]
    numbers = [] if first.is_alike else [p for p in pairs if p.a is not a and p.is_tight(_MANY)]
    return [p for p in pairs if p.a.kind == p.b.kind == "text" and p.meets()] + numbers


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
        f"--weight {last.place + 1 if is_weight else 'none'}"
    )
