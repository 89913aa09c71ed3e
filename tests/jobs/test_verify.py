"""Each kind of tampering, on both databases."""

import itertools
import random

import numpy as np
import pytest

import maodb
from maodb import Graph
from maodb.analyses.decomposition.check import check_ordering
from maodb.proof.graph import CheckedGraph, FlawError
from maodb.store import packed
from maodb.store.bulk import Rows, insert
from tests.conftest import execute
from tests.oracle import random_case

# The edges are numbered from 1 in this order.
EDGES = ["sa", "ab", "bt", "sb", "at", "tc", "cd", "dt", "ac", "cd"]
WEIGHTS = [1, 1, 1, 3, 3, 1, 1, 1, 9, 2]


def cells(item):
    """A vertex or an edge, as the columns `vertex` and `edge`."""
    return f"'{item}', NULL" if isinstance(item, str) else f"NULL, {item}"


def set_path(query, path, cost, vertices, *edges):
    own = f"WHERE query_id = {query} AND path = {path}"
    steps = enumerate(zip(vertices, ("NULL", *edges), strict=True), 1)
    rows = ", ".join(f"({query}, {path}, {i}, '{x}', {edge})" for i, (x, edge) in steps)
    return [
        f"UPDATE maodb_path SET hops = {len(edges)}, cost = {cost} {own}",
        f"DELETE FROM maodb_step {own}",
        f"INSERT INTO maodb_step (query_id, path, step, vertex, edge) VALUES {rows}",
    ]


def set_cut(query, *members):
    rows = ", ".join(f"({query}, {i}, {cells(item)})" for i, item in enumerate(members, 1))
    return [
        f"DELETE FROM maodb_cut WHERE query_id = {query}",
        f"INSERT INTO maodb_cut VALUES {rows}",
    ]


