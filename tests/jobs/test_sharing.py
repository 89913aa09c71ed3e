"""Several processes on one database."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import maodb
from maodb.jobs.tasks import BatchWorker
from tests.jobs.processes import wait_until
from tests.jobs.workload import (
    GRAPHS,
    QUERIES_A_GRAPH,
    content,
    count,
    finished,
    pending,
    plain_connection,
)

# Runs a command once the faults let it, so that two begin together however slowly they start.
AT_A_SIGNAL = (
    "import faults, maodb.cli.app, maodb.jobs.runner, alembic.command\n"
    "faults.shrink_batches()\n"
    "faults.step()\n"
    "maodb.cli.main()"
)


@contextmanager
def reading_all_along(target):
    """Yields the list of what a reader without maodb sees. Any error of its fails the test."""
    seen, errors, stop = [], [], threading.Event()

    def read():
        try:
            with plain_connection(target) as connection:
                catalogue = (
                    "pg_views WHERE viewname" if "://" in target else "sqlite_master WHERE name"
                )
                while not stop.wait(0.005):
                    if connection.execute(f"SELECT 1 FROM {catalogue} = 'jobs'").fetchall():
                        seen.append(connection.execute("SELECT count(*) FROM jobs").fetchall())
        except Exception as error:
            errors.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    try:
        yield seen
    finally:
        stop.set()
        reader.join()
    assert errors == []


def run_twice_at_once(python, faults, target, *command):
    faults.set("limit", 1)
    both = [python("-c", AT_A_SIGNAL, *command, "--json", "--db", target) for _ in range(2)]
    both[0].reach(lambda: len(faults.signed("waiting")) == 2)
    with reading_all_along(target) as seen:
        faults.set("limit", 30)
        # The reader must get its answer while a writer is held in an open transaction.
        both[0].reach(lambda: len(faults.signed("waiting")) > 2)
        reads = len(seen)
        both[0].reach(lambda: len(seen) > reads + 1)
        faults.lift("limit")
        return [json.loads(program.finish().out) for program in both]


def test_two_runs_record_everything_once(loaded, undisturbed, python, faults):
    reports = run_twice_at_once(python, faults, loaded, "run")
    totals = [sum(r[key] for r in reports) for key in ("decomposed", "measured", "answered")]
    assert totals == [GRAPHS, GRAPHS, GRAPHS * QUERIES_A_GRAPH]
    assert content(loaded) == undisturbed


def test_two_first_imports_record_everything_once(target, workload, undisturbed, python, faults):
    reports = run_twice_at_once(python, faults, target, "import", workload / "nets")
    assert [sum(r[key] for r in reports) for key in ("imported", "unchanged")] == [GRAPHS, GRAPHS]
    with maodb.connect(target) as db:
        db.submit(workload / "queries.jsonl")
        db.run()
    assert content(target) == undisturbed


@pytest.mark.parametrize("stage", ["decompose", "connectivity", "queries"])
def test_graphs_deleted_and_replaced_between_computing_and_recording(
    loaded, stage, undisturbed, monkeypatch
):
    """SQLite lets the change through at once. On PostgreSQL it waits for the batch."""

    def change():
        with maodb.connect(loaded) as other:
            other.delete("g03")
            triangle = maodb.Graph.from_edges([(0, 1), (1, 2), (2, 0)])
            other.add("g04", triangle, collection="nets", replace=True)

    def compute_then_change(performer, batch):
        results = compute(performer, batch)
        if batch.stage == stage and not changes:
            changes.append(threads.submit(change))
            wait_until(lambda: changes[0].done() or is_waiting_for_a_lock(loaded))
        return results

    compute, changes = BatchWorker._compute, []
    monkeypatch.setattr(BatchWorker, "_compute", compute_then_change)
    with ThreadPoolExecutor(1) as threads, maodb.connect(loaded) as db:
        assert db.run(workers=1).errors == []
        changes[0].result()
        assert db.run(workers=1).errors == []
        assert db.graph("g04").vertex_connectivity().value == 2

    found = content(loaded)  # verify looks for rows that belong to nothing
    assert pending(loaded) == 0
    assert finished(loaded) == 2 * (GRAPHS - 1) + (GRAPHS - 2) * QUERIES_A_GRAPH
    assert found["path_steps"] < undisturbed["path_steps"]
    assert count(loaded, "ordering WHERE graph IN ('g03', 'g04')") == 3


def is_waiting_for_a_lock(target):
    waiters = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    return "://" in target and count(target, waiters)
