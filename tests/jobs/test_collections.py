"""Collections as a whole: synchronising, adding in bulk, deleting and withdrawing queries."""

import gzip
import json
import random
import re
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import maodb
from maodb import Graph
from tests.conftest import ROOT, plainly
from tests.test_docs import blocks

TRIANGLE, PATH, K4 = "Bw\n", "BW\n", "C~\n"
NIGHTLY = "SELECT region AS graph, a AS source, b AS target, km FROM links ORDER BY shuffled"


def ids(db):
    return {row["graph"]: row["graph_id"] for row in db.graphs()}


def path_graph(n):
    return Graph.from_edges([(i, i + 1) for i in range(n)])


def interrupt(activity, done, total):
    if activity == "delete" and done:
        raise KeyboardInterrupt


@pytest.mark.slow
def test_sync_adds_replaces_and_removes(cli):
    cli("run", "-", "--collection", "c", stdin=TRIANGLE + PATH + K4 + K4)
    cli("import", "-", "--collection", "other", stdin=K4)
    left = cli("import", "-", "--collection", "c", "--replace", stdin=TRIANGLE + K4)
    assert "still has 2 graphs" in left.err
    synced = cli(
        "run", "-", "--collection", "c", "--sync", "--json", stdin=TRIANGLE + TRIANGLE
    ).json
    counts = [synced["import"][key] for key in ("imported", "replaced", "unchanged", "removed")]
    assert (counts, synced["measured"], synced["import"]["notes"]) == ([1, 1, 1, 2], 1, [])
    assert "1 removed" in cli("import", "-", "--collection", "other", "--sync", stdin=K4 * 2).out
    assert [row["graph"] for row in cli("list", "--json").json] == ["1", "2", "1", "2"]
    assert "--collection" in cli("import", "-", "--sync", stdin=K4, status=1).err


def test_a_folder_that_loses_a_file(db, tmp_path):
    (folder := tmp_path / "nets").mkdir()
    for name in "abc":
        (folder / f"{name}.csv").write_text(f"source,target\n{name},x\n")
    db.import_files(folder)
    db.add("mine", path_graph(1), collection="nets")
    (folder / "c.csv").unlink()
    assert "still has 1 graph" in db.import_files(folder).notes[0]
    assert not db.import_files(folder / "a.csv", collection="nets").notes[:1]
    assert db.import_files(folder, collection="nets", sync=True).removed == 2
    assert list(ids(db)) == ["a", "b"]


@pytest.mark.parametrize("damaged", ["source,target\nb,x,y,z\n", "id,lat,lon\n1,5.1,6.2\n"])
def test_sync_removes_nothing_if_a_file_is_damaged(db, tmp_path, damaged):
    (folder := tmp_path / "nets").mkdir()
    for name in "abc":
        (folder / f"{name}.csv").write_text(f"source,target\n{name},x\n")
    db.import_files(folder)
    (folder / "b.csv").write_text(damaged)
    (folder / "c.csv").rename(folder / "d.csv")
    report = db.import_files(folder, collection="nets", sync=True, strict=False)
    assert (report.failed, report.imported, report.removed) == (1, 1, 0)
    assert list(ids(db)) == ["a", "b", "c", "d"]


@pytest.mark.parametrize("columns", ["1 AS source, 2 AS target", "1 AS graph, 1 AS a, 2 AS b"])
def test_sync_removes_nothing_if_no_graph_was_read(db, columns):
    db.add("query", path_graph(1), collection="c")
    before = db.graphs()
    with pytest.raises(maodb.InputError):
        db.import_query(f"SELECT {columns} WHERE 1 = 0", collection="c", sync=True)
    assert db.graphs() == before


def test_a_file_that_breaks_off_during_a_sync_is_undone(db, tmp_path, monkeypatch):
    monkeypatch.setattr("maodb.jobs.importing._ROWS_A_BATCH", 1)
    (file := tmp_path / "c.g6").write_text(PATH * 5)
    db.import_files(file)
    before = db.graphs()
    file.write_text((TRIANGLE + K4) * 2 + "C!\n")
    (other := tmp_path / "other.txt").write_text("a b\n")
    report = db.import_files(file, other, collection="c", sync=True, strict=False)
    assert (report.failed, report.imported, report.replaced, report.removed) == (1, 1, 0, 0)
    assert db.graphs()[:-1] == before


