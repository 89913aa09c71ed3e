"""PostgreSQL as it is set up at work: schemas, addresses, encodings, settings and roles."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest
import sqlalchemy
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import maodb
from maodb import Graph
from maodb.store.backends import postgresql
from maodb.store.failures import ContentionError
from maodb.store.location import Location
from tests.conftest import EXAMPLES, plain_connection, plainly, run_command

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
PLAIN_LOCALE = "LC_COLLATE 'C' LC_CTYPE 'C' TEMPLATE template0"


@pytest.fixture
def target(new_postgres):
    return new_postgres()


def configure(target, *settings):
    name = conninfo_to_dict(target)["dbname"]
    plainly(target, *(f"ALTER DATABASE {name} SET {setting}" for setting in settings))


def schemas_of_maodb(target):
    tables = "SELECT DISTINCT schemaname FROM pg_tables WHERE tablename LIKE 'maodb%' ORDER BY 1"
    return [name for (name,) in plainly(target, tables)]


def test_one_schema_serves_for_reading_and_writing(db, target):
    db.add("g", Graph.from_edges(RING))
    plainly(target, "CREATE SCHEMA ada")
    configure(target, "search_path = ada, public")
    with maodb.connect(target, create=False) as later:
        assert later.add("g", Graph.from_edges(RING[:3]), replace=True).n_edges == 3
    assert (db.graph("g").n_edges, schemas_of_maodb(target)) == (3, ["public"])

    with maodb.connect(target, schema="ada") as own:
        assert own.graphs() == []
        own.add("h", Graph.from_edges(RING))
    db.close()  # it connects again, and the search path now leads elsewhere
    for settled in (db, pickle.loads(pickle.dumps(db))):
        assert settled.sql("SELECT graph FROM graphs") == [{"graph": "g"}]


@pytest.mark.parametrize("schema", ["mao", 'Net "plans"; 100% :x'])
def test_a_schema_shares_a_database_with_the_users_own_edges(target, schema, monkeypatch):
    plainly(target, "CREATE TABLE edges AS VALUES ('x', 'y'), ('y', 'z')", "CREATE TABLE sites ()")
    with pytest.raises(maodb.DatabaseError, match=r"table 'edges'.*--schema"):
        maodb.connect(target)
    with pytest.raises(maodb.DatabaseError, match="missing"):
        maodb.connect(target, schema=schema, create=False)
    with maodb.connect(target, schema=schema) as db:
        db.import_query("SELECT column1 AS source, column2 AS target FROM edges", name="line")
        db.submit_all_pairs()
        assert db.run(workers=2 if schema == "mao" else 1).answered == 3
        assert db.sql("SELECT u FROM edges ORDER BY edge") == [{"u": "x"}, {"u": "y"}]
        assert db.sql("SELECT * FROM sites") == []
    monkeypatch.setenv("MAODB_SCHEMA", schema)
    assert run_command("verify", "--db", target, "--json").json["answers"] == 3
    assert schemas_of_maodb(target) == [schema]
    assert len(plainly(target, "TABLE edges")) == 2
    maodb.connect(":memory:").close()  # the variable does not concern SQLite


def test_the_commands_keep_to_the_schema_they_are_given(target):
    plainly(target, "CREATE TABLE vertices (mine text)")
    for command in (
        ("run", EXAMPLES / "backbone.gml", "--also", "cut-tree"),
        ("paths", "backbone", "Madrid", "Warsaw"),
        ("submit", "--all-pairs", "--graph", "backbone"),
        ("sql", "SELECT vertex FROM vertices"),
        ("verify", "--workers", 2),
        ("upgrade",),
        ("delete", "backbone"),
    ):
        run_command(*command, "--db", target, "--schema", "mao")
    assert schemas_of_maodb(target) == ["mao"]
    assert "missing" in run_command("list", "--db", target, status=1).err


@pytest.mark.parametrize("schema", ["", "x" * 64, "pg_mine", "$user", "a\0", 7])
def test_a_name_that_no_schema_can_have(postgres_server, schema):
    with pytest.raises(maodb.InputError, match="cannot name a schema"):
        maodb.connect(postgres_server, schema=schema)


def test_every_address_that_libpq_takes(db, target, tmp_path, monkeypatch):
    db.add("g", Graph.from_edges(RING))
    given = {"port": "5432", "password": "s3cret+ horse"} | conninfo_to_dict(target)
    host, user, password = (quote(given[key], safe="") for key in ("host", "user", "password"))
    port, name, nowhere = given["port"], given["dbname"], quote(str(tmp_path), safe="")
    (tmp_path / "services").write_text("[mao]\n" + "".join(f"{k}={given[k]}\n" for k in given))
    monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
    monkeypatch.chdir(tmp_path)
    for address in (
        "service=mao",
        " service = mao  application_name='a b'",
        "postgresql://?service=mao",
        make_conninfo(**given),
        make_conninfo(**given | {"host": f"{tmp_path},{given['host']}"}),
        f"postgres://{user}:{password}@{host}:{port}/{name}",
        f"postgresql://{user}:{password}@{nowhere}:1,{host}:{port}/{name}",
        f"postgresql:///{name}?host={nowhere},{host}&port={port}&user={user}&password={password}",
        f"postgresql+psycopg://{user}:{password}@/{name}?host={host}&port={port}",
        "postgresql://?service=mao&options=-c+work_mem%3D1MB+-c+jit%3Doff",
    ):
        with maodb.connect(address, create=False) as same:
            assert same.graph("g").n_edges == 4
            assert given["password"] not in repr(same) and password not in repr(same)
    assert [file.name for file in tmp_path.iterdir()] == ["services"]


def test_addresses_are_read_as_libpq_reads_them():
    assert Location.of("postgresql://[::1]:5,b/d?user=a@b&password=x+y").parameters == {
        "host": "::1,b",
        "port": "5,",
        "dbname": "d",
        "user": "a@b",
        "password": "x+y",
    }
    assert Location.of("postgresql://me:a/b@h/d").parameters["password"] == "a/b"
    assert Location.of("postgresql:///d?host=a:1&host=b:2").parameters["port"] == "1,2"
    assert repr(Location.of("host=h user=me password=x dbname=d")) == "postgresql://me:***@h/d"
    for file in ("k=3.db", "./host=a", "runs/user=ada.db", "./runs for user=ada/mao.db"):
        assert Location.of(file).file.name == file.rpartition("/")[2]


def write_towns(folder, *towns):
    for town in towns:
        rows = f"source,target,owner\n{town},b,{town}\nb,c,x\n"
        (folder / f"{town}.csv").write_text(rows, encoding="utf-8")


def test_a_server_without_an_encoding(new_postgres, tmp_path):
    write_towns(tmp_path, "Köln", "Łódź")
    with maodb.connect(new_postgres("ENCODING SQL_ASCII " + PLAIN_LOCALE)) as db:
        assert db.import_files(tmp_path).imported == 2
        assert db.import_files(tmp_path).unchanged == 2
        for town in ("Köln", "Łódź"):
            graph = db.graph(f"{tmp_path.name}/{town}")
            assert graph.paths(town, "c").paths[0].vertices == [town, "b", "c"]
        assert db.verify().problems == []


def test_an_encoding_that_lacks_a_letter_fails_one_file(new_postgres, tmp_path):
    write_towns(tmp_path, "Köln", "Łódź", "Zürich")
    with maodb.connect(new_postgres("ENCODING LATIN1 " + PLAIN_LOCALE)) as db:
        report = db.import_files(tmp_path, strict=False)
        assert (report.imported, report.failed) == (2, 1)
        assert all(word in report.errors[0] for word in ("Łódź.csv", "LATIN1", "ENCODING UTF8"))
        assert db.graph("Köln").paths("Köln", "c").n_paths == 1
        assert db.verify().problems == []


@pytest.mark.parametrize("by_engine", [False, True])
def test_the_servers_settings_change_no_result_and_stay_as_they_are(target, by_engine):
    configure(target, "extra_float_digits = 0", "DateStyle = German", "bytea_output = escape")
    configure(target, "default_transaction_isolation = serializable", "IntervalStyle = iso_8601")
    engine = sqlalchemy.create_engine(target.replace("postgresql:", "postgresql+psycopg:"))
    with maodb.connect(engine if by_engine else target, schema="mao") as db:
        db.add("g", Graph.from_edges(RING, [0.1 + 0.2, 1 / 3, 2 / 3, 1e-7 / 3]))
        db.run()
        assert db.graph("g").paths("a", "c", shortest=True).n_paths == 2
        assert db.sql("SELECT weight FROM edges WHERE edge = 1") == [{"weight": 0.1 + 0.2}]
        [row] = db.sql("SELECT max(finished_at) AS at, now() - min(finished_at) AS age FROM jobs")
        assert row["at"].tzinfo and row["age"].days == 0
        assert db.verify().problems == []
    with engine.connect() as connection:
        names = "extra_float_digits", "DateStyle", "search_path"
        shown = [connection.exec_driver_sql(f"SHOW {name}").scalar() for name in names]
    engine.dispose()
    assert shown == ["0", "German, DMY", '"$user", public']


def test_imports_and_submissions_are_durable_where_other_commits_are_not(db, target):
    plainly(
        target,
        "CREATE TABLE seen (setting text)",
        "CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO seen "
        "VALUES (TG_TABLE_NAME || ' ' || current_setting('synchronous_commit')); "
        "RETURN NULL; END $$",
        *(
            f"CREATE TRIGGER noted AFTER INSERT ON maodb_{table} EXECUTE FUNCTION note()"
            for table in ("graph", "query", "answer")
        ),
    )
    configure(target, "synchronous_commit = off")
    db.close()
    db.add("g", Graph.from_edges(RING))
    db.submit([("a", "b")], graph="g")
    db.submit_all_pairs()
    db.run()
    seen = {setting for (setting,) in plainly(target, "TABLE seen")}
    assert seen == {"maodb_graph on", "maodb_query on", "maodb_answer off"}


def test_a_role_with_select_alone(db, target, new_role):
    db.import_files(EXAMPLES / "backbone.gml")
    db.run()
    role, as_reader = new_role(target)
    plainly(target, f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
    with maodb.connect(as_reader) as reader:
        assert reader.graphs() == db.graphs() and reader.status() == db.status()
        assert reader.verify().ok
        with pytest.raises(maodb.DatabaseError, match=r"refuses access.*--read-only"):
            reader.graph("backbone").paths("Madrid", "Warsaw")
    before, options = db.status(), ("--read-only", "--json", "--db", as_reader)
    answer = run_command("paths", "backbone", "Madrid", "Warsaw", "-k", 2, *options).json
    assert (answer["query_id"], answer["n_paths"]) == (None, 2)
    for command in ("cut-tree", "double-failures", "components", "connectivity"):
        run_command(command, "backbone", *options)
    assert db.status() == before
    maodb.connect(target, schema="closed").close()
    with pytest.raises(maodb.DatabaseError, match="USAGE on the schema closed"):
        maodb.connect(as_reader, schema="closed")


@pytest.mark.parametrize("obstacle", [None, "reader", "reference", "rights"])
def test_a_large_first_import_leaves_the_indexes_as_they_were(
    db, target, obstacle, new_role, monkeypatch
):
    monkeypatch.setattr("maodb.store.backends.postgresql_copy._ROWS_WORTH_SORTING", 1)
    indexes = "SELECT indexdef FROM pg_indexes WHERE tablename LIKE 'maodb%' ORDER BY 1"
    key = "SELECT oid FROM pg_constraint WHERE conname = 'maodb_vertex_key'"
    role, as_writer = new_role(target)
    plainly(target, f"GRANT ALL ON ALL TABLES IN SCHEMA public TO {role}")
    if obstacle == "reference":
        plainly(
            target, "CREATE TABLE mine (g int, e int, FOREIGN KEY (g, e) REFERENCES maodb_vertex)"
        )
    before, [old_key] = plainly(target, indexes), plainly(target, key)
    importer = maodb.connect(as_writer) if obstacle == "rights" else db
    with importer, plain_connection(target) as reader:
        if obstacle == "reader":
            reader.execute("BEGIN; TABLE vertices")
        importer.add("g", Graph.from_edges([(v, v + 1) for v in range(200)]))
        assert importer.run().errors == []
    [new_key] = plainly(target, key)
    assert (plainly(target, indexes), new_key != old_key) == (before, obstacle is None)
    assert db.verify().problems == []


def test_a_large_first_collection_gets_its_keys_whether_it_fails_or_not(db, target, monkeypatch):
    monkeypatch.setattr("maodb.jobs.importing._ROWS_A_BATCH", 20)
    key = "SELECT oid FROM pg_constraint WHERE conname = 'maodb_edge_key'"
    [old_key] = plainly(target, key)
    rings = [(number, Graph.from_edges(RING)) for number in range(20)]
    with pytest.raises(maodb.InputError):
        db.add_many([*rings, ("last", "no graph")])
    assert plainly(target, key) == [old_key]
    assert db.add_many(rings).imported == 20
    [new_key] = plainly(target, key)
    assert new_key != old_key
    assert db.verify().problems == []


def test_an_old_server_is_refused(target, monkeypatch):
    monkeypatch.setattr(postgresql, "LEAST_VERSION", 99)
    with pytest.raises(maodb.DatabaseError, match=r"is PostgreSQL \d+, and maodb needs 99"):
        maodb.connect(target)


def test_each_failure_names_its_own_remedy(db, target, new_role):
    db.add("g", Graph.from_edges(RING))
    with pytest.raises(maodb.DatabaseError, match="does not exist; create it"):
        maodb.connect(make_conninfo(target, dbname="absent"))
    with pytest.raises(maodb.DatabaseError, match=r"option that libpq does not know.*colour"):
        maodb.connect(f"{target}{'&' if '?' in target else '?'}colour=red")
    with pytest.raises(maodb.InputError, match="SQL failed"):
        db.sql("SELECT 'never'::date")
    with pytest.raises(maodb.DatabaseError, match="no connection to spare"):
        maodb.connect(new_role(target, "CONNECTION LIMIT 0")[1])
    for setting in ("lock_timeout", "statement_timeout"):
        impatient = maodb.connect(make_conninfo(target, options=f"-c {setting}=500"))
        with impatient, plain_connection(target) as holder:
            holder.execute("BEGIN; LOCK maodb_graph")
            with pytest.raises(maodb.DatabaseError, match=f"raise {setting}"):
                impatient.graphs()
            with pytest.raises(maodb.DatabaseError, match=f"raise {setting}"):
                impatient.sql("SELECT * FROM graphs")


@pytest.mark.parametrize("repeats", [False, True])
def test_a_deadlock_is_named_or_repeated(db, target, repeats):
    plainly(target, "CREATE TABLE turns AS VALUES (0, 0), (1, 0)")
    configure(target, "deadlock_timeout = 20")
    db.close()
    holding = threading.Event(), threading.Event()

    def take_both(first):
        def work(connection):
            for row in (first, 1 - first):
                connection.exec_driver_sql(
                    f"UPDATE turns SET column2 = column2 + 1 WHERE column1 = {row}"
                )
                holding[first].set()
                holding[1 - first].wait()

        if repeats:
            return db._store.write(work)
        with db._store.writing() as connection:
            return work(connection)

    with ThreadPoolExecutor(2) as threads:
        tries = [threads.submit(take_both, first) for first in (0, 1)]
    errors = [error for error in (done.exception() for done in tries) if error]
    assert plainly(target, "SELECT column2 FROM turns") == [(1 + repeats,)] * 2
    assert [type(error) for error in errors] == [ContentionError] * (not repeats)
    assert all("break a deadlock with other work; try again" in str(error) for error in errors)


def test_a_connection_that_the_server_has_closed_is_replaced(db, target):
    others = "pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
    assert plainly(target, f"SELECT pg_terminate_backend(pid) FROM {others}") == [(True,)]
    while plainly(target, f"SELECT pid FROM {others}"):
        pass
    assert db.graphs() == []
