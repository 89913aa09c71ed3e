import io
import sqlite3
from contextlib import closing

import pytest
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory

import maodb
from maodb.store import versions
from tests.conftest import ROOT, execute


@pytest.mark.slow
def test_the_migrated_schema_equals_the_declared_one(db, target, monkeypatch):
    monkeypatch.setenv("MAODB_DB", target)
    command.check(Config(ROOT / "alembic.ini", stdout=(out := io.StringIO())))
    assert "No new upgrade operations" in out.getvalue()


def test_the_format_is_the_last_migration():
    config = Config()
    config.set_main_option("script_location", "maodb.migrations:.")
    assert ScriptDirectory.from_config(config).get_heads() == [versions.FORMAT]


def test_a_newer_database_is_refused_and_an_older_one_names_upgrade(db, target, monkeypatch):
    assert maodb.upgrade(target) == (versions.FORMAT, versions.FORMAT)
    with monkeypatch.context() as later:
        later.setattr(versions, "FORMAT", "9998")
        with pytest.raises(maodb.DatabaseError, match="run maodb upgrade"):
            maodb.connect(target)
    execute(db, "UPDATE maodb_version SET version_num = '9999'")
    for attempt in (maodb.connect, maodb.upgrade):
        with pytest.raises(maodb.DatabaseError, match="newer maodb"):
            attempt(target)


def test_a_missing_database_is_created_only_when_asked(target):
    for attempt in (lambda: maodb.connect(target, create=False), lambda: maodb.upgrade(target)) * 2:
        with pytest.raises(maodb.DatabaseError, match="missing"):
            attempt()


def test_other_files_are_left_as_they_are(tmp_path):
    (tmp_path / "notes.txt").write_text("not a database, " * 100)
    for name, table in (("other.db", "links"), ("clash.db", "edges")):
        with closing(sqlite3.connect(tmp_path / name)) as other:
            other.execute(f"CREATE TABLE {table} (a, b)")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for file in before:
        with pytest.raises(maodb.DatabaseError, match="not a maodb database"):
            maodb.connect(file)
    with pytest.raises(maodb.DatabaseError, match="already has a table 'edges'"):
        maodb.connect(tmp_path / "clash.db", adopt=True)
    with pytest.raises(maodb.DatabaseError, match="cannot be opened"):
        maodb.connect(tmp_path / "no folder" / "mao.db")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    with maodb.connect(tmp_path / "other.db", adopt=True) as db:
        assert db.sql("SELECT * FROM links") == db.graphs() == []
