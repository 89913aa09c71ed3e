import math
import pickle
import random
from itertools import combinations

import igraph
import networkx as nx
import numpy as np
import pytest

from maodb import Graph, InputError
from tests.queries.flow.cases import WRITTEN, exact, nearest


def test_each_value_is_the_least_cut_and_each_tree_edge_gives_one():
    rng = random.Random(3)
    for _ in range(60):
        n = rng.randint(2, 6)
        edges = [rng.sample(range(n), 2) for _ in range(rng.randint(0, 2 * n))]
        palette = rng.sample(WRITTEN, 3)
        capacities = [float(rng.choice(palette)) for _ in edges]
        tree = Graph.from_edges(edges, vertices=range(n)).cut_tree(capacities)
        cuts = {
            frozenset(side): sum(
                (
                    exact(c)
                    for (u, v), c in zip(edges, capacities, strict=True)
                    if (u in side) != (v in side)
                ),
                exact(0),
            )
            for size in range(1, n)
            for side in combinations(range(n), size)
        }
        for s, t in combinations(range(n), 2):
            least = nearest(min(c for side, c in cuts.items() if s in side and t not in side))
            assert (tree.value(s, t), type(tree.value(s, t))) == (least, type(least))
        for x, parent, value in tree.edges:
            rest = nx.restricted_view(nx.Graph(e[:2] for e in tree.edges), [], [(x, parent)])
            assert nearest(cuts[frozenset(nx.node_connected_component(rest, x))]) == value


def test_larger_graphs_agree_with_igraph():
    rng = np.random.default_rng(2)
    for trial in range(12):
        pairs = np.array(igraph.Graph.Lattice([9, 9], circular=trial % 2).get_edgelist())
        pairs = pairs[rng.random(len(pairs)) < 0.85]
        capacities = rng.integers(1, 10, len(pairs)) ** (1 + trial % 4)
        tree = Graph.from_edges(pairs, vertices=range(81)).cut_tree(capacities)
        peer = igraph.Graph(81, pairs.tolist())
        values = sorted(peer.gomory_hu_tree(capacities.tolist()).es["flow"])
        assert sorted(value for *_, value in tree.edges) == values
        some = [rng.choice(81, 2, replace=False).tolist() for _ in range(20)]
        flows = [peer.maxflow_value(s, t, capacities.tolist()) for s, t in some]
        assert tree.values(some).tolist() == flows


def test_every_edge_is_two_way_at_its_lesser_capacity():
    roads = Graph.from_edges([(1, 2), (2, 1), (2, 3)], [0.5, 9, 4], directed=True)
    tree = pickle.loads(pickle.dumps(roads.cut_tree("weight")))
    assert tree.values([(2, 1), (3, 2)]).tolist() == [0.5, 4]
    assert tree.notes == ["An edge with a capacity for each direction counts with the lesser."]
    assert roads.cut_tree().value(3, 2) == 1


def test_a_blank_or_unlimited_capacity_is_refused():
    line = Graph.from_edges([("a", "b"), ("b", "c")])
    assert line.cut_tree([None, 2], unrated=1.5).value("a", "c") == 1.5
    with pytest.raises(InputError, match="#1 from 'a' to 'b' has no capacity"):
        line.cut_tree([None, 2])
    with pytest.raises(InputError, match="#2 from 'b' to 'c' is unlimited"):
        line.cut_tree([1, math.inf])
