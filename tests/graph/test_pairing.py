"""Opposite arcs, against the rule carried out one pair at a time."""

import random
from collections import Counter

import numpy as np
import pytest

from maodb.graph.edge_table import EdgeTable
from maodb.graph.listed_edges import ListedEdges, merge_rows


def merged(arcs, folding="none", directed=True):
    """Arcs are (u, v, weight) and perhaps attributes."""
    u, v = (np.array([arc[side] for arc in arcs], np.int32) for side in (0, 1))
    weights = np.array([arc[2] for arc in arcs], float)
    described = [arc[3] if len(arc) > 3 else None for arc in arcs]
    rows = EdgeTable(u, v, weights, np.ones(len(arcs), bool), attributes=described)
    return merge_rows(5, ListedEdges(rows), folding, directed)


def settled(*arguments, **options):
    return merged(*arguments, **options).edges


def shape(edges):
    """Each edge as its arcs, in no order."""
    rows = zip(edges.u, edges.v, edges.weight, edges.reverse_weight, edges.one_way, strict=True)
    return Counter(
        frozenset([(u, v, ahead)] if one_way else [(u, v, ahead), (v, u, back)])
        for u, v, ahead, back, one_way in rows
    )


def closest_first(arcs):
    free = [arc for arc in arcs if arc[0] != arc[1]]
    edges = Counter()
    while candidates := [
        (abs(a[2] - b[2]), a, b) for a in free for b in free if a[:2] == b[1::-1] and a[3:] == b[3:]
    ]:
        _, a, b = min(candidates, key=lambda candidate: candidate[0])
        free.remove(a)
        free.remove(b)
        edges[frozenset([a[:3], b[:3]])] += 1
    return edges + Counter(frozenset([arc[:3]]) for arc in free)


@pytest.mark.parametrize("n_links", [0, 2])
@pytest.mark.slow
def test_the_nearest_weights_of_a_link_pair_first_in_any_order(n_links):
    for seed in range(150):
        rng = random.Random(seed)
        weights = [rng.random() for _ in range(8)]
        arcs = [
            (rng.randrange(3), rng.randrange(3), rng.choice(weights))
            + (({"osmid": rng.randrange(n_links)},) if n_links else ())
            for _ in range(rng.randrange(1, 16))
        ]
        expected = closest_first(arcs)
        for _ in range(2):
            rng.shuffle(arcs)
            edges = settled(arcs)
            assert shape(edges) == expected, seed
            for (u, v, *_), edge in zip(arcs, merged(arcs).edge_of_row, strict=True):
                assert edge == -1 if u == v else {u, v} == {edges.u[edge], edges.v[edge]}
        lesser = sorted(min(arc[2] for arc in edge) for edge in expected.elements())
        assert sorted(settled(arcs, directed=False).weight) == lesser


@pytest.mark.parametrize("folding", ["none", "alike"])
@pytest.mark.parametrize(
    ("there", "back", "n_edges"),
    [
        ({"osmid": [3, 4]}, {"osmid": "[4, 3]"}, 1),
        ({"osmid": 7.0}, {"osmid": "7"}, 1),
        ({"osmid": [3, 4]}, {"osmid": 3}, 2),
        ({"OSM_ID": 1}, {"OSM_ID": 2}, 2),
        ({"osmid": 1}, {}, 1),
        ({"osmid": 1, "oneway": True}, {}, 1),
        ({"osmid": 1}, {"oneway": True}, 1),
        ({"id": 1, "link_id": 1}, {"id": 2, "link_id": 2}, 1),
        ({"oneway": True}, {"oneway": "yes"}, 2),
        ({"osmid": 1, "oneway": "True"}, {"osmid": 1, "oneway": 1}, 2),
        ({"oneway": True}, {"oneway": False}, 1),
        ({"directed": True}, {"directed": True}, 1),
    ],
)
def test_what_stops_two_arcs_from_pairing(there, back, n_edges, folding):
    arcs = [(0, 1, 5, there), (1, 0, 6, back)]
    assert len(settled(arcs, folding).u) == len(settled(arcs, folding, False).u) == n_edges
    assert len(settled(arcs, "all").u) == 1


def test_a_column_that_opposite_arcs_share_names_their_links():
    arcs = [(0, 1, 1, "a"), (0, 1, 9, "b"), (1, 0, 9, "a"), (1, 0, 1, "b")]
    edges = settled([(*arc[:3], {"Line": arc[3]}) for arc in arcs])
    assert (edges.weight.tolist(), edges.reverse_weight.tolist()) == ([1, 9], [9, 1])


def test_folding_keeps_the_least_weight_each_way():
    rows = merged([(0, 1, 5), (1, 0, 8), (0, 1, 3), (1, 0, 7), (1, 2, 4), (1, 2, 2)], "alike")
    assert shape(rows.edges) == Counter(map(frozenset, [[(0, 1, 3), (1, 0, 7)], [(1, 2, 2)]]))
    assert rows.edge_of_row.tolist() == [0, 0, 0, 0, 1, 1]


def test_many_arcs_between_two_vertices_pair_from_the_middle_outwards():
    n = 5000
    edges = settled([(0, 1, -1 - i) for i in range(n)] + [(1, 0, 1 + i) for i in range(n)])
    assert len(edges.u) == n and (edges.weight == -edges.reverse_weight).all()


def test_the_note_counts_the_one_way_arcs():
    notes = merged([(0, 1, 1), (1, 0, 1), (1, 2, 1), (2, 2, 1), (2, 3, 1)], directed=False).notes
    assert "2 of them one-way; --directed" in notes[0]
    assert "one-way" not in merged([(0, 1, 1), (1, 0, 1)], directed=False).notes[0]