SAT, SABT = (4, "sat", 1, 5), (3, "sabt", 1, 2, 3)
LAST, OF_D = "WHERE position = 6", "WHERE vertex = 'd' AND edge"
RENAME = "UPDATE maodb_vertex SET vertex = '{}' WHERE vertex = '{}'"
ANSWER = [f"DELETE FROM maodb_{t} WHERE query_id = 1" for t in ("answer", "path", "step", "cut")]
TAMPERING = [
    ("DELETE FROM maodb_edge WHERE edge = 3", "edge rows"),
    ("UPDATE maodb_edge SET v = 'd' WHERE edge = 2", "packed edges differ"),
    ("UPDATE maodb_edge SET v = 'a' WHERE edge = 2", "does not join"),
    ("UPDATE maodb_edge SET v = 'z' WHERE edge = 2", "that the graph lacks"),
    ("UPDATE maodb_edge SET weight = 7 WHERE edge = 9", "packed weight differs"),
    ("UPDATE maodb_edge SET name = 'L1' WHERE edge = 9", "names"),
    ("DELETE FROM maodb_vertex WHERE number = 2", "vertex rows"),
    ("UPDATE maodb_vertex SET capacity = 5", "packed capacities differ"),
    ("UPDATE maodb_vertex SET degree = 3", "degree is wrong"),
    ("UPDATE maodb_graph SET min_degree = 3", "minimum degree"),
    ("UPDATE maodb_graph SET is_simple = true", "parallel edges"),
    ("UPDATE maodb_array SET checksum = 1 WHERE name = 'edges'", "checksum"),
    ("UPDATE maodb_array SET data = substr(data, 5) WHERE name = 'ordering/edge'", "checksum"),
    ("DELETE FROM maodb_array WHERE name = 'ordering/edge'", "not stored"),
    ("DELETE FROM maodb_result WHERE task = 'decompose'", "state of its job"),
    ("INSERT INTO maodb_job VALUES (1, 'decompose', 'pending', NULL, NULL)", "job's row"),
    ([RENAME.format("x", "a"), RENAME.format("a", "b"), RENAME.format("b", "x")], "edges differ"),
    ("UPDATE maodb_graph SET name = 'h'", "its name"),
    (ANSWER, "or finished"),
    ("DELETE FROM maodb_state WHERE state = 'done'", "take their words"),
    (f"DELETE FROM maodb_ordering {LAST}", "gaps"),
    (f"UPDATE maodb_ordering SET vertex = 's' {LAST}", "each vertex once"),
    (
        "UPDATE maodb_ordering SET vertex = CASE vertex WHEN 's' THEN 'd' ELSE 's' END "
        "WHERE vertex IN ('s', 'd')",
        "lead left",
    ),
    (f"UPDATE maodb_ordering SET left_degree = 1 {LAST}", "left-degree"),
    (f"UPDATE maodb_forest SET edge = 15 - edge {OF_D} IN (7, 8)", "order of their parents"),
    (f"UPDATE maodb_forest SET edge = 10 {OF_D} = 7", "packed ordering differs"),
    (f"UPDATE maodb_forest SET edge = 99 {OF_D} = 7", "does not have"),
    (f"UPDATE maodb_forest SET parent = 's' {OF_D} = 7", "parents or roots"),
    (f"UPDATE maodb_forest SET root = 'd' {OF_D} = 7", "parents or roots"),
    (f"UPDATE maodb_forest SET forest = 3 {OF_D} = 7", "members of its trees"),
    ("UPDATE maodb_tree SET root = 't' WHERE forest = 2", "roots"),
    ("UPDATE maodb_tree SET last_position = 5", "trees"),
    ("DELETE FROM maodb_tree WHERE forest = 2", "tree"),
    ("UPDATE maodb_connectivity SET vertex_connectivity = 1", "vertex"),
    ("UPDATE maodb_connectivity SET edge_connectivity = 3", "edge"),
    ("UPDATE maodb_graph_cut SET vertex = 's' WHERE place = 1", "cut"),
    ("UPDATE maodb_graph_cut SET edge = 1 WHERE place = 1", "both a vertex and an edge"),
    ("DELETE FROM maodb_connectivity", "gaps"),
    ("UPDATE maodb_summary SET n_bridges = 1", "n_bridges of its summary"),
    ("DELETE FROM maodb_path WHERE query_id = 1 AND path = 2", "lost a path"),
    ("UPDATE maodb_path SET cost = 5 WHERE query_id = 1", "cost"),
    ("UPDATE maodb_path SET hops = 9 WHERE query_id = 1", "hops"),
    ("DELETE FROM maodb_step WHERE query_id = 1 AND step = 2", "gaps"),
    ("UPDATE maodb_step SET label = 'x' WHERE query_id = 1", "no vertex or edge"),
    (set_path(1, 1, 1, "sa", 1), "does not run"),
    (set_path(1, 1, 4, "sat", 1, 3), "not along its edge"),
    (set_path(1, 1, 4, "sat", 1, 99), "does not exist"),
    (set_path(1, 1, 6, "sabat", 1, 2, 2, 5), "twice"),
    (set_path(1, 1, *SAT) + set_path(1, 2, *SAT), "share an edge"),
    (set_path(1, 1, *SAT) + set_path(1, 2, 14, "sbact", 4, 2, 9, 6), "carries"),
    (set_cut(1, "a", "c"), "does not separate"),
    (set_cut(1, "a", "b", "c"), "size 3"),
    (set_cut(1, "a", "s"), "cannot be cut"),
    (set_cut(1, "a", 4), "does not join the pair"),
    (set_cut(3, 1, 3), "does not separate"),
    (
        [ANSWER[-1], "UPDATE maodb_answer SET is_maximum = false WHERE query_id = 1"],
        "neither k paths nor a cut",
    ),
    ("UPDATE maodb_answer SET guaranteed = 3 WHERE query_id = 1", "guarantee"),
    ("UPDATE maodb_answer SET guaranteed = 2 WHERE query_id = 4", "guarantee"),
    ("UPDATE maodb_answer SET method = 'mao' WHERE query_id = 1", "method"),
    ("UPDATE maodb_answer SET method = 'luck' WHERE query_id = 1", "malformed"),
    (set_path(2, 1, *SAT), "cheaper"),
    (set_path(4, 1, *SABT), "through a terminal"),
    (set_path(5, 1, 1, "dt", 8), "roots"),
    ("UPDATE maodb_terminal SET vertex = 'a' WHERE query_id = 4 AND place = 1", "altered"),
    ("UPDATE maodb_query SET target = 'd' WHERE query_id = 1", "altered"),
    ("DELETE FROM maodb_answer WHERE query_id = 1", "either pending or finished"),
    ("INSERT INTO maodb_pending VALUES (1, 1)", "either pending or finished"),
    ("UPDATE maodb_edge SET graph_id = 9 WHERE edge = 10", "belong to no graph"),
]


class UndoError(Exception):
    pass


@pytest.fixture
def graph(db):
    """Its rows have no checksums, as after an upgrade, so the checkers must find each flaw."""
    graph = db.add("g", Graph.from_edges(list(map(tuple, EDGES)), WEIGHTS, {"a": 2}))
    graph.paths("s", "t")
    graph.paths("s", "t", 1, shortest=True)
    graph.paths("s", "t", disjoint="edge")
    graph.link(["s", "b"], ["t"], 1)
    graph.loose_ends("d")
    graph.certify()
    db.run()
    execute(db, *(f"UPDATE maodb_{table} SET checksum = NULL" for table in ("result", "query")))
    assert db.verify().problems == []
    return graph


@pytest.mark.slow
def test_each_kind_of_tampering_is_named(db, graph):
    for statements, words in TAMPERING:
        with pytest.raises(UndoError), db._store.writing():
            assert execute(db, *([statements] if isinstance(statements, str) else statements))
            report = db.verify()
            raise UndoError
        assert not report.ok and words in " ".join(report.problems), (statements, report.problems)
    assert db.verify("g").ok


