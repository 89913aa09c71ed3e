"""Upgrades keep everything, whatever the migration does and wherever it is killed."""

import io
import multiprocessing
import os
import re
import shutil
import signal
from pathlib import Path

import pytest
import sqlalchemy
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

import maodb
from maodb.store import versions
from tests.conftest import EXAMPLES, ROOT, plain_connection, plainly, run_command
from tests.releases.test_releases import unpacked

FIRST_RELEASE = ROOT / "tests" / "releases" / "1.0.0"
SECOND_RELEASE = FIRST_RELEASE.with_name("1.1.0")
REBUILD = """
with op.batch_alter_table("maodb_graph", recreate="always") as graph:
    graph.add_column(sa.Column("added", sa.Integer))
"""


def restore(target, release=FIRST_RELEASE):
    """The sample database of a release."""
    if "://" not in target:
        Path(target).write_bytes(unpacked(release, "sample.sqlite"))
        return
    dump = unpacked(release, "sample.postgresql").decode()
    plainly(target, re.sub(r"(?m)^(\\|SET transaction_timeout).*", "", dump))


def everything(target):
    """The rows of every table, and the names of the views."""
    names = "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view')"
    if "://" in str(target):
        names = "SELECT table_name, table_type FROM information_schema.tables "
        names += "WHERE table_schema = 'public'"
    with plain_connection(target) as connection:
        return {
            name: kind.lower() == "view"
            or sorted(connection.execute(f"SELECT * FROM {name}").fetchall(), key=repr)
            for name, kind in connection.execute(names).fetchall()
        }


@pytest.fixture
def released(target):
    restore(target)
    return target


@pytest.fixture
def filled_file(tmp_path):
    with maodb.connect(tmp_path / "mao.db") as db:
        db.import_files(EXAMPLES / "backbone.gml")
        db.run()
    return tmp_path / "mao.db"


@pytest.fixture
def add_migration(tmp_path, monkeypatch):
    def add(body):
        folder = shutil.copytree(ROOT / "migrations", tmp_path / "migrations")
        (folder / "versions" / "v9000.py").write_text(
            f"import sqlalchemy as sa\nfrom alembic import op\nrevision = '9000'\n"
            f"down_revision = {versions.FORMAT!r}\ndef upgrade():\n    exec({body!r})\n"
        )
        monkeypatch.setattr(versions, "_SCRIPTS", str(folder))
        monkeypatch.setattr(versions, "FORMAT", "9000")

    return add


@pytest.mark.parametrize("by_engine", [False, True])
@pytest.mark.slow
def test_rebuilding_a_parent_table_keeps_every_row(filled_file, add_migration, by_engine):
    plainly(
        filled_file,
        "CREATE TABLE mine (graph_id REFERENCES maodb_graph ON DELETE CASCADE)",
        "INSERT INTO mine VALUES (1), (99)",
        "CREATE VIEW my_names AS SELECT graph FROM graphs",
        "CREATE UNIQUE INDEX my_index ON maodb_graph (source)",
        "CREATE TRIGGER my_trigger AFTER DELETE ON maodb_graph BEGIN SELECT 1; END",
    )
    before = everything(filled_file)
    add_migration(REBUILD)
    engine = sqlalchemy.create_engine(f"sqlite:///{filled_file}")
    sqlalchemy.event.listen(engine, "connect", lambda c, _: c.execute("PRAGMA foreign_keys = ON"))
    maodb.upgrade(engine if by_engine else filled_file)
    before["maodb_graph"] = [(*row, None) for row in before["maodb_graph"]]
    assert everything(filled_file) == before | {"maodb_version": [("9000",)]}
    assert plainly(filled_file, "SELECT * FROM my_names") == [("backbone",)]
    assert len(plainly(filled_file, "SELECT 1 FROM sqlite_master WHERE name GLOB 'my_*'")) == 3
    with engine.connect() as connection:
        assert connection.exec_driver_sql("PRAGMA foreign_keys").scalar() == 1
    engine.dispose()


def test_a_migration_that_would_orphan_rows_is_undone(filled_file, add_migration):
    plainly(filled_file, "INSERT INTO maodb_job VALUES (1, 'cut-tree', 'pending', NULL, NULL)")
    before = everything(filled_file)
    add_migration("op.execute('DELETE FROM maodb_graph')")
    with pytest.raises(maodb.DatabaseError, match="left as it was"):
        maodb.upgrade(filled_file)
    assert everything(filled_file) == before


def upgrade_until(target, last_step):
    def die(activity, step, total):
        if step == last_step:
            os.kill(os.getpid(), signal.SIGKILL)

    maodb.upgrade(target, progress=die)


@pytest.mark.slow
@pytest.mark.parametrize("release", [FIRST_RELEASE, SECOND_RELEASE], ids=lambda own: own.name)
def test_an_upgrade_killed_at_any_step_leaves_the_old_format_whole(target, release):
    restore(released := target, release)
    before = everything(released)
    for step in range(1, 1000, 29):
        process = multiprocessing.get_context("fork").Process(
            target=upgrade_until, args=(released, step)
        )
        process.start()
        process.join()
        if process.exitcode == 0:
            break
        assert process.exitcode == -signal.SIGKILL
        assert everything(released) == before
    assert step > 10
    with maodb.connect(released) as db:
        assert db.verify().problems == []


def add_own_relations(target):
    plainly(
        target,
        "CREATE TABLE risks AS SELECT 'flood' AS risk",
        "CREATE TABLE mao_shared AS SELECT 1 AS one",
        "CREATE INDEX shared ON risks (risk)",
        "CREATE VIEW Components AS SELECT 1 AS one",
    )


