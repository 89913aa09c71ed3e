"""Workers that lack maodb, reach another database, are paused, or outnumber the connections."""

import re

import pytest
from distributed import Client
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import maodb
from tests.conftest import plainly, run_command
from tests.jobs.processes import messages, only_error
from tests.jobs.servers import DaskCluster
from tests.jobs.workload import content, finished, load

pytestmark = pytest.mark.slow

# For a real worker whose Python cannot find the package.
WITHOUT_MAODB = """
import sys
class Hiding:
    def find_spec(name, *_):
        if name.partition(".")[0] == "maodb":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Hiding)
"""


@pytest.fixture(scope="module")
def odd_cluster(tmp_path_factory):
    cluster = DaskCluster(tmp_path_factory.mktemp("dask"))
    try:
        cluster.start(workers=0)
        with Client(cluster.address, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def on_worker(odd_cluster):
    """Runs Python on the cluster's one worker, which `worker` names there."""
    if len(odd_cluster.programs) == 1:
        odd_cluster.add_worker("--no-nanny")
    odd_cluster.wait_for_workers(1)
    return lambda code: odd_cluster.client.run(
        lambda dask_worker: exec(f"import os, maodb; {code}", {"worker": dask_worker})
    )


def run_on(cluster, target, *words, status=0):
    return run_command("run", *words, "--scheduler", cluster.address, "--db", target, status=status)


def test_a_worker_without_maodb_is_named_and_lives_on(loaded_postgres, tmp_path, start):
    (tmp_path / "dask").mkdir()
    cluster = DaskCluster(tmp_path / "dask")
    try:
        cluster.start(workers=0)
        run = start(loaded_postgres, "run", "--scheduler", cluster.address)
        with Client(cluster.address, set_as_default=False) as client:
            run.reach(
                lambda: client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
            )
            cluster.add_worker("--no-nanny", "--preload", WITHOUT_MAODB)
            joined_later = only_error(run)
            there_before = run_on(cluster, loaded_postgres, status=1).err
            [address] = client.run(lambda: "alive")
    finally:
        cluster.stop()
    for message in (joined_later, there_before):
        assert f"worker {address} has no maodb; install maodb {maodb.__version__}" in message


def test_a_worker_with_another_version_writes_nothing(loaded_postgres, odd_cluster, on_worker):
    [address] = on_worker("maodb.__version__ = '0.9.0'")
    try:
        message = run_on(odd_cluster, loaded_postgres, status=1).err
    finally:
        on_worker(f"maodb.__version__ = {maodb.__version__!r}")
    assert f"worker {address} has maodb 0.9.0; install maodb {maodb.__version__}" in message
    assert finished(loaded_postgres) == 0


def test_a_worker_that_completes_the_address_to_another_database(
    loaded_postgres, new_postgres, odd_cluster, on_worker, monkeypatch
):
    incomplete = conninfo_to_dict(loaded_postgres)
    name = incomplete.pop("dbname")
    twin = new_postgres(f"TEMPLATE {name}")
    other_name = conninfo_to_dict(twin)["dbname"]
    monkeypatch.setenv("PGDATABASE", name)
    [address] = on_worker(f"os.environ['PGDATABASE'] = {other_name!r}")
    message = run_on(odd_cluster, make_conninfo(**incomplete), status=1).err
    assert re.search(f"worker {address} reaches the database {other_name} .*not .*{name}", message)
    assert finished(loaded_postgres) == finished(twin) == 0


def test_a_run_says_that_it_waits_for_paused_workers(
    loaded_postgres, odd_cluster, on_worker, start
):
    def limit_memory(size):
        on_worker(f"worker.memory_manager.memory_limit = {size}")

    limit_memory(1)
    try:
        run = start(
            loaded_postgres, "run", "--only", "decompose", "--scheduler", odd_cluster.address
        )
        [note] = run.reach(lambda: messages(run))
    finally:
        limit_memory(2**40)
    assert "paused every worker for lack of memory" in note
    assert messages(run.finish()) == [note]


@pytest.mark.parametrize("on_cluster", [False, True])
def test_fewer_workers_are_used_at_the_connection_limit(
    on_cluster, new_postgres, new_role, workload, undisturbed, request, monkeypatch
):
    target = new_postgres()
    role, limited = new_role(target, "CONNECTION LIMIT 2")
    plainly(target, f"CREATE SCHEMA mao AUTHORIZATION {role}")
    monkeypatch.setenv("MAODB_SCHEMA", "mao")  # the cluster's workers do not see it
    load(limited, workload)
    while plainly(target, f"SELECT pid FROM pg_stat_activity WHERE usename = '{role}'"):
        pass
    if on_cluster:
        request.getfixturevalue("on_worker")
        ran = run_on(request.getfixturevalue("odd_cluster"), limited)
    else:
        ran = run_command("run", "--workers", 2, "--db", limited)
    assert ran.err.count("note: using 1 of 2 workers, because of the database's connection") == 1
    assert (
        content(f"{target}{'&' if '?' in target else '?'}options=-csearch_path%3Dmao")
        == undisturbed
    )
