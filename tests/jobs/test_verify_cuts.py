"""Connectivities and weighted cuts from the public interface to `verify`, on both databases."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from maodb import Graph
from maodb.analyses.connectivity import spec
from maodb.analyses.connectivity.check import cuts as checking
from maodb.analyses.connectivity.minimum_cuts import Cuts

K5 = list(itertools.combinations(range(5), 2))
TWO_K5 = [*K5, *((x + 5, y + 5) for x, y in K5), (3, 8), (4, 9)]
TORUS = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(12, 12, periodic=True)).edges)
DIGRAPHS = {
    "ring": ([(0, 1), (1, 2), (2, 0)], 1),
    "path": ([(0, 1), (1, 2)], 0),
    "unreached": ([(0, 1), (1, 0), (1, 2), (2, 1), (3, 1), (2, 0)], 0),
    "complete": (list(itertools.permutations(range(4), 2)), 3),
    "skipping": ([(x, (x + step) % 9) for x in range(9) for step in (1, 2, 3)], 3),
}


def values(graph):
    return graph.vertex_connectivity().value, graph.edge_connectivity().value


def torus():
    rng = random.Random(1)
    return Graph.from_edges(TORUS, [rng.uniform(1, 1.01) for _ in TORUS])


@pytest.mark.slow
def test_directed_and_undirected_graphs_in_one_run(db):
    graphs = {"cliques": (Graph.from_edges(TWO_K5), 2), "torus": (torus(), 4)}
    for name, (arcs, value) in DIGRAPHS.items():
        graphs[name] = Graph.from_edges(arcs, directed=True), value
    for name, (graph, _) in graphs.items():
        db.add(name, graph)
    db.run(also=["weighted-cut", "certificates"])
    for name, (graph, value) in graphs.items():
        stored = db.graph(name)
        assert values(stored) == values(graph) == (value, value)
        for weighted in False, True:
            assert stored.edge_connectivity(weighted=weighted) == graph.edge_connectivity(
                weighted=weighted
            )
    report = db.verify()
    assert (report.problems, report.unproved, report.certificates) == ([], 0, 3 * len(graphs))


def test_what_is_too_dear_to_prove_is_unproved_until_certified(db, monkeypatch):
    monkeypatch.setattr(checking, "EFFORT", 0)
    stored = db.add("torus", torus())
    assert values(stored) == (4, 4)
    assert 4 < stored.edge_connectivity(weighted=True).value < 4.02
    report = db.verify()
    assert (report.ok, report.unproved) == (True, 3)
    stored.certify()
    report = db.verify()
    assert (report.ok, report.unproved) == (True, 0)


def test_a_true_cut_that_is_not_the_least_is_caught(db, monkeypatch):
    around_first = [
        Cuts(np.array([4]), np.array(members, np.int32), np.array([0, 4]))
        for members in ([1, 2, 3, 4], [0, 1, 2, 3])
    ]
    monkeypatch.setattr(spec, "connectivities", lambda *_: around_first)
    stored = db.add("cliques", Graph.from_edges(TWO_K5))
    db.run(workers=1)
    assert values(stored) == (4, 4)
    (problem,) = db.verify().problems
    assert "there is a smaller cut" in problem


@pytest.mark.parametrize("measure", ["vertex", "edge", "weighted"])
def test_a_certificate_of_less_than_the_value_is_caught(db, monkeypatch, measure):
    genuine = spec.certificate

    def weaker(topology, kind, value, **options):
        return genuine(topology, kind, value - (kind == measure), **options)

    monkeypatch.setattr(spec, "certificate", weaker)
    db.add("torus", torus())
    db.run(also=["weighted-cut", "certificates"], workers=1)
    (problem,) = db.verify().problems
    assert measure in problem and "certificate" in problem
