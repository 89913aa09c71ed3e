"""Each kind of tampering, on both databases."""

import itertools
import random

import numpy as np
import pytest

import maodb
from maodb import Graph
from maodb.analyses.decomposition.check import check_ordering
from maodb.proof.graph import CheckedGraph, FlawError
from maodb.store import graph_rows, packed
from maodb.store.bulk import insert
from tests.conftest import execute
from tests.oracle import random_case

# Vertices are numbered s 0, a 1, b 2, t 3, c 4, d 5, and the edges from 1 in this order.
EDGES = ["sa", "ab", "bt", "sb", "at", "tc", "cd", "dt", "ac", "cd"]
WEIGHTS = [1, 1, 1, 3, 3, 1, 1, 1, 9, 2]


def steps(*items):
    """A path from (edge, vertex) pairs, as it is stored."""
    return str([edge << 32 | vertex for edge, vertex in items])


def set_path(query, number, cost, *items):
    return (
        f"UPDATE maodb_path SET steps = '{steps(*items)}', hops = {len(items) - 1}, cost = {cost} "
        f"WHERE query_id = {query} AND path = {number}"
    )


def set_cut(query, *items):
    return f"UPDATE maodb_answer SET cut = '{steps(*items)}' WHERE query_id = {query}"


SAT, SBT = (4, (0, 0), (1, 1), (5, 3)), (4, (0, 0), (4, 2), (3, 3))
SABT = 3, (0, 0), (1, 1), (2, 2), (3, 3)
LAST = "WHERE graph_id = 1 AND position = 6"
RENAME = "UPDATE maodb_vertex SET name = '{}' WHERE name = '{}'"
TAMPERING = [
    ("DELETE FROM maodb_edge WHERE edge = 3", "edge rows"),
    ("UPDATE maodb_edge SET v = 5 WHERE edge = 2", "packed edges differ"),
    ("UPDATE maodb_edge SET v = 60 WHERE edge = 2", "does not join"),
    ("UPDATE maodb_edge SET weight = 7 WHERE edge = 9", "packed weights differ"),
    ("DELETE FROM maodb_vertex WHERE vertex = 2", "vertex rows"),
    ("UPDATE maodb_vertex SET capacity = 5", "packed capacities differ"),
    ("UPDATE maodb_graph SET min_degree = 3", "minimum degree"),
    ("UPDATE maodb_graph SET is_simple = true", "parallel edges"),
    ("UPDATE maodb_array SET checksum = 1 WHERE name = 'edges'", "checksum"),
    ("UPDATE maodb_array SET data = substr(data, 5) WHERE name = 'ordering/edge'", "checksum"),
    ("DELETE FROM maodb_array WHERE name = 'ordering/vertex'", "state of its job"),
    ("DELETE FROM maodb_array WHERE name = 'ordering/edge'", "not stored"),
    ("DELETE FROM maodb_result WHERE task = 0", "state of its job"),
    ("INSERT INTO maodb_job VALUES (1, 'decompose', 'pending', NULL, NULL)", "job's row"),
    ([RENAME.format("x", "a"), RENAME.format("a", "b"), RENAME.format("b", "x")], "names"),
    ("UPDATE maodb_graph SET name = 'h'", "its name"),
    ([f"DELETE FROM maodb_{t} WHERE query_id = 1" for t in ("answer", "path")], "or finished"),
    ("DELETE FROM maodb_vertex WHERE graph_id = 0 AND vertex = 3", "small graphs"),
    (f"DELETE FROM maodb_ordering {LAST}", "gaps"),
    (f"UPDATE maodb_ordering SET vertex = 0 {LAST}", "each vertex once"),
    ("UPDATE maodb_ordering SET vertex = 5 - vertex WHERE vertex IN (0, 5)", "lead left"),
    (f"UPDATE maodb_ordering SET left_degree = 1 {LAST}", "left-degree"),
    (f"UPDATE maodb_ordering SET left_edges = '[7,8]' {LAST}", "order of their parents"),
    (f"UPDATE maodb_ordering SET left_edges = '[8,10]' {LAST}", "packed ordering differs"),
    (f"UPDATE maodb_ordering SET left_edges = '[8]', left_degree = 1 {LAST}", "exactly"),
    (f"UPDATE maodb_ordering SET left_edges = 'x', left_degree = 1 {LAST}", "does not exist"),
    ("UPDATE maodb_tree SET root = 3 WHERE forest = 2", "roots"),
    ("UPDATE maodb_tree SET last_position = 5", "trees"),
    ("DELETE FROM maodb_tree WHERE forest = 2", "trees"),
    ("UPDATE maodb_connectivity SET vertex_connectivity = 1", "vertex"),
    ("UPDATE maodb_connectivity SET edge_connectivity = 3", "edge"),
    ("UPDATE maodb_connectivity SET cuts = '[0,5]'", "cut"),
    ("DELETE FROM maodb_connectivity", "state of its job"),
    ("DELETE FROM maodb_path WHERE query_id = 1 AND path = 2", "claims 2 paths"),
    ("UPDATE maodb_path SET cost = 5 WHERE query_id = 1", "cost"),
    ("UPDATE maodb_path SET hops = 9 WHERE query_id = 1", "hops"),
    ("UPDATE maodb_path SET steps = '[[' WHERE query_id = 1", "does not run"),
    (set_path(1, 1, 1, (0, 0), (1, 1)), "does not run"),
    (set_path(1, 1, 4, (0, 0), (1, 1), (3, 3)), "not along its edge"),
    (set_path(1, 1, 4, (0, 0), (1, 1), (99, 3)), "does not exist"),
    (set_path(1, 1, 6, (0, 0), (1, 1), (2, 2), (2, 1), (5, 3)), "twice"),
    ([set_path(1, 1, *SAT), set_path(1, 2, *SAT)], "share an edge"),
    ([set_path(1, 1, *SAT), set_path(1, 2, 14, (0, 0), (4, 2), (2, 1), (9, 4), (6, 3))], "carries"),
    (set_cut(1, (0, 1), (0, 4)), "does not separate"),
    (set_cut(1, (0, 1), (0, 2), (0, 4)), "size 3"),
    (set_cut(1, (0, 1), (0, 0)), "cannot be cut"),
    (set_cut(1, (0, 1), (4, 0)), "does not join the pair"),
    (set_cut(3, (1, 0), (3, 0)), "does not separate"),
    ("UPDATE maodb_answer SET cut = NULL WHERE query_id = 1", "neither k paths nor a cut"),
    ("UPDATE maodb_answer SET guaranteed = 3 WHERE query_id = 1", "guarantee"),
    ("UPDATE maodb_answer SET guaranteed = 2 WHERE query_id = 4", "guarantee"),
    ("UPDATE maodb_answer SET method = 0 WHERE query_id = 1", "method"),
    ("UPDATE maodb_answer SET method = 7 WHERE query_id = 1", "malformed"),
    (set_path(2, 1, *SAT), "cheaper"),
    (set_path(4, 1, *SABT), "through a terminal"),
    (set_path(5, 1, 1, (0, 5), (8, 3)), "roots"),
    ("DELETE FROM maodb_answer WHERE query_id = 1", "either pending or finished"),
    ("INSERT INTO maodb_pending VALUES (1, 1)", "either pending or finished"),
    ("INSERT INTO maodb_edge (graph_id, edge, u, v) VALUES (9, 1, 0, 1)", "belong to no graph"),
]


