"""How whole-graph results are asked for, kept and counted."""

import networkx as nx
import pytest

import maodb
from maodb import Graph
from maodb.analyses import TASKS, analysis_named
from maodb.store import schema
from tests.conftest import plainly

ALSO = ["double-failures", "cut-tree", "components", "weighted-cut", "certificates"]


def jobs(db):
    return {(r["graph"], r["task"]): r["state"] for r in db.sql("SELECT * FROM jobs")}


def test_each_analysis_has_the_name_that_the_registry_gives_it():
    assert [analysis_named(name).name for name in TASKS] == list(TASKS)


def test_only_what_was_asked_for_is_pending(db):
    db.add("a", Graph.from_edges([(1, 2)]), collection="one")
    db.add("b", Graph.from_edges([(1, 2)], [-1]), collection="two")
    assert list(db.status()) == ["decompose", "connectivity", "queries", "failures", "weak-points"]
    assert db.run(only="weak-points") == maodb.RunReport(analysed={"weak-points": 2})
    assert db.run(collection="one", also="cut-tree").analysed == {"cut-tree": 1}
    assert db.run().analysed == {} and ("b", "cut-tree") not in jobs(db)

    report = db.run(also=["weighted-cut", "certificates"])
    assert report.analysed == {"weighted-cut": 1, "certificates": 2, "weighted-certificate": 1}
    assert report.failed == 1 and "weighted-cut of two/b: edge 1 has" in report.errors[0]
    assert jobs(db)["b", "weighted-cut"] == "failed"
    assert (db.run(also=["weighted-cut"]).failed, db.run(retry_failed=True).failed) == (0, 1)
    assert (db.verify().ok, db.verify().certificates) == (True, 5)
    with pytest.raises(maodb.InputError, match="choose from double-failures"):
        db.run(also=["cut-trees"])


def test_a_request_outlasts_an_interrupted_run(db):
    def interrupt(activity, done, total):
        raise KeyboardInterrupt

    db.add("g", Graph.from_edges([(1, 2)]))
    with pytest.raises(KeyboardInterrupt):
        db.run(also=["components"], progress=interrupt)
    assert db.status()["components"] == {"pending": 1, "done": 0, "failed": 0}
    assert db.run().analysed == {"weak-points": 1, "components": 1}


def test_a_later_weighted_cut_is_certified_too(db):
    graph = db.add("g", Graph.from_edges([(1, 2), (2, 3), (3, 1)], [1, 2, 3.5]))
    graph.certify()
    assert graph.edge_connectivity(weighted=True).value == 3
    assert db.run(also=["certificates"]).analysed["weighted-certificate"] == 1
    assert (db.verify().ok, db.verify().certificates) == (True, 3)


def test_more_double_failures_replace_the_fewer(db):
    db.add("ring", Graph.from_networkx(nx.cycle_graph(60)))
    for top, kept in ((3, 1000), (1200, 1200), (1100, 1200), (10**6, 3480)):
        assert len(db.graph("ring").double_failures(top)) == min(top, 3480)
        assert db.sql("SELECT count(*) AS n FROM double_failures") == [{"n": kept}]
    assert db.verify().ok


def test_a_deleted_graph_leaves_no_row(db, target):
    def counts():
        return [plainly(target, f"SELECT count(*) FROM {t.name}") for t in schema.all_tables()]

    empty = counts()
    for n in (5, 100):
        edges = [*nx.cycle_graph(n).edges, (0, "leaf")]
        db.add(str(n), Graph.from_edges(edges, directed=True, risks={"r": [1]})).routes(1, "leaf")
    db.run(also=ALSO)
    db.submit([(1, 2), (1, "?")], graph="5")
    db.delete("5")
    db.delete("100")
    assert counts() == empty


@pytest.mark.slow
def test_failed_queries_can_be_deleted(cli, db):
    db.add("g", Graph.from_edges([("a", "b")], [-1]))
    db.submit([("a", "b"), {"source": "a", "target": "b", "shortest": True}], graph="g")
    db.submit([{"graph": "absent", "source": "a", "target": "b"}])
    db.run()
    assert cli("delete", "--failed").out == "Deleted 2 failed queries.\n"
    assert db.status()["queries"] == {"pending": 0, "done": 1, "failed": 0} and db.verify().ok
    cli("delete", status=2)
    cli("delete", "g", "--failed", status=2)


def test_the_columns_of_routes_do_not_disturb_other_rows(db):
    db.add("g", Graph.from_edges([("a", "b")]))
    row = {"source": "a", "target": "b", "risks": False, "effort": 5}
    report = db.submit([row, row | {"kind": "routes"}, ("a", "b")], graph="g")
    assert (report.queued, report.known, report.failed) == (2, 1, 0)


@pytest.mark.slow
def test_verify_gives_the_same_report_with_workers(db):
    for n in range(5, 25):
        db.add(str(n), Graph.from_networkx(nx.wheel_graph(n)))
    db.submit_all_pairs("9")
    db.run()
    with db._store.writing() as connection:
        connection.exec_driver_sql("UPDATE maodb_graph SET min_degree = 1 WHERE name = '17'")
    report = db.verify(workers=2)
    assert report == db.verify(workers=1)
    assert (report.graphs, report.answers) == (20, 36)
    assert report.problems == ["17: its minimum degree is wrong"]


def test_attributes_that_postgresql_rewrites_pass_verify(db):
    source = nx.Graph(big=1e20, nothing={})
    source.add_edge("a", "b", zero=-0.0, tiny=1e-7, huge=-1.5e300, text="1e+20 -0.0 {}")
    db.add("g", Graph.from_networkx(source))
    report = db.verify()
    assert (report.problems, report.unproved) == ([], 0)


def test_importing_again_what_the_first_release_stored(db, target, tmp_path):
    file = tmp_path / "g.txt"
    file.write_text("a b\n")
    db.import_files(file)
    file.write_text("a b\nb c\n")
    with pytest.raises(maodb.ConflictError):
        db.import_files(file)

    plainly(target, "UPDATE maodb_graph SET source_hash = NULL, checksum = NULL")
    report = db.import_files(file)
    assert report.unchanged == 1 and "--replace" in report.notes[0]
    assert db.graph("g").n_edges == 1 and db.graph("g").show()["notes"] == []
    with pytest.raises(maodb.ConflictError):
        db.import_files(file, directed=True)

    file.write_text("a b\n")  # once it is seen unchanged, an edit is known as one
    assert db.import_files(file).notes == []
    file.write_text("a c\n")
    with pytest.raises(maodb.ConflictError):
        db.import_files(file)
    assert db.verify().ok
