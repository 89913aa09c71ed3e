"""Several processes on one database."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import product

import pytest
from psycopg.conninfo import make_conninfo

import maodb
from maodb.analyses import TASKS, analysis_named
from maodb.jobs import tasks
from maodb.jobs.runner import OPTIONAL_TASKS
from maodb.jobs.tasks import BatchWorker
from maodb.queries.solver import Solver
from maodb.store import outcomes
from tests.conftest import plain_connection
from tests.jobs.processes import wait_until
from tests.jobs.workload import (
    GRAPHS,
    QUERIES_A_GRAPH,
    TASKS_A_GRAPH,
    content,
    count,
    finished,
    pending,
)

pytestmark = pytest.mark.slow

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


@pytest.mark.parametrize("stage", ["decompose", "connectivity", "weak-points", "queries"])
def test_graphs_deleted_and_replaced_between_computing_and_recording(
    loaded, stage, undisturbed, monkeypatch
):
    def change():
        with maodb.connect(loaded) as other:
            other.delete("g03")
            triangle = maodb.Graph.from_edges([(0, 1), (1, 2), (2, 0)])
            other.add("g04", triangle, collection="nets", replace=True)

    def compute_then_change(worker, batch):
        results = compute(worker, batch)
        if batch.stage == stage and not changes:
            changes.append(change())
        return results

    compute, changes = BatchWorker._compute, []
    monkeypatch.setattr(BatchWorker, "_compute", compute_then_change)
    with maodb.connect(loaded) as db:
        assert db.run(workers=1, only=stage).errors == []
        assert changes
        assert db.run(workers=1).errors == []
        assert db.graph("g04").vertex_connectivity().value == 2

    found = content(loaded)  # verify looks for rows that belong to nothing
    assert pending(loaded) == 0
    assert finished(loaded) == TASKS_A_GRAPH * (GRAPHS - 1) + (GRAPHS - 2) * QUERIES_A_GRAPH
    assert found["path_steps"] < undisturbed["path_steps"]
    assert count(loaded, "ordering WHERE graph IN ('g03', 'g04')") == 3


@pytest.mark.parametrize("moment", ["computing", "recording"])
def test_a_question_that_a_run_is_answering(loaded_postgres, moment, monkeypatch):
    """Parallel edges need a second ordering, so both sides lock the graph as well as the query."""
    waiters = "pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
    module, name = (tasks, "answered") if moment == "computing" else (outcomes, "insert")
    original, asked = getattr(module, name), []

    def ask():
        with maodb.connect(loaded_postgres) as other:
            return other.graph("twin").paths("a", "b", disjoint="edge")

    def ask_meanwhile(*arguments):
        if not asked:
            asked.append(threads.submit(ask))
            wait_until(lambda: asked[0].done() or count(loaded_postgres, waiters))
        return original(*arguments)

    # Repeating would hide a deadlock.
    monkeypatch.setattr("maodb.store.engine._REPEATS", 0)
    monkeypatch.setattr("maodb.jobs.runner._RECONNECT_SECONDS", -1)
    with ThreadPoolExecutor(1) as threads, maodb.connect(loaded_postgres) as db:
        db.add("twin", maodb.Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")]))
        db.run()
        db.submit([{"source": "a", "target": "b", "disjoint": "edge"}], graph="twin")
        [waiting] = db.sql("SELECT query_id FROM queries WHERE state = 'pending'")
        monkeypatch.setattr(module, name, ask_meanwhile)
        assert db.run().answered == (moment == "recording")
        assert (asked[0].result().query_id, asked[0].result().n_paths) == (waiting["query_id"], 2)
        assert db.verify().problems == []


def test_no_transaction_is_open_while_anything_is_computed(loaded_postgres, monkeypatch):
    """A server with idle_in_transaction_session_timeout would end it."""
    waiting = "pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in%'"
    seen = {}

    def watch(owner, name):
        def watched(*arguments, **options):
            seen.setdefault((owner, name), []).append(count(loaded_postgres, waiting))
            return original(*arguments, **options)

        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, watched)

    watched = [(Solver, "pairs"), *product(map(analysis_named, TASKS), ("compute", "check"))]
    for owner, name in watched:
        watch(owner, name)
    with maodb.connect(loaded_postgres) as db:
        for number in range(2, GRAPHS):
            db.delete(f"g{number:02}")
        graph = db.graph("g00")
        graph.paths("v0", "v1"), graph.weak_points(), graph.cut_tree(), graph.certify()
        assert db.run(workers=1, also=OPTIONAL_TASKS).errors == []
        assert db.verify(workers=1).ok
    assert len(seen) == len(watched)
    assert {place: counts for place, counts in seen.items() if any(counts)} == {}


def test_a_slow_source_outlasts_the_servers_patience(new_postgres):
    def slowly():
        yield 0, 1
        time.sleep(0.7)
        yield 1, 2

    target = new_postgres()
    with maodb.connect(target) as db:
        db.add("g", maodb.Graph.from_edges([(0, 1), (1, 2)]))
    impatient = make_conninfo(target, options="-c idle_in_transaction_session_timeout=600")
    with maodb.connect(impatient) as db:
        assert db.submit(slowly(), graph="g").queued == 2
