"""The columns that decide which rows are edges, and how many: --where, status and --circuits.

A column here is a table's column or an edge attribute of any other format.
"""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np

from maodb.arrays import Flags, Floats, Longs
from maodb.formats.diagnostics import Notes, Problem, UnknownColumn, shown
from maodb.formats.options import Condition, ImportOptions
from maodb.formats.values import as_text, is_missing, is_number, to_number
from maodb.graph.data import CIRCUITS_NOTE, UNUSED_COLUMN_NOTE

# Gives the cells of a column, one a row, with None for an empty one.
ValuesOf = Callable[[str], Sequence[object]]

MAX_CIRCUITS = 1000

# These patterns are matched against a column's name in lower case, without its punctuation.
_SWITCH = re.compile("(is)?inservice|brstatus")
_STATUS = re.compile(r"(is)?(in|outof)service|\w*status|normally(open|closed)|normalstate|active")
_COUNT = re.compile("(n|no|num|number)(of)?(parallel|lines|circuits)|circuits|circuitcount")
_RISK = re.compile(
    "(shared)?(risk(link)?(group)?|srlg|srg|duct|conduit|trench|corridor|rightofway)e?s?"
    "(ids?|nos?|numbers?|names?|list)?"
)
_YES = frozenset(["1", "true", "t", "yes", "y"])
_NO = frozenset(["0", "false", "f", "no", "n"])
_LISTED = 12


def column_called(wanted: str, names: Sequence[str]) -> str | None:
    """The name itself, or else one that differs only in case and padding."""
    alike = (name for name in names if name.strip().casefold() == wanted.strip().casefold())
    return wanted if wanted in names else next(alike, None)


def required_column(
    wanted: str, names: Sequence[str], option: str, kind: str = "column or edge attribute"
) -> str:
    """The column that an option names. `option` is its field of ImportOptions."""
    name = column_called(wanted, names)
    if name is None:
        flag = "--" + option.replace("_", "-")
        message = f"{flag} {shown(wanted)} names no {kind}; there are: {_listed(names) or 'none'}"
        raise UnknownColumn(message, option, wanted)
    return name


def kept_rows(
    options: ImportOptions, names: Sequence[str], values_of: ValuesOf, notes: Notes
) -> Flags | None:
    """Which rows meet every --where, are in service and have a circuit? None stands for all."""
    kept: Flags | None = None
    for passes, what, remedy in _tests(options, names, values_of, notes):
        before = np.ones(len(passes), np.bool_) if kept is None else kept
        kept = before & passes
        if len(kept) and not kept.any() and not options.merge:
            raise Problem(f"no edge is left after dropping those {what}; {remedy}")
        notes.add(f"dropped {{n}} edge(s) {what}; {remedy}", int((before & ~passes).sum()))
    return None if kept is None or kept.all() else kept


def _tests(
    options: ImportOptions, names: Sequence[str], values_of: ValuesOf, notes: Notes
) -> Iterable[tuple[Flags, str, str]]:
    """For each test: the rows that pass it, a clause on those that fail, and advice."""
    asked = _asked_columns(options, names)
    for text, condition in zip(options.where, options.conditions, strict=True):
        name = required_column(condition.column, names, "where")
        values = values_of(name)
        holds = f"{shown(name)} holds {_listed(map(_text, values))}"
        yield _meets(condition, values, notes), f"that fail --where {shown(text)}", holds
    for name in names:
        if _SWITCH.fullmatch(_bare(name)) and name not in asked:
            words = _words(values := values_of(name))
            if words & _NO and all(map(is_missing, words - _YES - _NO)):
                remedy = f"--where {shown(name + '=' + ','.join(sorted(words)))} keeps them"
                is_on = np.array([_word(value) not in _NO for value in values], np.bool_)
                yield is_on, f"that {shown(name)} switches off", remedy
    if options.circuits is not None:
        name = required_column(options.circuits, names, "circuits")
        has_some = _counts(name, values_of(name)) != 0
        yield has_some, f"with 0 under {shown(name)}", "without --circuits each is one edge"


def _asked_columns(options: ImportOptions, names: Sequence[str]) -> set[str | None]:
    return {column_called(condition.column, names) for condition in options.conditions}


