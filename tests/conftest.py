"""Real databases of both kinds, and ways to run the program."""

import gc
import json
import os
import shutil
import sqlite3
import uuid
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url
from typer.testing import CliRunner

import maodb
from maodb.cli.app import app
from maodb.native.build import is_compiled
from scripts.private_postgres import running_server

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real graphs are not beside the code")
needs_compiler = pytest.mark.skipif(not is_compiled(), reason="the kernels are not compiled")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Whatever needs a server or the real graphs is slow, without a mark of its own."""
    for item in items:
        has_server = "postgres_server" in item.fixturenames or "postgresql" in item.name
        if has_server or needs_data.mark in item.iter_markers():
            item.add_marker(pytest.mark.slow)
    gc.freeze()  # or each full collection would walk every module that the tests have imported


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where everything that the tests need should be there, a skip is a failure."""
    report = yield
    if report.skipped and os.environ.get("MAODB_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"{report.longrepr[-1]}; MAODB_NO_SKIPS allows no skip"
    return report


@pytest.fixture(scope="session")
def postgres_server():
    """The URL of a server on which tests may create databases."""
    if given := os.environ.get("MAODB_TEST_POSTGRES"):
        yield given
        return
    with running_server() as server:
        yield server.url


def on_database(server, name):
    return make_url(server).set(database=name).render_as_string(hide_password=False)


@pytest.fixture
def new_role(postgres_server):
    """Makes roles without rights. Given a database's URL, it returns a name and that role's URL."""
    names = []

    def create(target, options=""):
        names.append(f"role_{uuid.uuid4().hex}")
        plainly(postgres_server, f"CREATE USER {names[-1]} PASSWORD 's3cret' {options}")
        url = make_url(target).set(username=names[-1], password="s3cret")
        return names[-1], url.render_as_string(hide_password=False)

    yield create
    for name in names:
        plainly(postgres_server, f"DROP USER {name}")


@pytest.fixture
def new_postgres(postgres_server, new_role):
    """Makes empty databases, and drops them afterwards, before any roles that they mention."""
    names = []
    with psycopg.connect(postgres_server, autocommit=True) as admin:

        def create(options=""):
            names.append(f"maodb_{uuid.uuid4().hex}")
            admin.execute(f"CREATE DATABASE {names[-1]} {options}")
            return on_database(postgres_server, names[-1])

        yield create
        for name in names:
            users = f"pg_stat_activity WHERE datname = '{name}'"
            admin.execute(f"SELECT pg_terminate_backend(pid) FROM {users}")
            admin.execute(f"DROP DATABASE {name}")


@pytest.fixture(params=["sqlite", "postgresql"])
def new_target(request, tmp_path):
    """Makes paths or URLs at which no maodb database exists yet."""
    if request.param == "sqlite":
        return lambda: str(tmp_path / f"{uuid.uuid4().hex}.db")
    return request.getfixturevalue("new_postgres")


@pytest.fixture
def target(new_target):
    return new_target()


@pytest.fixture(scope="session")
def empty_sqlite(tmp_path_factory):
    file = tmp_path_factory.mktemp("template") / "empty.db"
    maodb.connect(file).close()
    return file


@pytest.fixture(scope="session")
def empty_postgres(postgres_server):
    name = f"maodb_{uuid.uuid4().hex}"
    plainly(postgres_server, f"CREATE DATABASE {name}")
    maodb.connect(on_database(postgres_server, name)).close()
    yield name
    plainly(postgres_server, f"DROP DATABASE {name}")


@pytest.fixture
def db(target, request):
    """An unused target gets a copy of an empty database, which is quicker than the migrations."""
    if "://" not in target:
        if not Path(target).exists():
            shutil.copy(request.getfixturevalue("empty_sqlite"), target)
    elif not plainly(target, "SELECT 1 FROM pg_stat_user_tables"):
        name, template = make_url(target).database, request.getfixturevalue("empty_postgres")
        statements = f"DROP DATABASE {name}", f"CREATE DATABASE {name} TEMPLATE {template}"
        plainly(request.getfixturevalue("postgres_server"), *statements)
    with maodb.connect(target) as database:
        yield database


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run_command(*arguments, status=0, stdin=None):
    result = CliRunner().invoke(app, list(map(str, arguments)), stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return Ran(result.exit_code, result.stdout, result.stderr)


@pytest.fixture
def cli(target, tmp_path, monkeypatch):
    """Runs a command in this process, on each kind of database, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MAODB_DB", target)
    return run_command


def plain_connection(target):
    if "://" in str(target):
        return closing(psycopg.connect(target, autocommit=True))
    return closing(sqlite3.connect(target, isolation_level=None))


def plainly(target, *statements):
    """Run statements without maodb, each on its own. Return the last one's rows."""
    with plain_connection(target) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def execute(database, *statements):
    """Change a database behind maodb's back. Return the number of rows that the last one hit."""
    with database._store.writing() as connection:
        return [connection.exec_driver_sql(statement).rowcount for statement in statements][-1]
