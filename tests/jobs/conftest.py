import socket

import pytest

import maodb
from scripts.private_postgres import running_server
from tests.jobs.processes import INJECTED, Faults, Program
from tests.jobs.servers import DaskCluster, PrivatePostgres
from tests.jobs.workload import content, load, write_workload


@pytest.fixture(scope="session")
def workload(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workload")
    write_workload(folder)
    return folder


@pytest.fixture(scope="session")
def undisturbed(workload):
    """The content after one process has done the whole workload in peace."""
    target = str(workload / "undisturbed.db")
    load(target, workload)
    with maodb.connect(target) as db:
        assert db.run(workers=1).errors == []
    relations = content(target)
    assert all(relations[name] for name in ("ordering", "graph_cuts", "cuts", "shared"))
    return relations


@pytest.fixture
def loaded(target, workload):
    load(target, workload)
    return target


@pytest.fixture
def loaded_postgres(new_postgres, workload):
    target = new_postgres()
    load(target, workload)
    return target


@pytest.fixture
def faults(tmp_path):
    (tmp_path / "faults").mkdir()
    return Faults(tmp_path / "faults")


@pytest.fixture
def python(tmp_path, faults):
    """Starts Python with the faults installed, and ends whatever is left afterwards."""
    programs = []
    environment = {"PYTHONPATH": str(INJECTED), "FAULTS": str(faults.folder)}

    def start_python(*arguments, prepare=None):
        stem = tmp_path / f"program{len(programs)}"
        programs.append(Program(stem, arguments, environment, prepare))
        return programs[-1]

    yield start_python
    for program in programs:
        program.clean_up()


@pytest.fixture
def start(python):
    """Starts a command on a database."""
    return lambda target, *words, **options: python(
        "-m", "maodb", *words, "--db", target, **options
    )


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    cluster = DaskCluster(tmp_path_factory.mktemp("dask"))
    try:
        cluster.start(workers=2)
        yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def cluster(running_cluster):
    running_cluster.wait_for_workers(2)
    running_cluster.faults.clear()
    yield running_cluster
    running_cluster.faults.clear()


@pytest.fixture(scope="session")
def private_postgres():
    with running_server() as server:
        yield PrivatePostgres(server)


@pytest.fixture
def closed_port():
    """Bound, so that nobody else takes it, but not listening."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]
