"""Workbooks, Parquet, Arrow and data frames follow the rules of a CSV file."""

import datetime
import gzip
import io
import random
import struct
import sys
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest

import maodb
from maodb.errors import FormatError, InputError
from maodb.formats.options import ImportOptions
from maodb.formats.tables.frames import read_frame
from tests.formats.reading import edges_of, has_note
from tests.formats.tables.network import check_is_network, rows_of

HEADER = ["Line", "Valid from", "Valid to", "Bus A", "Bus B", "Length (km)"]
ROWS = rows_of("kdestw")
COLUMNS = dict(zip(HEADER, map(list, zip(*ROWS, strict=True)), strict=True))
BUSES = [["Bus", "Name", "kV"], *([n, f"Bus {n}", 110] for n in range(1, 8))]


def xlsx(merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(rows, more=""):
    def cell(value):
        if isinstance(value, str):
            said = f'office:value-type="string"><text:p>{value}</text:p>'
        else:
            said = f'office:value-type="float" office:value="{value}">'
        return f"<table:table-cell {said}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:spreadsheet><table:table table:name="S">'
            f"{body}{more}</table:table></office:spreadsheet></office:document-content>",
        )
    return saved.getvalue()


def saved_by(save, table):
    save(table, saved := io.BytesIO())
    return saved.getvalue()


def as_stream(table, sink):
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table, max_chunksize=2)


FILES = {
    "g.xlsx": lambda: xlsx(Lines=[["Our lines"], [], [None, *HEADER], *([None, *r] for r in ROWS)]),
    "g.ods": lambda: ods([HEADER, *ROWS]),
    "g.parquet": lambda: saved_by(pa.parquet.write_table, pa.table(COLUMNS)),
    "g.parquet.gz": lambda: gzip.compress(FILES["g.parquet"]()),
    "g.feather": lambda: saved_by(pa.feather.write_feather, pa.table(COLUMNS)),
    "polars.arrow": lambda: saved_by(pl.DataFrame.write_ipc, pl.DataFrame(COLUMNS)),
    "stream": lambda: saved_by(as_stream, pa.table(COLUMNS)),
}


@pytest.mark.parametrize("name", FILES)
def test_each_file_holds_the_network(load, name):
    data = load(name, FILES[name]())
    check_is_network(data, "st")
    assert data.edges.attributes[0] == dict(zip(HEADER[:3], ROWS[0], strict=False))


@pytest.mark.parametrize("name", ["g.xlsx", "g.ods", "g.parquet", "g.feather", "stream"])
def test_a_damaged_file_is_read_or_refused(load, name):
    rng, content = random.Random(name), FILES[name]()
    n_refused = 0
    for _ in range(25):
        mutant = bytearray(content[: rng.choice([None, None, rng.randrange(len(content))])])
        mutant[rng.randrange(len(mutant))] = rng.randrange(256)
        try:
            load(name, bytes(mutant))
        except FormatError as error:
            assert name in str(error) and "\n" not in str(error)
            n_refused += 1
    assert n_refused


def test_the_one_sheet_of_edges_is_read(load, write):
    notes = [["Author", "Us"], ["Revision", 3]]
    book = xlsx(About=notes, Buses=BUSES, Empty=[], Lines=[HEADER, *ROWS])
    data = load("g.xlsx", book)
    check_is_network(data, "st")
    assert has_note(data, "the sheet 'Lines'")
    data = load("g.xlsx", book, vertices=write("v.xlsx", book), vertex_key="Bus")
    assert data.labels == [f"Bus {n}" for n in range(1, 8)]
    with pytest.raises(FormatError, match=r"in the sheet 'Buses', .*a table of vertices"):
        load("g.xlsx", book, sheet="buses")
    with pytest.raises(FormatError, match="--sheet 'x' names no sheet; there are: 'About'"):
        load("g.xlsx", book, sheet="x")


