"""Cytoscape's SIF: a source, a kind of interaction, and any number of targets on each line."""

import re
from collections.abc import Iterator

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.graphs.name_lines import first_lines, without_comments, without_title, words_of
from maodb.formats.graphs.objects import Document, Element, build_documents
from maodb.formats.input.text import Text, numbered_lines
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import is_number
from maodb.graph.pairing import EDGE_NUMBER

_KIND = re.compile(r"[A-Za-z][\w -]*|-+>|-+\||--")
_FIRST_HEADING = re.compile(r"source|src|from|(participant|node|gene|protein)[ _]?[a1]", re.I)
_SECOND_HEADING = re.compile(r"(interaction|relation(ship)?|edge)?[ _]?(type)?|sign", re.I)


def looks_like_sif(text: Text) -> bool:
    """A few words recur in the second column, between two that hold the same names."""
    start = [line.split() for line in first_lines(text, 3)]
    if any(len(words) == 2 or is_number(words[-1]) for words in start):  # as most lists of edges
        return False
    lines = first_lines(text)
    delimiter = _delimiter(lines)
    rows = [row for line in lines if len(row := words_of(line, delimiter)) > 1]
    if not rows or min(map(len, rows)) < 3 or _has_header(rows):
        return False
    sources, kinds = {row[0] for row in rows}, {row[1] for row in rows}
    targets = {name for row in rows for name in row[2:]}
    return (
        2 * len(kinds) <= min(len(rows), 40)
        and all(map(_KIND.fullmatch, kinds))
        and kinds.isdisjoint(sources | targets)
        and 4 * len(sources & targets) >= min(len(sources), len(targets))
        and not any(map(is_number, targets))
    )


def _delimiter(lines: list[str]) -> str | None:
    """In a file with tabs between its names, blanks are part of the names."""
    return "\t" if any("\t" in line.strip() for line in lines) else None


def _has_header(rows: list[list[str]]) -> bool:
    """`node1 interaction node2` is an edge if other lines use that word too."""
    if not rows or len(rows[0]) < 3 or any(row[1:2] == rows[0][1:2] for row in rows[1:]):
        return False
    return bool(_FIRST_HEADING.match(rows[0][0]) and _SECOND_HEADING.fullmatch(rows[0][1]))


def read_sif(text: Text, options: ImportOptions) -> Iterator[Found]:
    lines = list(without_comments(numbered_lines(text.blocks())))
    delimiter = options.delimiter or _delimiter([line for _, line in lines])
    text.reading.separator = delimiter or " "
    rows = [(number, row) for number, line in lines if (row := words_of(line, delimiter))]
    has_header = _has_header([row for _, row in rows]) if options.header is None else options.header
    if rows and has_header:
        rows = _below_header(rows, text)
    elif options.header is None and delimiter is None:
        rows = without_title(rows, text.notes)
    names: dict[str, Element] = {}
    edges: dict[object, Element] = {}
    kinds = {row[1] for _, row in rows if row[1:]}
    for number, (source, *rest) in rows:
        # A lone name may have several words, unless an inner one is a kind of interaction.
        if len(rest) == 1 or (not rest and not kinds.isdisjoint(source.split()[1:-1])):
            raise Problem(
                f"{shown(' '.join([source, *rest]))} is not `source interaction target`, parted "
                f"by {'tabs' if delimiter else 'blanks'} like the other lines; correct it",
                number,
            )
        for name in (source, *rest[1:]):
            if name not in names:
                names[name] = Element((name,), {}, number)
        for target in rest[1:]:
            ends = source, target
            key = (ends if options.directed else frozenset(ends)), rest[0]
            text.notes.add("read {n} repeated interaction(s) once", key in edges)
            # Opposite arcs pair only if they are of one kind.
            attributes = {"interaction": rest[0]} | (
                {EDGE_NUMBER: rest[0]} if options.directed else {}
            )
            edges.setdefault(key, Element(ends, attributes, number, options.directed))
    document = Document(None, list(names.values()), list(edges.values()), is_weighted=False)
    return build_documents([document], options, text)


def _below_header(rows: list[tuple[int, list[str]]], text: Text) -> list[tuple[int, list[str]]]:
    """In extended SIF, further columns are no targets, and a table of the names may follow."""
    (line, header), *rows = rows
    text.notes.add(f"read line {line} as the header; --no-header makes it an edge")
    if len(header) == 3:
        return rows
    text.notes.add("ignored the columns after the third")
    end = next((i for i, (_, row) in enumerate(rows) if row[0] == "PARTICIPANT"), len(rows))
    return [(number, row[:3]) for number, row in rows[:end]]


FORMATS = [Format("sif", ".sif", read_sif, looks_like_sif, is_guess=True)]
