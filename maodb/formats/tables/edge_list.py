"""Edge lists, CSV and TSV, and matrices that are text."""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from maodb.formats.builder import Found
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.scan.column_cells import Cells, Values
from maodb.formats.tables.edge_header import recognised_header
from maodb.formats.tables.edge_table import read_table
from maodb.formats.tables.table import ColumnTable
from maodb.formats.tables.text_table import TextTable, open_table

_MAX_MAPPING_CHARACTERS = 10_000
_MAX_MAPPING_KEYS = 200
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:float|u?int|str_)\d*(?=\()|\bnp\.(?=(?:True|False)_)")
_NOT_FINITE = re.compile(r"(?<=: )\(?(nan|-?inf)\)?(?=[,}])")


def read_edge_list(text: Text, options: ImportOptions, hint: str | None = None) -> Iterator[Found]:
    is_matrix = options.format == "matrix"
    table = open_table(
        text, options, lambda rows: None if is_matrix else recognised_header(rows, options), hint
    )
    text.reading.separator = table.delimiter
    if table.header is None and any(map(_has_mapping, table.sampled_rows())):
        by_name = replace(options, source=None, target=None)
        return read_table(_with_a_column_for_each_key(table), by_name, text.reading)
    return read_table(table, options, text.reading)


def _has_mapping(row: list[str]) -> bool:
    return len(row) == 3 and row[2][:1] + row[2][-1:] == "{}"


def _with_a_column_for_each_key(table: TextTable) -> ColumnTable:
    """networkx writes `a b {'length': 10}`."""
    ends: tuple[list[str], list[str]] = [], []
    mappings: list[dict[str, Any]] = []
    keys: dict[str, None] = {}
    for line, cells in table.rows(table.notes):
        if isinstance(cells, Problem):
            raise cells
        if len(cells) > 3:
            raise table.too_wide(len(cells), 3).at(line)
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
    mapped.is_list = True
    return mapped


def _mapping(cell: str, line: int) -> dict[str, Any]:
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
