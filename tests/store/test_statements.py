"""Users' own SQL: types, parameters, notes about missing results, and faithful output."""

import csv
import json
import sqlite3
from contextlib import closing
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import networkx as nx
import pyarrow as pa
import pytest
from pyarrow import parquet

import maodb
from maodb import Graph
from maodb.analyses import OPTIONAL_TASKS
from maodb.store.versions import VIEWS
from tests.conftest import plainly, run_command

TAIL = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5), (1, 2)]
VERTEX_COLUMNS = {"vertex", "u", "v", "parent", "root", "source", "target"}


def test_sqlite_declares_each_type_and_finds_a_vertex_by_its_number(tmp_path):
    with maodb.connect(tmp_path / "mao.db") as db:
        graph = db.add("g", Graph.from_edges(TAIL, risks={"duct": [4]}))
        graph.routes(1, 5, avoid=[2])
        graph.paths(1, 5)
        db.run(also=OPTIONAL_TASKS)
    found = set()
    with closing(sqlite3.connect(tmp_path / "mao.db")) as client:
        for view in VIEWS:
            for _, column, kind, *_ in client.execute(f"PRAGMA table_info({view})").fetchall():
                assert kind not in ("", "BLOB"), (view, column)
                if column in VERTEX_COLUMNS:
                    for (name,) in client.execute(f"SELECT {column} FROM {view}").fetchall():
                        by_number = f"SELECT 1 FROM {view} WHERE {column} = {name}"
                        assert name is None or client.execute(by_number).fetchall(), by_number
                        found |= {view} if name else set()
    assert len(found) >= 15


def test_degrees_and_summaries_agree_with_networkx(db):
    graphs = [nx.empty_graph(0), nx.empty_graph(3), nx.MultiGraph(TAIL), nx.path_graph(120)]
    graphs += [nx.gnm_random_graph(12, 4 + seed, seed) for seed in range(16)]
    for number, graph in enumerate(graphs):
        db.add(str(number), Graph.from_networkx(graph), collection="c")
    db.add("arcs", Graph.from_edges([(1, 2), (3, 2)], directed=True))
    db.run()
    summaries = {
        row["graph"]: list(row.values())[3:] for row in db.sql("SELECT * FROM graph_summary")
    }
    assert summaries.pop("arcs") == [1, 3, 1, 2, 2]
    for name, summary in summaries.items():
        graph = graphs[int(name)]
        sizes = [len(piece) for piece in nx.connected_components(graph)]
        weak = len(list(nx.articulation_points(graph))), len(list(nx.bridges(graph)))
        degrees = {str(vertex): degree for vertex, degree in graph.degree}
        assert summary == [
            len(sizes),
            max(sizes, default=0),
            *weak,
            max(degrees.values(), default=0),
        ]
        stored = db.sql("SELECT vertex, degree FROM vertices WHERE graph = :g", {"g": name})
        assert {row["vertex"]: row["degree"] for row in stored} == degrees
    assert len(summaries) == len(graphs) and db.verify().ok


def test_parameters_are_values_and_never_sql(db):
    hostile = "x'); DROP VIEW edges; -- %s :other \\"
    db.add("g", Graph.from_edges([(hostile, "b"), ("b", "2")]))
    statement = "SELECT v, ':u 100%' AS text FROM edges WHERE u = :u /* :no */ AND edge > :n -- :no"
    assert db.sql(statement, {"u": hostile, "n": -1}) == [{"v": "b", "text": ":u 100%"}]
    with db.sql_stream("SELECT :a + :a AS twice, :b IS NULL AS none", {"a": 2, "b": None}) as (
        _,
        rows,
    ):
        assert list(rows) == [(4, True)]
    with pytest.raises(maodb.InputError, match="has the parameter :n; give it a value"):
        db.sql(statement, {"u": "b"})
    with pytest.raises(maodb.InputError, match="--param"):
        db.sql(statement)
    for wrong in (["b"], {"u": object()}, {"u": "\0"}, {1: 2}):
        with pytest.raises(maodb.InputError, match="parameter"):
            db.sql(statement, wrong)


def test_postgresqls_own_colons_are_no_parameters(new_postgres):
    statement = "SELECT :n::text AS n, (ARRAY[1, 2, 3])[2:k] AS part, $$:n$$ AS a, E'\\':n' AS b"
    with maodb.connect(new_postgres()) as db:
        [row] = db.sql(f"{statement} FROM (SELECT 3 AS k) t", {"n": -7})
    assert row == {"n": "-7", "part": [2, 3], "a": ":n", "b": "':n"}


