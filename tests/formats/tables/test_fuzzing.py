"""Any table gives a sound graph or one clear message, as text and as a frame."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maodb.errors import InputError
from maodb.formats.diagnostics import Reading, located
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.tables.edge_list import read_edge_list
from maodb.formats.tables.frames import read_frame
from maodb.graph.attributes import canonical_json

NAMES = "source target from to u v bus0 bus1 id graph cost reverse_cost km oneway name x a b date"
CELLS = "a b c 0 0 1 1 2 3 -1 2.0 1,5 1.200 NA \\N inf yes Total 2024-01-01 ' 'a' \" [x] {} ² é"
COMMENTS = ["", "", "", "% bip\n", "% sym dynamic\n", "% asym positive\n", "# from to\n", "# "]
OPTIONS = {
    "directed": st.booleans(),
    "header": st.booleans(),
    "weight": st.sampled_from(["none", "geo", "1", "3", "cost"]),
    "source": st.sampled_from(["1", "2", "a"]),
    "target": st.sampled_from(["1", "3"]),
    "parallel": st.sampled_from(["keep", "fold"]),
    "risk": st.just("name"),
    "format": st.just("matrix"),
}


@st.composite
def tables(draw):
    width = draw(st.integers(1, 5))
    names = st.lists(st.sampled_from(["", *NAMES.split()]), min_size=width, max_size=width)
    pool = draw(st.lists(st.sampled_from(["", *CELLS.split()]), min_size=1, max_size=6))
    row = st.lists(st.sampled_from(pool), min_size=width, max_size=width)
    chosen = draw(st.lists(st.sampled_from(list(OPTIONS)), max_size=2))
    options = ImportOptions(**{option: draw(OPTIONS[option]) for option in chosen})
    return draw(names), draw(st.lists(row, max_size=6)), options


def check_is_sound(data):
    n = len(data.names)
    assert len(set(data.names)) == n and all(data.names)
    assert (
        (data.edges.u != data.edges.v)
        & (data.edges.u >= 0)
        & (data.edges.v >= 0)
        & (data.edges.u < n)
        & (data.edges.v < n)
    ).all()
    assert data.edges.attributes is None or len(data.edges.attributes) == len(data.edges)
    assert canonical_json(data.edges.attributes).isascii()


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(tables(), st.sampled_from(", ;\t"), st.sampled_from(COMMENTS), st.booleans())
@pytest.mark.slow
def test_a_table_is_read_or_refused(table, delimiter, comment, has_header):
    names, rows, options = table
    content = comment + "\n".join(map(delimiter.join, [names] * has_header + rows))
    with suppress(InputError), located("g"):
        for found in read_edge_list(Text(iter([content.encode()]), None, Reading()), options):
            check_is_sound(found.data)
    with suppress(InputError):
        frame = {name: [row[c] or None for row in rows] for c, name in enumerate(names)}
        check_is_sound(read_frame(frame, options)[0])