def test_a_lost_answer_is_caught_when_only_its_graph_is_named(db, graph):
    execute(db, *ANSWER)
    (problem,) = db.verify("g").problems
    assert "not either pending or finished" in problem


def overwrite(db, name, change):
    """Alter a packed array, with a checksum to match."""
    with db._store.writing() as connection:
        numbers = packed.unpack_ints(packed.read_arrays(connection, [1], [name])[1][name])
        execute(db, f"DELETE FROM maodb_array WHERE name = '{name}'")
        insert(connection, packed.array_rows(name, [1], [packed.pack(change(numbers.copy()))]))


@pytest.mark.parametrize("change", [lambda a: a[:-3], lambda a: a[::-1].copy()])
@pytest.mark.parametrize("name", ["certificate/vertex", "certificate/edge", "ordering/edge"])
@pytest.mark.slow
def test_a_packed_array_with_a_good_checksum_is_still_checked(db, graph, name, change):
    overwrite(db, name, change)
    assert not db.verify().ok


def test_a_value_that_is_too_high_is_caught_by_the_certificate(db):
    triangles = ["ab", "bc", "ca", "cd", "de", "ef", "fd"]
    db.add("g", Graph.from_edges(list(map(tuple, triangles)))).certify()
    execute(
        db,
        "UPDATE maodb_result SET checksum = NULL",
        "UPDATE maodb_connectivity SET vertex_connectivity = 2, edge_connectivity = 2",
        "DELETE FROM maodb_graph_cut",
    )
    around_a = {"disjoint": ["vertex"] * 2 + ["edge"] * 2, "vertex": ["b", "c", None, None]}
    around_a |= {"edge": [None, None, 1, 3], "graph_id": [1] * 4, "graph": ["g"] * 4}
    with db._store.writing() as connection:
        insert(connection, Rows("maodb_graph_cut", around_a | {"place": [1, 2, 3, 4]}))
    problems = db.verify().problems
    assert problems and all("certificate" in problem for problem in problems)


def test_a_damaged_graph_is_refused_and_fails_alone(db, graph):
    db.add("other", Graph.from_edges([("x", "y")]))
    db.add("broken", Graph.from_edges([("x", "y")]))
    db.submit_all_pairs(k=7)
    execute(db, "UPDATE maodb_array SET checksum = 1 WHERE graph_id <> 2")
    with pytest.raises(maodb.DatabaseError, match="checksum; run maodb verify"):
        db.graph("g").paths("a", "d")
    report = db.run()
    assert (report.decomposed, report.measured, report.answered, report.failed) == (1, 1, 1, 20)


def test_exactly_the_maximal_adjacency_orderings_are_accepted():
    rng = random.Random(4)
    verdicts = []
    for case in (random_case(rng, 5) for _ in range(40)):
        graph = CheckedGraph(case.n, *np.array(case.edges, np.int32).reshape(-1, 2).T)
        number = {frozenset(edge): i for i, edge in enumerate(case.edges, 1)}
        for order in itertools.permutations(range(case.n)):

            def left(x, before, number=number):
                return [number[key] for y in before if (key := frozenset((x, y))) in number]

            lists = [left(x, order[:i]) for i, x in enumerate(order)]
            is_maximal = all(
                len(lists[i]) >= len(left(x, order[:i])) for i in range(case.n) for x in order[i:]
            )
            edges = np.array(list(itertools.chain(*lists)), np.int64)
            try:
                check_ordering(
                    graph, "vertex", np.array(order), np.array([*map(len, lists)]), edges
                )
                verdicts.append((is_maximal, True))
            except FlawError:
                verdicts.append((is_maximal, False))
    assert set(verdicts) == {(True, True), (False, False)}


def test_a_large_graph_must_have_its_packed_arrays(db):
    db.add("ring", Graph.from_edges([(i, (i + 1) % 100) for i in range(100)])).decompose()
    execute(db, "DELETE FROM maodb_array WHERE name = 'ordering/vertex'")
    assert db.verify().problems == ["ring: the packed ordering differs from its rows"]
    execute(db, "DELETE FROM maodb_array")
    assert "missing" in db.verify().problems[0]


def test_a_graph_that_has_lost_a_vertex_fails_alone(db):
    for name in "abc":
        db.add(name, Graph.from_edges([("x", "y")]))
    execute(db, "DELETE FROM maodb_vertex WHERE graph_id = 2 AND vertex = 'x'")
    report = db.run(only="decompose")
    assert (report.decomposed, report.failed) == (2, 1) and "vertex rows" in report.errors[0]


@pytest.mark.parametrize("kind", [("pair",), {1: 2}, {"pair"}, [("a", 1.5)]])
def test_a_submitted_kind_of_any_type_leaves_the_database_sound(db, kind):
    db.add("g", Graph.from_edges([("a", "b")]))
    assert db.submit([{"source": "a", "target": "b", "kind": kind}], graph="g").failed == 1
    assert db.verify().problems == []
