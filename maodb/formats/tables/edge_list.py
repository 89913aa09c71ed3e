"""Edge lists, CSV and TSV, and matrices that are text."""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.infer.header import recognised_header
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.scan.column_cells import Cells, Values
from maodb.formats.tables.reader import TableReader, read_table
from maodb.formats.tables.table import ColumnTable
from maodb.formats.tables.text_table import TextTable, split_text

_MAX_MAPPING_CHARACTERS = 10_000
_MAX_MAPPING_KEYS = 200
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:float|u?int|str_)\d*(?=\()|\bnp\.(?=(?:True|False)_)")
_NOT_FINITE = re.compile(r"(?<=: )\(?(nan|-?inf)\)?(?=[,}])")


def read_edge_list(text: Text, options: ImportOptions, hint: str | None = None) -> Iterator[Found]:
    table = split_text(text, options, partial(recognised_header, options=options), hint)
    text.reading.separator = table.delimiter
    rows = table.sampled_rows()
    if any(map(_has_mapping, rows)) and recognised_header(rows, options) is None:
        by_name = replace(options, source=None, target=None)
        mapped = _with_a_column_for_each_key(table)
        return TableReader(mapped, by_name, text.reading, is_list=True).graphs()
    return read_table(table, options, text.reading)


def _has_mapping(row: list[str]) -> bool:
    return len(row) == 3 and row[2][:1] + row[2][-1:] == "{}"


def _with_a_column_for_each_key(table: TextTable) -> ColumnTable:
    """networkx writes `a b {'length': 10}`."""
    ends: tuple[list[str], list[str]] = [], []
    mappings: list[dict[str, object]] = []
    keys: dict[str, None] = {}
    for line, cells in table.rows(table.notes):
        if isinstance(cells, Problem):
            raise cells
        if len(cells) > 3:
            raise table.too_wide(cells, 3).at(line)
        source, target, mapping = [*cells, "", ""][:3]
        ends[0].append(source)
        ends[1].append(target)
        mappings.append(_mapping(mapping, line))
        keys |= dict.fromkeys(mappings[-1])
        if len(keys) > _MAX_MAPPING_KEYS:
            raise Problem(f"the attributes are past the limit of {_MAX_MAPPING_KEYS} names", line)
    columns: list[Cells] = [Values.of(end) for end in ends]
    columns += [Values.of([mapping.get(key) for mapping in mappings]) for key in keys]
    mapped = ColumnTable(["source", "target", *keys], iter([columns]), table.notes)
    mapped.comments = table.comments
    return mapped


def _mapping(cell: str, line: int) -> dict[str, object]:
    if cell in ("", "{}"):
        return {}
    plain = _NOT_FINITE.sub(r"'\1'", _NUMPY_SCALAR.sub("", cell[:_MAX_MAPPING_CHARACTERS]))
    try:
        return {str(key): value for key, value in ast.literal_eval(plain).items()}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        cause = f"{shown(cell)} is not a dictionary of plain values"
        raise Problem(f"{cause}; correct it", line) from None


_table = partial(Format, is_table=True, is_established=True)

FORMATS = [
    _table("csv", ".csv", partial(read_edge_list, hint=",")),
    _table("tsv", ".tsv .tab", partial(read_edge_list, hint="\t")),
    _table(
        "edgelist",
        ".edgelist .edges .edge .el .ncol .konect .wel",
        read_edge_list,
        aliases="edges snap konect",
    ),
    Format("matrix", "", read_edge_list, is_table=True, aliases="adjacencymatrix"),
]
