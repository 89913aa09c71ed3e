import csv
import io
import json
import sqlite3
import subprocess
import sys
import xml.etree.ElementTree as ET
from contextlib import closing
from pathlib import Path

import pytest

import maodb
from maodb.cli.app import COMMANDS
from maodb.cli.progress import describe
from tests.conftest import EXAMPLES, run_command

AWKWARD = ["'; DROP TABLE x; --", "[red]", "=1+1", "<b>"]


@pytest.fixture
def ring(cli):
    Path("ring.txt").write_text("a b\nb c\nc d\nd a\n")
    cli("import", "ring.txt")


def one_error(ran, words):
    assert ran.out == "" and len(ran.err.splitlines()) == 1 and words in ran.err, ran.err


@pytest.mark.slow
def test_run_stores_everything_once(cli):
    first = cli("run", EXAMPLES)
    assert "backbone" in first.out and "README.md: skipped" in first.err
    assert "Nothing to do." in cli("run").out
    again = cli("run", EXAMPLES, "--json").json
    assert (again["import"]["imported"], again["import"]["unchanged"]) == (0, 8)
    assert again["decomposed"] == again["measured"] == again["answered"] == 0
    assert "all correct" in cli("verify").out


def test_the_json_of_an_answer(cli, ring):
    answer = cli("paths", "ring", "a", "c", "--json").json
    assert sorted(answer.pop("paths"), key=str) == [
        {"vertices": ["a", "b", "c"], "edges": [1, 2], "cost": 2},
        {"vertices": ["a", "d", "c"], "edges": [4, 3], "cost": 2},
    ]
    assert answer == {
        **{"query_id": 1, "graph": "ring", "kind": "pair", "disjoint": "vertex"},
        **{"sources": ["a"], "targets": ["c"], "k": None, "n_paths": 2, "guaranteed": 1},
        **{"method": "flow", "is_maximum": True, "cut": {"vertices": ["b", "d"], "edges": []}},
        **{"shared": None, "is_optimal": None, "avoid": [], "avoid_edges": [], "sharing": None},
    }


def test_too_few_paths_are_printed_and_recorded(cli, ring):
    ran = cli("paths", "ring", "a", "b", "-k", 3, status=3)
    assert "Fewer than the 3 asked for" in ran.out and "1 edge (#1 a - b)" in ran.out
    assert cli("sql", "SELECT n_paths FROM queries", "--json").json == [{"n_paths": 2}]


@pytest.mark.slow
def test_every_question_prints_as_text_and_as_json(cli, ring):
    for arguments, words, key, value in (
        ("paths ring a c --disjoint edge --shortest", "edges 1 2", "method", "mincost"),
        ("fan ring a b c d", "from a to b, c and d", "n_paths", 2),
        ("link ring --from a --from b --to c --to d -k 1", "1 vertex-disjoint path", "cut", None),
        ("loose-ends ring c", "2 loose ends from c", "targets", ["a", "d"]),
        ("sets ring -k 2", "need not be maximal", "sets", [["d", "c"]]),
        ("connectivity ring --certify", "Vertex connectivity 2", "edge_connectivity", 2),
        ("connectivity ring --weighted", "Least weight", "weighted_connectivity", 2),
        ("show ring", "Pendant pair   d and c", "pendant_pair", ["d", "c"]),
        ("verify ring", "2 certificates: all correct", "ok", True),
        ("export ring out.csv --sparse 1", "3 edges", "n_edges", 3),
        ("draw ring out.svg --query 1", "out.svg", "file", "out.svg"),
        ("draw ring out.png --forests", "out.png", "graph", "ring"),
        ("status", "queries", "queries", {"pending": 0, "done": 4, "failed": 0}),
        ("upgrade", "up to date", "format", "0003"),
    ):
        assert words in cli(*arguments.split()).out
        assert cli(*arguments.split(), "--json").json[key] == value
    assert cli("list", "--json").json[0]["vertex_connectivity"] == 2
    assert "Deleted default/ring" in cli("delete", "ring").out
    assert cli("list", "--json").json == []


