"""The indexes for joins: when they are dropped and built, and the plans that they give."""

import json
import random
import re

import networkx as nx
import pytest

from maodb import Graph
from maodb.store import indexes, schema
from tests.conftest import ROOT

RECIPES = re.findall(r"```sql\n(.*?)```", (ROOT / "docs" / "sql.md").read_text("utf-8"), re.DOTALL)


def absent(db):
    with db._store.reading() as connection:
        present = db._store.backend.taken_names(connection)
        lookups = indexes.lookups_of(schema.all_tables(), connection.dialect.name)
    return {lookup.name for lookup in lookups} - present


@pytest.fixture
def eager(monkeypatch):
    """Any load counts as large."""
    monkeypatch.setattr(indexes, "_ROWS_WORTH_A_REBUILD", 1)


def test_a_large_load_drops_them_and_a_full_run_builds_them(cli, db, eager):
    assert not absent(db)
    db.add("ring", Graph.from_networkx(nx.cycle_graph(100)))
    db.run(only="decompose")
    assert {"maodb_edge_by_u", "maodb_forest_by_edge"} <= absent(db)
    assert "put off the indexes" in cli("sql", "SELECT count(*) FROM edges").err
    db.run()
    assert not absent(db) and cli("sql", "SELECT count(*) FROM edges").err == ""
    db.add("pair", Graph.from_edges([(1, 2)]))
    assert not absent(db)


def test_tiny_graphs_need_none_within_a_graph(db, eager):
    db.add("complete", Graph.from_networkx(nx.complete_graph(9)))
    db.run()
    assert "maodb_edge_by_u" in absent(db) and not any(x.endswith("_graph") for x in absent(db))
    db.add("larger", Graph.from_networkx(nx.complete_graph(11)))
    db.run()
    assert not absent(db)


def nested_scans(node):
    """The tables that a PostgreSQL plan reads more than once, and mostly in vain."""
    if node["Actual Loops"] * node.get("Rows Removed by Filter", 0) > 50_000 or (
        node.get("Rows Removed by Join Filter", 0) > 50_000
    ):
        yield node["Node Type"]
    for child in node.get("Plans", ()):
        yield from nested_scans(child)


@pytest.mark.slow
def test_the_plans_of_the_documented_recipes(db, target, tmp_path):
    """With one large graph among many tiny ones, no join reads a graph once for each row."""
    rng = random.Random(1)
    tiny = (nx.to_graph6_bytes(nx.gnm_random_graph(6, 7, rng), header=False) for _ in range(1500))
    (tmp_path / "tiny.g6").write_bytes(b"".join(tiny))
    db.import_files(tmp_path / "tiny.g6")
    big = db.add(
        "big", Graph.from_networkx(nx.gnm_random_graph(3000, 4000, rng)), collection="examples"
    )
    db.submit([rng.sample(big.vertices, 2) for _ in range(500)], graph="big")
    db.run(collection="examples", also=["components"], workers=1)
    db.run(workers=1)
    assert len(RECIPES) >= 6
    for recipe in RECIPES:
        statement = re.sub(r"graph = '\w+'", "graph = 'big'", recipe)
        if "://" in target:
            [row] = db.sql(f"EXPLAIN (ANALYZE, FORMAT JSON) {statement}")
            assert list(nested_scans(json.loads(row["QUERY PLAN"])[0]["Plan"])) == [], statement
            continue
        plan = [row["detail"] for row in db.sql(f"EXPLAIN QUERY PLAN {statement}")]
        assert not re.search("SCAN|AUTOMATIC|MATERIALIZE|ANY", str(plan)), statement
        whole_graphs = [
            step for step in plan if re.search(r"\((graph_id|graph)=\?( AND \w+>\?)?\)", step)
        ]
        assert len(whole_graphs) <= 1, plan