def assert_relations_gave_way(target, messages):
    for taken, name in (("risks", "mao_risks"), ("shared", "mao_mao_shared")):
        assert f"your own {taken} is left alone, and maodb's relation is named {name}" in messages
        assert plainly(target, f"SELECT * FROM {name}") == []
    assert plainly(target, "SELECT * FROM risks, components") == [("flood", 1)]
    assert plainly(target, "SELECT graph_id FROM mao_components") == []


def test_an_upgrade_keeps_the_users_tables_and_views(released):
    add_own_relations(released)
    views = "SELECT q.graph, e.u, j.task FROM queries q, edges e, jobs j, vertices, graphs, paths"
    plainly(released, f"CREATE VIEW mine AS {views} LIMIT 1")
    assert_relations_gave_way(released, run_command("upgrade", "--db", released).err)
    assert len(plainly(released, "SELECT * FROM mine")) == 1
    with maodb.connect(released) as db:
        assert db.graph("backbone").weak_points() is not None
        assert db.verify().problems == []


def test_a_new_database_gives_way_to_the_users_tables_too(target, caplog):
    add_own_relations(target)
    maodb.connect(target, adopt=True).close()
    assert_relations_gave_way(target, caplog.text)


def test_the_printed_statements_do_what_the_upgrade_does(released, new_target):
    twin = new_target()
    restore(twin)
    for target in (released, twin):
        add_own_relations(target)
    before = everything(released)
    script = run_command("upgrade", "--sql", "--db", released).out
    assert everything(released) == before
    with plain_connection(released) as connection:
        getattr(connection, "executescript", connection.execute)(script)
    maodb.upgrade(twin)
    assert everything(released) == everything(twin) != before
    assert "up to date" in run_command("upgrade", "--sql", "--db", released).out


@pytest.mark.slow
def test_rights_outlast_an_upgrade_and_reach_what_it_adds(new_postgres, new_role):
    target = new_postgres()
    (owner, as_owner), (reader, as_reader) = new_role(target), new_role(target)
    plainly(target, f"GRANT ALL ON SCHEMA public TO {owner}")
    restore(as_owner)
    plainly(as_owner, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {reader}")
    plainly(as_owner, f"REVOKE SELECT ON cuts FROM {reader}", "CREATE TABLE risks (secret text)")
    maodb.upgrade(target)  # by the administrator
    relations = "pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v')"
    assert plainly(target, f"SELECT DISTINCT relowner::regrole::text FROM {relations}") == [
        (owner,)
    ]
    closed = f"SELECT relname FROM {relations} AND NOT has_table_privilege(oid, 'SELECT')"
    assert sorted(plainly(as_reader, closed)) == [("cuts",), ("risks",)]
    with maodb.connect(as_reader, read_only=True) as db:
        assert db.verify().problems == []


def test_the_alembic_command_works_in_a_checkout(released, monkeypatch):
    def run(*words):
        config = Config(ROOT / "alembic.ini", stdout=(out := io.StringIO()))
        getattr(command, words[0])(config, *words[1:])
        return out.getvalue()

    monkeypatch.setenv("MAODB_DB", released)
    plainly(released, "CREATE TABLE mine (x integer)")
    assert run("current") == "0001\n"
    assert "<base> -> 0001" in run("history")
    run("upgrade", "head")
    assert run("current") == f"{versions.FORMAT} (head)\n"
    assert "No new upgrade operations" in run("check")
    plainly(released, "ALTER TABLE maodb_graph ADD COLUMN stray integer")
    with pytest.raises(CommandError, match="stray"):
        run("check")


def test_what_users_built_on_the_second_release_survives(target):
    restore(target, SECOND_RELEASE)
    # As if the user had had a table `risks` when that relation was added.
    if "://" in target:
        plainly(target, "ALTER VIEW risks RENAME TO mao_risks")
    else:
        [(view,)] = plainly(target, "SELECT sql FROM sqlite_master WHERE name = 'risks'")
        plainly(target, "DROP VIEW risks", view.replace("risks", "mao_risks", 1))
    plainly(
        target,
        "CREATE TABLE risks AS SELECT 'flood' AS risk",
        "CREATE TABLE graph_summary AS SELECT 1 AS one",
        "CREATE VIEW mine AS SELECT risk, u FROM mao_risks JOIN edges USING (graph_id, edge)",
        "CREATE TABLE remarks (query_id bigint REFERENCES maodb_query ON DELETE CASCADE)",
        "INSERT INTO remarks VALUES (6)",
        "CREATE INDEX my_labels ON maodb_vertex (label)",
    )
    before = sorted(plainly(target, "SELECT * FROM mine"))
    assert "mao_graph_summary" in run_command("upgrade", "--db", target).err
    assert sorted(plainly(target, "SELECT * FROM mine")) == before and len(before) == 3
    assert plainly(target, "SELECT * FROM risks, graph_summary, remarks") == [("flood", 1, 6)]
    plainly(target, "DROP INDEX my_labels")
    with maodb.connect(target) as db:
        db.run()
        assert len(db.sql("SELECT * FROM mao_graph_summary")) == 4
        db.delete("backbone")
    assert plainly(target, "SELECT * FROM remarks") == []


def test_an_index_on_a_column_that_has_gone_stops_the_upgrade(target):
    restore(target, SECOND_RELEASE)
    plainly(target, "CREATE INDEX my_lists ON maodb_ordering (left_edges)")
    before = everything(target)
    with pytest.raises(maodb.DatabaseError, match=r"my_lists.*left as it was"):
        maodb.upgrade(target)
    assert everything(target) == before
