"""The commands that write rows, graphs and pictures."""

import csv
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from networkx import utils
from pyarrow import parquet

import maodb
from tests.conftest import ROOT, run_command

ROWS = "SELECT '=1+1' AS x, 2 AS x, 'Łódź' AS town UNION ALL SELECT 'a\rb', 2.5, NULL"


@pytest.fixture
def ring(cli):
    Path("ring.txt").write_text("a b\nb c\nc a\nc d\n")
    cli("import", "ring.txt")


def test_rows_go_to_a_file_of_each_kind(cli, ring):
    expected = [{"x": "=1+1", "x_2": 2, "town": "Łódź"}, {"x": "a\rb", "x_2": 2.5, "town": None}]
    assert "Wrote 2 rows" in cli("sql", ROWS, "--output", "rows.json").out
    assert json.loads(Path("rows.json").read_text()) == expected
    assert cli("sql", ROWS, "--output", "rows.parquet", "--json").json["n_rows"] == 2
    assert parquet.read_table("rows.parquet").to_pylist() == expected
    cli("sql", ROWS, "--output", "rows.csv")
    assert Path("rows.csv").read_bytes() == 'x,x_2,town\n\'=1+1,2,Łódź\n"a\rb",2.5,\n'.encode()
    assert "--format" in cli("sql", ROWS, "--output", "rows.csv", "--format", "json", status=1).err


def test_a_directed_graph_with_groups_comes_back_as_the_note_says(cli):
    arcs = [("a", "b"), ("b", "a"), ("b", "c"), ("c", "b"), ("c", "a")]
    graph = maodb.Graph.from_edges(arcs, [9, 1, 2, 2, 5], directed=True, risks={"duct": [1, 3]})
    with maodb.connect() as db:
        assert utils.graphs_equal(db.add("g", graph).to_networkx(), graph.to_networkx())
    options = cli("export", "g", "g.graphml").err.split("import it with")[1].split()
    assert cli("import", "g.graphml", *options, "--json").json["unchanged"] == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--weak-points"], "Losing the edge c – d cuts off 1 of 4"),
        (["--components", "--disjoint", "edge"], "k edge-disjoint paths"),
    ],
)
@pytest.mark.slow
def test_structure_is_drawn(cli, ring, options, words):
    cli("draw", "ring", "ring.svg", *options)
    assert words in Path("ring.svg").read_text("utf-8")
    assert "choose one" in cli("draw", "ring", "ring.svg", "--forests", *options, status=1).err


@pytest.mark.slow
def test_redirected_csv_is_utf_8_whatever_the_locale(tmp_path):
    run_command("import", "-", "--db", tmp_path / "g.db", stdin="a b\n")
    printed = subprocess.run(
        [sys.executable, "-m", "maodb", "sql", ROWS, "--format", "csv", "--db", tmp_path / "g.db"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        cwd=ROOT,
        capture_output=True,
    ).stdout
    rows = list(csv.reader(io.StringIO(printed.decode(), newline="")))
    assert rows[1:] == [["'=1+1", "2", "Łódź"], ["a\rb", "2.5", ""]]


@pytest.mark.parametrize(
    "command",
    [["sql", "SELECT 1", "--output", "x.csv"], ["export", "g", "x.csv"], ["draw", "g", "x.svg"]],
)
@pytest.mark.slow
def test_nothing_is_written_over_the_database(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    run_command("import", "-", "--name", "g", "--db", "g.db", stdin="a b\n")
    Path(command[-1]).symlink_to("g.db-wal")
    assert "database" in run_command(*command, "--db", "g.db", status=1).err
    assert run_command("list", "--json", "--db", "g.db").json
