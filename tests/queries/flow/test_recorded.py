"""Flows on stored graphs: the record, batches, the command, and what `verify` notices."""

import json
import random
import re
import shlex

import pytest

import maodb
from tests.conftest import DATA, EXAMPLES, execute, needs_data
from tests.queries.flow.cases import random_case

PIPES = """from,to,id,size,trench
well,tank,P1,0.1,north
well,tank,P2,0.2,north
tank,town,P3,4,
well,pump,P4,2,
pump,town,P5,1.5,
town,farm,P6,,
"""


@pytest.fixture
def pipes(db, tmp_path):
    (tmp_path / "pipes.csv").write_text(PIPES)
    db.import_files(tmp_path / "pipes.csv", risk="trench")
    return db.graph("pipes")


def rows(db, statement):
    return [tuple(row.values()) for row in db.sql(statement)]


@pytest.mark.slow
def test_random_flows_are_recorded_read_back_and_proved(db):
    rng, unrecorded = random.Random(7), {"query_id": None, "graph": None}
    for number in range(25):
        case, failures = random_case(rng), rng.choice([0, 2, 100])
        stored = db.add(str(number), case.graph)
        flow = case.ask(stored, failures=failures)
        assert flow.to_dict() | unrecorded == case.ask(failures=failures).to_dict()
        assert flow == db.graph(str(number)).answer(flow.query_id)
        assert flow == case.ask(stored, failures=failures)
    report = db.verify()
    assert (report.answers, report.problems, report.unproved) == (25, [], 0)


def test_the_relations(db, pipes):
    flow = pipes.flow("well", "town", "size", unrated=0, failures=4)
    asked = "SELECT query_id, kind, source, target, value, edge_capacity, n_paths FROM queries"
    assert rows(db, asked) == [(flow.query_id, "flow", "well", "town", 1.8, "size", None)]
    used = rows(db, "SELECT edge, flow FROM flow_edges ORDER BY edge")
    assert used == [(1, 0.1), (2, 0.2), (3, 0.3), (4, 1.5), (5, 1.5)]
    assert rows(db, "SELECT edge FROM cuts ORDER BY edge") == [(1,), (2,), (5,)]
    assert set(rows(db, "SELECT vertex, edge, risk, loss FROM flow_failures")) == {
        ("pump", None, None, 1.5),
        (None, 4, None, 1.5),
        (None, 5, None, 1.5),
        ("tank", None, None, 0.3),
    }
    db.delete("pipes")
    assert rows(db, "SELECT * FROM flow_edges") == rows(db, "SELECT * FROM flow_failures") == []


def test_a_refusal_and_a_sequence_record_nothing(db, pipes):
    with pytest.raises(maodb.InputError, match="the edge P6 from 'town' to 'farm' has no 'size'"):
        pipes.flow("well", "town", "size")
    flow = pipes.flow("well", "town", [1] * 6)
    assert (flow.value, flow.query_id) == (2, None)
    assert pipes.cut_tree("size", unrated=1).value("well", "town") == 1.8
    assert rows(db, "SELECT * FROM queries") == rows(db, "SELECT * FROM cut_tree") == []


def test_extreme_scales_are_proved(db):
    for number, sizes in enumerate([[1e17, 0.25], [1e30, 2e30], [1e-30, 0], [0, 0], [1 / 3, 900]]):
        pair = db.add(str(number), maodb.Graph.from_edges([("a", "b")] * 2, sizes))
        assert pair.flow("a", "b", "weight", failures=2).value == pytest.approx(sum(sizes))
    assert db.verify().problems == []


def test_batches(db, pipes, tmp_path):
    lines = [
        {"kind": "flow", "sources": {"well": 0.25}, "target": "town"},
        {"source": "well", "target": "farm", "unrated": "inf", "failures": 1},
        {"source": "well", "target": "town", "edge_capacity": "bore"},
        {"kind": "pair", "source": "well", "target": "town"},
    ]
    (tmp_path / "asked.jsonl").write_text("\n".join(map(json.dumps, lines)))
    report = db.submit(tmp_path / "asked.jsonl", graph="pipes", edge_capacity="size", unrated=0)
    assert (report.queued, report.failed) == (3, 1) and "have no 'bore'" in report.errors[0]
    db.submit(
        [{"sources": {"well": 1}, "targets": ["town"], "edge_capacity": "size"}], graph="pipes"
    )
    pending = "SELECT count(*) FROM queries WHERE state = 'pending' AND edge_capacity = 'size'"
    assert rows(db, pending) == [(3,)]
    report = db.run()
    assert report.answered == 3 and "P6" in " ".join(report.errors)
    done = "SELECT value FROM queries WHERE state = 'done' AND kind = 'flow' ORDER BY value"
    assert rows(db, done) == [(0.25,), (1.8,)]
    assert pipes.flow({"well": 0.25}, "town", "size", unrated=0).query_id == 1
    assert db.verify().problems == []


