"""What the public SQL relations hold, and what they read to find it."""

import json
import random
import re
import sqlite3

import networkx as nx
import pytest

import maodb
from maodb import Graph
from maodb.store.versions import VIEWS
from tests.oracle import random_case


def rows(db, statement):
    return [tuple(row.values()) for row in db.sql(statement)]


def test_a_graph_and_its_answers_as_rows(db):
    source = nx.MultiGraph(kind="test")
    source.add_node("s", label="Start", capacity=3, floor=2)
    source.add_edges_from([("s", "t", {"weight": 2.5, "by": "sea"}), ("s", "t", {"weight": 1})])
    source.add_edges_from([("s", "m", {"weight": 1}), ("t", "m", {"weight": 1}), ("m", "m")])
    graph = db.add("g", Graph.from_networkx(source))
    db.run()
    graph.paths("s", "t")
    graph.link(["m"], ["t", "s"], 1)
    db.submit([{"source": "s", "target": "m", "k": 5, "disjoint": "edge"}, ("s", "?")], graph="g")

    [(*shape, notes, attributes, directed)] = rows(db, "SELECT * FROM graphs")
    assert shape == [1, "default", "g", 3, 4, 2, None] and not directed
    assert (notes, json.loads(attributes)) == ("dropped 1 self-loop", {"kind": "test"})
    assert rows(db, "SELECT vertex, label, capacity, attributes FROM vertices ORDER BY 1") == [
        ("m", None, 1, None),
        ("s", "Start", 3, '{"floor": 2}'),
        ("t", None, 1, None),
    ]
    assert rows(db, "SELECT edge, u, v, weight, attributes FROM edges ORDER BY 1")[:2] == [
        (1, "s", "t", 2.5, '{"by": "sea"}'),
        (2, "s", "t", 1.0, None),
    ]
    assert rows(db, "SELECT * FROM connectivity") == [(1, "default", "g", 2, 2)]
    assert sorted(rows(db, "SELECT disjoint, vertex, edge FROM graph_cuts")) == [
        ("edge", None, 3),
        ("edge", None, 4),
    ]
    jobs = rows(db, "SELECT task, state, error, finished_at IS NOT NULL FROM jobs ORDER BY 1")
    assert jobs == [
        (task, "done", None, True) for task in ("connectivity", "decompose", "weak-points")
    ]

    queries = rows(db, "SELECT * FROM queries ORDER BY query_id")
    assert [query[3:14] for query in queries] == [
        ("pair", "vertex", "s", "t", None, False, "done", 2, 1, "flow", True),
        ("link", "vertex", None, None, 1, False, "done", 1, 1, "mao", False),
        ("pair", "edge", "s", "m", 5, False, "pending", None, None, None, None),
        ("pair", "vertex", "s", "?", None, False, "failed", None, None, None, None),
    ]
    assert "no vertex '?'" in queries[-1][14]
    assert rows(db, "SELECT * FROM query_terminals WHERE query_id < 3 ORDER BY 1, 2, 3") == [
        *[(1, "source", "s"), (1, "target", "t")],
        *[(2, "source", "m"), (2, "target", "s"), (2, "target", "t")],
    ]
    costs = rows(db, "SELECT hops, cost, path FROM paths WHERE query_id = 1 ORDER BY hops")
    assert [cost[:2] for cost in costs] == [(1, 1.0), (2, 2.0)]
    steps = "SELECT step, vertex, label, edge FROM path_steps WHERE query_id = 1"
    assert rows(db, f"{steps} AND path = {costs[1][2]} ORDER BY step") == [
        (1, "s", "Start", None),
        (2, "m", None, 3),
        (3, "t", None, 4),
    ]
    assert set(rows(db, "SELECT * FROM cuts")) == {(1, "m", None), (1, None, 2)}