def test_an_interrupted_sync_or_deletion_changes_nothing(db, tmp_path):
    (file := tmp_path / "c.g6").write_text(TRIANGLE * 3)
    db.import_files(file)
    before = db.graphs()
    file.write_text(K4 * 2)
    with pytest.raises(KeyboardInterrupt):
        db.import_files(file, collection="c", sync=True, progress=interrupt)
    with pytest.raises(KeyboardInterrupt):
        db.delete_many("c", progress=interrupt)
    assert db.graphs() == before


@pytest.mark.slow
def test_a_nightly_job_computes_only_what_changed(target, db, cli):
    rng = random.Random(1)

    def ring():
        n = rng.randrange(4, 8)
        return [(f"s{i}", f"s{(i + 1) % n}", rng.randrange(1, 99)) for i in range(n)]

    def night():
        """The warehouse gives its rows in another order each time, some with the ends turned."""
        rows = [
            (region, *rng.sample([a, b], 2), km, rng.random())
            for region, links in warehouse.items()
            for a, b, km in links
        ]
        plainly(target, "DELETE FROM links", f"INSERT INTO links VALUES {str(rows)[1:-1]}")
        report = cli("run", "--query", NIGHTLY, "--collection", "net", "--sync", "--json").json
        stored = "SELECT graph, graph_id, edge, u, v, weight FROM edges ORDER BY graph, edge"
        by_graph = {}
        for row in db.sql(stored):
            by_graph.setdefault(row["graph"], []).append(row)
        assert {
            name: sorted((*sorted([row["u"], row["v"]]), row["weight"]) for row in edges)
            for name, edges in by_graph.items()
        } == {
            name: sorted((*sorted([a, b]), km) for a, b, km in links)
            for name, links in warehouse.items()
        }
        return report, by_graph

    plainly(target, "CREATE TABLE links (region TEXT, a TEXT, b TEXT, km INTEGER, shuffled REAL)")
    warehouse = {f"r{i}": ring() for i in range(6)}
    report, before = night()
    assert report["measured"] == 6
    for number in range(4):
        if number == 0:
            changed, removed, added = set(), None, set()
        else:
            grown, reweighed, removed = rng.sample(sorted(warehouse), 3)
            changed, added = {grown, reweighed}, {f"new{number}"}
            warehouse[grown].append(("s0", f"spur{number}", 1))
            warehouse[reweighed][0] = (*warehouse[reweighed][0][:2], 100 + number)
            warehouse[f"new{number}"] = ring()
            del warehouse[removed]
        asked = {name: db.graph(name).paths("s0", "s2").query_id for name in before}
        report, after = night()
        counts = [report["import"][key] for key in ("imported", "replaced", "removed")]
        assert counts == [len(changed | added), len(changed), int(removed is not None)]
        assert report["decomposed"] == report["measured"] == len(changed | added)
        untouched = set(warehouse) - changed - added
        assert all(after[name] == before[name] for name in untouched)
        kept = db.sql("SELECT query_id FROM queries")
        assert {row["query_id"] for row in kept} == {asked[name] for name in untouched}
        before = after
    assert db.verify().ok


@pytest.mark.parametrize("options", [{}, {"directed": True, "risk": "duct"}])
def test_arcs_in_another_order_are_the_same_graph(db, target, options):
    plainly(
        target,
        "CREATE TABLE arcs (id INTEGER, source TEXT, target TEXT, km REAL, duct TEXT)",
        "INSERT INTO arcs VALUES (1, 'a', 'b', 2, 'x'), (2, 'b', 'a', 2, 'x'), "
        "(3, 'b', 'c', 1, NULL), (4, 'c', 'b', 5, NULL), (5, 'c', 'a', NULL, 'y')",
    )
    db.import_query("SELECT * FROM arcs ORDER BY id", **options)
    assert db.import_query("SELECT * FROM arcs ORDER BY id DESC", **options).unchanged == 1
    turned = "SELECT duct, km, target, source, id FROM arcs ORDER BY id % 2 DESC, id DESC"
    assert db.import_query(turned, **options).unchanged == 1
    plainly(target, "UPDATE arcs SET duct = 'z' WHERE id = 5")
    with pytest.raises(maodb.ConflictError):
        db.import_query(turned, **options)


def test_turning_a_one_way_edge_is_a_change(db):
    db.import_query("SELECT 'a' AS source, 'b' AS target", directed=True)
    again = db.import_query("SELECT 'b' AS source, 'a' AS target", directed=True, replace=True)
    assert again.replaced == 1


