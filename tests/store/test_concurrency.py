"""One database object in several threads, in forked processes, and inside its own stream."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import pytest
import sqlalchemy

import maodb
from maodb import Graph
from tests.conftest import plainly

pytestmark = pytest.mark.slow

PAIRS = list(combinations("abcdefgh", 2))
inherited = {}


def ask(db, pair):
    answer = db.graph("k8").paths(*pair)
    assert (answer.n_paths, *answer.sources, *answer.targets) == (7, *pair)
    return answer.query_id


def ask_inherited(pair):
    return ask(inherited["db"], pair)


def in_forks(function, items):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        return pool.map(function, items, chunksize=1)


def assert_recorded(db, ids):
    done = db.sql("SELECT query_id FROM queries WHERE state = 'done' ORDER BY 1")
    assert [row["query_id"] for row in done] == sorted(ids)
    assert db.verify().problems == []


@pytest.fixture(params=["file", "memory", "postgresql"])
def any_db(request, tmp_path):
    target = {"file": tmp_path / "mao.db", "memory": ":memory:"}.get(request.param)
    with maodb.connect(target or request.getfixturevalue("new_postgres")()) as db:
        db.add("k8", Graph.from_edges(PAIRS))
        yield db


def test_threads_share_a_database_and_a_graph(any_db):
    graph = any_db.graph("k8")
    with ThreadPoolExecutor(4) as threads:
        first = threads.map(lambda pair: ask(any_db, pair), PAIRS)
        again = threads.map(lambda pair: graph.paths(*pair).query_id, reversed(PAIRS))
        ids = list(first)
        assert list(again) == ids[::-1]
    assert_recorded(any_db, ids)


def test_threads_create_databases_at_once(new_target):
    def create(target):
        with maodb.connect(target) as db:
            return db.add("g", Graph.from_edges(PAIRS)).graph_id

    with ThreadPoolExecutor(5) as threads:
        assert list(threads.map(create, [new_target(), new_target()] * 2 + [":memory:"])) == [1] * 5


def test_forked_processes_go_on_with_the_parents_database(db, monkeypatch):
    db.add("k8", Graph.from_edges(PAIRS))
    monkeypatch.setitem(inherited, "db", db)
    assert_recorded(db, in_forks(ask_inherited, PAIRS))


def test_forked_processes_go_on_with_an_engine_for_postgresql(new_postgres, monkeypatch):
    engine = sqlalchemy.create_engine(new_postgres().replace("postgresql:", "postgresql+psycopg:"))
    monkeypatch.setitem(inherited, "db", db := maodb.connect(engine))
    db.add("k8", Graph.from_edges(PAIRS))
    assert_recorded(db, in_forks(ask_inherited, PAIRS))
    engine.dispose()


def test_a_fork_that_would_lose_writes_is_refused(any_db, monkeypatch):
    monkeypatch.setitem(inherited, "db", any_db)
    with any_db.sql_stream("SELECT u FROM edges") as (_, rows):
        if any_db._store.location.backend == "postgresql":
            assert_recorded(any_db, in_forks(ask_inherited, PAIRS[:2]))
        else:
            with pytest.raises(maodb.DatabaseError, match="forked"):
                in_forks(ask_inherited, PAIRS[:2])
        assert len(list(rows)) == len(PAIRS)


def test_a_copy_of_a_database_connects_again(any_db):
    if any_db._store.location.in_memory:
        with pytest.raises(maodb.DatabaseError, match="cannot be copied"):
            pickle.dumps(any_db)
        return
    with pickle.loads(pickle.dumps(any_db)) as one, copy.deepcopy(any_db) as other:
        assert_recorded(any_db, [ask(one, PAIRS[0]), ask(other, PAIRS[1])])


def test_what_is_reported_inside_a_stream_is_stored(any_db):
    ids = []
    with any_db.sql_stream("SELECT u, v FROM edges WHERE edge <= 3") as (_, rows):
        for pair in rows:
            assert any_db.sql("SELECT count(*) AS n FROM queries") == [{"n": len(ids)}]
            ids.append(ask(any_db, pair))
    assert len(ids) == 3
    assert_recorded(any_db, ids)


def test_a_write_that_would_wait_for_its_own_stream_is_refused(tmp_path):
    maodb.connect(tmp_path / "mao.db").close()
    plainly(tmp_path / "mao.db", "PRAGMA journal_mode = DELETE")
    with maodb.connect(tmp_path / "mao.db") as db:
        db.add("k8", Graph.from_edges(PAIRS))
        with db.sql_stream("SELECT u, v FROM edges") as (_, rows):
            db.sql("SELECT 1")
            with pytest.raises(maodb.DatabaseError, match="finish the sql_stream block"):
                ask(db, next(rows))
        assert_recorded(db, [ask(db, PAIRS[0])])


def test_no_column_is_lost_to_another_of_its_name(db):
    assert db.sql("SELECT 1 AS x, 2 AS x, 3 AS x") == [{"x": 1, "x_2": 2, "x_3": 3}]
    assert db.sql("SELECT 1 AS x, 2 AS x, 3 AS x_2") == [{"x": 1, "x_3": 2, "x_2": 3}]