def _meets(condition: Condition, values: Sequence[object], notes: Notes) -> Flags:
    """A cell that is a list, as OSMnx writes for joined ways, matches by any of its items."""
    wanted = {_word(text): text for text in condition.values}
    found: set[str] = set()
    matches = []
    for value in values:
        words = [_word(item) for item in value] if isinstance(value, list) else [_word(value)]
        if isinstance(value, bool):
            words += _YES if value else _NO
        hits = wanted.keys() & words
        found |= hits
        matches.append(bool(hits))
    *single, whole = condition.values
    if _word(whole) not in found:  # a mistyped value would otherwise pass in silence
        absent = [text for text in single or [whole] if _word(text) not in found]
        notes.add(f"found no {_listed(absent)} under {shown(condition.column)}", bool(absent))
    meets: Flags = np.array(matches, np.bool_) != condition.is_negated
    return meets


def circuit_counts(name: str, values: Sequence[object], notes: Notes) -> Longs:
    """How many parallel edges each cell of the --circuits column stands for."""
    counts = _counts(name, values)
    is_empty = np.isnan(counts)
    whole = np.where(is_empty, 1, np.ceil(counts.round(9))).astype(np.int64)
    notes.add(f"took {{n}} empty cell(s) under {shown(name)} as 1", int(is_empty.sum()))
    notes.add(f"rounded {{n}} fraction(s) under {shown(name)} up", int((whole > counts).sum()))
    notes.add(f"{CIRCUITS_NOTE}: {shown(name)} added {{n}} edge(s)", int(whole.sum()) - len(whole))
    return np.maximum(whole, 1)


def _counts(name: str, values: Sequence[object]) -> Floats:
    def count(value: object) -> float:
        try:
            number = to_number(value)
        except Problem:
            number = -1
        if number < 0 or number > MAX_CIRCUITS:
            raise Problem(
                f"{shown(value)} under {shown(name)} is not a number of circuits from 0 to "
                f"{MAX_CIRCUITS:,}; correct it, or give --circuits another column"
            )
        return number

    return np.fromiter(map(count, values), np.float64, len(values))


def note_unused_columns(
    options: ImportOptions, names: Sequence[str], values_of: ValuesOf, notes: Notes
) -> None:
    """Name the columns that seem to change the answers, each with the option that would use it."""
    risk_column = options.risk and column_called(options.risk, names)
    for name in names:
        bare, start = _bare(name), f"{UNUSED_COLUMN_NOTE} {shown(name)}"
        if _RISK.fullmatch(bare) and name != risk_column:
            is_filled = not all(is_missing(_text(value)) for value in values_of(name))
            advice = "list them in a --risks file" if risk_column else f"give --risk {shown(name)}"
            notes.add(f"{start}; if it holds risk groups, {advice}", is_filled)
        elif _COUNT.fullmatch(bare) and options.circuits is None:
            words = _words(values_of(name)) - {"", "1"}
            advice = f"if it counts parallel edges, give --circuits {shown(name)}"
            notes.add(f"{start}; {advice}", any(map(is_number, words)))
        elif _STATUS.fullmatch(bare) and name not in _asked_columns(options, names):
            words = _words(values_of(name))
            is_switched = bool(_SWITCH.fullmatch(bare)) and words <= _YES | {""}
            if 1 < len(words) <= _LISTED and not is_switched:
                holds = _listed(sorted(words - {""}))
                advice = f"--where {shown(name + '!=VALUE')} drops the edges out of service"
                notes.add(f"{start}, which holds {holds}; {advice}")


@lru_cache(maxsize=1024)
def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _text(value: object) -> str:
    is_empty = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_empty else as_text(value)


def _word(value: object) -> str:
    return _plain(_text(value))


def _words(values: Sequence[object]) -> set[str]:
    try:
        return set(map(_word, set(values)))
    except TypeError:  # some cells are lists
        return set(map(_word, values))


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    """Text as it is compared: without case or padding, and 380.0 as 380."""
    word = text.strip().casefold()
    return word.rstrip("0").removesuffix(".") if re.fullmatch(r"-?\d+\.\d+", word) else word


def _listed(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    return ", ".join(map(shown, distinct[:_LISTED])) + ", ..." * (len(distinct) > _LISTED)
