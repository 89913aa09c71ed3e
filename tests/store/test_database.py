import itertools
import random
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import pytest
import sqlalchemy

import maodb
from maodb import Graph
from maodb.store import packed, schema
from maodb.store.adding import NewGraph, add_graphs
from tests.oracle import Case, random_case

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]


def row_counts(db):
    counts = (db.sql(f"SELECT count(*) AS n FROM {table}") for table in schema.metadata.tables)
    return dict(zip(schema.metadata.tables, (rows[0]["n"] for rows in counts), strict=True))


def as_text(answer, stored):
    """An answer from memory as the database would give it."""

    def text(vertices):
        return list(map(str, vertices))

    return replace(
        answer,
        query_id=stored.query_id,
        graph=stored.graph,
        sources=text(answer.sources),
        targets=text(answer.targets),
        paths=[replace(path, vertices=text(path.vertices)) for path in answer.paths],
        cut=answer.cut and replace(answer.cut, vertices=text(answer.cut.vertices)),
    )


@pytest.mark.slow
def test_a_stored_graph_answers_as_it_does_in_memory_and_verifies(db):
    rng = random.Random(1)
    for number in range(12):
        case = random_case(rng, 10, parallel=number % 2, weighted=number % 3)
        graph = case.graph()
        db.add(f"g{number}", graph)
        if number % 4 == 0:
            db.run()
        s, t, *others = rng.sample(range(case.n), case.n)
        questions = [
            *(("paths", s, t, None, mode, mode == "edge") for mode in ("vertex", "edge", "mixed")),
            ("paths", t, s, 1, "mixed"),
            ("fan", s, [t, *others[:2]], None, number % 2),
            ("link", [s, *others[:1]], [t, *others[1:3]], rng.choice([None, 1])),
            ("loose_ends", s),
        ]
        for method, *arguments in questions:
            stored = getattr(db.graph(f"g{number}"), method)(*arguments)
            assert stored == as_text(getattr(graph, method)(*arguments), stored)
        stored = db.graph(f"g{number}")
        assert stored.decompose().order == list(map(str, graph.decompose().order))
        assert stored.edge_connectivity() == graph.edge_connectivity()
        assert stored.vertex_connectivity().value == graph.vertex_connectivity().value
        stored.certify()
    report = db.verify()
    assert (report.problems, report.answers, report.certificates) == ([], 84, 24)


def test_graphs_stored_and_decomposed_together_are_as_they_are_alone(db):
    rng = random.Random(7)
    cases = [random_case(rng, 9, parallel=i % 2, weighted=i % 3) for i in range(30)]
    cases[0] = cases[9] = cases[10] = cases[-1] = Case(0, [])
    graphs = [case.graph() for case in cases]
    with db._store.writing() as connection:
        new = [NewGraph("c", str(i), graph._to_data(), None) for i, graph in enumerate(graphs)]
        add_graphs(connection, new, replace=False)
    db.run(workers=1)
    for i, graph in enumerate(graphs):
        stored = db.graph(str(i))
        assert stored.min_degree == graph.min_degree
        assert stored.edge_connectivity() == graph.edge_connectivity()
        assert stored.vertex_connectivity().value == graph.vertex_connectivity().value
        assert str(stored.decompose().forests).replace("'", "") == str(graph.decompose().forests)
    assert db.verify().problems == []


def test_the_same_question_returns_the_same_record(db):
    ring = db.add("ring", Graph.from_edges(RING))
    first, fan = ring.paths("a", "c"), ring.fan("a", ["b", "c"])
    before = row_counts(db)
    assert db.graph("ring").paths("a", "c") == first
    assert db.graph("ring").fan("a", ["c", "b"]) == fan
    assert ring.answer(first.query_id) == first
    assert row_counts(db) == before
    others = [ring.paths("c", "a"), ring.paths("a", "c", 2), ring.paths("a", "c", shortest=True)]
    assert len({first.query_id, *(answer.query_id for answer in others)}) == 4


def test_a_first_query_in_any_mode_stores_the_decomposition(db):
    db.add("g", Graph.from_edges(RING * 2)).paths("a", "c", disjoint="edge")
    assert len(db.sql("SELECT * FROM ordering")) == 4
    assert db.run(only="decompose").decomposed == 0


