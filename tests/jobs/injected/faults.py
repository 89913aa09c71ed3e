"""Faults for the processes under test, steered by the files in the folder $FAULTS.

A step is one bulk insert, so it always lies inside a transaction that is not yet committed.

    steps     grows by a line at each step
    limit     once there are so many steps, every process waits at its next one
    waiting   the ids of the processes that have had to wait
    graph     a process that loads the graph of this name is killed
    query     a process that reads the query of this id is killed
    start     a worker is killed before it is ready
    deaths    grows by a line at each of these kills
"""

import os
import signal
import sys
import time
from pathlib import Path

FOLDER = Path(os.environ["FAULTS"])


def _read(name):
    try:
        return (FOLDER / name).read_text()
    except FileNotFoundError:
        return ""


def _sign(name):
    with (FOLDER / name).open("a") as file:
        file.write(f"{os.getpid()}\n")


def _die():
    _sign("deaths")
    os.kill(os.getpid(), signal.SIGKILL)


def _is_held():
    limit = _read("limit")
    return limit and _read("steps").count("\n") >= int(limit)


def step(_=None):
    _sign("steps")
    if _is_held():
        _sign("waiting")
    while _is_held():
        time.sleep(0.01)


def _check_graphs(graphs):
    if _read("graph") in {record.name for record in graphs.records}:
        _die()


def _check_queries(rows):
    if _read("query") in map(str, rows):
        _die()


def _follow(module, name, action):
    original = getattr(module, name)

    def followed(*arguments):
        result = original(*arguments)
        action(result)
        return result

    setattr(module, name, followed)


def install():
    if _read("start") and "-c" in sys.orig_argv:
        _die()
    # Each function is replaced before any other module imports it by name.
    from maodb.store import bulk

    _follow(bulk, "insert", step)
    from maodb.store import graph_batch, queries

    _follow(graph_batch, "load_graphs", _check_graphs)
    _follow(queries, "read_queries", _check_queries)


def shrink_batches():
    """So that little work is still many transactions."""
    from maodb.jobs import batches, importing

    assert batches._SECONDS_A_BATCH and importing._ROWS_A_BATCH
    batches._SECONDS_A_BATCH = 0.0002
    importing._ROWS_A_BATCH = 200


def dask_setup(worker):
    install()
