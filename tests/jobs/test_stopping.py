"""Ctrl-C, and a parent that is killed while its workers compute."""

import signal
from contextlib import suppress

import numpy as np
import psutil
import pytest

import maodb
from tests.jobs.processes import is_gone, messages, wait_until
from tests.jobs.workload import content, count, finished, pending

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def hard_graph(tmp_path_factory):
    """A database whose one pending job, the connectivity of a dense graph, takes many seconds."""
    target = str(tmp_path_factory.mktemp("hard") / "mao.db")
    n, reach = 1500, 200
    u = np.repeat(np.arange(n), reach)
    edges = np.column_stack((u, (u + np.tile(np.arange(1, reach + 1), n)) % n))
    with maodb.connect(target) as db:
        db.add("dense", maodb.Graph.from_edges(edges))
        db.run(only="decompose")
        db.run(only="weak-points")
    return target


@pytest.fixture
def is_deep_in_work(python):
    """Tells whether a process has used clearly more processor time than starting takes."""
    script = "import os, maodb.cli.app, maodb.api.stored_graph, maodb.jobs.runner\n"
    starting = float(python("-c", script + "print(os.times().user)").finish().out)
    return lambda process: process.cpu_times().user > 1.5 * starting + 0.5


def work_until_gone(process):
    """The processor time that it uses from now on. A busy machine does not add to that."""
    readings = []

    def has_ended():
        with suppress(psutil.NoSuchProcess):
            readings.append(process.cpu_times().user)
        return is_gone(process)

    wait_until(has_ended)
    return readings[-1] - readings[0] if readings else 0


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_keeps_finished_work(loaded, workers, undisturbed, start, faults):
    faults.set("limit", 60)
    run = start(loaded, "run", "--workers", workers)
    run.reach(lambda: faults.signed("waiting"))
    before = finished(loaded)
    run.press_ctrl_c()
    assert all(map(is_gone, run.descendants()))
    assert len(run.descendants()) == (workers if workers > 1 else 0)
    assert [line.partition(";")[0] for line in messages(run)] == ["note: interrupted"]
    assert finished(loaded) >= before > 0
    assert pending(loaded)
    with maodb.connect(loaded) as db:
        db.run()
    assert content(loaded) == undisturbed


@pytest.mark.parametrize("command", [("connectivity", "dense"), ("run",)])
def test_ctrl_c_inside_a_long_computation(hard_graph, command, start, is_deep_in_work):
    program = start(hard_graph, *command)
    process = psutil.Process(program.process.pid)
    program.reach(lambda: is_deep_in_work(process))
    process.send_signal(signal.SIGINT)
    assert work_until_gone(process) < 3
    program.finish(130)
    assert count(hard_graph, "jobs WHERE state = 'pending'") == 1


def test_a_busy_worker_ends_with_its_killed_parent(hard_graph, start, is_deep_in_work):
    run = start(hard_graph, "run", "--workers", 2)
    [worker] = run.reach(run.descendants)
    run.reach(lambda: is_deep_in_work(worker))
    run.process.kill()
    assert work_until_gone(worker) < 3
    assert messages(run) == []
