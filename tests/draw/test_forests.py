import networkx as nx
import pytest

from maodb import Graph
from maodb.analyses.decomposition.forests import Ordering, capped_adjacency
from maodb.draw.pictures import draw_forests
from maodb.graph.topology import Topology
from tests.draw.drawing import Picture, data_of, example, graph_of


@pytest.fixture
def forests_of(tmp_path):
    def draw(data):
        adjacency = capped_adjacency(
            Topology.of(len(data.names), data.edges.u, data.edges.v), data.edges.weight
        )
        draw_forests(data, Ordering.of(adjacency), tmp_path / "forests.svg", "Title")
        return Picture(tmp_path / "forests.svg")

    return draw


@pytest.mark.parametrize("file_name", ["hypercube.edgelist", "waterworks.graphml"])
def test_arcs_and_roots_are_those_of_the_decomposition(forests_of, file_name):
    data = example(file_name)
    decomposition = graph_of(data).decompose()
    picture = forests_of(data)
    dots = picture.markers("vertices")
    assert len({y for _, y in dots}) == 1
    assert sorted(data.names, key=picture.label_at) == decomposition.order
    name_at = dict(zip(sorted(x for x, _ in dots), decomposition.order, strict=True))
    looks = set()
    for number, forest in enumerate(decomposition.forests, 1):
        arcs = picture.strokes(f"forest-{number}")
        drawn_edges = {(name_at[arc[0][0]], name_at[arc[-1][0]]) for arc in arcs}
        assert drawn_edges == {(edge.parent, edge.vertex) for edge in forest}
        roots = {name_at[x] for x, _ in picture.markers(f"roots-{number}")}
        assert roots == {tree.root for tree in decomposition.trees if tree.forest == number}
        looks.add(picture.look(f"forest-{number}"))
    assert len(looks) == len(decomposition.forests) > 1


def test_a_long_ordering_is_cut_short_and_says_so(forests_of):
    picture = forests_of(data_of(nx.cycle_graph(1000).edges))
    assert len(picture.markers("vertices")) == 120
    assert picture.says("1,000 vertices") and picture.says("the first 120 vertices")


def test_late_forests_share_one_colour(forests_of):
    picture = forests_of(data_of(nx.complete_graph(20).edges))
    assert len(picture.strokes("later-forests")) == 3 + 2 + 1
    assert picture.says("19 forests") and "Forests after 16" in picture.texts


@pytest.mark.parametrize("names", [[], ["only"]])
def test_graphs_without_forests(forests_of, names):
    picture = forests_of(data_of([], isolated=names))
    assert len(picture.markers("vertices")) == len(names)
    assert picture.says("0 forests")


@pytest.mark.parametrize("directed", [False, True])
def test_the_forests_of_a_directed_graph_say_that_they_ignore_direction(
    forests_of, tmp_path, directed
):
    forests_of(Graph.from_edges([("a", "b"), ("b", "c")], directed=directed)._to_data())
    assert ("counts as two-way" in (tmp_path / "forests.svg").read_text("utf-8")) == directed
