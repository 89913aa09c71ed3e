"""`routes`, `--avoid` and direction through the commands, the queue and `verify`."""

import csv
import json
import re
import shlex
from collections import Counter
from pathlib import Path

import pytest

import maodb
from maodb.queries.routes.solver import RouteSolver
from tests.conftest import DATA, EXAMPLES, ROOT, execute, needs_data

RISKS = DATA / "risks"
# For what does not depend on the kind of database.
on_sqlite = pytest.mark.parametrize("new_target", ["sqlite"], indirect=True)


@pytest.fixture
def ducts(cli):
    cli("import", EXAMPLES / "ducts.csv", "--risk", "Ducts")


def load(cli, name, text, *options):
    Path(name).write_text(text, encoding="utf-8")
    cli("import", name, *options)


def test_diverse_routes_keep_out_of_one_duct(cli, ducts):
    found = cli("routes", "ducts", "Exchange", "Hospital")
    assert "Northgate" in found.out and "share no edge, vertex or risk group." in found.out
    answer = cli("routes", "ducts", "Exchange", "Hospital", "--json").json
    assert (answer["query_id"], answer["kind"], answer["method"]) == (1, "routes", "search")
    assert [path["cost"] for path in answer["paths"]] == [23, 32]
    assert answer["shared"] == {"vertices": [], "edges": [], "risks": []}
    assert answer["is_optimal"] is True and answer["cut"] is None

    blind = cli("routes", "ducts", "Exchange", "Hospital", "--no-risks")
    assert "cost 22" in blind.out and "risk" not in blind.out and "query 2" in blind.out


def test_what_is_shared_is_named_with_whether_it_can_be_avoided(cli, ducts):
    forced = cli("routes", "ducts", "Farm", "Village", status=3).out
    for thing in ("edge #6 Mast - Farm", "vertex Reservoir", "risk group Causeway"):
        assert f"{thing} (both routes): unavoidable" in forced
    chosen = cli("routes", "ducts", "Exchange", "Hospital", "-k", 3, status=3).out
    assert "risk group Town bridge (2 routes): can be avoided" in chosen
    assert "Warning" not in forced + chosen
    rows = cli("sql", "SELECT * FROM shared WHERE risk IS NOT NULL ORDER BY query_id", "--json")
    described = [(row["risk"], row["routes"], bool(row["unavoidable"])) for row in rows.json]
    assert described == [("Causeway", 2, True), ("Town bridge", 2, False)]


@on_sqlite
def test_three_routes_in_one_group_get_a_warning(cli):
    spare = "s,t,1,<b>\ns,t,1,<b>;x;y\ns,t,1,<b>;z;w\ns,t,1,x;y;z;w;p;q\n"
    load(cli, "g.csv", "source,target,weight,srlg\n" + spare, "--risk", "srlg")
    warning = "all 3 routes lie in the risk group '<b>'"
    assert warning in cli("routes", "g", "s", "t", "-k", 3, status=3).out
    assert warning in cli("routes", "g", "s", "t", "-k", 3, "--json", status=3).err


def test_a_search_that_reaches_its_effort_says_so(cli, ducts):
    question = "routes", "ducts", "Exchange", "Hospital", "-k", 3
    assert "a larger --effort" in cli(*question, "--effort", 1, status=3).out
    assert cli(*question, "--effort", 1, "--json", status=3).json["is_optimal"] is False
    assert cli(*question, "--json", status=3).json["is_optimal"] is True
    assert "all correct" in cli("verify").out


def test_no_route_is_status_3(cli, ducts):
    question = "routes", "ducts", "Farm", "Village", "--avoid-edge", 5
    assert "No route exists: no way is left" in cli(*question, status=3).out
    answer = cli(*question, "--json", status=3).json
    assert (answer["paths"], answer["is_optimal"]) == ([], True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-k", 0], "k is 0"),
        (["-k", 65], "64"),
        (["--effort", 0], "effort is 0"),
        (["--avoid", "Farm"], "Farm"),
        (["--avoid", "Depto"], "did you mean 'Depot'"),
        (["--avoid-edge", 24], "24"),
    ],
)
@on_sqlite
@pytest.mark.slow
def test_a_bad_question_gets_one_line_and_is_not_recorded(cli, ducts, options, words):
    ran = cli("routes", "ducts", "Farm", "Village", *options, status=1)
    assert ran.out == "" and len(ran.err.splitlines()) == 1 and words in ran.err
    assert cli("sql", "SELECT query_id FROM queries", "--json").json == []