def test_several_sheets_of_edges_are_listed(load):
    book = xlsx(
        Built=[["from", "to"], ["a", "b"]], Plan=[[None, "a", "b"], ["a", 0, 2], ["b", 2, 0]]
    )
    with pytest.raises(FormatError, match=r"several sheets hold edges: 'Built', 'Plan'.*--sheet"):
        load("g.xlsx", book)
    assert edges_of(load("g.xlsx", book, sheet="2")) == ["a-b:2"]


def test_cells_of_a_sheet(load):
    rows = [
        ["from", "to", "km", "built"],
        [" a ", 7, "1,5", datetime.date(2020, 1, 2)],
        [None, "007", 1.234],
        ["Total", None, 2.734],
    ]
    data = load("g.xlsx", xlsx(["A2:A3"], S=rows), source="from", target="to")
    assert edges_of(data) == ["a-7:1.5", "a-007:1.234"]
    assert data.edges.attributes == [{"built": "2020-01-02"}, None]
    with pytest.raises(FormatError, match="the sheet 'S', in row 3, the weight 'far'"):
        load("g.xlsx", xlsx(S=[["from", "to", "cost"], ["a", "b", 1], ["b", "c", "far"]]))


def ods_row(*cells):
    return f"<table:table-row>{''.join(cells)}</table:table-row>"


def ods_cell(text, more=""):
    start = f'<table:table-cell office:value-type="string" {more}>'
    return f"{start}<text:p>{text}</text:p></table:table-cell>"


def xlsb(rows, merged=()):
    """A workbook of one sheet. A cell is text, None, or the code of an error."""

    def record(kind, data=b""):
        start = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*start, len(data)]) + data

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, 2)) + record(145)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", number) + bytes(13))
        for column, cell in enumerate(row):
            start = struct.pack("<2I", column, 0)
            if cell is not None:
                is_text = isinstance(cell, str)
                sheet += (
                    record(6, start + wide(cell)) if is_text else record(3, start + bytes([cell]))
                )
    sheet += record(146) + b"".join(record(176, struct.pack("<4I", *cells)) for cells in merged)
    book = (
        record(156, struct.pack("<2I", 0, 1) + wide("rId1") + wide("S")) + record(144) + record(132)
    )
    link = '<Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link}</Relationships>")
        archive.writestr("xl/workbook.bin", book)
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(130))
    return saved.getvalue()


SPUR = [["from", "note", "to"], ["a", None, "b"], [None, None, "c"]]
COVERED = "<table:covered-table-cell/>"
WITH_A_MERGED_BLOCK = {
    "g.xlsx": lambda: xlsx(["A2:B3"], S=SPUR),
    "g.xlsb": lambda: xlsb(SPUR, [(1, 2, 0, 1)]),
    "g.ods": lambda: ods(
        SPUR[:1],
        ods_row(
            ods_cell("a", 'table:number-columns-spanned="2" table:number-rows-spanned="2"'),
            COVERED,
            ods_cell("b"),
        )
        + ods_row(COVERED, COVERED, ods_cell("c")),
    ),
}
FAILED = 'office:string-value="" calcext:value-type="error"'
WITH_AN_ERROR = {
    "g.xlsx": lambda: xlsx(S=[["from", "to"], ["a", "b"], ["b", "#REF!"]]),
    "g.xlsb": lambda: xlsb([["from", "to"], ["a", "b"], ["b", 23]]),
    "g.ods": lambda: ods(
        [["from", "to"], ["a", "b"]], ods_row(ods_cell("b"), ods_cell("#REF!", FAILED))
    ),
}


@pytest.mark.parametrize("name", WITH_A_MERGED_BLOCK)
def test_a_merged_cell_holds_for_all_that_it_covers(load, name):
    data = load(name, WITH_A_MERGED_BLOCK[name]())
    assert edges_of(data) == ["a-b", "a-c"] and data.edges.attributes == [{"note": "a"}] * 2


