"""No argument and no copy can crash Python, raise a foreign error or be taken wrongly."""

import contextlib
import copy
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import maodb
from maodb import Graph

EDGES = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d"), ("d", "e"), ("e", "c")]
GOOD = {
    **{"s": "a", "t": "e", "sources": ["a"], "targets": ["d", "e"], "pairs": [("a", "e")]},
    **{"k": 1, "edge": 1, "query_id": 1, "name": "g", "queries": [], "statement": "SELECT 1"},
    "vertices": ["a"],
}
QUESTIONS = (
    *("paths", "paths_many", "routes", "fan", "link", "loose_ends", "guaranteed", "labels"),
    *("edge_ends", "connected_sets", "edge_connectivity", "weak_points", "double_failures"),
    *("components", "pieces", "cut_tree"),
)
odd = st.sampled_from(
    [
        *(None, True, False, 0, 1, 2, -1, 2**31, 2**64, 1.0, 2.5, float("nan"), pd.NA, ..., object),
        *("", "a", "c", "edge", "false", "\0", "\ud800", b"a", "%", {}, {"a": 1}),
        *(np.int64(2), np.uint8(1), np.True_, np.str_("b"), np.float32(1), np.array(1)),
        *(np.array([1, 2]), np.array([["a", "b"]]), np.empty((0, 2)), range(3)),
    ]
)
values = st.one_of(odd, st.lists(odd, max_size=3), st.lists(st.tuples(odd, odd), max_size=2))
seeded = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)


def network():
    return Graph.from_edges(EDGES, [1, 2, 3, 4, 5, 6], risks={"duct": [1, 3]})


def call_with_one_odd_argument(method, data):
    parameters = inspect.signature(method).parameters
    arguments = {name: GOOD[name] for name, p in parameters.items() if p.default is p.empty}
    changed = data.draw(st.sampled_from(sorted(parameters.keys() - {"scheduler", "workers"})))
    arguments[changed] = data.draw(values)
    with contextlib.suppress(maodb.Error):
        method(**arguments)


@settings(seeded, max_examples=1000)
@given(st.sampled_from(QUESTIONS), st.data())
@pytest.mark.slow
def test_a_graph_answers_or_refuses_clearly(name, data):
    graph = network()
    call_with_one_odd_argument(getattr(graph, name), data)
    assert graph.paths("a", "b").n_paths == 2


@pytest.mark.slow
def test_a_database_answers_or_refuses_clearly(db):
    stored = db.add("g", network())
    methods = [getattr(stored, name) for name in (*QUESTIONS, "answer")]
    methods += [db.graph, db.graphs, db.submit, db.submit_all_pairs, db.run, db.verify, db.sql]

    @settings(seeded, max_examples=300)
    @given(st.sampled_from(methods), st.data())
    def attempt(method, data):
        call_with_one_odd_argument(method, data)

    attempt()
    assert db.verify().problems == []


def test_numpy_scalars_serve_as_python_ones_do(db):
    graph = db.add("g", network())
    answer = graph.paths(np.str_("a"), "e", np.int8(2), np.str_("edge"), np.True_)
    assert answer == graph.answer(np.int64(answer.query_id)) == graph.paths("a", "e", 2, "edge", 1)
    assert graph.paths("a", "e", avoid_edges=np.array([3])).avoid_edges == [3]
    assert db.run(workers=np.int64(1), also=np.array(["cut-tree"])).analysed["cut-tree"] == 1


def test_what_is_plainly_meant():
    graph = Graph.from_edges([("Depot", "b"), ("b", "c"), ("c", "Depot")], [1, 1, 9])
    assert graph.paths("Depot", "c", 1, shortest="false").method != "mincost"
    assert graph.paths("b", "c", avoid="Depot").avoid == ["Depot"]
    assert graph.pieces(vertices="Depot") == [["b", "c"]]
    assert graph.labels("Depot") == [None]
    grid = Graph.from_edges([((0, 0), (0, 1)), ((0, 1), (1, 1)), ((0, 0), (1, 1))])
    assert grid.paths((0, 0), (1, 1), avoid=(0, 1)).n_paths == 1
    with pytest.raises(maodb.InputError, match="shortest is 'perhaps'"):
        graph.paths("b", "c", shortest="perhaps")
    with pytest.raises(maodb.InputError, match="from_edges"):
        Graph(EDGES)


def test_a_submitted_dictionary_may_hold_the_cells_of_a_table(db):
    db.add("g", Graph.from_edges([("a", "b"), ("a", 2), (2, "b"), ("a", "c;d"), ("c", "d")]))
    spellings = [
        {"avoid": [2, "c"], "avoid_edges": [1, 2]},
        {"avoid": "c; 2", "avoid_edges": "2;1", "k": "", "kind": ""},
        {"avoid": '["c", 2]', "avoid_edges": "[1, 2]", "k": pd.NA},
        {"avoid": [2.0, "c"], "avoid_edges": [1.0, 2.0], "effort": np.float32("nan")},
        {"avoid": "c;d"},
    ]
    report = db.submit([{"source": "a", "target": "b"} | own for own in spellings], graph="g")
    assert (report.queued, report.known, report.errors) == (2, 3, [])
    avoided = db.sql("SELECT vertex FROM query_avoids WHERE vertex IS NOT NULL")
    assert sorted(row["vertex"] for row in avoided) == ["2", "c", "c;d"]
    with pytest.raises(maodb.InputError, match="data frame"):
        db.submit(pd.DataFrame({"source": ["a"], "target": ["b"]}), graph="g")


@pytest.mark.parametrize("k", [0, 65, "two"])
def test_a_refused_number_of_routes_is_given_its_own_limit(k):
    with pytest.raises(maodb.InputError, match=r"from 1 to 64$"):
        network().routes("a", "e", k)


def test_graph6_has_no_risk_groups_to_name(db, tmp_path):
    (tmp_path / "rings.g6").write_text("Dhc\n" * 20)
    with pytest.raises(maodb.FormatError, match="--risks FILE"):
        db.import_files(tmp_path / "rings.g6", risk="duct")


def everything_about(graph):
    return [
        *(graph.paths("a", "e"), graph.paths("a", "e", 2, "edge", True), graph.routes("a", "e")),
        *(graph.paths("a", "b", avoid=["c"]), list(graph.paths_many([("a", "b"), ("b", "d")]))),
        *(graph.fan("a", ["d", "e"]), graph.decompose().forests, graph.vertex_connectivity()),
        *(graph.weak_points(), graph.double_failures(), graph.cut_tree().edges),
        graph.components(2),
    ]


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_answers_as_the_original(db, clone):
    for graph in (network(), db.add("g", network())):
        expected = everything_about(graph)
        assert everything_about(clone(graph)) == expected == clone(expected)
        assert clone(graph.cut_tree()).value("a", "e") == 2
        assert clone(graph.double_failures()).total == graph.double_failures().total
        assert clone(graph.decompose()).order == graph.decompose().order
        assert clone(graph.paths_many([("a", "b")]))[0] == graph.paths("a", "b")
