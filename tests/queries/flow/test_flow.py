import math
import pickle
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import igraph
import networkx as nx
import numpy as np
import pytest

from maodb import Graph, InputError, NotFoundError
from tests.graph.interrupts import interrupted_in_a_kernel
from tests.queries.flow.cases import exact, nearest, random_case


def rated(*edges, **options):
    listed = nx.MultiGraph([(u, v, {"rating": rating}) for u, v, rating in edges])
    return Graph.from_networkx(listed, **options)


def assert_conserved(case, flow):
    """The floats are exact here, since no figure has more than 17 digits."""
    sent = Counter()
    for edge, amount in flow.flows.items():
        u, v, forward, backward = case.edges[edge - 1]
        assert amount and edge not in case.closed
        assert -float(backward or 0) <= amount <= float(forward)
        sent[u] += exact(amount)
        sent[v] -= exact(amount)
    slack = sum(math.ulp(x) for x in flow.flows.values() if isinstance(x, float) and abs(x) > 1e11)
    for x, amount in sent.items():
        surplus = exact(case.sources.get(x, 0)) - exact(case.targets.get(x, 0))
        assert min(surplus, 0) - Fraction(slack) <= amount <= max(surplus, 0) + Fraction(slack)
    served = sum(min(exact(a), exact(case.targets.get(x, 0))) for x, a in case.sources.items())
    assert abs(served + sum(max(a, 0) for a in sent.values()) - case.least_cut()[0]) <= slack


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_value_cut_flows_and_losses_agree_with_all_cuts(seed):
    rng = random.Random(seed)
    for _ in range(40):
        case = random_case(rng)
        flow = case.ask(failures=1000)
        value, side = case.least_cut()
        assert (flow.value, type(flow.value)) == (nearest(value), type(nearest(value)))
        assert set(flow.source_side) == side
        assert flow.cut.edges == list(case.leaving(side))
        assert_conserved(case, flow)
        assert [(f.vertex, f.edge, f.risk, f.loss) for f in flow.failures] == case.failures()
        count = rng.randint(1, 4)
        assert case.ask(failures=count).failures == flow.failures[:count]


@pytest.mark.parametrize("directed", [False, True])
def test_larger_graphs_agree_with_igraph(directed):
    """They are large enough for push-relabel to take over, and for cycles to arise."""
    rng = np.random.default_rng(5)
    for trial in range(24):
        side = int(rng.integers(5, 14))
        pairs = np.array(igraph.Graph.Lattice([side, side], circular=trial % 2).get_edgelist())
        pairs = np.where(rng.random((len(pairs), 1)) < 0.3, pairs[:, ::-1], pairs)
        n, capacities = side * side, rng.integers(0, rng.choice([3, 100]), len(pairs))
        graph = Graph.from_edges(pairs, vertices=range(n), directed=directed)
        ends = rng.permutation(n)[: 2 * rng.choice([1, 3, 10])].reshape(2, -1).tolist()
        sources, targets = ({x: int(rng.integers(1, 300)) for x in own} for own in ends)
        arcs = [*pairs.tolist(), *([] if directed else pairs[:, ::-1].tolist())]
        arcs += [[n, x] for x in sources] + [[x, n + 1] for x in targets]
        peer = igraph.Graph(arcs, directed=True)

        amounts = [*sources.values(), *targets.values()]

        def value(kept, peer=peer, n=n, capacities=capacities, amounts=amounts):
            limits = [*np.tile(capacities * kept, 2 - directed), *amounts]
            return peer.maxflow_value(n, n + 1, list(map(float, limits)))

        flow = graph.flow(sources, targets, capacities, failures=1000)
        assert flow.value == value(1)
        used = nx.DiGraph([pairs[e - 1][:: np.sign(x)].tolist() for e, x in flow.flows.items()])
        assert nx.is_directed_acyclic_graph(used)
        sent = np.zeros(n, int)
        for edge, amount in flow.flows.items():
            assert abs(amount) <= capacities[edge - 1]
            sent[pairs[edge - 1]] += amount, -amount
        assert not np.delete(sent, ends).any() and sent[ends[0]].sum() == flow.value
        losses = {(failure.vertex, failure.edge): failure.loss for failure in flow.failures}
        for edge in list(flow.flows)[:10]:
            kept = np.arange(len(pairs)) != edge - 1
            assert losses.get((None, edge), 0) == flow.value - value(kept)
        for x in set(list(used)[:10]) - {*sources, *targets}:
            assert losses.get((x, None), 0) == flow.value - value((pairs != x).all(axis=1))


@pytest.mark.parametrize(
    ("capacities", "value"),
    [
        ([0.1, 0.2], 0.3),
        (np.array([0.1, 0.2], np.float32), 0.3),
        (["0.1", Decimal("0.2")], 0.3),
        ([0.5, 1.5], 2),
        ([3 * 10**9, 0], 3 * 10**9),
        ([2**53 + 1, 2], 2**53 + 3),
        ([10**12, 0.001], 1000000000000.001),
        ([1e30, 2e30], 3 * 10**30),
        ([1e-30, 2e-30], 3e-30),
        ([0.30000000000000004, 1], 1.3),
    ],
)
def test_arithmetic_is_exact(capacities, value):
    flow = Graph.from_edges([("a", "b")] * 2).flow("a", "b", capacities)
    assert (flow.value, type(flow.value)) == (value, type(value))
    assert "rounded" not in " ".join(flow.notes)