def test_a_merged_title_or_total_is_no_edge(load):
    rows = [["Our lines"], ["from", "to", "km"], ["a", "b", 1], ["b", "c", 2], ["Total", None, 3]]
    assert load("g.xlsx", xlsx(["A1:C1", "A5:B5"], S=rows)).names == ["a", "b", "c"]


@pytest.mark.parametrize("name", WITH_AN_ERROR)
def test_a_failed_formula_is_refused_as_an_end(load, name):
    with pytest.raises(FormatError, match="in row 3, an end is the error #REF!"):
        load(name, WITH_AN_ERROR[name]())


def test_a_folder_skips_files_without_a_clear_table_of_edges(write):
    write("net/budget.xlsx", xlsx(S=[["Paper", 3], ["Ink", 4], ["Tea", 5]]))
    write(
        "net/buses.parquet", saved_by(pa.parquet.write_table, pa.table({"id": [1], "name": ["a"]}))
    )
    folder = write("net/g.ods", FILES["g.ods"]()).parent
    with maodb.connect(":memory:") as db:
        notes = " ".join(db.import_files(folder).notes)
        assert [graph["graph"] for graph in db.graphs()] == ["g"]
    assert "budget.xlsx" in notes and "buses.parquet" in notes


def test_a_small_file_may_not_claim_a_huge_table(load):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        'table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    spaces = [['<text:s text:c="2000000000"/>']]
    for content in (saved_by(type(book).save, book), ods([], repeated), ods(spaces)):
        with pytest.raises(FormatError, match="past the limit"):
            load("g.xlsx", content)


@pytest.mark.parametrize(
    ("name", "module"), [("g.ods", "python_calamine"), ("g.parquet", "pyarrow")]
)
def test_a_missing_library_gets_a_hint(load, monkeypatch, name, module):
    content = FILES[name]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(FormatError, match=r"pip install 'maodb\[tables\]'"):
        load(name, content)


@pytest.mark.parametrize("index", [None, "town"])
def test_a_matrix_that_pandas_saved(load, index):
    frame = pd.DataFrame([[0, 4, 0], [4, 0, 5], [0, 5, 0]], list("abc"), list("abc"))
    frame.index.name = index
    assert edges_of(load("g.csv", frame.to_csv())) == ["a-b:4", "b-c:5"]
    assert edges_of(read_frame(frame, ImportOptions())[0]) == ["a-b:4", "b-c:5"]
    assert edges_of(load("g.parquet", frame.to_parquet())) == ["a-b:4", "b-c:5"]


def test_the_string_views_that_polars_writes(load):
    long = "a name that is too long to lie in its view"
    frame = pl.DataFrame(
        {"from": ["a", long, None], "to": [long, "c", "d"], "kind": ["x", None, "y"]}
    )
    frame = frame.with_columns(pl.col("kind").cast(pl.Categorical))
    content = saved_by(
        lambda x, sink: x.write_ipc(sink, compat_level=pl.CompatLevel.newest()), frame
    )
    assert pa.ipc.open_file(content).schema.field("from").type == pa.string_view()
    data = load("g.arrow", content)
    assert (data.names, data.edges.attributes) == (["a", long, "c", "d"], [{"kind": "x"}, None])


def test_the_types_of_arrow(load):
    table = pa.table(
        {
            "source": pa.array(["a", "b ", "c", None]).dictionary_encode(),
            "target": pa.array([b"b", b"c", None, None]),
            "weight": pa.array([0.1, None, 2, 3], pa.float32()),
            "big": pa.array([2**64 - 1, None, 1, 1], pa.uint64()),
            "price": [Decimal("1.50"), None, None, None],
            "at": pa.array([1, None, 1, 1], pa.timestamp("ns")),
            "tags": [[{"b": 1, "a": float("nan")}], [], None, None],
            "code": pa.array(["12", None, "", ""], pa.large_string()),
        }
    )
    data = load("g.arrow", saved_by(pa.feather.write_feather, table))
    assert (data.names, data.edges.weight[0], edges_of(data)) == (
        list("abc"),
        0.1,
        ["a-b:0.1", "b-c"],
    )
    first = {"big": 2**64 - 1, "price": 1.5, "at": "1970-01-01 00:00:00.000000001"}
    assert data.edges.attributes == [
        first | {"tags": [{"b": 1, "a": None}], "code": "12"},
        {"tags": []},
    ]


