"""Published networks, against answers that igraph computed."""

import csv
import random
from pathlib import Path

import pytest

import maodb
from tests.conftest import DATA, needs_data

pytestmark = needs_data
SHAPE = ["n_vertices", "n_edges", "min_degree", "vertex_connectivity", "edge_connectivity"]


def expected_in(folder):
    with (DATA / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{folder}/")]
    assert rows
    return {
        Path(row["file"]).name: {k: int(v) for k, v in row.items() if v.isdigit()} for row in rows
    }


def assert_shapes(db, expected):
    stored = db.sql("SELECT * FROM graphs JOIN connectivity USING (graph_id, collection, graph)")
    by_file = {Path(graph["source"]).name: graph for graph in stored}
    assert by_file.keys() == expected.keys()
    for file, values in expected.items():
        columns = [column for column in SHAPE if column in values]
        assert [by_file[file][c] for c in columns] == [values[c] for c in columns], file


def test_the_zoo_goes_through_the_main_job(cli, db):
    cli("run", DATA / "zoo")
    assert_shapes(db, expected_in("zoo"))
    shown = cli("paths", "Abilene", "Seattle", "New York").out
    assert shown.count("Seattle > ") == 2 and "removing 2 vertices" in shown
    ends = db.sql("SELECT path FROM path_steps WHERE query_id = 1 AND label = 'New York'")
    assert len(ends) == len(db.sql("SELECT * FROM cuts WHERE vertex IS NOT NULL")) == 2
    assert db.verify().problems == []


@pytest.mark.parametrize("mode", ["vertex", "edge"])
def test_the_sum_over_all_pairs_of_each_zoo_network(tmp_path, mode):
    column = f"sum_{mode}_paths"
    expected = {Path(f).stem: row[column] for f, row in expected_in("zoo").items() if column in row}
    with maodb.connect(tmp_path / "mao.db") as db:
        db.import_files([DATA / "zoo" / f"{name}.gml" for name in expected])
        db.submit_all_pairs(disjoint=mode)
        db.run(workers=1)
        sums = db.sql("SELECT graph, sum(n_paths) AS paths FROM queries GROUP BY graph")
        assert {row["graph"]: row["paths"] for row in sums} == expected
        assert db.verify("Ntt").problems == []


@pytest.mark.parametrize("folder", ["assorted", "large"])
def test_every_other_file_has_its_connectivity(tmp_path, folder):
    with maodb.connect(tmp_path / "mao.db") as db:
        db.import_files(DATA / folder)
        db.run(workers=1)
        assert_shapes(db, expected_in(folder))


def test_a_thousand_pairs_of_a_co_authorship_network(db):
    db.import_files(DATA / "large" / "astro-ph.graph.gz")
    rng = random.Random(1)
    vertices = db.graph("astro-ph").vertices
    db.submit((rng.sample(vertices, 2) for _ in range(1000)), graph="astro-ph")
    assert db.run().answered == 1000
    report = db.verify()
    assert (report.problems, report.answers) == ([], 1000)