@on_sqlite
def test_paths_that_fall_short_name_a_routes_command_that_works(cli):
    load(cli, "g.csv", "from,to\n-a,it's b\nit's b,c\n-a,d\nd,c\n")
    ran = cli(
        "paths", "-k", 2, "--avoid", "d", "--disjoint", "edge", "--", "g", "-a", "c", status=3
    )
    (command,) = [line.split(": ")[1] for line in ran.out.splitlines() if "maodb routes" in line]
    found = cli(*shlex.split(command)[1:], status=3).out
    assert "Avoiding 1 vertex (d)." in found and "They share 2 edges:" in found
    assert "maodb routes" not in cli("paths", "-k", 2, "--", "g", "-a", "c").out


def test_each_kind_of_question_avoids(cli, ducts):
    for question in (
        ["paths", "ducts", "Exchange", "Hospital"],
        ["fan", "ducts", "Exchange", "Hospital", "Docks"],
        ["link", "ducts", "--from", "Exchange", "--from", "College", "--to", "Hospital"],
    ):
        avoiding = [*question, "--avoid", "Foundry", "--avoid-edge", 7]
        answer = cli(*avoiding, "--json").json
        assert answer["n_paths"] == 1 and 8 in answer["paths"][0]["edges"]
        assert "Avoiding 1 vertex (Foundry) and 1 edge (#7 College - Brewery)" in cli(*avoiding).out


@on_sqlite
def test_the_text_says_what_was_counted(cli, ducts):
    load(cli, "bare.txt", "a b\nb c\nc a\n")
    assert "fewest hops" in cli("paths", "bare", "a", "b", "--shortest").out
    assert "fewest hops" in cli("routes", "bare", "a", "b").out
    weighted = cli("paths", "ducts", "Exchange", "Hospital", "--shortest").out
    assert "least total cost." in weighted and "guaranteed" not in weighted
    assert "Not recorded" in cli("routes", "bare", "a", "c", "--read-only").out


@on_sqlite
@pytest.mark.slow
def test_a_directed_graph_says_what_heeds_direction(cli):
    load(cli, "g.csv", "from,to,weight\na,b,1\nb,c,2\nc,a,3\nc,d,4\n", "--directed")
    assert "edge #1 a > b (both routes)" in cli("routes", "g", "a", "c", status=3).out
    assert "no allowed way" in cli("paths", "g", "d", "a").out
    assert "ignore direction" in cli("loose-ends", "g", "c").out
    assert "ignore direction" in cli("sets", "g", "-k", 1).out
    measured = cli("connectivity", "g", "--weighted").out
    assert "Strong edge connectivity 0: some vertex cannot reach another." in measured
    assert "The weighted cut ignores direction" in measured


@on_sqlite
def test_a_name_that_is_another_vertexs_label_gets_a_note(cli):
    nodes = "".join(f'node [ id {i} label "{i + 1}" ]\n' for i in range(3))
    load(cli, "g.gml", f"graph [\n{nodes}edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]")
    for command in ("paths", "routes", "fan"):
        noted = cli(command, "g", "0", "2", "-k", 1).err
        assert "took '2' as the name" in noted and "took '0'" not in noted


@on_sqlite
def test_large_certificates_are_announced_before_they_are_made(cli, ducts, monkeypatch):
    command = "connectivity", "ducts", "--weighted", "--certify"
    monkeypatch.setattr("maodb.analyses.connectivity.spec._LARGE_CERTIFICATE_BYTES", 10)
    assert "certificate of ducts will take" in cli(*command).err
    assert cli(*command).err == ""
    assert cli("verify", "--json").json["certificates"] == 3