@pytest.mark.parametrize(
    "changes",
    [
        ["DELETE FROM maodb_flow"],
        ["DELETE FROM maodb_flow_edge WHERE edge = 3"],
        ["DELETE FROM maodb_cut WHERE place = 3"],
        ["DELETE FROM maodb_flow_failure WHERE place = 7"],
        ["UPDATE maodb_flow_failure SET edge = 2 WHERE edge = 4"],
        ["UPDATE maodb_flow_failure SET risk = 'south' WHERE risk = 'north'"],
        # These keep the floats and the integers in step, and the last is even a valid flow.
        ["UPDATE maodb_flow SET value = 1.9, units = 19"],
        ["UPDATE maodb_flow_failure SET loss = 0.1, units = 1 WHERE place = 7"],
        ["UPDATE maodb_flow_edge SET flow = 1.6, units = 16 WHERE edge = 4"],
        [
            "UPDATE maodb_flow_edge SET flow = 1.4, units = 14 WHERE edge IN (4, 5)",
            "UPDATE maodb_flow SET value = 1.7, units = 17",
        ],
    ],
)
@pytest.mark.slow
def test_verify_notices(tmp_path, changes):
    (tmp_path / "pipes.csv").write_text(PIPES)
    with maodb.connect(":memory:") as db:
        db.import_files(tmp_path / "pipes.csv", risk="trench")
        assert (
            len(db.graph("pipes").flow("well", "town", "size", unrated=0, failures=7).failures) == 7
        )
        assert db.verify().ok and execute(db, *changes)
        [problem] = db.verify().problems
        assert "query 1" in problem


def test_the_command(cli):
    cli("import", EXAMPLES / "grid.json", "--risk", "corridor")
    asked = "flow", "grid", "--from", "Dam", "--edge-capacity", "rating"
    text = cli(*asked, "--to", "Smelter", "--failures", 1).out
    assert "300 can flow from Dam to Smelter" in text and "L8a Harbour - Smelter: 150" in text
    assert "Harbour: loses 300, leaves 0" in text and "transport bound" in text
    found = cli(*asked, "--to-amount", "mw", "--avoid-risk", "Estuary", "--json").json
    assert (found["value"], len(found["targets"]), found["query_id"]) == (291, 10, 2)
    assert cli(*asked, "--to", "Hill", "--to-amount", "MW", "--json").json["value"] == 6
    assert "have no attribute 'pd'; they have '" in cli(*asked, "--to-amount", "pd", status=1).err
    assert "--to" in cli(*asked, status=2).err
    tree = cli("cut-tree", "grid", "--edge-capacity", "rating", "--json").json
    assert min(edge["value"] for edge in tree["edges"]) == 5


@pytest.mark.parametrize(
    ("options", "words"),
    [({"parallel": "fold"}, "capacity may be missing"), ({"circuits": "n"}, "row's whole rating")],
)
def test_the_answer_says_what_the_import_did_to_the_capacities(tmp_path, options, words):
    (tmp_path / "lines.csv").write_text("from,to,mw,n\na,b,5,2\na,b,7,1\n")
    with maodb.connect(":memory:") as db:
        db.import_files(tmp_path / "lines.csv", **options)
        assert words in db.graph("lines").flow("a", "b", "mw").notes[0]
        assert words in db.graph("lines").cut_tree("mw").notes[0]


@needs_data
def test_real_grids():
    with maodb.connect(":memory:") as db:
        db.import_files(DATA / "field" / "rts-gmlc-branch.csv", name="rts")
        flow = db.graph("rts").flow(121, 318, "Cont Rating", failures=1)
        assert (flow.value, flow.failures[0].loss) == (1000, 500)
        db.import_files(DATA / "field" / "pglib_opf_case118_ieee.m", name="ieee")
        case = db.graph("ieee")
        flow = case.flow(case.attribute("pmax"), case.attribute("pd"), "rate_a", failures=5)
        assert flow.value == sum(case.attribute("pd").values()) == 4242
        assert db.verify().problems == []


def test_a_graph_of_an_earlier_release_names_the_command_that_reads_it_again(cli, db, tmp_path):
    (tmp_path / "my roads.max").write_text("p max 2 2\na 1 2 9\na 2 1 9\n")
    cli("import", "my roads.max", "--name", "roads", "--collection", "city")
    asked = "flow", "roads", "--from", 1, "--to", 2, "--edge-capacity", "weight", "--json"
    assert len(cli(*asked).json["notes"]) == 1
    execute(db, "UPDATE maodb_graph SET edge_names_checksum = NULL")  # as an upgrade leaves it
    command = re.search(r"again: maodb (.*) \(", cli(*asked).json["notes"][0])[1]
    assert command == "import 'my roads.max' --collection city --name roads --replace"
    cli(*shlex.split(command))
    assert len(cli(*asked).json["notes"]) == 1


def test_a_matpower_case_without_pmax_names_that_command_too(tmp_path):
    buses = "mpc.bus = [1 3 0; 2 1 50];\nmpc.branch = [1 2 0 0.1 0 100];\n"
    (tmp_path / "case.m").write_text(buses)
    with maodb.connect(":memory:") as db:
        db.import_files(tmp_path / "case.m")
        with pytest.raises(maodb.NotFoundError, match=r"maodb import \S*case.m --replace"):
            db.graph("case").attribute("pmax")