def test_a_huge_stand_in_for_infinity_costs_no_precision():
    line = rated(("a", "b", 1e30), ("b", "c", 0.001), ("c", "d", 1e99))
    flow = line.flow("a", "d", "rating")
    assert (flow.value, flow.cut.edges, len(flow.notes)) == (0.001, [2], 1)


def test_figures_that_span_too_many_digits_are_rounded_with_a_note():
    flow = Graph.from_edges([("a", "b")] * 2).flow("a", "b", [1e17, 0.25])
    assert flow.value == pytest.approx(1e17)
    assert "rounded down to multiples of 1e-1" in flow.notes[0]


def test_amounts_may_be_finer_than_capacities_or_missing():
    star = rated(("a", "t", 5), ("b", "t", 5), ("c", "t", 5))
    flow = star.flow({"a": 0.125, "b": None, "c": -1, "t": 2}, {"t": 9}, "rating")
    assert (flow.value, flow.sources, flow.flows) == (2.125, ["a", "t"], {1: 0.125})
    assert star.flow({"a": 1, "b": 2}, "t", "rating", avoid="b").value == 1
    assert star.flow("a", "t", " Rating").value == 5


def test_blanks_take_the_unrated_capacity_and_matpower_zeros_are_unlimited():
    line = rated(("a", "b", None), ("b", "c", 7), ("a", "c", math.nan))
    assert line.flow("a", "c", "rating", unrated=0.5).value == 1
    assert line.flow("a", "c", "rating", unrated=math.inf, avoid_edges=2).value == 7
    assert line.flow("b", "c", "rating", avoid="a").value == 7
    case = nx.Graph([(1, 2, {"rate_a": 0, "other": 0}), (2, 3, {"rate_a": 90, "other": 90})])
    assert [Graph.from_networkx(case).flow(1, 3, by).value for by in ("rate_a", "other")] == [90, 0]


@pytest.mark.parametrize(
    ("rating", "arguments", "message"),
    [
        (None, {}, "the edge #2 from 'b' to 'c' has no 'rating'.*--unrated"),
        (-1, {"unrated": 1}, "the edge #2 from 'b' to 'c' is -1, which is negative"),
        ("10 Gbps", {"unrated": 1}, "#2 from 'b' to 'c' is '10 Gbps', which is no number"),
        (True, {}, "is True, which is no number"),
        (math.inf, {"sources": "b"}, "from 'b' to 'c' is unlimited.*#2"),
        (1, {"unrated": -1}, "unrated is -1"),
        (1, {"failures": -1}, "failures is -1"),
        (1, {"edge_capacity": "size"}, "have no 'size'; give 'rating'"),
        (1, {"edge_capacity": "weight"}, "have no 'weight'"),
        (1, {"edge_capacity": [1]}, "1 capacities for 2 edges"),
        (1, {"edge_capacity": 5}, "edge_capacity is 5"),
        (1, {"edge_capacity": [1, [2]]}, "#2 .* no number"),
        (1, {"sources": []}, "the set of sources is empty"),
        (1, {"sources": {"a": 0}}, "no source in service has an amount above 0"),
        (1, {"sources": {"a": "much"}}, "source 'a' is 'much', which is no number"),
        (1, {"sources": ["a", "a"]}, "'a' is repeated"),
        (1, {"sources": ["a", "c"]}, "'c' is both a source and a target"),
        (1, {"avoid": ["c"]}, "'c' is a target and cannot be avoided"),
    ],
)
def test_bad_input_is_refused_by_name(rating, arguments, message):
    line = rated(("a", "b", 1), ("b", "c", rating))
    with pytest.raises(InputError, match=message):
        line.flow(**{"sources": "a", "targets": "c", "edge_capacity": "rating"} | arguments)
    assert line.flow("a", "b", [3, 4]).value == 3


def test_an_unknown_vertex_is_not_found():
    with pytest.raises(NotFoundError, match="no vertex 'z'"):
        rated(("a", "b", 1)).flow("a", {"z": 1}, "rating")


def test_a_sequence_may_be_changed_between_questions():
    pair, capacities = Graph.from_edges([("a", "b")]), np.array([1.0])
    assert pair.flow("a", "b", capacities).value == 1
    capacities[0] = 2
    flow = pair.flow("b", "a", capacities)
    assert (flow.value, flow.flows) == (2, {1: -2})
    assert pickle.loads(pickle.dumps(flow)) == flow


@pytest.mark.parametrize("failures", [0, 10**6])
def test_ctrl_c_leaves_the_graph_usable(failures):
    side = 60 if failures else 200
    pairs = np.array(igraph.Graph.Lattice([side, side], circular=False).get_edgelist())
    mesh = Graph.from_edges(pairs, np.random.default_rng(1).integers(1, 100, len(pairs)))
    question = range(side), range(side * side - side, side * side), "weight"
    before = mesh.flow(*question)
    with interrupted_in_a_kernel():
        for _ in range(100):
            mesh.flow(*question, failures=failures)
    assert mesh.flow(*question) == before
