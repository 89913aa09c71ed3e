"""Databases that are full, read-only, unreachable or guarded by a password."""

import resource
import traceback
from pathlib import Path

import numpy as np
import pytest

import maodb
from maodb.store.location import Location
from tests.conftest import plain_connection, run_command
from tests.jobs.processes import only_error
from tests.jobs.servers import PASSWORD_PARTS
from tests.jobs.workload import content, finished, load, pending

pytestmark = pytest.mark.slow


def write_ring(file, n):
    np.savetxt(file, np.column_stack((np.arange(n), np.roll(np.arange(n), 1))), "%d")
    return file


def refused(target, *command):
    """The one line that a command fails with."""
    ran = run_command(*command, "--db", target, status=1)
    assert ran.out == ""
    [line] = ran.err.splitlines()
    return line


def test_a_full_disk_under_sqlite(tmp_path, workload, undisturbed, start):
    target = str(tmp_path / "mao.db")
    load(target, workload)
    before, size = content(target), Path(target).stat().st_size

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    ring = write_ring(tmp_path / "ring.txt", 20_000)
    assert "disk is full" in only_error(start(target, "import", ring, prepare=limit_files))
    assert content(target) == before

    run = start(target, "run", "--workers", 2, prepare=limit_files)
    assert "disk is full" in only_error(run)
    assert finished(target) and pending(target)
    run_command("run", "--db", target)
    assert content(target) == undisturbed


def test_a_full_disk_under_postgresql(private_postgres, tmp_path, workload):
    target = private_postgres.new_database()
    load(target, workload)
    run_command("submit", "--all-pairs", "--db", target)
    before = content(target)
    private_postgres.stop()
    private_postgres.start(largest_file=1 << 20)
    try:
        assert "disk is full" in refused(target, "import", write_ring(tmp_path / "r.txt", 30_000))
        assert content(target) == before
        assert "disk is full" in refused(target, "run", "--workers", 1)
        assert finished(target) and pending(target)
    finally:
        private_postgres.stop()
        private_postgres.start()
    run_command("run", "--db", target)
    assert pending(target) == 0
    content(target)


def test_a_read_only_database(loaded, tmp_path):
    before = content(loaded)
    read_only = f"sqlite:///file:{loaded}?mode=ro&uri=true"
    if "://" in loaded:
        read_only = loaded
        with plain_connection(loaded) as connection:
            name = connection.info.dbname
            connection.execute(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    for command in (
        ("run",),
        ("run", "--workers", 2),
        ("import", write_ring(tmp_path / "ring.txt", 5)),
        ("submit", "--all-pairs"),
        ("paths", "g00", "v0", "v1"),
        ("delete", "g00"),
    ):
        assert "is read-only" in refused(read_only, *command)
    assert run_command("verify", "--json", "--db", read_only).json["ok"]
    assert content(loaded) == before


def test_an_unreachable_database(closed_port, start):
    run = start(f"postgresql://me:s3cret@127.0.0.1:{closed_port}/graphs", "run")
    line = only_error(run)
    assert f"cannot reach the database postgresql://me:***@127.0.0.1:{closed_port}/graphs" in line
    assert run.err == line + "\n"
    assert "s3cret" not in line


@pytest.mark.parametrize("in_query", [False, True])
def test_the_password_is_never_shown(private_postgres, in_query, workload, start):
    private_postgres.new_database()
    right = private_postgres.url(in_query=in_query)
    wrong = private_postgres.url("wrong@horse/b%ttery", in_query)
    shown = [refused(wrong, "run"), refused(right, "status")]
    assert "password authentication failed" in shown[0]
    assert "is missing" in shown[1]
    with pytest.raises(maodb.DatabaseError) as caught:
        maodb.connect(wrong)
    shown += traceback.format_exception(caught.value)

    run = start(right, "run", workload / "nets", "--workers", 2).finish()
    shown += run.out, run.err, refused(right, "sql", "SELECT nothing")
    with maodb.connect(right) as db:
        shown.append(repr(db))
    assert not any(part in "".join(shown) for part in PASSWORD_PARTS)


@pytest.mark.parametrize(
    "text",
    [
        "postgresql://me:s3cret@horse@127.0.0.1/graphs",
        "postgresql://me:s3cret/horse@127.0.0.1/graphs",
        "postgresql://me:s3cret@horse?ttery@127.0.0.1/graphs",
        "postgresql://me:s3cret@horse/ttery@127.0.0.1/graphs",
        "postgresql://me:s3cret",
        "postgresql:/me:s3cret@127.0.0.1/graphs",
        "postgresql//me:s3cret@127.0.0.1/graphs",
        "postgresql://127.0.0.1:5/graphs?user=me&password=s3cret@horse",
        "postgresql://me@127.0.0.1/graphs?PASSWORD=s3cret",
        "postgresql://me@127.0.0.1/graphs?sslpassword=s3cret",
        "postgresql://me@127.0.0.1/graphs&password=s3cret",
        "host=127.0.0.1 password=s3cret",
        "host=127.0.0.1 password = s3cret horse",
        "host=127.0.0.1 password='s3cret horse",
        "host=127.0.0.1,password=s3cret",
        "host=127.0.0.1 user= password=s3cret",
        "host=127.0.0.1 sslpassword=s3cret",
        "postgresql://me:s3cret@horse@127.0.0.1:1,127.0.0.1:2/graphs",
        "postgresql://me:12/s3cret@127.0.0.1/graphs",
        "postgresql://me:12?s3cret=horse@127.0.0.1/graphs",
    ],
)
def test_a_mistyped_url_does_not_show_its_password(text):
    try:
        shown = repr(Location.of(text))
    except maodb.DatabaseError as error:
        shown = str(error)
    assert not any(part in shown for part in PASSWORD_PARTS)
