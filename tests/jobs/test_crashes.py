"""Whatever dies, and whenever, the end is that of an undisturbed run."""

import itertools
import multiprocessing
import os
import random
import signal
import time

import pytest

import maodb
from maodb.jobs import batches
from maodb.jobs.runner import OPTIONAL_TASKS
from maodb.store import outcomes
from tests.conftest import run_command
from tests.jobs.workload import GRAPHS, content, count, finished, load, pending

pytestmark = pytest.mark.slow


def kill_at_random(start_command, faults, rng, steps):
    """The command is held a little past the chosen step, so it cannot finish before the kill."""
    faults.clear()
    step = rng.randint(*steps)
    faults.set("limit", step + 3)
    program = start_command()
    program.reach(lambda: len(faults.signed("steps")) >= step, pause=0.002)
    time.sleep(rng.uniform(0, 0.005))
    program.kill()
    faults.clear()


def test_killed_imports(target, workload, undisturbed, start, faults):
    rng = random.Random(target.startswith("postgresql"))
    stored = []
    for steps in ((1, 2), (12, 30)):
        kill_at_random(lambda: start(target, "import", workload / "nets"), faults, rng, steps)
        stored.append(content(target)["graphs"].total())
    assert 0 == stored[0] < stored[1] < GRAPHS

    run_command("import", workload / "nets", "--db", target)
    with maodb.connect(target) as db:
        db.submit(workload / "queries.jsonl")
        db.run()
    assert content(target) == undisturbed


def test_an_import_killed_while_it_creates_the_tables(target, workload, undisturbed, python):
    script = (
        "import os, sys, sqlalchemy, maodb\n"
        "@sqlalchemy.event.listens_for(sqlalchemy.Engine, 'after_cursor_execute')\n"
        "def die(connection, cursor, statement, *rest):\n"
        "    if 'CREATE VIEW' in statement: os.kill(os.getpid(), 9)\n"
        "maodb.connect(sys.argv[1])"
    )
    python("-c", script, target).finish(-signal.SIGKILL)
    load(target, workload)
    with maodb.connect(target) as db:
        db.run()
    assert content(target) == undisturbed


@pytest.mark.parametrize("workers", [1, 2])
def test_killed_runs(loaded, workers, undisturbed, start, faults):
    rng = random.Random(workers + 2 * loaded.startswith("postgresql"))
    command = loaded, "run", "--workers", workers
    queries = count(loaded, "queries")
    kill_at_random(lambda: start(*command), faults, rng, (1, 4))
    assert count(loaded, "jobs WHERE state = 'pending'")
    content(loaded)
    kill_at_random(lambda: start(*command, "--only", "queries"), faults, rng, (30, 50))
    assert 0 < count(loaded, "queries WHERE state = 'done'") < queries
    content(loaded)

    run_command(*command[1:], "--db", loaded)
    assert content(loaded) == undisturbed


def analyse_until_killed(target, task, last_step):
    def insert_then_die(*arguments):
        insert(*arguments)
        if next(steps) == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    insert, steps = outcomes.insert, itertools.count(1)
    outcomes.insert, batches._SECONDS_A_BATCH = insert_then_die, 1e-6
    maodb.connect(target).run(only="weak-points", also=task, workers=1)


def test_killed_analyses(loaded, workload, tmp_path):
    """Each is killed in its turn, and what it leaves pending is finished without being named."""
    load(peaceful := str(tmp_path / "peaceful.db"), workload)
    with maodb.connect(peaceful) as db:
        assert db.run(also=OPTIONAL_TASKS).errors == []
    with maodb.connect(loaded) as db:
        for step, task in enumerate(("weak-points", *OPTIONAL_TASKS), 7):
            process = multiprocessing.get_context("fork").Process(
                target=analyse_until_killed, args=(loaded, task, step)
            )
            process.start()
            process.join()
            assert process.exitcode == -signal.SIGKILL
            assert 0 < db.status()[task]["done"] < GRAPHS
            assert db.run().errors == []
    assert content(loaded) == content(peaceful)


def test_killed_workers(loaded, undisturbed, start, faults):
    faults.set("limit", 10)
    run = start(loaded, "run", "--workers", 2)
    run.reach(lambda: faults.signed("waiting") and len(run.descendants()) == 2)
    for worker in run.descendants():
        worker.kill()
    faults.lift("limit")
    run.finish()
    assert content(loaded) == undisturbed


@pytest.mark.parametrize(("mode", "workers"), [("fast", 1), ("immediate", 2)])
def test_a_server_restart(private_postgres, mode, workers, workload, undisturbed, start, faults):
    target = private_postgres.new_database()
    load(target, workload)
    faults.set("limit", 60)
    run = start(target, "run", "--workers", workers)
    run.reach(lambda: faults.signed("waiting"))
    assert finished(target) and pending(target)
    private_postgres.stop(mode)
    faults.lift("limit")
    private_postgres.start()
    run.finish()
    assert content(target) == undisturbed


def test_a_server_that_stays_away(private_postgres, workload, undisturbed, monkeypatch):
    monkeypatch.setattr("maodb.jobs.runner._RECONNECT_SECONDS", 0.3)
    target = private_postgres.new_database()
    load(target, workload)

    def stop_server(stage, done, total):
        if stage == "queries":
            private_postgres.stop()

    with maodb.connect(target) as db:
        with pytest.raises(maodb.DatabaseError, match="cannot reach the database"):
            db.run(progress=stop_server)
        private_postgres.start()
        assert db.run().decomposed == 0
    assert content(target) == undisturbed
