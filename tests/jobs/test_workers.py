"""Local workers, and work that fails."""

import pytest

import maodb
from tests.conftest import plain_connection, run_command
from tests.jobs.processes import INJECTED
from tests.jobs.workload import (
    GRAPHS,
    QUERIES_A_GRAPH,
    content,
    count,
    load,
)

pytestmark = pytest.mark.slow

QUERIES = GRAPHS * QUERIES_A_GRAPH


@pytest.fixture
def worker_faults(faults, monkeypatch):
    """For the workers that this process starts."""
    monkeypatch.setenv("PYTHONPATH", str(INJECTED))
    monkeypatch.setenv("FAULTS", str(faults.folder))
    return faults


@pytest.fixture
def loaded_sqlite(tmp_path, workload):
    load(str(tmp_path / "mao.db"), workload)
    return str(tmp_path / "mao.db")


def test_one_process_gives_the_same_on_both_databases(loaded_postgres, undisturbed):
    with maodb.connect(loaded_postgres) as db:
        db.run(workers=1)
        assert db.run() == maodb.RunReport()
    assert content(loaded_postgres) == undisturbed


def test_two_workers_from_a_script_without_a_main_guard(loaded, undisturbed, python, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, maodb, psutil\n"
        "seen = set()\n"
        "def look(*progress): seen.update(psutil.Process().children())\n"
        "with maodb.connect(sys.argv[1]) as db:\n"
        "    print(db.run(workers=2, progress=look).answered, len(seen))\n"
        "print(psutil.Process().children())\n"
    )
    program = python(script, loaded).finish()
    assert (program.out, program.err) == (f"{QUERIES} 2\n[]\n", "")
    assert content(loaded) == undisturbed


def test_a_graph_that_kills_its_worker_fails_alone(loaded, undisturbed, worker_faults):
    worker_faults.set("graph", "g05")
    ran = run_command("run", "--only", "decompose", "--workers", 2, "--db", loaded, status=1)
    assert "error: decompose of nets/g05: its worker died" in ran.err
    assert 2 <= len(worker_faults.signed("deaths")) <= 5
    with maodb.connect(loaded) as db:
        assert db.status()["decompose"] == {"pending": 0, "done": GRAPHS - 1, "failed": 1}
        assert db.status()["failures"][0]["graph"] == "nets/g05"
        assert db.run(only="decompose") == maodb.RunReport()
    run_command("run", "--retry-failed", "--db", loaded)
    assert content(loaded) == undisturbed


def test_a_query_that_kills_its_worker_fails_alone(loaded_postgres, undisturbed, worker_faults):
    worker_faults.set("query", 100)
    with maodb.connect(loaded_postgres) as db:
        report = db.run(workers=2)
        assert (report.answered, report.failed) == (QUERIES - 1, 1)
        assert db.sql("SELECT query_id FROM queries WHERE state = 'failed'") == [{"query_id": 100}]
        assert db.run(retry_failed=True) == maodb.RunReport(answered=1)
    assert content(loaded_postgres) == undisturbed


def test_a_fatal_graph_does_not_cost_a_death_for_each_query(
    loaded_sqlite, worker_faults, monkeypatch
):
    monkeypatch.setattr("maodb.jobs.runner._DEATHS_A_GRAPH", 1)
    worker_faults.set("graph", "g05")
    with maodb.connect(loaded_sqlite) as db:
        report = db.run(only="queries", workers=2)
    assert (report.answered, report.failed) == (QUERIES - QUERIES_A_GRAPH, QUERIES_A_GRAPH)
    assert len(worker_faults.signed("deaths")) < QUERIES_A_GRAPH


def test_workers_that_cannot_start_fail_no_work(loaded_sqlite, worker_faults):
    worker_faults.set("start", "fatal")
    ran = run_command("run", "--workers", 2, "--db", loaded_sqlite, status=1)
    assert "error: cannot start a worker process" in ran.err
    assert count(loaded_sqlite, "jobs WHERE state = 'pending'") == 2 * GRAPHS


def test_a_damaged_graph_fails_alone(loaded):
    with plain_connection(loaded) as connection:
        connection.execute("UPDATE maodb_array SET data = substr(data, 2) WHERE graph_id = 6")
        connection.commit()
    report = run_command("run", "--json", "--db", loaded, status=1).json
    assert (report["decomposed"], report["measured"]) == (GRAPHS - 1, GRAPHS - 1)
    assert report["answered"] == QUERIES - QUERIES_A_GRAPH
    assert all("maodb verify" in error for error in report["errors"])


def test_a_bad_row_is_tried_once_more_in_case_its_graph_has_arrived(db):
    ring = maodb.Graph.from_edges([(0, 1), (1, 2), (2, 0)])
    rows = [{"graph": name, "source": 0, "target": 1} for name in ("soon", "late")]
    assert db.submit(rows).failed == 2
    db.add("soon", ring)
    report = db.run()
    assert (report.answered, report.failed) == (1, 1)
    db.add("late", ring)
    assert db.run().answered == 0
    assert db.run(retry_failed=True) == maodb.RunReport(answered=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"workers": 0}, "1 or more"),
        ({"only": "all"}, "choose from decompose"),
        ({"scheduler": ""}, "give an address"),
        ({"scheduler": "tcp://127.0.0.1:{}"}, "cannot share SQLite"),
        ({"scheduler": "tcp://127.0.0.1:{}", "workers": 2}, "either"),
    ],
)
def test_unusable_settings(settings, message, closed_port):
    if "scheduler" in settings:
        settings = settings | {"scheduler": settings["scheduler"].format(closed_port)}
    with maodb.connect(":memory:") as db, pytest.raises(maodb.InputError, match=message):
        db.run(**settings)