def test_notes_that_repeat_become_one_line(db, tmp_path):
    rows = [f"g{i},a,b\n" + f"g{i},a,a\n" * (1 + i % 2) for i in range(1200)]
    (tmp_path / "many.csv").write_text("graph,source,target\n" + "".join(rows))
    notes = db.import_files(tmp_path / "many.csv").notes
    assert len(notes) <= 2 and all(note.startswith("1,200 graphs") for note in notes)
    assert "many/g0: dropped 1 self-loop" in notes[-1]
    assert "dropped 2 self-loops" in db.graph("g1").show()["notes"]


def test_add_many_streams_a_generator(db, monkeypatch):
    monkeypatch.setattr("maodb.jobs.importing._ROWS_A_BATCH", 30)
    stored_so_far = []

    def items():
        for n in range(1, 7):
            stored_so_far.append(len(db.graphs()))
            yield (n, path_graph(n), {"n": np.int64(n), "p": 0.5}) if n % 2 else (n, path_graph(n))

    report = db.add_many(items(), "paths")
    assert (report.imported, report.collections) == (6, ["paths"]) and stored_so_far[-1] > 0
    assert [db.graph(n).show()["attributes"] for n in "34"] == [{"n": 3, "p": 0.5}, None]
    assert db.add_many(items(), "paths").unchanged == 6
    assert db.add_many([("1", path_graph(1), {"n": 2})], "paths", replace=True).replaced == 1
    assert db.add_many([]).imported == 0 and db.verify().ok


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (("a", path_graph(2)), "different content"),
        (path_graph(2), "not an item"),
        (("b", [(1, 2)]), "b: a list is not a maodb.Graph"),
        (("b", path_graph(2), "p=1"), "give a dictionary"),
        ((None, path_graph(2)), "name of a graph"),
    ],
)
@pytest.mark.slow
def test_add_many_stores_all_or_nothing(monkeypatch, item, message):
    monkeypatch.setattr("maodb.jobs.importing._ROWS_A_BATCH", 1)
    with maodb.connect(":memory:") as db:
        with pytest.raises(maodb.Error, match=message):
            db.add_many([("a", path_graph(1)), item])
        assert db.graphs() == []


def test_one_name_for_two_graphs_is_refused(db):
    with pytest.raises(maodb.ConflictError, match="both called 'a'"):
        db.add_many([("a", path_graph(1)), ("a", path_graph(2))], replace=True)


def test_attributes_join_the_graphs_own(db):
    first = db.add("a", path_graph(1), {"model": "ER", "seed": 1})
    db.add("b", first, attributes={"seed": 2})
    found = [row["attributes"] for row in db.sql("SELECT attributes FROM graphs ORDER BY graph")]
    parsed = [json.loads(own) if isinstance(own, str) else own for own in found]
    assert parsed == [{"model": "ER", "seed": 1}, {"model": "ER", "seed": 2}]


@pytest.mark.slow
def test_deleting_many(db, cli):
    for collection in "ab":
        cli("import", "-", "--collection", collection, stdin=TRIANGLE + PATH + K4)
    cli("submit", "--all-pairs")
    cli("run", "--also", "cut-tree")
    weak = "SELECT graph_id FROM weak_points"
    assert cli("delete", "--select", weak).out == "Deleted 2 graphs with their results.\n"
    assert cli("delete", "--select", weak, "--json").json == {"deleted": 0}
    assert cli("delete", "--collection", "a", "--json").json == {"deleted": 2}
    for relation in ("graphs", "edges", "queries", "cut_tree", "connectivity"):
        left = db.sql(f"SELECT DISTINCT graph_id FROM {relation} ORDER BY 1")
        assert [row["graph_id"] for row in left] == [4, 6], relation
    cli("verify")


@pytest.mark.parametrize(
    ("selection", "message"),
    [
        ({}, "either a collection or"),
        ({"collection": "default", "select": "SELECT 1 AS graph_id"}, "either a collection or"),
        ({"collection": "absent"}, "no collection"),
        ({"select": "SELECT n_edges FROM graphs"}, "first column is 'n_edges'"),
        ({"select": "SELECT graph AS graph_id FROM graphs"}, "'g', which is no graph's id"),
        ({"select": "SELECT 1 AS graph_id UNION SELECT 2"}, "2, which is no graph's id"),
        ({"select": "SELECT 1 AS graph_id UNION SELECT NULL"}, "NULL"),
        ({"select": "SELECT graph_id FROM nowhere"}, "the SQL failed"),
        ({"select": "DELETE FROM graphs"}, "SELECT"),
    ],
)
@pytest.mark.slow
def test_a_bad_selection_deletes_nothing(selection, message):
    with maodb.connect(":memory:") as db:
        db.add("g", path_graph(1))
        with pytest.raises(maodb.Error, match=message):
            db.delete_many(**selection)
        assert len(db.graphs()) == 1


