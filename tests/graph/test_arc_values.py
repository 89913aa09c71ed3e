"""Opposite arcs become one edge, and each direction keeps its own capacity."""

import networkx as nx
import pytest

from maodb import Graph, InputError, connect

TNTP = """<NUMBER OF NODES> 3
<NUMBER OF LINKS> 4
<END OF METADATA>
~ init_node term_node capacity length free_flow_time ;
1 2 100.5 7 1 ;
2 1 40 6 1 ;
2 3 500 1 1 ;
3 2 500 1 1 ;
"""
FILES = {
    "roads_net.tntp": (TNTP, "capacity"),
    "roads.max": ("p max 3 4\na 1 2 100.5\na 2 1 40\na 2 3 500\na 3 2 500\n", "weight"),
    "roads.dot": (
        'digraph { 1->2 [mbit="100.5"]; 2->1 [mbit=40]; 3->2 [mbit=500]; 2->3 [mbit=500] }',
        "mbit",
    ),
    "roads.csv": ("from,to,mbit\n2,1,40\n1,2,100.5\n2,3,500\n3,2,500\n", "mbit"),
}


def both_ways(graph, by):
    """The number of edges and the flow each way, which must survive the way through networkx."""
    first, second = (
        (own.n_edges, own.flow("1", "3", by).value, own.flow("3", "1", by).value)
        for own in (graph, Graph.from_networkx(graph.to_networkx(), directed=graph.directed))
    )
    assert first == second
    return first


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("name", FILES)
@pytest.mark.slow
def test_both_values_survive_import_and_export(tmp_path, name, directed):
    text, by = FILES[name]
    (tmp_path / name).write_text(text)
    with connect(":memory:") as db:
        db.import_files(tmp_path / name, name="roads", directed=directed)
        assert both_ways(db.graph("roads"), by) == (2, 100.5, 40)
        db.graph("roads").export(tmp_path / "again.graphml")
        db.import_files(tmp_path / "again.graphml", name="again", directed=directed)
        assert both_ways(db.graph("again"), by) == (2, 100.5, 40)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("by", ["mbit", "weight"])
def test_networkx_arcs_keep_their_values_whatever_the_order_of_the_nodes(directed, by):
    for order in ("123", "321", "213"):
        arcs = nx.DiGraph()
        arcs.add_nodes_from(order)
        listed = [("2", "1", 40), ("1", "2", 100.5), ("2", "3", 500), ("3", "2", 500)]
        arcs.add_weighted_edges_from(listed, by)
        graph = Graph.from_networkx(arcs, directed=directed)
        assert both_ways(graph, by) == (2, 100.5, 40)


def test_one_blank_direction_stays_blank():
    graph = Graph.from_networkx(nx.DiGraph([(1, 2, {"mbit": 5}), (2, 1, {})]), directed=True)
    with pytest.raises(InputError, match="has no 'mbit'"):
        graph.flow(1, 2, "mbit")
    assert [graph.flow(s, t, "mbit", unrated=2).value for s, t in [(1, 2), (2, 1)]] == [5, 2]


def test_ids_text_equal_numbers_and_rounding_errors_add_nothing():
    there = {"link_id": 1, "road": "up", "mbit": 5, "weight": 87.6592976436212}
    back = {"link_id": 2, "road": "down", "mbit": 5.0, "weight": 87.65929764362122}
    graph = Graph.from_networkx(nx.DiGraph([(1, 2, there), (2, 1, back)]))
    assert list(graph.to_networkx().edges(data=True)) == [(1, 2, there)]