class UndoError(Exception):
    pass


@pytest.fixture
def graph(db, monkeypatch):
    with monkeypatch.context() as as_if_large:
        as_if_large.setattr(graph_rows, "are_small", lambda graphs: np.zeros(1, bool))
        graph = db.add("g", Graph.from_edges(list(map(tuple, EDGES)), WEIGHTS, {"a": 2}))
    graph.paths("s", "t")
    graph.paths("s", "t", 1, shortest=True)
    graph.paths("s", "t", disjoint="edge")
    graph.link(["s", "b"], ["t"], 1)
    graph.loose_ends("d")
    graph.certify()
    assert db.verify().problems == []
    return graph


def test_each_kind_of_tampering_is_named(db, graph):
    for statements, words in TAMPERING:
        with pytest.raises(UndoError), db._store.writing():
            assert execute(db, *([statements] if isinstance(statements, str) else statements))
            report = db.verify()
            raise UndoError
        assert not report.ok and words in " ".join(report.problems), (statements, report.problems)
    assert db.verify("g").ok


def test_a_lost_answer_is_caught_when_only_its_graph_is_named(db, graph):
    execute(db, *(f"DELETE FROM maodb_{table} WHERE query_id = 1" for table in ("answer", "path")))
    (problem,) = db.verify("g").problems
    assert "not either pending or finished" in problem


def overwrite(db, name, change):
    """Alter a packed array, with a checksum to match."""
    with db._store.writing() as connection:
        numbers = packed.unpack_ints(packed.read_arrays(connection, [1], [name])[1][name])
        execute(db, f"DELETE FROM maodb_array WHERE name = '{name}'")
        insert(connection, packed.array_rows([(1, name, packed.pack(change(numbers.copy())))]))


@pytest.mark.parametrize("change", [lambda a: a[:-3], lambda a: a[::-1].copy()])
@pytest.mark.parametrize("name", ["certificate/vertex", "certificate/edge", "ordering/edge"])
def test_a_packed_array_with_a_good_checksum_is_still_checked(db, graph, name, change):
    overwrite(db, name, change)
    assert not db.verify().ok


def test_a_value_that_is_too_high_is_caught_by_the_certificate(db):
    triangles = ["ab", "bc", "ca", "cd", "de", "ef", "fd"]
    db.add("g", Graph.from_edges(list(map(tuple, triangles)))).certify()
    around_a = steps((0, 1), (0, 2), (1, 0), (3, 0))
    too_high = f"vertex_connectivity = 2, edge_connectivity = 2, cuts = '{around_a}'"
    execute(db, f"UPDATE maodb_connectivity SET {too_high}")
    problems = db.verify().problems
    assert problems and all("certificate" in problem for problem in problems)


def test_a_damaged_graph_is_refused_and_fails_alone(db, graph):
    db.add("other", Graph.from_edges([("x", "y")]))
    db.add("broken", Graph.from_edges([("x", "y")]))
    db.submit_all_pairs(k=7)
    execute(db, "UPDATE maodb_array SET checksum = 1")
    execute(db, "UPDATE maodb_graph SET ends = '!' || substr(ends, 2) WHERE name = 'broken'")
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
