"""The examples show what their README says they do."""

from tests.draw.drawing import data_of, example, graph_of


def test_the_backbones_cut_is_far_from_both_cities():
    graph = graph_of(example("backbone.gml"))
    answer = graph.paths("Madrid", "Warsaw")
    assert graph.vertex_connectivity().value == 2
    assert answer.n_paths == 3
    for path in answer.paths:
        assert not {path.vertices[1], path.vertices[-2]} & set(answer.cut.vertices)


def test_the_shortest_of_the_links_blocks_every_backup():
    data = example("links.csv")
    graph = graph_of(data)
    assert graph.vertex_connectivity().cut.vertices == ["Station"]
    (shortest,) = graph.paths("Harbour", "Hospital", 1, shortest=True).paths
    pairs = [
        (data.names[a], data.names[b]) for a, b in zip(data.edges.u, data.edges.v, strict=True)
    ]
    rest = data_of(pair for pair in pairs if not set(pair) & set(shortest.vertices[1:-1]))
    assert graph_of(rest).paths("Harbour", "Hospital").n_paths == 0
    assert graph.paths("Harbour", "Hospital").n_paths == 2


def test_the_waterworks_tell_the_modes_apart():
    graph = graph_of(example("waterworks.graphml"))
    modes = ("vertex", "mixed", "edge")
    assert [graph.paths("Intake", "Town", disjoint=mode).n_paths for mode in modes] == [2, 3, 5]