def test_many_pairs_are_recorded_once_each(db):
    ring = db.add("ring", Graph.from_edges(RING))
    earlier = ring.paths("b", "d")
    db.submit([("a", "b")], graph="ring")
    answers = ring.paths_many([("a", "c"), ("b", "d"), ("a", "b"), ("a", "c")])
    assert answers.n_paths.tolist() == [2, 2, 2, 2]
    assert answers[1] == earlier and answers[0] == answers[3]
    assert db.status()["queries"] == {"pending": 0, "done": 3, "failed": 0}
    assert len(ring.paths_many([])) == 0


def test_a_refused_question_is_not_recorded(db):
    graph = db.add("g", Graph.from_edges(RING, [1, 1, -1, 1]))
    db.run()
    before = row_counts(db)
    for ask in (
        lambda: graph.paths("a", "c", shortest=True),
        lambda: graph.fan("a", ["b", "b"]),
        lambda: graph.loose_ends("b", 5),
        lambda: graph.paths("a", "nul\0"),
        lambda: graph.paths("a", "\ud800"),
        lambda: graph.answer(10**30),
        lambda: db.graph("nul\0"),
    ):
        with pytest.raises(maodb.Error):
            ask()
    assert row_counts(db) == before


@pytest.mark.slow
def test_a_new_process_does_not_order_the_graph_again(db, target):
    graph = db.add("g", Graph.from_edges(RING * 2, capacities={"b": 2}))
    for mode in ("vertex", "edge", "mixed"):
        graph.guaranteed("a", "b", mode)
    script = """if True:
        import sys, maodb
        from maodb.analyses.decomposition import forests as ordering
        del ordering.order_vertices
        graph = maodb.connect(sys.argv[1]).graph("g")
        print([graph.paths("a", "c", None, mode).n_paths for mode in ("vertex", "edge", "mixed")])
        print(graph.paths("a", "c", 1).method, "alembic" in sys.modules)
    """
    ran = subprocess.run([sys.executable, "-c", script, target], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("[2, 4, 3]\nmao False\n", "")


def test_a_name_wins_over_a_label_and_a_repeated_label_lists_its_vertices(db):
    source = nx.path_graph(["007", "7", "x", "y", *range(1000, 5000)])
    nx.set_node_attributes(source, {"007": "7", "7": "Bern", "x": "Twin", "y": "Twin"}, "label")
    db.add("g", Graph.from_networkx(source))
    assert db.graph("g").paths("007", "7").paths[0].vertices == ["007", "7"]
    assert db.graph("g").paths("Bern", 1000).sources == ["7"]
    with pytest.raises(maodb.NotFoundError, match=r"2 vertices .* 'x', 'y'"):
        db.graph("g").paths("Twin", "7")
    with pytest.raises(maodb.NotFoundError, match="did you mean 'Bern'"):
        db.graph("g").paths("bern", "x")


def test_graphs_are_addressed_by_name_or_with_their_collection(db):
    for collection, name in (("north", "ring"), ("south", "ring"), ("south", "a/b")):
        db.add(name, Graph.from_edges(RING), collection=collection)
    assert db.graph("south/ring").collection == "south"
    assert db.graph("a/b").graph_id == db.graph("south/a/b").graph_id
    with pytest.raises(maodb.NotFoundError, match="north/ring, south/ring"):
        db.graph("ring")
    with pytest.raises(maodb.NotFoundError, match="did you mean 'south'"):
        db.graphs("sout")


def test_adding_again_does_nothing_and_replacing_removes_the_results(db):
    empty = row_counts(db)
    old = db.add("g", Graph.from_edges(RING))
    old.paths("a", "c")
    old.certify()
    db.submit([("a", "b"), ("a", "nobody")], graph="g")
    assert db.add("g", Graph.from_edges(RING)).graph_id == old.graph_id
    with pytest.raises(maodb.ConflictError, match="--replace"):
        db.add("g", Graph.from_edges(RING, [1, 2, 3, 4]))
    new = db.add("g", Graph.from_edges(RING[:3]), replace=True)
    assert db.sql("SELECT * FROM queries") == []
    with pytest.raises(maodb.NotFoundError, match="replaced"):
        old.paths("b", "d")
    assert new.paths("a", "c").n_paths == 1
    db.delete("g")
    assert row_counts(db) == empty


def test_vertices_that_cannot_be_text_are_refused(db):
    for edge in ((1, "1"), ("a", ""), ("a", "b\0"), ("a", "x" * 1001)):
        with pytest.raises(maodb.InputError, match="stored as"):
            db.add("g", Graph.from_edges([edge]))
    assert db.graphs() == []


def test_arrays_of_several_chunks_come_back_whole(db, monkeypatch):
    monkeypatch.setattr(packed, "CHUNK_BYTES", 100)
    graph = Graph.from_edges(list(itertools.combinations("abcdefghijkl", 2)), range(66))
    db.add("k12", graph)
    db.run()
    stored = db.graph("k12").paths("a", "l", shortest=True)
    assert stored == as_text(graph.paths("a", "l", shortest=True), stored)
    assert db.sql("SELECT max(chunk) AS last FROM maodb_array")[0]["last"] > 4
    assert db.verify().ok


def test_graphs_without_edges_or_vertices_go_through_every_stage(db):
    for n in range(3):
        db.add(str(n), Graph.from_edges([], vertices=range(n))).certify()
    assert db.submit_all_pairs().queued == 1
    assert db.run().answered == 1
    assert [(g["vertex_connectivity"], g["edge_connectivity"]) for g in db.graphs()] == [(0, 0)] * 3
    assert db.graph("2").paths(0, 1).cut == maodb.Cut([], [])
    assert db.graph("0").show()["pendant_pair"] is None
    assert db.verify().problems == []


def test_an_engine_is_used_as_it_is_and_left_open(target):
    url = target.replace("postgresql:", "postgresql+psycopg:")
    engine = sqlalchemy.create_engine(url if "://" in url else f"sqlite:///{url}")
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE links (a TEXT, b TEXT)")
        connection.exec_driver_sql("INSERT INTO links VALUES ('x', 'y'), ('y', 'z')")
    with maodb.connect(engine) as db:
        db.import_query("SELECT a, b FROM links", name="line")
        assert db.run().decomposed == 1
        assert db.graph("line").paths("x", "z").cut.vertices == ["y"]
    with engine.connect() as connection:
        connection.exec_driver_sql("DELETE FROM links")
        connection.rollback()
        assert connection.exec_driver_sql("SELECT count(*) FROM links").scalar() == 2
    engine.dispose()


@pytest.mark.parametrize("place", [":memory:", "sqlite://"])
def test_a_database_in_memory(place):
    with maodb.connect(place) as db:
        db.add("ring", Graph.from_edges(RING))
        db.submit([{"graph": "ring", "source": "a", "targets": ["b", "c"]}])
        assert db.run(workers=2).answered == 1
        assert db.sql("SELECT kind, n_paths FROM queries") == [{"kind": "fan", "n_paths": 2}]


@pytest.mark.parametrize("k", [1, 2, 3])
@pytest.mark.slow
def test_a_sparse_export_keeps_connectivity_up_to_k(db, tmp_path, k):
    rng = random.Random(k)
    for number in range(4):
        case = random_case(rng, 12, parallel=number % 2)
        file = tmp_path / f"sparse{number}.graphml"
        edges = db.add(str(number), case.graph()).export(file, sparse=k)
        db.import_files(file)
        sparse, pairs = db.graph(file.stem), list(itertools.combinations(range(case.n), 2))
        assert edges == sparse.n_edges <= k * (case.n - 1) * (1 + number % 2)
        for mode in ("vertex", "edge"):
            kept = sparse.paths_many(pairs, k, mode).n_paths
            assert kept.tolist() == case.graph().paths_many(pairs, k, mode).n_paths.tolist()


@pytest.mark.slow
def test_a_few_vertices_of_a_large_graph_are_found_by_name_or_label(db):
    ring = nx.cycle_graph(20_000)
    ring.nodes[5]["label"] = "Köln"
    db.add("ring", Graph.from_networkx(ring))
    answers = db.graph("ring").paths_many([(3, "7"), ("Köln", 3)], 1)
    assert [(a.sources, a.targets) for a in answers] == [(["3"], ["7"]), (["5"], ["3"])]
    with pytest.raises(maodb.NotFoundError, match="no vertex 'Bonn"):
        db.graph("ring").paths_many([(3, 7), ("Bonn\0", 4)])
