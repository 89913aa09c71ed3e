import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from maodb.errors import InputError
from tests.draw.drawing import data_of, example, graph_of


def test_paths_run_from_source_to_target_through_the_cut(drawn):
    data = example("backbone.gml")
    answer = graph_of(data).paths("Madrid", "Warsaw")
    picture = drawn(data, answer)
    (source,), (target,) = picture.markers("sources"), picture.markers("targets")
    cut = set(picture.markers("cut-vertices"))
    assert len(cut) == answer.n_paths == 3
    for number, path in enumerate(answer.paths, 1):
        (line,) = picture.strokes(f"path-{number}")
        assert (line[0], line[-1], len(line)) == (source, target, len(path.vertices))
        assert len(cut.intersection(line)) == 1
        assert f"Path {number}: {path.hops} hops, cost {path.cost:,}" in picture.texts
        for name, stop in zip(path.vertices, line, strict=True):
            assert math.dist(picture.label_at(name), stop) < 55
    assert len({picture.look(f"path-{number}") for number in (1, 2, 3)}) == 3
    assert len(picture.strokes("edges")) == len(data.edges) - sum(p.hops for p in answer.paths)
    assert set(data.names) <= set(picture.texts)
    assert picture.says("3 vertex-disjoint paths from Madrid to Warsaw")


def test_parallel_edges_are_drawn_apart_each_with_its_cross(drawn):
    data = data_of(["ab", "ba", "ab", "ab"])
    picture = drawn(data, graph_of(data).paths("a", "b", disjoint="edge"))
    bows = [picture.strokes(f"path-{number}")[0][1] for number in (1, 2, 3, 4)]
    crosses = picture.markers("cut-edges")
    assert len(crosses) == 4
    for points in (bows, crosses):
        assert min(math.dist(*pair) for pair in combinations(points, 2)) > 8


def test_capacities_show_only_where_they_count(drawn):
    data = example("waterworks.graphml")
    graph = graph_of(data)
    assert "Cistern ×2" in drawn(data, graph.paths("Intake", "Town", disjoint="mixed")).texts
    assert "Cistern" in drawn(data, graph.paths("Intake", "Town")).texts


@pytest.mark.parametrize(
    ("ask", "sources", "ends", "words"),
    [
        (lambda g: g.fan("a0", ["b1", "b2", "b3"]), 1, "targets", "from a0 to {b1, b2, b3}"),
        (lambda g: g.link(["a0", "a1"], ["b2", "b3"]), 2, "targets", "from {a0, a1} to {b2, b3}"),
        (lambda g: g.loose_ends(g.decompose().order[-1]), 1, "roots", "3 loose ends from"),
    ],
)
def test_every_kind_marks_its_ends(drawn, ask, sources, ends, words):
    data = example("petersen.json")
    answer = ask(graph_of(data))
    picture = drawn(data, answer)
    lines = [picture.strokes(f"path-{number + 1}")[0] for number in range(answer.n_paths)]
    assert len(picture.markers("sources")) == sources
    assert {line[0] for line in lines} == set(picture.markers("sources"))
    assert {line[-1] for line in lines} == set(picture.markers(ends))
    assert picture.says(words)


def test_no_path_is_an_answer(drawn):
    data = data_of(["ab", "bc"], isolated=["z"])
    picture = drawn(data, graph_of(data).paths("a", "z"))
    assert picture.says("0 vertex-disjoint paths") and picture.says("different components")
    assert "path-1" not in picture.groups and "Cut vertex" not in picture.texts


@pytest.mark.parametrize("names", [[], ["only"], ["a", "b", "c"]])
def test_graphs_without_edges(drawn, names):
    picture = drawn(data_of([], isolated=names))
    assert len(set(picture.markers("vertices"))) == len(names)
    assert set(names) <= set(picture.texts)


@pytest.mark.slow
def test_very_many_paths_get_a_lane_each_up_to_a_stated_number(drawn):
    data = data_of((end, middle) for middle in range(500) for end in "st")
    picture = drawn(data, graph_of(data).paths("s", "t"))
    assert picture.says("500 vertex-disjoint paths") and picture.says("the first 72 paths")
    heights = {picture.strokes(f"path-{number}")[0][1][1] for number in range(1, 73)}
    assert len(heights) == 72
    assert len({picture.look(f"path-{number}") for number in range(1, 25)}) == 24
    assert "and 48 more paths" in picture.texts


def test_a_large_graph_is_drawn_as_a_stated_excerpt(drawn):
    data = data_of(nx.convert_node_labels_to_integers(nx.grid_2d_graph(80, 80)).edges)
    answer = graph_of(data).paths("3240", "3243", shortest=True)
    picture = drawn(data, answer)
    assert picture.says("Excerpt: the paths and their surroundings, from 6,400 vertices")
    on_paths = {name for path in answer.paths for name in path.vertices}
    assert len(picture.markers("path-vertices")) == len(on_paths)
    assert len(picture.markers("cut-vertices")) == 4
    assert 0 < len(picture.markers("vertices")) < 200


def test_long_paths_among_many_neighbours_are_set_side_by_side(drawn):
    ring = [(stop, (stop + 1) % 120) for stop in range(120)]
    data = data_of([*ring, *((stop, f"{stop}/{leaf}") for stop in range(120) for leaf in range(6))])
    picture = drawn(data, graph_of(data).paths("0", "60"))
    rows = [{y for _, y in picture.markers("path-vertices")[part]} for part in np.s_[1:60, 61:]]
    assert [len(row) for row in rows] == [1, 1] and rows[0] != rows[1]


def test_a_large_graph_alone_is_drawn_around_its_busiest_vertex(drawn, monkeypatch):
    monkeypatch.setattr("maodb.draw.scene._EXCERPT_ALONE", 30)
    data = data_of([*nx.path_graph(6000).edges, (77, "spur")])
    picture = drawn(data)
    assert picture.says("Excerpt: 30 vertices and 29 edges around 77")
    assert len(picture.markers("vertices")) == 30 and "spur" in picture.texts


def test_labels_keep_clear_of_each_other_and_of_the_vertices(drawn):
    data = data_of(nx.karate_club_graph().edges)
    data.labels = [f"Member number {name}" for name in data.names]
    picture = drawn(data)
    boxes = [(np.min(box, 0), np.max(box, 0)) for box in picture.strokes("label-backings")]
    assert len(boxes) >= 25
    for (low, high), (other_low, other_high) in combinations(boxes, 2):
        assert (high <= other_low).any() or (other_high <= low).any()
    dots = np.array(picture.markers("vertices"))
    assert not any(((low < dots) & (dots < high)).all(axis=1).any() for low, high in boxes)


def test_an_answer_from_another_graph_is_refused(drawn):
    answer = graph_of(data_of(["ab", "bc"])).paths("a", "c")
    with pytest.raises(InputError, match="another graph"):
        drawn(data_of(["ab"]), answer)
