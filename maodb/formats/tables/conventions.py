"""What lists of edges say outside their columns: in a first line of counts, or as KONECT does."""

import re

import numpy as np

from maodb.arrays import Ints
from maodb.formats.diagnostics import Notes
from maodb.formats.limits import MAX_UNMENTIONED_VERTICES, checked_name
from maodb.formats.options import ImportOptions
from maodb.formats.scan.column_cells import Values
from maodb.formats.tables.edge_rows import NO_NAME, EdgeRows
from maodb.formats.tables.table import Table
from maodb.graph.attributes import AttributeColumns
from maodb.graph.pairing import numbered

_KONECT = re.compile(r"%\s*(a?sym|bip)\b\s*([\w-]*)", re.IGNORECASE)
_DIRECTED = re.compile(r"#\s*directed\b", re.IGNORECASE)
_UNDIRECTED = re.compile(r"#\s*undirected\b", re.IGNORECASE)
_COUNT = re.compile(r"0|[1-9][0-9]{0,9}")


def is_konect(table: Table) -> bool:
    return any(map(_KONECT.match, table.comments))


def as_conventions_have_it(
    rows: EdgeRows, table: Table, options: ImportOptions, weight: int | None
) -> EdgeRows:
    """`weight` is the column that the weights were read from."""
    konect = next(filter(None, map(_KONECT.match, table.comments)), None)
    sides, meaning = (konect[1].lower(), konect[2].lower()) if konect else ("", "")
    if table.header is None and options.header is None and not konect:
        rows = _without_counts(rows, table)
    if sides == "bip" and rows.graphs is None:
        _separate_sides(rows, table.notes)
    if meaning == "dynamic":
        rows = _replayed(rows, sides == "asym", table.notes)
    if table.header is None and options.weight is None and weight is not None:
        _settle_weights(rows, weight + 1, meaning, table.notes)
    if sides == "asym" or any(map(_DIRECTED.match, table.comments)):
        rows.is_arc = np.ones(len(rows.ends), np.bool_)
    elif sides or any(map(_UNDIRECTED.match, table.comments)):
        rows.is_arc = np.zeros(len(rows.ends), np.bool_)
    return rows


def _settle_weights(rows: EdgeRows, column: int, meaning: str, notes: Notes) -> None:
    weights = rows.weights
    which = "the third column" if column == 3 else f"column {column}"
    if weights is None or np.isnan(weights).all():
        rows.weights = None
    elif meaning == "positive":
        notes.add(f"kept {which} as the attribute count; --weight {column} makes it the weight")
        _demote_weights(rows, "count")
    elif np.nanmin(weights) == -1 and np.isin(weights[~np.isnan(weights)], (-1, 0)).all():
        notes.add(f"took no weights, since {which} holds the codes -1 and 0")
        _demote_weights(rows, f"column {column}")
    else:
        notes.add(f"took {which} as the weight; --weight none ignores it")


def _demote_weights(rows: EdgeRows, name: str) -> None:
    assert rows.weights is not None
    columns = {name: Values(rows.weights).json_lines().replace(b".0\n", b"\n")}
    if rows.described is not None:
        columns |= {
            n: Values.of(rows.described.values(n)).json_lines() for n in rows.described.names()
        }
    rows.described, rows.weights = AttributeColumns(columns, len(rows.ends)), None


def _separate_sides(rows: EdgeRows, notes: Notes) -> None:
    """Each side of a bipartite KONECT graph counts from 1, so 1 in each column is two vertices."""
    sides = rows.split_vertices(np.arange(2)).tolist()
    rows.names = [checked_name("LR"[x] + name) for x, name in zip(sides, rows.names, strict=True)]
    notes.add("named the two sides of the bipartite graph L1, L2, ... and R1, R2, ...")


def _replayed(rows: EdgeRows, is_directed: bool, notes: Notes) -> EdgeRows:
    """Each row adds its edge, or with -1 removes it, at the time in the fourth column."""
    signs, times = rows.weights, np.zeros(len(rows.ends))
    if signs is None and rows.described is not None:
        signs = np.array([-1.0 if x == -1 else 1.0 for x in rows.described.values("column 3")])
    if signs is None or not len(signs):
        return rows
    if rows.described is not None:
        said = rows.described.values("column 4")
        times = np.array([x if isinstance(x, int | float) else -np.inf for x in said], np.float64)
    pair = numbered(*(rows.ends if is_directed else np.sort(rows.ends, axis=1)).T)
    order = np.lexsort((times, pair))
    last = order[np.append(pair[order][1:] != pair[order][:-1], True)]
    notes.add("replayed the additions and {n} removal(s) of edges", int((signs < 0).sum()))
    rows = rows.only(np.sort(last[~(signs[last] < 0)]))
    rows.weights = None
    return rows


def _without_counts(rows: EdgeRows, table: Table) -> EdgeRows:
    """Drop a start of `n`, `n m` on one line or two, or `n n m`, if the rest bears it out."""
    sample = table.sampled_rows()
    n_lines = 2 if [len(row) for row in sample[:2]] == [1, 1] else 1
    counts = [cell for row in sample[:n_lines] for cell in row]
    is_square = len(counts) == 3 and counts[0] == counts[1]
    if len(sample) <= n_lines or (len(counts) > 2 and not is_square):
        return rows
    if not all(map(_COUNT.fullmatch, counts)):
        return rows
    if len(counts) > 1 and not _has_edges(rows.ends[n_lines:], int(counts[-1])):
        return rows
    rest = rows.only(np.arange(n_lines, len(rows.ends)))
    if (rest.ends == NO_NAME).any():
        return rows
    rest.split_vertices(np.zeros(1, np.int32))
    n, line = int(counts[0]), table.sample[0][0]
    is_unlike_the_rest = all(len(row) != len(sample[0]) for row in sample[n_lines:])
    if len(counts) == 1 and len(rest.names) != n:
        return rows
    every = _numbered_vertices(rest.names, n, is_unlike_the_rest or is_square)
    if every is None and (len(rest.names) != n or len(rest.ends) == 1):
        table.notes.add(
            f"read line {line} as an edge, though it could be counts", len(rest.names) < n
        )
        return rows
    known = set(rest.names)
    rest.names += [name for name in map(str, every or ()) if name not in known]
    meaning = "numbers of vertices and edges" if counts[1:] else "number of vertices"
    otherwise = "an edge" if counts[1:] else "a vertex"
    table.notes.add(f"read line {line} as the {meaning}; --no-header makes it {otherwise}")
    return rest


def _has_edges(ends: Ints, m: int) -> bool:
    """Are there m rows, or m and the opposite of each?"""
    if len(ends) != 2 * m:
        return len(ends) == m
    forwards, backwards = (arcs[np.lexsort(arcs.T)] for arcs in (ends, ends[:, ::-1]))
    return np.array_equal(forwards, backwards)


def _numbered_vertices(names: list[str], n: int, may_end_early: bool) -> range | None:
    """The n numbers from 0 or 1 that the names are among."""
    if not all(map(_COUNT.fullmatch, names)) or n > len(names) + MAX_UNMENTIONED_VERTICES:
        return None
    numbers = list(map(int, names))
    every = range(n) if min(numbers) == 0 else range(1, n + 1)
    return every if max(numbers) in every and (may_end_early or max(numbers) == every[-1]) else None
