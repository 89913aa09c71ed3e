"""Runs on a Dask cluster of two workers."""

import json
import os
import signal

import pytest
from distributed import Client

import maodb
from tests.conftest import run_command
from tests.jobs.processes import messages, only_error, wait_until
from tests.jobs.servers import PASSWORD_PARTS, DaskCluster
from tests.jobs.workload import GRAPHS, QUERIES_A_GRAPH, content, finished, load, pending

pytestmark = pytest.mark.slow


def tasks_of(client):
    """The names and arguments that the scheduler holds, as its pages and logs would print them."""
    return client.run_on_scheduler(
        lambda dask_scheduler: "".join(
            f"{key} {task.run_spec!r}" for key, task in dask_scheduler.tasks.items()
        )
    )


def test_the_content_is_that_of_one_process(loaded_postgres, cluster, undisturbed, start, faults):
    cluster.faults.set("limit", 1)
    run = start(loaded_postgres, "run", "--scheduler", cluster.address, "--json")
    run.reach(lambda: len(set(cluster.faults.signed("waiting"))) == 2)
    cluster.faults.lift("limit")
    report = json.loads(run.finish().out)
    assert (report["decomposed"], report["measured"]) == (GRAPHS, GRAPHS)
    assert report["answered"] == GRAPHS * QUERIES_A_GRAPH
    assert faults.signed("steps") == [], "only the workers write"
    assert messages(run) == []
    assert content(loaded_postgres) == undisturbed


def test_a_killed_worker(loaded_postgres, cluster, undisturbed, start):
    cluster.faults.set("limit", 60)
    run = start(loaded_postgres, "run", "--scheduler", cluster.address)
    os.kill(run.reach(lambda: cluster.faults.signed("waiting"))[0], signal.SIGKILL)
    cluster.faults.lift("limit")
    run.finish()
    assert content(loaded_postgres) == undisturbed


def test_a_graph_that_kills_its_worker_fails_alone(loaded_postgres, cluster, undisturbed):
    cluster.faults.set("graph", "g05")
    with maodb.connect(loaded_postgres) as db:
        report = db.run(only="decompose", scheduler=cluster.address)
        assert (report.decomposed, report.failed) == (GRAPHS - 1, 1)
        assert report.errors[0].startswith("decompose of nets/g05: its worker died")
        assert 2 <= len(cluster.faults.signed("deaths")) <= 5
        cluster.faults.lift("graph")
        assert db.run(scheduler=cluster.address, retry_failed=True).decomposed == 1
    assert content(loaded_postgres) == undisturbed


def test_ctrl_c(loaded_postgres, cluster, undisturbed, start):
    cluster.faults.set("limit", 60)
    run = start(loaded_postgres, "run", "--scheduler", cluster.address)
    run.reach(lambda: cluster.faults.signed("waiting"))
    before = finished(loaded_postgres)
    assert run.press_ctrl_c().err.endswith("goes on from there\n")
    assert finished(loaded_postgres) >= before > 0
    assert pending(loaded_postgres)
    cluster.faults.lift("limit")
    run_command("run", "--scheduler", cluster.address, "--db", loaded_postgres)
    assert content(loaded_postgres) == undisturbed


def test_a_server_restart(private_postgres, cluster, workload, undisturbed, start):
    target = private_postgres.new_database()
    load(target, workload)
    cluster.faults.set("limit", 60)
    run = start(target, "run", "--scheduler", cluster.address)
    run.reach(lambda: cluster.faults.signed("waiting"))
    private_postgres.stop("immediate")
    cluster.faults.lift("limit")
    private_postgres.start()
    run.finish()
    assert content(target) == undisturbed
    assert not any(part in run.out + run.err + cluster.logs() for part in PASSWORD_PARTS)


@pytest.mark.parametrize("in_query", [False, True])
def test_the_password_stays_out_of_logs_and_tasks(
    private_postgres, in_query, cluster, workload, start
):
    load(private_postgres.new_database(), workload)
    cluster.faults.set("limit", 1)
    run = start(private_postgres.url(in_query=in_query), "run", "--scheduler", cluster.address)
    run.reach(lambda: cluster.faults.signed("waiting"))
    with Client(cluster.address, set_as_default=False) as client:
        tasks = run.reach(lambda: tasks_of(client))
    assert "maodb-" in tasks
    # The faults now raise, and Dask logs a task that raises together with its arguments.
    logged = cluster.logs().count("Compute Failed")
    cluster.faults.set("limit", "no number")
    assert "the cluster failed" in only_error(run)
    wait_until(lambda: cluster.logs().count("Compute Failed") > logged)
    assert not any(part in run.err + tasks + cluster.logs() for part in PASSWORD_PARTS)


@pytest.fixture
def impatient(python):
    """Starts `run` with one of its waiting times shortened."""

    def start_run(setting, *arguments):
        script = f"import maodb.cli, maodb.jobs.cluster as c; c.{setting}; maodb.cli.main()"
        return python("-c", script, "run", *arguments)

    return start_run


@pytest.mark.parametrize("scheme", ["tcp", "mistyped"])
def test_an_unreachable_scheduler(loaded_postgres, scheme, closed_port, impatient):
    address = f"{scheme}://127.0.0.1:{closed_port}"
    run = impatient("_CONNECT_SECONDS = 0.5", "--scheduler", address, "--db", loaded_postgres)
    assert f"cannot reach a Dask scheduler at {address}" in only_error(run)
    assert run.err.count("\n") == 1


@pytest.fixture
def lone_scheduler(tmp_path):
    (tmp_path / "dask").mkdir()
    cluster = DaskCluster(tmp_path / "dask")
    try:
        cluster.start(workers=0)
        yield cluster
    finally:
        cluster.stop()


def test_a_scheduler_without_workers_that_then_dies(loaded_postgres, lone_scheduler, impatient):
    address = lone_scheduler.address
    run = impatient(
        "_WAIT_FOR_WORKERS_SECONDS = 0", "--scheduler", address, "--db", loaded_postgres
    )
    assert f"no workers; start one: dask worker {address}" in only_error(run)

    command = "--only", "connectivity", "--scheduler", address, "--db", loaded_postgres
    run = impatient("_CONNECT_SECONDS = 4", *command)
    with Client(address, set_as_default=False) as client:
        run.reach(lambda: "maodb-connectivity" in tasks_of(client))
    lone_scheduler.stop()
    assert "cannot reach a Dask scheduler" in only_error(run)
    assert "distributed" not in run.err
    assert finished(loaded_postgres) == 0
