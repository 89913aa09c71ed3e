"""The commands on a graph's structure, and what they store."""

import csv
import pickle
import re
from itertools import combinations, pairwise
from pathlib import Path

import igraph
import numpy as np
import pytest

import maodb
from maodb import Graph
from maodb.analyses import analysis_named
from maodb.analyses.result_rows import Result, ResultRows
from maodb.api.structure_questions import component_levels
from tests.analyses.definitions import as_columns, as_matrix
from tests.conftest import DATA, EXAMPLES, ROOT, needs_data, run_command

ALSO = ["double-failures", "cut-tree", "components"]
RELATIONS = ["weak_points", "double_failures", "cut_tree", "components"]
COMMANDS = ["weak-points", *ALSO, "pieces"]
# One feeder into a ring of six.
FEEDER = "source,target,duct\nm,n,\nn,o,east\no,p,\np,q,\nq,r,\nr,s,\ns,n,east\n"


@pytest.fixture
def ask(tmp_path, monkeypatch):
    """Runs commands on SQLite alone, for what does not depend on the database."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MAODB_DB", raising=False)
    Path("feeder.csv").write_text(FEEDER)
    run_command("import", "feeder.csv", "--risk", "duct")
    return run_command


def add(name, edges, **options):
    with maodb.connect("mao.db") as db:
        db.add(name, Graph.from_edges(edges, **options))


def test_weak_points_lead_with_the_worst(ask):
    out = ask("weak-points", "feeder").out
    assert out.startswith(
        "Losing risk group east cuts off 2 of 7 vertices in feeder and parts 10 pairs.\n"
    )
    assert "3 weak points: 1 vertex, 1 edge and 1 risk group" in out and "edge #1 m - n" in out
    assert "and 2 more" in ask("weak-points", "feeder", "--top", 1).out
    found = ask("weak-points", "feeder", "--top", 1, "--json").json
    worst = {"vertex": None, "edge": None, "risk": "east", "cut_off": 2, "pairs": 10, "load": None}
    assert (found["total"], found["weak_points"]) == (3, [worst | {"who": ["m", "n"]}])


def test_harm_from_a_supply_is_not_recorded(ask):
    out = ask("weak-points", "feeder", "--supply", "m").out
    assert out.startswith("Losing m cuts off 6 of 7 vertices from the supply in feeder.\n")
    found = ask("weak-points", "feeder", "--supply", "m", "--supply", "q", "--json").json
    assert (found["supply"], found["weak_points"]) == (["m", "q"], [])
    assert ask("sql", "SELECT * FROM weak_points", "--json").json == []


@pytest.mark.slow
def test_the_other_commands_in_words_and_as_json(ask):
    assert "It has 24 double failures." in ask("double-failures", "feeder").out
    found = ask("double-failures", "feeder", "--top", 1, "--json").json
    worst = {"vertices": [], "edges": [2, 5], "risks": [], "cut_off": 3, "pairs": 12, "load": None}
    assert found["double_failures"] == [worst | {"who": ["o", "p", "q"]}]
    assert "have 1 to 2 edge-disjoint paths" in ask("cut-tree", "feeder").out
    tree = ask("cut-tree", "feeder", "--json").json["edges"]
    assert tree[0] == {"vertex": "n", "parent": "m", "value": 1} and len(tree) == 6
    assert "\n    k = 2: 6 vertices (n, o, p" in ask("components", "feeder").out
    assert "the deepest k is 2" in ask("components", "feeder", "-k", 3).out
    levels = ask("components", "feeder", "--disjoint", "edge", "--json").json["levels"]
    assert levels[1:] == [{"k": 2, "components": [list("nopqrs")]}]
    assert ask("components", "feeder", "-k", 9, "--json").json["components"] == []
    failures = ["--risk", "east", "--vertex", "p", "--edge", 1]
    assert "is in 4 pieces, with 3 of 7 vertices outside" in ask("pieces", "feeder", *failures).out
    assert ask("pieces", "feeder", *failures, "--json").json["pieces"] == [
        list("qrs"),
        *map(list, "mno"),
    ]


def test_a_scenario_as_json(ask):
    ask("import", EXAMPLES / "grid.json", "--risk", "corridor")
    scenario = ["--supply-where", "type=plant", "--load", "MW", "--avoid", "Moor", "--json"]
    found = ask("double-failures", "grid", *scenario, "--avoid-edge", "L8a", "--top", 2).json
    assert (found["supply"], found["avoid"], found["avoid_edges"]) == (
        ["Dam", "Gasworks"],
        ["Moor"],
        [8],
    )
    assert found["already_cut_off"] == {"cut_off": 2, "load": 2, "who": ["Croft", "Beacon"]}
    assert [own["load"] for own in found["double_failures"]] == [466, 400]
    assert found["not_examined"] == ["a vertex with an edge", "a risk group with anything"]
    found = ask("pieces", "grid", *scenario, "--edge", "L9").json
    assert (found["who"], found["edge_names"]) == (["Hill"], {"10": "L9"})
    assert (found["loads"], found["supplied"]) == ([460, 2, 6], [True, False, False])
    assert ask("sql", "SELECT * FROM double_failures", "--json").json == []


def test_the_headline_names_the_failure_that_cuts_off_the_most(ask):
    """A hub with four leaves, and a vertex that hangs on a much larger ring."""
    ring = [(f"r{x}", f"r{(x + 1) % 30}") for x in range(30)]
    add("two", [*ring, ("r0", "tail"), *(("hub", leaf) for leaf in "abcd")])
    first, second, *_ = ask("weak-points", "two").out.splitlines()
    assert first.endswith("tail cuts off 1 of 36 vertices in two and parts 30 pairs.")
    assert second.startswith("Losing hub cuts off the most: 3 of 36 vertices in two")
    spokes = [(hub, f"s{x}") for hub in "pq" for x in range(18)]
    add("pairs", ring + spokes)
    assert (
        "Losing p and q cuts off the most: 17 of 50 vertices" in ask("double-failures", "pairs").out
    )


def test_a_runs_verdict_names_both_and_the_graphs_that_are_in_pieces(cli, db):
    ring = [(x, (x + 1) % 30) for x in range(30)]
    db.add("ring", Graph.from_edges([*ring, (0, "tail")]))
    db.add("star", Graph.from_edges([("hub", leaf) for leaf in "abcd"], vertices=["x", "y"]))
    assert cli("run").out.splitlines()[-4:-1] == [
        "By pairs, the worst weak point is in ring: "
        "losing edge #31 0 - tail cuts off 1 of 31 vertices and parts 30 pairs.",
        "Losing hub cuts off the most: 3 of 7 vertices in star.",
        "Even without a failure, star is in 3 pieces.",
    ]


def test_a_long_main_takes_one_row(ask):
    add("main", [("a", "b"), ("b", 0), (0, "a"), ("b", "end"), *pairwise(range(40))])
    out = ask("weak-points", "main", "--supply", "a").out
    assert out.count("(chain of 39 edges, 0 to 39)") == 1 and "b - end" in out
    assert "--top" not in out
    assert ask("weak-points", "main", "--supply", "a", "--json").json["total"] == 81


@pytest.mark.slow
def test_an_unused_column_of_risk_groups_is_mentioned(ask):
    Path("plain.csv").write_text(FEEDER.replace("duct", "srlg"))
    ask("import", "plain.csv")
    for command in ("weak-points", "double-failures"):
        assert "did not use the column 'srlg'" in ask(command, "plain").out


@needs_data
def test_a_real_grid_by_its_loads_and_supplies(ask):
    tables = [DATA / "field" / f"rts-gmlc-{name}.csv" for name in ("branch", "bus")]
    ask("import", tables[0], "--vertices", tables[1], "--vertex-key", "Bus ID", "--name", "rts")
    scenario = ["--load", "MW Load", "--supply-where", "Bus Type=PV,Ref", "--json"]
    worst = ask("double-failures", "rts", *scenario).json["double_failures"]
    assert [own["load"] for own in worst[:4]] == [309, 309, 309, 181]
    assert (sorted(worst[0]["vertices"]), worst[0]["who"]) == (["116", "123"], ["119", "120"])


@pytest.mark.slow
def test_plain_words_when_there_is_nothing(ask):
    add("solid", combinations(range(5), 2))
    assert "no weak point" in ask("weak-points", "solid").out
    assert "no double failure" in ask("double-failures", "solid").out
    for size in range(3):
        add(f"bare{size}", [], vertices=range(size))
        for command in COMMANDS:
            assert f"bare{size}" in ask(command, f"bare{size}").out
            assert ask(command, f"bare{size}", "--json").json["graph"] == f"bare{size}"
    assert "Even without a failure it is in 2 pieces" in ask("weak-points", "bare2").out
    assert "leaves 1 vertex (1) unsupplied" in ask("weak-points", "bare2", "--supply", 0).out


@pytest.mark.slow
def test_folding_and_direction_are_mentioned(ask):
    Path("twice.csv").write_text("source,target\na,b\na,b\nb,c\n")
    ask("import", "twice.csv", "--parallel", "fold", "--directed")
    assert "a bridge may really be doubled; import with --parallel keep" in (
        ask("weak-points", "twice").out
    )
    for command in COMMANDS:
        assert "Direction is ignored" in ask(command, "twice").out
        assert "Direction is ignored" in ask(command, "twice", "--json").json["notes"][0]
        assert ask(command, "feeder", "--json").json["notes"] == []


@pytest.mark.slow
def test_output_stays_short_on_a_large_graph(ask):
    nested = [(x, y) for x in range(100) for y in range(x) if x + y < 100]
    add("large", nested + [(x, x + 1) for x in range(99, 400)])
    for command in [*map(str.split, COMMANDS), ["components", "--disjoint", "edge"]]:
        assert len(ask(*command, "large").out.splitlines()) < 26


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("weak-points --top 0", "top is 0"),
        ("weak-points --supply x", "no vertex 'x'"),
        ("double-failures --top -1", "top is -1"),
        ("components -k 0", "k is 0"),
        ("pieces --vertex x", "no vertex 'x'"),
        ("pieces --edge 8", "no edge 8"),
        ("pieces --risk eats", "did you mean 'east'"),
        ("pieces --avoid-risk eats", "did you mean 'east'"),
        ("double-failures --load MW", "no attribute 'MW'; they have none"),
        ("weak-points --supply-where tank", "write ATTRIBUTE=VALUE"),
        ("weak-points --avoid-edge L9", "no edge 'L9'"),
    ],
)
@pytest.mark.slow
def test_bad_input_gets_one_line(ask, arguments, message):
    ran = ask(*arguments.split(), "feeder", status=1)
    assert ran.out == "" and message in ran.err and ran.err.count("\n") == 1


@pytest.mark.slow
def test_results_are_stored_once_and_go_with_their_graph(cli, db):
    def sizes():
        return [len(db.sql(f"SELECT * FROM {relation}")) for relation in RELATIONS]

    Path("feeder.csv").write_text(FEEDER)
    cli("run", "feeder.csv", "--risk", "duct")
    assert sizes() == [3, 0, 0, 0]
    cli("run", *(word for name in ALSO for word in ("--also", name)))
    for command in COMMANDS:
        cli(command, "feeder")
    assert sizes() == [3, 24, 6, 26]
    assert db.sql("SELECT risk, cut_off FROM weak_points WHERE pairs = 10") == [
        {"risk": "east", "cut_off": 2}
    ]
    report = db.verify()
    assert (report.problems, report.unproved) == ([], 0)
    tree = pickle.loads(pickle.dumps(db.graph("feeder").cut_tree()))

    Path("feeder.csv").write_text(FEEDER + "m,q,\n")
    cli("import", "feeder.csv", "--replace")
    assert sizes() == [0, 0, 0, 0] and tree.value("m", "q") == 1
    for command in COMMANDS:
        cli(command, "feeder")
    assert sizes()[2:] == [6, 30]
    db.delete("feeder")
    assert sizes() == [0, 0, 0, 0] and db.verify().ok


def test_a_larger_top_stores_more(db):
    ring = db.add("ring", Graph.from_edges([(x, (x + 1) % 40) for x in range(40)]))
    for top, stored in ((5, 1000), (1200, 1200), (5, 1200), (9999, 1520)):
        worst = db.graph(ring.name).double_failures(top)
        assert (len(worst), worst.total) == (min(top, 1520), 1520)
        assert len(db.sql("SELECT * FROM double_failures")) == stored
    assert db.verify().ok


DAMAGE = {
    "missing": lambda rows: rows[:-1],
    "extra": lambda rows: np.vstack([rows, rows[-1]]),
    "altered": lambda rows: rows + np.eye(rows.size, dtype=int)[-1].reshape(rows.shape),
}


@pytest.mark.parametrize("task", ["weak-points", *ALSO])
@pytest.mark.slow
def test_verify_catches_a_solver_that_errs(db, monkeypatch, task):
    analysis = type(analysis_named(task))
    solve, table = analysis.compute, analysis.tables[0]
    for name, damage in DAMAGE.items():

        def erring(*arguments, damage=damage):
            found = solve(*arguments)
            wrong = as_columns(damage(as_matrix(found[table], table)), table)
            return Result({**found.tables, table: ResultRows.alone(**wrong)})

        db.add(name, Graph.from_edges([(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (4, 5)]))
        with monkeypatch.context() as patch:
            patch.setattr(analysis, "compute", erring)
            assert db.run(workers=1, also={task} & set(ALSO)).failed == 0
        (problem,) = db.verify(name).problems
        assert task.replace("-", " ").rstrip("s") in problem


def test_the_recipe_for_one_pair_of_the_cut_tree(db):
    page = (ROOT / "docs" / "structure.md").read_text("utf-8")
    (recipe,) = re.findall(r"```sql\n(.*?)```", page, re.DOTALL)
    db.import_files(EXAMPLES / "links.csv")
    graph = db.graph("links")
    graph.cut_tree()
    peer = igraph.Graph.TupleList(map(graph.edge_ends, range(1, graph.n_edges + 1)))
    for s, t in combinations(graph.vertices, 2):
        found = db.sql(recipe.replace("'Mill', 'Airfield'", f"'{s}', '{t}'"))
        assert found == [{"paths": peer.edge_connectivity(*peer.vs(name_in=[s, t]).indices)}]


CELLS = {
    "weak_vertices": "count(vertex) FROM weak_points",
    "weak_edges": "count(edge) FROM weak_points",
    "sum_cut_off": "sum(cut_off) FROM weak_points",
    "sum_pairs": "sum(pairs) FROM weak_points",
    "double_vertex_failures": "count(vertex_1) FROM double_failures",
    "double_edge_failures": "count(edge_1) FROM double_failures",
    "sum_cut_tree": "sum(value) FROM cut_tree",
    "edge_components": "count(*) FROM levels WHERE disjoint = 'edge'",
    "vertex_components": "count(*) FROM levels WHERE disjoint = 'vertex'",
    "deepest": "max(k) FROM levels WHERE disjoint = 'vertex'",
}


def published(folder):
    with (DATA / "structure.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["file"].startswith(f"{folder}/")]
    assert rows
    return {row.pop("file"): {c: int(x) for c, x in row.items() if x} for row in rows}


@needs_data
@pytest.mark.slow
def test_the_zoo_through_the_relations(db):
    db.import_files(DATA / "zoo")
    db.run(workers=1, also=ALSO)
    levels = "WITH levels AS (SELECT DISTINCT graph, disjoint, k, component FROM components)"
    stored = {}
    for cell, query in CELLS.items():
        rows = db.sql(
            f"{levels} SELECT graph, {query.replace(' FROM', ' AS x FROM')} GROUP BY graph"
        )
        stored[cell] = {row["graph"]: row["x"] for row in rows}
    for file, expected in published("zoo").items():
        name = Path(file).stem
        found = {cell: stored[cell].get(name, 0) for cell in expected}
        if sum(x for cell, x in expected.items() if cell.startswith("double")) > 1000:
            found |= count_double_failures(db.graph(name))
        assert found == expected, file
    report = db.verify(workers=1)
    assert (report.problems, report.unproved) == ([], 0)


def count_double_failures(graph):
    every = graph.double_failures(10**6)
    by_edge = sum(bool(failure.edges) for failure in every)
    return {"double_vertex_failures": every.total - by_edge, "double_edge_failures": by_edge}


@needs_data
@pytest.mark.parametrize("folder", ["assorted", "large"])
@pytest.mark.slow
def test_the_other_published_graphs(folder):
    for file, expected in published(folder).items():
        with maodb.connect(":memory:") as db:
            db.import_files(DATA / file)
            stored = db.graph(db.sql("SELECT graph FROM graphs")[0]["graph"])._backing.arrays
            graph = Graph.from_edges(np.column_stack([stored.topology.u, stored.topology.v]))
        weak, by_vertex = graph.weak_points(), component_levels(graph, "vertex")
        found = count_double_failures(graph) | {
            "weak_vertices": sum(point.edge is None for point in weak),
            "weak_edges": sum(point.edge is not None for point in weak),
            "sum_cut_off": sum(point.cut_off for point in weak),
            "sum_pairs": sum(point.pairs for point in weak),
            "sum_cut_tree": sum(value for _, _, value in graph.cut_tree().edges),
            "edge_components": sum(map(len, component_levels(graph, "edge"))),
            "vertex_components": sum(map(len, by_vertex)),
            "deepest": len(by_vertex),
        }
        assert {cell: found[cell] for cell in expected} == expected, file
