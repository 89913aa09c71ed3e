import csv
import json
from datetime import date
from decimal import Decimal

import igraph
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from maodb.errors import FormatError
from maodb.formats.output.rows import write_rows
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable
from tests.formats.reading import graphs_at, write_graph
from tests.graph.any_graph import any_graphs, content

NAMES = st.sampled_from(["a", "b", "1", "2", "-5", "=x", "'q'", "New York", "Łódź", "true"])


@pytest.mark.parametrize("name", ["g.edgelist", "g.csv", "g.tsv", "g.graphml"])
@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(graph=any_graphs(NAMES))
@pytest.mark.slow
def test_direction_and_risk_groups_are_read_back(tmp_path_factory, name, graph):
    data, path = graph._to_data(), tmp_path_factory.getbasetemp() / name
    write_graph(data, path)
    parallel = None if data.edges.direction or data.risks else "keep"
    options = {"risk": "risks" if data.risks else None, "parallel": parallel}
    (read,) = graphs_at(path, directed=data.edges.direction is not None, **options)
    assert content(read.data) == content(data)
    assert read.data.edges.attributes is None
    assert len(graphs_at(path, **options)[0].data.edges.u) == len(data.edges)


def test_graphml_has_one_key_a_name(tmp_path):
    described = [
        {"kV": 12, "lanes": 2, "weight": "heavy", "big": 2**62},
        {"kV": 6.5, "lanes": "2;3", "big": 0.5},
    ]
    ends = np.array([0, 0], np.int32), np.array([1, 1], np.int32)
    data = GraphData(["a", "b"], EdgeTable(*ends, np.array([1.0, 2.0]), attributes=described))
    write_graph(data, tmp_path / "g.graphml")
    theirs = igraph.Graph.Read_GraphML(str(tmp_path / "g.graphml"))
    assert (theirs.es["kV"], theirs.es["weight"]) == ([12, 6.5], [1, 2])
    described[0]["weight_2"] = described[0].pop("weight")
    assert list(graphs_at(tmp_path / "g.graphml")[0].data.edges.attributes) == described


@pytest.mark.parametrize("weights", [None, np.array([1.0])])
def test_an_attribute_does_not_come_back_as_the_weight(tmp_path, weights):
    ends = np.array([0], np.int32), np.array([1], np.int32)
    described = [{"km": 5, "cost": 7, "Weight": 9}]
    data = GraphData(["a", "b"], EdgeTable(*ends, weights, attributes=described))
    write_graph(data, tmp_path / "g.graphml")
    (read,) = graphs_at(tmp_path / "g.graphml")
    assert content(read.data) == content(data) and list(read.data.edges.attributes) == described


def test_rows_as_csv_stay_text(tmp_path):
    rows = [("=1+1", -5), ("a\rb", None), ('Łódź\n"', Decimal("2.50"))]
    assert write_rows(["@x", "n"], iter(rows), tmp_path / "rows.CSV") == 3
    with (tmp_path / "rows.CSV").open(encoding="utf-8", newline="") as file:
        read = list(csv.reader(file))
    assert read == [["'@x", "n"], ["'=1+1", "-5"], ["a\rb", ""], ['Łódź\n"', "2.50"]]


def test_rows_as_json_are_strict(tmp_path):
    write_rows(["x", "y", "z"], [(1, float("inf"), b"\1")], tmp_path / "rows.json")
    assert json.loads((tmp_path / "rows.json").read_text()) == [{"x": 1, "y": "inf", "z": "01"}]


def test_a_parquet_columns_type_fits_its_last_row_too(tmp_path, monkeypatch):
    monkeypatch.setattr("maodb.formats.output.parquet._ROWS_AT_ONCE", 2)
    day = date(2020, 1, 2)
    columns = {
        "late": ([None, None, 3], [None, None, 3]),
        "wider": ([1, Decimal(2), 2.5], [1.0, 2.0, 2.5]),
        "mixed": ([1, "=x", b"\1"], ["1", "=x", "01"]),
        "huge": ([1, 2, 10**30], ["1", "2", str(10**30)]),
        "days": ([day, None, day], [day, None, day]),
        "empty": ([None] * 3, [None] * 3),
    }
    rows = zip(*(values for values, _ in columns.values()), strict=True)
    write_rows(list(columns), rows, tmp_path / "rows.parquet")
    read = parquet.read_table(tmp_path / "rows.parquet").to_pydict()
    assert repr(read) == repr({name: expected for name, (_, expected) in columns.items()})
    assert write_rows(["x", "y"], [], tmp_path / "rows.parquet") == 0
    assert parquet.read_table(tmp_path / "rows.parquet").column_names == ["x", "y"]


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode_and_its_links(write, tmp_path, mode):
    real = write("real.csv", "old")
    real.chmod(mode)
    (tmp_path / "link.csv").symlink_to(real)
    write_rows(["x"], [], tmp_path / "link.csv")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("x\n", mode)
    assert (tmp_path / "link.csv").is_symlink()


@pytest.mark.parametrize("name", ["rows.csv", "rows.json", "rows.parquet", "rows.xlsx"])
def test_rows_that_break_off_leave_the_old_file(write, tmp_path, name):
    def rows():
        yield (1,)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_rows(["x"], rows(), write(name, "old"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_rows_need_a_known_extension(tmp_path):
    with pytest.raises(FormatError, match=r"\.csv, \.json, \.parquet or \.xlsx"):
        write_rows(["x"], [], tmp_path / "rows.ods")