@pytest.mark.slow
def test_pending_queries_are_withdrawn_and_others_stay(cli):
    cli("import", "-", stdin=TRIANGLE + K4)
    cli("paths", "2", "0", "1")
    cli("submit", "--all-pairs")
    assert cli("delete", "--pending", "--graph", "1").out == "Deleted 3 pending queries.\n"
    assert cli("delete", "--pending", "--json").json == {"deleted": 5}
    assert cli("status", "--json").json["queries"] == {"pending": 0, "done": 1, "failed": 0}
    assert cli("submit", "--all-pairs", "--json").json["queued"] == 8
    cli("delete", "--graph", "1", status=2)
    cli("verify")


def test_a_run_on_one_graph_leaves_the_others_pending(db):
    db.add_many((name, path_graph(2)) for name in "ab")
    db.submit_all_pairs()
    db.submit([{"graph": name, "source": 0, "target": 1} for name in ("late", "absent")])
    report = db.run(graph="b", also=["cut-tree"])
    assert (report.measured, report.answered, report.analysed["cut-tree"]) == (1, 3, 1)
    assert [row["graph"] for row in db.graphs() if row["edge_connectivity"]] == ["b"]
    db.add("late", path_graph(1))
    report = db.run(graph="late", collection="default")
    assert (report.answered, report.failed) == (1, 0)
    assert db.status()["queries"] == {"pending": 3, "done": 4, "failed": 1}
    with pytest.raises(maodb.NotFoundError):
        db.run(graph="a", collection="other")


@pytest.mark.parametrize("stage", ["decompose", "queries"])
@pytest.mark.slow
def test_a_run_goes_on_beside_a_deletion(db, target, tmp_path, stage):
    """The run has planned the stage's work when another connection takes most of it away."""
    (file := tmp_path / "c.g6").write_text(K4 * 5)
    db.import_files(file)
    db.submit_all_pairs()
    file.write_text(K4 * 2 + TRIANGLE)
    changes = []

    def change(activity, done, total):
        if activity == stage and not changes:
            with maodb.connect(target) as other:
                changes.append(other.delete_pending("2"))
                changes.append(other.delete_many(select="SELECT 5 AS graph_id"))
                changes.append(other.import_files(file, collection="c", sync=True).removed)

    report = db.run(progress=change)
    assert (changes, report.failed, report.answered) == ([6, 1, 1], 0, 6)
    assert list(ids(db)) == ["1", "2", "3"] and db.verify().ok


@pytest.mark.slow
def test_the_verdict_is_on_the_files_own_graphs(cli, tmp_path):
    for name, edges in {"chain": "1 2,2 3,3 4", "spur": "1 2", "ring": "1 2,2 3,3 1"}.items():
        (tmp_path / f"{name}.txt").write_text(edges.replace(",", "\n"))
    cli("import", "chain.txt", "spur.txt")
    assert "weak point is in spur" in cli("run", "spur.txt").out
    printed = cli("run", "ring.txt").out
    assert "no weak point" in printed and "chain" not in printed and "spur" not in printed


@pytest.mark.slow
def test_the_manuals_shell_commands(target, cli):
    """The atlas of small graphs stands in for geng, and a table in `target` for the warehouse."""
    atlas = filter(nx.is_connected, nx.graph_atlas_g()[1:200])
    census = "GCdbNo\n" + b"".join(nx.to_graph6_bytes(g, header=False) for g in atlas).decode()
    cli("import", "-", stdin=K4)
    plainly(
        target,
        "CREATE TABLE links (region TEXT, a_end TEXT, z_end TEXT, km INTEGER)",
        "INSERT INTO links VALUES ('north', 'a', 'b', 1), ('north', 'b', 'c', 2)",
    )
    text = "".join(blocks(ROOT / "docs" / "collections.md", "sh")).replace("\n  ", " ")
    commands = re.findall(r"^(?:geng .*\| )?maodb (.*)", text, re.MULTILINE)
    printed = [cli(*shlex.split(command), stdin=census).out for command in commands]
    assert printed[1] == "GCdbNo\n"
    assert gzip.decompress(Path("census.g6.gz").read_bytes()).decode() == census
    assert Path("weak.csv").read_text().count("north") == 3