def test_routes_are_submitted_from_a_file(cli, ducts):
    ends = {"graph": "ducts", "kind": "routes", "source": "Exchange", "target": "Hospital"}
    options = [{}, {"risks": False}, {"k": 3, "effort": 1}, {"avoid": ["Foundry"]}]
    Path("asked.jsonl").write_text("".join(json.dumps(ends | own) + "\n" for own in options))
    cli("submit", "asked.jsonl")
    cli("run")
    rows = cli("sql", "SELECT method, n_paths, is_optimal FROM queries ORDER BY query_id", "--json")
    assert [(row["method"], row["n_paths"], bool(row["is_optimal"])) for row in rows.json] == [
        ("search", 2, True),
        ("mincost", 2, True),
        ("search", 3, False),
        ("search", 2, True),
    ]
    again = cli("routes", "ducts", "Exchange", "Hospital", "--avoid", "Foundry", "--json", status=3)
    assert (again.json["query_id"], again.json["shared"]["risks"]) == (4, ["Town bridge"])


def answer_all_pairs(cli, pairs):
    cli("submit", "--all-pairs", "--kind", "routes")
    assert cli("run", "--json").json["answered"] == pairs
    return cli("verify", "--json").json


@pytest.mark.slow
def test_all_pairs_are_answered_and_proved(cli, ducts):
    report = answer_all_pairs(cli, 16 * 15 // 2)
    assert (report["ok"], report["unproved"]) == (True, 0)
    crossing = cli("sql", "SELECT count(*) AS pairs FROM shared WHERE risk = 'Causeway'", "--json")
    assert crossing.json == [{"pairs": 3 * 13}]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM maodb_shared WHERE routes = 2",
        "UPDATE maodb_shared SET routes = 3",
        "UPDATE maodb_shared SET unavoidable = NOT unavoidable",
        "UPDATE maodb_path SET cost = cost - 1",
    ],
)
@pytest.mark.slow
def test_verify_finds_damaged_routes(cli, ducts, target, damage):
    cli("routes", "ducts", "Farm", "Village", status=3)
    with maodb.connect(target) as database:
        assert execute(database, damage)
    assert "query 1" in cli("verify", status=1).out


@on_sqlite
@pytest.mark.slow
def test_verify_finds_a_false_optimum(cli, ducts, monkeypatch):
    solve = RouteSolver.pairs

    def boastful(finder, sources, targets, k, like):
        found = solve(finder, sources, targets, k, like._replace(effort=1))
        found.is_optimal[:] = True
        return found

    monkeypatch.setattr(RouteSolver, "pairs", boastful)
    cli("submit", "--all-pairs", "--kind", "routes")
    cli("run")
    assert "it is called optimal, but" in cli("verify", status=1).out


