"""SQLite files that we may not write, and what a commit promises."""

import ctypes
import json
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest
import sqlalchemy

import maodb
from maodb import Graph
from maodb.store.backends.base import driver_of
from tests.conftest import plainly

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
READER = """
import json, sys, maodb
db = maodb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for line in sys.stdin:
    try:
        print(json.dumps(eval(line)), flush=True)
    except maodb.Error as error:
        print(json.dumps(str(error)), flush=True)
db.close()
"""


def obey_permissions():
    """Root gives up its power to write any file, for the program that it starts next."""
    drop_capability, override_permissions = 24, 1
    if os.geteuid() == 0:
        assert ctypes.CDLL(None).prctl(drop_capability, override_permissions, 0, 0, 0) == 0


class Share:
    """A file whose folder, or which itself, is read-only but for the moments its owner writes."""

    def __init__(self, folder):
        self.file, self.scratch = folder / "share" / "mao.db", folder / "scratch"
        self.file.parent.mkdir()
        self.scratch.mkdir()
        self.closed = self.file.parent
        self.reader = None
        self.write(lambda: maodb.connect(self.file).close())

    def write(self, change):
        self.closed.chmod(0o755)
        result = change()
        self.closed.chmod(0o555)
        return result

    def start_reader(self, read_only=True):
        self.reader = subprocess.Popen(
            [sys.executable, "-c", READER, self.file, str(read_only)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"TMPDIR": str(self.scratch)},
            preexec_fn=obey_permissions,
        )

    def read(self, expression):
        print(expression, file=self.reader.stdin, flush=True)
        return json.loads(self.reader.stdout.readline())


@pytest.fixture
def share(tmp_path):
    share = Share(tmp_path)
    yield share
    share.closed.chmod(0o755)
    share.reader.communicate()
    assert (share.reader.returncode, list(share.scratch.iterdir())) == (0, [])


def add_ring(file, name):
    with maodb.connect(file) as db:
        db.add(name, Graph.from_edges(RING))


@pytest.mark.slow
def test_a_reader_sees_one_state_while_the_owner_writes(share):
    numbers = "WITH RECURSIVE n (i) AS (SELECT 1 UNION SELECT i + 1 FROM n LIMIT 5000)"
    fill = f"CREATE TABLE t AS {numbers} SELECT 1 AS x, zeroblob(200) AS padding FROM n"
    share.write(lambda: plainly(share.file, fill))
    share.start_reader()
    opening = "(rows := (stream := db.sql_stream('SELECT x FROM t')).__enter__()[1]) and next(rows)"
    assert share.read(opening) == [1]
    share.write(lambda: plainly(share.file, "UPDATE t SET x = 2, padding = NULL", "VACUUM"))
    assert share.read("sum(x for (x,) in rows)") == 4999
    share.read("stream.__exit__(None, None, None)")
    assert share.read("db.sql('SELECT sum(x) AS x FROM t')") == [{"x": 10_000}]

    with share.write(lambda: maodb.connect(share.file)) as owner:
        owner.add("g", Graph.from_edges(RING))
        assert share.read("db.graph('g').n_edges") == 4
        assert share.read("db.graph('g').paths('a', 'c').to_dict()['n_paths']") == 2


@pytest.mark.slow
def test_a_reader_leaves_nothing_that_would_lock_the_owner_out(share):
    share.closed.chmod(0o755)
    share.closed = share.file
    share.write(lambda: add_ring(share.file, "g"))
    share.start_reader(read_only=False)
    assert share.read("len(db.graphs())") == 1
    assert "is read-only" in share.read("db.delete('g')")
    assert (list(share.file.parent.iterdir()), list(share.scratch.iterdir())) == ([share.file], [])


@pytest.mark.slow
def test_a_log_that_a_crash_has_left_is_read_too(share, tmp_path):
    def copy_without_closing():
        for ending in ("", "-wal"):
            subprocess.run(
                ["cp", f"{tmp_path}/live.db{ending}", f"{share.file}{ending}"], check=True
            )

    shutil.copy(share.file, tmp_path / "live.db")
    with maodb.connect(tmp_path / "live.db") as live:
        live.add("g", Graph.from_edges(RING))
        share.write(copy_without_closing)
    share.start_reader()
    assert share.read("len(db.graphs())") == 1


def test_imports_and_submissions_wait_for_the_disk(tmp_path):
    with maodb.connect(tmp_path / "mao.db") as db:
        with db._store.reading() as connection:
            driver = driver_of(connection)
        said = []
        driver.set_trace_callback(said.append)

        def syncing_of(call):
            """The level in force at its first writing transaction."""
            said.clear()
            call()
            before = said[: said.index("BEGIN IMMEDIATE")]
            return [line.split()[-1] for line in before if line.startswith("PRAGMA synchronous =")]

        assert syncing_of(lambda: db.add("g", Graph.from_edges(RING))) == ["EXTRA"]
        assert syncing_of(lambda: db.submit([("a", "b")], graph="g")) == ["EXTRA"]
        assert syncing_of(db.submit_all_pairs) == ["EXTRA"]
        assert syncing_of(db.run) == []
        assert driver.execute("PRAGMA synchronous").fetchone() == (1,)


@pytest.mark.slow
def test_a_database_in_memory_outlasts_a_ctrl_c():
    def interrupt(*_):
        raise KeyboardInterrupt

    with maodb.connect(":memory:") as db:
        db.add("g", Graph.from_edges(RING))
        with pytest.raises(KeyboardInterrupt), db._store.writing() as connection:
            connection.exec_driver_sql("DELETE FROM maodb_edge")
            sqlalchemy.event.listen(connection.engine, "do_execute", interrupt, once=True)
            connection.exec_driver_sql("SELECT 1")
        assert len(db.sql("SELECT * FROM edges")) == 4


def test_an_old_sqlite_is_refused(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    with pytest.raises(maodb.DatabaseError, match=r"needs 3\.36 or later"):
        maodb.connect(":memory:")


def test_sqlite_has_no_schemas():
    with pytest.raises(maodb.InputError, match="no schemas"):
        maodb.connect(":memory:", schema="mao")


def test_read_only_creates_nothing(tmp_path):
    with pytest.raises(maodb.DatabaseError, match="missing"):
        maodb.connect(tmp_path / "mao.db", read_only=True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
def test_a_second_connection_leaves_a_reader_its_lock(share):
    """Without a write-ahead log, that lock is all that keeps a writer out."""

    def fill():
        with maodb.connect(share.file) as db:
            db.add("ring", Graph.from_edges(RING))
        plainly(share.file, "PRAGMA journal_mode = DELETE")

    share.write(fill)
    share.start_reader()
    assert share.read("(stream := db.sql_stream('SELECT * FROM edges')).__enter__()[0][0]")
    assert share.read("maodb.connect(sys.argv[1], read_only=True).close()") is None
    assert share.read("__import__('gc').collect()") >= 0
    owner = sqlite3.connect(share.file, timeout=0, isolation_level=None)
    with pytest.raises(sqlite3.OperationalError, match="locked"):
        share.write(lambda: owner.execute("BEGIN EXCLUSIVE"))
    owner.close()