def test_the_decomposition_as_rows(db):
    rng = random.Random(2)
    graphs = [db.add(str(i), random_case(rng, 15, parallel=True).graph()) for i in range(8)]
    others = nx.empty_graph(0), nx.empty_graph(94), nx.complete_graph(14), nx.cycle_graph(94)
    for other in (*others, nx.cycle_graph(95), nx.gnm_random_graph(30, 120, rng)):
        graphs.append(db.add(str(len(graphs)), Graph.from_networkx(other)))
    db.run(only="decompose")
    for graph in graphs:
        decomposition, own = graph.decompose(), f"WHERE graph = '{graph.name}'"
        order = decomposition.order
        assert sorted(rows(db, f"SELECT vertex FROM vertices {own}")) == sorted(zip(order))
        assert rows(db, f"SELECT position, vertex, left_degree FROM ordering {own} ORDER BY 1") == [
            (i + 1, order[i], degree) for i, degree in enumerate(decomposition.left_degree)
        ]
        trees = f"SELECT forest, root, first_position, last_position FROM trees {own} ORDER BY 1, 3"
        assert [maodb.Tree(*tree) for tree in rows(db, trees)] == decomposition.trees
        members, edges = [], []
        for k, forest in enumerate(decomposition.forests, 1):
            root = {vertex: tree[0] for tree in graph.connected_sets(k) for vertex in tree}
            members += [(k, root[vertex], vertex) for vertex in root]
            edges += [
                (k, edge.edge, edge.vertex, edge.parent, root[edge.vertex]) for edge in forest
            ]
        stored = rows(db, f"SELECT k, root, vertex FROM connected_sets {own}")
        assert sorted(stored) == sorted(members)
        stored = rows(db, f"SELECT forest, edge, vertex, parent, root FROM forest_edges {own}")
        assert sorted(stored) == sorted(edges)


@pytest.mark.slow
def test_a_filter_reads_only_its_own_rows(db, target, tmp_path):
    rng = random.Random(3)
    graphs = (nx.gnm_random_graph(6, 8, rng) for _ in range(3000))
    (tmp_path / "many.g6").write_bytes(
        b"".join(nx.to_graph6_bytes(g, header=False) for g in graphs)
    )
    db.import_files(tmp_path / "many.g6")
    db.submit({"graph": number, "source": 0, "target": 1} for number in range(1, 3001))
    db.run(workers=1)
    for view in sorted(VIEWS):
        with db.sql_stream(f"SELECT * FROM {view} LIMIT 1") as (columns, _):
            filters = {"graph_id", "graph", "query_id"} & set(columns)
        statements = [f"SELECT * FROM {view} WHERE {column} = '7'" for column in filters]
        if "graph_id" in filters:
            joined = f"graphs g JOIN {view} v ON v.graph_id = g.graph_id WHERE g.graph = '7'"
            statements.append(f"SELECT count(*) FROM {joined}")
        for statement in statements:
            if "://" in target:
                plan = str(db.sql(f"EXPLAIN {statement}"))
                assert not re.search("Seq Scan on maodb_(?!state|task)", plan), statement
            else:
                plan = str(db.sql(f"EXPLAIN QUERY PLAN {statement}"))
                assert not re.search(
                    r"SCAN (?!t'|s')" if view == "jobs" else r"SCAN|ANY\(", plan
                ), statement


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM maodb_edge",
        "DELETE FROM edges",
        "DROP VIEW edges",
        "CREATE TABLE extra (a INTEGER)",
        "WITH gone AS (DELETE FROM maodb_edge RETURNING 1) SELECT * FROM gone",
        "SELECT 1; DELETE FROM maodb_edge",
        "COMMIT; DELETE FROM maodb_edge",
        "SET TRANSACTION READ WRITE",
        "PRAGMA journal_mode = DELETE",
        "VACUUM INTO 'copy.db'",
        "ATTACH 'other.db' AS other",
        "SELECT * FROM nowhere",
        "",
    ],
)
def test_sql_changes_nothing(db, statement, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    db.add("g", Graph.from_edges([("a", "b")]))
    with pytest.raises(maodb.InputError):
        db.sql(statement)
    assert rows(db, "SELECT u, v, '100%:x' AS odd FROM edges;") == [("a", "b", "100%:x")]
    assert not list(tmp_path.glob("[co]*[yr].db"))
    assert db.graph("g").paths("a", "b").query_id == 1


def test_any_sqlite_client_reads_the_relations(tmp_path):
    with maodb.connect(tmp_path / "mao.db") as db:
        db.add("g", Graph.from_edges([("a", "b")])).paths("a", "b")
    client = sqlite3.connect(tmp_path / "mao.db")
    assert client.execute("SELECT vertex FROM path_steps").fetchall() == [("a",), ("b",)]
    client.close()