@needs_data
def test_all_pairs_of_surfnet(cli):
    cli("import", RISKS / "Surfnet.csv", "--risk", "srlg")
    report = answer_all_pairs(cli, 50 * 49 // 2)
    assert (report["ok"], report["unproved"]) == (True, 0)


@needs_data
def test_the_optima_that_a_milp_found():
    with maodb.connect(":memory:") as database, (RISKS / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
        for name in {row["network"] for row in rows}:
            database.import_files(RISKS / f"{name}.csv", risk="srlg")
        for row in rows:
            graph = database.graph(row["network"])
            answer = graph.routes(row["source"], row["target"], int(row["k"]), row["disjoint"])
            found = Counter(cost=sum(path.cost for path in answer.paths))
            for shared in answer.sharing:
                sort = "edge" if shared.edge else "risk" if shared.risk else "vertex"
                found[f"{sort}_excess"] += shared.routes - 1
            aims = "edge_excess", "vertex_excess", "risk_excess", "cost"
            assert [found[aim] for aim in aims] == [int(row[aim]) for aim in aims], row
            assert answer.is_optimal, row


@pytest.mark.slow
def test_the_recipes_of_the_manual(cli, ducts):
    answer_all_pairs(cli, 120)
    page = (ROOT / "docs" / "questions.md").read_text("utf-8")
    recipes = re.findall(r"^```sql\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    pairs, groups = (cli("sql", recipe, "--json").json for recipe in recipes)
    undiverse = [{row["source"], row["target"]} for row in pairs]
    assert {"Farm", "Depot"} in undiverse and {"Exchange", "Hospital"} not in undiverse
    assert groups[0] == {"graph": "ducts", "risk": "Causeway", "pairs": 39, "unavoidable": 39}


@on_sqlite
def test_the_workbook_holds_the_same_cables(cli, ducts):
    workbook = EXAMPLES / "county.xlsx"
    cli("import", workbook, "--vertices", workbook, "--risk", "Ducts")
    for relation, columns in ("edges", "edge, u, v, weight"), ("risks", "edge, risk"):
        county, same = (
            cli("sql", f"SELECT {columns} FROM {relation} WHERE graph = '{name}' ORDER BY 1, 2").out
            for name in ("county", "ducts")
        )
        assert county == same


def test_avoiding_a_risk_group_avoids_its_edges(cli, ducts, db, tmp_path):
    graph, ends = db.graph("ducts"), ("Exchange", "Hospital")
    (group, edges), (other, more) = list(graph.risks.items())[:2]
    by_edges = graph.paths(*ends, avoid_edges=[1, *edges])
    assert graph.paths(*ends, avoid_edges=[1], avoid_risks=group) == by_edges
    assert graph.paths_many([ends], avoid_edges=[1], avoid_risks=[group])[0] == by_edges
    for question in (
        ["paths", "ducts", *ends],
        ["routes", "ducts", *ends],
        ["fan", "ducts", *ends],
        ["link", "ducts", "--from", ends[0], "--to", ends[1]],
    ):
        answer = cli(*question, "--avoid-risk", group, "--json").json
        assert answer["avoid_edges"] == edges
        assert all(set(edges).isdisjoint(path["edges"]) for path in answer["paths"])
    slip = cli("paths", "ducts", *ends, "--avoid-risk", group[:-1], status=1).err
    assert f"has no risk group {group[:-1]!r}; did you mean {group!r}" in slip

    file = tmp_path / "queries.csv"
    file.write_text(f"source,target,avoid_risks\nFarm,Pier,{group};{other}\nFarm,Pier,none\n")
    report = db.submit(file, graph="ducts")
    assert (report.queued, report.failed) == (1, 1)
    assert db.submit(
        [{"source": "Farm", "to": "Pier", "avoid_edges": edges + more}], graph="ducts"
    ).known


@on_sqlite
def test_paths_that_are_not_the_cheapest_say_so(cli, ducts, db):
    graph, hinted = db.graph("ducts"), set()
    for target in graph.vertices[-7:]:
        ends = graph.vertices[0], target
        (found,), (best,) = (graph.paths(*ends, 1, shortest=x).paths for x in (False, True))
        text = cli("paths", "ducts", *ends, "-k", 1).out
        hint = f"--shortest finds one with a cost of {best.cost} instead of {found.cost}"
        assert (hint in text) == ("--shortest" in text) == (best.cost < found.cost)
        hinted.add(hint in text)
    assert hinted == {False, True}
    assert db.status()["queries"]["done"] == 14


@on_sqlite
def test_edges_are_given_and_shown_by_name(cli, db):
    pairs = [("a", "b"), ("b", "c"), ("a", "c")]
    graph = db.add("named", maodb.Graph.from_edges(pairs, edge_names=["L1", "3", "L3"]))
    assert graph.paths("a", "c", avoid_edges=["name:3"]).avoid_edges == [2]
    ran = cli("paths", "named", "a", "c", "--disjoint", "edge", "--avoid-edge", 3)
    assert "(L3 a - c)" in ran.out and "edges L1 > 3 [#2]" in ran.out and "name:3" in ran.err
    report = db.submit([{"source": "a", "target": "b", "avoid_edges": ["L1", 3]}], graph="named")
    assert report.queued == 1 and "name:3" in report.notes[0]