FRAMES = {
    "pandas": pd.DataFrame,
    "pandas, nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "pandas, objects": lambda columns: pd.DataFrame(columns, dtype=object),
    "pandas, categories": lambda columns: pd.DataFrame(columns, dtype="category"),
    "pandas, indexed": lambda columns: pd.DataFrame(columns).set_index(["Bus A", "Bus B"]),
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "arrow": pa.table,
    "arrow, batch": pa.record_batch,
    "dictionary": dict,
}


@pytest.mark.parametrize("kind", FRAMES)
def test_each_frame_holds_the_network(kind):
    data, vertices = read_frame(FRAMES[kind](COLUMNS), ImportOptions())
    check_is_network(data, "st")
    assert vertices.tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("kind", ["pandas", "pandas, nullable", "polars", "arrow", "dictionary"])
def test_an_empty_cell_of_a_frame_is_no_vertex(kind):
    for ends, names in (([2, 3, None], ["1", "2", "3", "9"]), (["2", "3", None], None)):
        frame = FRAMES[kind]({"source": [1, 2, 9], "target": ends})
        data, vertices = read_frame(frame, ImportOptions())
        assert data.names == ["1", "2", "3", "9"] and edges_of(data) == ["1-2", "2-3"]
        assert (vertices is None) == (names is None)


def test_integers_of_any_size_over_many_chunks():
    pool = np.array([0, -1, 5, 2**22 - 1, 2**22, 2**63 - 1, -(2**63)])
    ends = pool[np.random.default_rng(1).integers(0, len(pool), (70_000, 2))]
    ends = ends[ends[:, 0] != ends[:, 1]].repeat(2, axis=0)
    frame = {"source": ends[:, 0], "target": ends[:, 1]}
    data, vertices = read_frame(frame, ImportOptions(parallel="keep"))
    assert (vertices[data.edges.u] == ends[:, 0]).all() and (
        vertices[data.edges.v] == ends[:, 1]
    ).all()
    assert len(vertices) == len(pool)


@pytest.mark.parametrize(
    ("frame", "edges"),
    [
        (pd.DataFrame([("a", "b", 2), ("b", "c", 3)]), ["a-b:2", "b-c:3"]),
        (pd.DataFrame([(1, 2), (2, 3)]), ["1-2", "2-3"]),
        (pd.DataFrame([[0, 4], [4, 0]], list("ab"), list("ab")), ["a-b:4"]),
        (pd.DataFrame([[0, 4, 0], [4, 0, 5], [0, 5, 0]]), ["0-1:4", "1-2:5"]),
        (pd.DataFrame({"source": [], "target": []}), []),
    ],
)
def test_other_shapes_of_frame(frame, edges):
    assert edges_of(read_frame(frame, ImportOptions())[0]) == edges


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ([("a", "b")], "a list is not a data frame"),
        (pa.array([1]), "not a data frame"),
        ({"source": [1], "target": [1, 2]}, "one length"),
        ({"source": ["a\0"], "target": ["b"]}, "NUL"),
        (pa.table({"source": ["a\0"], "target": ["b"]}), "NUL"),
        ({"source": ["a" * 1001], "target": ["b"]}, "in row 1, the vertex name"),
        ({"graph": [1, 2], "source": [1, 1], "target": [2, 2]}, "one graph"),
        (pd.DataFrame(), "two columns"),
    ],
)
def test_a_frame_that_is_no_graph(frame, message):
    with pytest.raises(InputError, match=message):
        read_frame(frame, ImportOptions())
