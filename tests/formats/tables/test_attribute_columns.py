"""Attributes that stay columns are stored, and digested, byte for byte as dictionaries are."""

import json
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maodb.formats.scan.column_cells import Texts, Values
from maodb.formats.values import typed_cell
from maodb.graph import attributes
from maodb.graph.attributes import AttributeColumns

TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=5)
NUMBERS = st.from_regex(
    r"-?0?[0-9]{0,17}([.,]0{0,6}[0-9]{0,17}0?([eE][-+]?[0-9]{1,3})?)?", fullmatch=True
)
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | TEXT,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXT, inner, max_size=2),
    max_leaves=3,
)
quickly = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def check_same(columns, rows):
    for kept in (range(len(rows)), range(len(rows))[::-2]):
        some, plain = attributes.selected(columns, list(kept)), [rows[i] for i in kept]
        assert some == plain == pickle.loads(pickle.dumps(some))
        assert attributes.canonical_json(some) == json.dumps(plain, sort_keys=True).encode()
        texts = [row and json.dumps(row, ensure_ascii=False) for row in plain]
        assert list(attributes.json_texts(some)) == attributes.json_texts(some)[:] == texts
        names = attributes.attribute_names(plain)
        assert sorted(attributes.attribute_names(some)) == sorted(names)
        assert attributes.without(some, names[:1]) == attributes.without(plain, names[:1])
        for name in names:
            assert attributes.attribute_values(some, name) == attributes.attribute_values(
                plain, name
            )


@quickly
@given(st.lists(st.tuples(NUMBERS, NUMBERS | TEXT), max_size=8), st.sampled_from(",;"), TEXT)
@pytest.mark.slow
def test_cells_of_text(rows, delimiter, name):
    names, point = ["z", name + "é"], ".,"[delimiter == ";"]
    columns = {
        n: Texts.of([row[c] for row in rows], point).json_lines() for c, n in enumerate(names)
    }
    plain = [
        {n: typed_cell(cell, delimiter) for n, cell in zip(names, row, strict=True) if cell} or None
        for row in rows
    ]
    check_same(AttributeColumns(columns, len(rows)), plain)


@quickly
@given(st.lists(st.none() | VALUES, max_size=5))
@pytest.mark.slow
def test_typed_cells(cells):
    columns = AttributeColumns({"a": Values.of(cells).json_lines()}, len(cells))
    check_same(columns, [None if cell is None else {"a": cell} for cell in cells])


def test_more_rows_than_one_piece_holds():
    cells = [None, "é", 3] * 3000
    columns = AttributeColumns({"a": Values.of(cells).json_lines()}, len(cells))
    check_same(columns, [cell and {"a": cell} for cell in cells])


def test_numbers_at_the_edges_of_their_spellings():
    cells = [
        "-0",
        "-0.0",
        "0.00010",
        "0.00001",
        "0.000099",
        "1.50",
        "1.0e+15",
        "1e+5",
        "007",
        "1.",
        ".5",
        "-",
        "123456789012345.6",
    ]
    lines = Texts.of(cells, ".").json_lines().decode().split()
    assert lines == [json.dumps(typed_cell(cell, ",")) for cell in cells]