def test_labels_are_shown_and_a_long_path_is_shortened(cli):
    Path("line.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(99)))
    Path("names.csv").write_text("vertex,label\n0,Oslo\n1,Hub\n2,Hub\n")
    cli("import", "line.txt", "--vertices", "names.csv")
    route = cli("paths", "line", "Oslo", "99").out.splitlines()[1]
    assert route.startswith("  1. Oslo > Hub [1] > Hub [2] > 3") and "88 more" in route


@pytest.mark.slow
def test_bad_input_gets_one_line(cli, ring):
    Path("broken.gml").write_text("graph [ node [ id 1 ] edge [ source 1 ")
    Path("ring.csv").write_text("from,to\na,b\n")
    Path("weak.csv").write_text("vertex,capacity\na,0\n")
    for arguments, words in (
        ("import nothing.csv", "nothing.csv"),
        ("run broken.gml", "broken.gml"),
        ("import ring.csv", "--replace"),
        ("import ring.txt --name weak --vertices weak.csv", "capacity"),
        ("import ring.txt --format docx", "gml"),
        ("paths rink a c", "did you mean 'ring'"),
        ("paths default a c", "a collection"),
        ("paths ring a z", "no vertex 'z'"),
        ("paths ring a a", "two different"),
        ("paths ring a c -k 0", "k is 0"),
        ("link ring --from a --to a", "both a source and a target"),
        ("run --workers 0", "workers"),
        ("run --collection nowhere", "no collection"),
        ("draw ring x.svg --query 9", "no query 9"),
        ("export ring x.xyz", "graphml"),
        ("export ring x.csv --sparse 0", "is 0"),
        ("submit nothing.csv", "nothing.csv"),
        ("submit ring.csv", "--graph"),
        ("sql DELETE", "SELECT"),
    ):
        one_error(cli(*arguments.split(), status=1), words)
    assert [graph["graph"] for graph in cli("list", "--json").json] == ["ring"]
    assert cli("sql", "SELECT * FROM queries", "--json").json == []


@pytest.mark.parametrize(
    "arguments",
    [
        "paths ring a",
        "import",
        "submit",
        "submit q.csv --sample 2",
        "paths g a b --disjoint x",
        "nonsense",
    ],
)
def test_wrong_usage_is_status_2(arguments):
    assert "Usage" in run_command(*arguments.split(), status=2).err


@pytest.mark.slow
def test_only_storing_a_graph_creates_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MAODB_DB", raising=False)
    for arguments in ("list", "run", "status", "verify", "upgrade", "show g", "submit --all-pairs"):
        one_error(run_command(*arguments.split(), status=1), "is missing")
    Path("broken.g6").write_text("D?\n")
    one_error(run_command("run", "broken.g6", status=1), "line 1")
    assert not Path("mao.db").exists()
    run_command("import", "-", "--name", "piped", stdin="a b\n")
    assert Path("mao.db").exists() and "piped" in run_command("list").out
    Path("broken.g6").write_text("Bw\n")
    assert "mao.db-shm: skipped: a database" in run_command("run", ".").err


def test_one_broken_file_does_not_stop_the_others(cli):
    Path("nets").mkdir()
    Path("nets/a.txt").write_text("1 2\n")
    Path("nets/b.g6").write_text("Bw\n" * 15_000 + "D?\n")
    Path("nets/c.txt").write_text("1 2\n2 3\n")
    ran = cli("run", "nets", status=1)
    assert "b.g6, line 15001" in ran.err.replace("15,001", "15001")
    assert [(g["graph"], g["edge_connectivity"]) for g in cli("list", "--json").json] == [
        ("a", 1),
        ("c", 1),
    ]
    Path("nets/b.g6").unlink()
    Path("nets/a.txt").write_text("1 3\n")
    Path("nets/d.txt").write_text("1 4\n")
    report = cli("import", "nets", "--json", status=1).json
    assert (report["imported"], report["unchanged"], report["failed"]) == (1, 1, 1)
    assert cli("import", "nets", "--replace", "--json").json["replaced"] == 1


def test_a_table_of_the_users_own_database_becomes_a_graph(tmp_path):
    with closing(sqlite3.connect(tmp_path / "own.db")) as own:
        own.executescript("CREATE TABLE links (a, b); INSERT INTO links VALUES (1, 2), (2, 3)")
    where = "--db", tmp_path / "own.db"
    run_command("import", "--query", "SELECT a, b FROM links", "--name", "line", *where)
    assert run_command("paths", "line", 1, 3, "--json", *where).json["cut"]["vertices"] == ["2"]


@pytest.mark.slow
def test_users_text_stays_text(cli):
    with Path("odd.csv").open("w", newline="") as file:
        edges = zip(AWKWARD, [*AWKWARD[1:], AWKWARD[0]], strict=True)
        csv.writer(file).writerows([("source", "target"), *edges])
    cli("run", "odd.csv", "--name", "[bold]x")
    shown = cli("paths", "[bold]x", AWKWARD[0], "=1+1").out
    assert all(name in shown for name in [*AWKWARD, "[bold]x"])
    assert "[blue]" in cli("paths", "[bold]x", "[blue]", "<b>", status=1).err
    names = "SELECT vertex FROM vertices"
    assert sorted(row["vertex"] for row in cli("sql", names, "--json").json) == sorted(AWKWARD)
    assert all(name in cli("sql", names).out for name in AWKWARD)
    assert ["'=1+1"] in csv.reader(io.StringIO(cli("sql", names, "--format", "csv").out))
    cli("draw", "[bold]x", "odd.svg", "--query", 1)
    assert set(AWKWARD) <= {text.strip() for text in ET.parse("odd.svg").getroot().itertext()}
    for file in ("copy1.csv", "copy2.graphml", "copy3.edgelist"):
        cli("export", "[bold]x", file)
        cli("import", file)
        assert cli("paths", Path(file).stem, "[red]", "<b>", "--json").json["cut"]["vertices"] == [
            AWKWARD[0],
            "=1+1",
        ]
    assert "\x1b" not in cli("sql", "SELECT '\x1b[31m' AS colour").out


@pytest.mark.slow
def test_bad_rows_fail_alone_and_can_be_retried(cli, ring):
    Path("q.csv").write_text(
        "graph,source,target,k,disjoint,shortest\nring,a,c,,,\nring,a,z,,,\nring,a,b,2.0,Edge,TRUE\n"
        "later,x,y,,,\nring,a,c,zero,,\nring,a,c,,,\ncostly,x,y,,,yes\n"
    )
    Path("costly.txt").write_text("x y -2\n")
    cli("import", "costly.txt")
    for queued, known in ((3, 1), (0, 4)):
        ran = cli("submit", "q.csv", "--json", status=1)
        assert (ran.json["queued"], ran.json["known"], ran.json["failed"]) == (queued, known, 3)
        assert "q.csv, line 3: " in ran.err
    assert cli("run", "--json", status=1).json["answered"] == 2
    assert "Nothing to do" in cli("run").out
    status = cli("status", "--json").json
    assert status["queries"] == {"pending": 0, "done": 2, "failed": 4}
    assert "weight -2" in cli("status").out and len(status["failures"]) == 4
    Path("later.txt").write_text("x y\n")
    report = cli("run", "later.txt", "--retry-failed", "--json", status=1).json
    assert (report["answered"], report["failed"]) == (1, 3)
    cli("verify")


def test_json_lines_queue_every_kind(cli, ring):
    lines = [
        {"kind": "pair", "sources": ["a"], "targets": ["c"], "k": 1},
        {"kind": "fan", "sources": ["a"], "targets": ["c", "b"], "shortest": True},
        {"kind": "link", "sources": ["a", "b"], "targets": ["c", "d"]},
        {"kind": "loose_ends", "sources": ["c"]},
    ]
    Path("q.jsonl").write_text("\n".join(map(json.dumps, lines)))
    cli("submit", "q.jsonl", "--graph", "ring")
    assert cli("submit", "--all-pairs", "-k", 1, "--json").json["queued"] == 5
    assert cli("run", "--only", "queries", "--json").json["answered"] == 9
    assert (
        cli(
            "link", *["ring", "--from", "b", "--from", "a", "--to", "c", "--to", "d", "--json"]
        ).json["query_id"]
        == 3
    )
    assert cli("verify", "--json").json["answers"] == 9


@pytest.mark.slow
def test_every_command_has_help_and_the_version_names_the_kernels():
    for name in (name for panel in COMMANDS.values() for name in panel):
        assert f" {name} " in run_command(name, "--help").out
    assert "kernels" in run_command("--version").out


def test_progress_gives_the_rate_and_the_time_left():
    assert describe("graphs", 500, 2000, 20) == "500 of 2,000 graphs, 25 a second, 0:01:00 left"


@pytest.mark.parametrize("arguments", [["--version"], ["list"], ["sql", "SELECT * FROM edges"]])
@pytest.mark.slow
def test_output_to_a_full_disk_ends_in_one_line(tmp_path, arguments):
    with maodb.connect(tmp_path / "mao.db") as db:
        db.add("ring", maodb.Graph.from_edges([(i, i + 1) for i in range(2000)]))
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "maodb", *arguments]
        ran = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert ran.returncode == 1
    assert ran.stderr.startswith("error: cannot write the output") and ran.stderr.count("\n") == 1