def test_parameters_on_the_command_line(cli, db):
    db.add("g", Graph.from_edges([("2", "007"), ("2", "7"), ("7", "a=b")]))

    def ask(statement, *given):
        words = [word for own in given for word in ("--param", own)]
        return [next(iter(row.values())) for row in cli("sql", statement, *words, "--json").json]

    for name, edges in (("007", [1]), ("7", [2]), ("a=b", [3])):
        assert ask("SELECT edge FROM edges WHERE v = :v", f"v={name}") == edges
    assert ask("SELECT u FROM edges GROUP BY u HAVING count(*) > :n LIMIT :n", "n=1") == ["2"]
    assert "NAME=VALUE" in cli("sql", "SELECT 1", "--param", "k", status=1).err


def test_no_rows_do_not_pass_for_no_findings(cli, db, target):
    db.add("a", Graph.from_edges(TAIL))
    db.add("b", Graph.from_edges(TAIL)).weak_points()
    plainly(target, "CREATE VIEW mine AS SELECT * FROM components")
    note = cli("sql", "SELECT * FROM weak_points").err
    assert "1 of 2 graphs has no result of weak-points" in note and "; maodb run computes" in note
    assert "maodb run --also components" in cli("sql", "SELECT * FROM mine").err
    assert cli("sql", "SELECT 'cut_tree' AS components FROM edges").err == ""
    db.submit([(1, 5)], graph="a")
    assert "1 query still to be answered" in cli("sql", "SELECT * FROM path_steps").err
    db.run()
    assert cli("sql", "SELECT * FROM weak_points, graph_summary, path_steps").err == ""


def test_parquet_takes_the_declared_types_without_rows(cli, db):
    db.add("g", Graph.from_edges([("1", "2")]))
    expected = [pa.int64(), pa.string(), pa.float64(), pa.bool_()]
    for condition in ("edge = :n", "edge > :n"):
        statement = f"SELECT edge, u, weight, one_way FROM edges WHERE {condition}"
        cli("sql", statement, "--param", "n=1", "--output", "x.parquet")
        assert parquet.read_schema("x.parquet").types == expected
    db.run()
    cli("sql", "SELECT finished_at FROM jobs", "--output", "x.parquet")
    assert isinstance(parquet.read_table("x.parquet")[0][0].as_py(), datetime)


def test_parquet_keeps_a_large_integer_before_a_later_decimal(cli, db, monkeypatch):
    monkeypatch.setattr("maodb.formats.output.parquet._ROWS_AT_ONCE", 1)
    cli("sql", f"SELECT {2**53 + 1} AS x UNION ALL SELECT 0.5", "--output", "x.parquet")
    values = parquet.read_table("x.parquet")["x"].to_pylist()
    assert list(map(Decimal, values)) == [2**53 + 1, Decimal("0.5")]


@pytest.mark.slow
def test_postgresqls_values_come_out_unchanged(new_postgres, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    target = new_postgres()
    texts = ["12345678901234567890.123456789", "1.50", "1 year 2 mons -3 days", "infinity"]
    casts = "numeric", "numeric(5, 2)", "interval", "date"
    statement = "SELECT " + ", ".join(
        f"'{text}'::{kind} AS c{i}" for i, (text, kind) in enumerate(zip(texts, casts, strict=True))
    )
    expected = [*map(Decimal, texts[:2]), *texts[2:]]
    maodb.connect(target).close()
    for name in ("x.csv", "x.json", "x.parquet"):
        run_command("sql", statement, "--output", name, "--db", target)
    assert list(csv.reader(Path("x.csv").read_text().splitlines()))[1] == texts
    assert list(json.loads(Path("x.json").read_text(), parse_float=Decimal)[0].values()) == expected
    table = parquet.read_table("x.parquet")
    assert list(table.to_pylist()[0].values()) == expected
    assert table.schema.types[1] == pa.decimal128(5, 2)
    with maodb.connect(target) as db:
        [row] = db.sql("SELECT interval '2 days' AS span, date '2020-02-29' AS day")
        assert row == {"span": timedelta(2), "day": date(2020, 2, 29)}
        db.import_query("SELECT 'a' AS source, 'b' AS target, date 'infinity' AS until", name="g")
        assert json.loads(db.sql("SELECT attributes FROM edges")[0]["attributes"]) == {
            "until": "infinity"
        }
