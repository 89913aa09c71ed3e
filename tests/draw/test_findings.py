"""Arrows, what was avoided or shared, and components."""

import math
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path as Outline

from maodb.draw.pictures import draw_answer, draw_components
from maodb.queries.answer import Path, Shared
from tests.draw.drawing import EXAMPLES, Picture, data_of, graph_of

# Two triangles that meet in c, with a tail e-f-g.
KITE = ["ab", "bc", "ca", "cd", "de", "ec", "ef", "fg"]


@pytest.fixture
def pictured(tmp_path):
    def draw(function, data, result, *more):
        function(data, result, tmp_path / "picture.svg", "Title", *more)
        return Picture(tmp_path / "picture.svg")

    return draw


def test_an_arrow_points_along_each_one_way_edge(drawn):
    data = data_of(["ab", "cb", "ca"], one_way=np.array([True, True, False]))
    picture = drawn(data)
    a, b, c = np.array(picture.markers("vertices"))
    for arrow, tail in zip(picture.strokes("arrows"), (a, c), strict=True):
        tip, notch = np.array(arrow[0]), np.array(arrow[2])
        assert math.dist(tip, (tail + b) / 2) < 6 and math.dist(tip, b) < math.dist(notch, b)
    assert picture.says("2 one-way")


def test_what_was_avoided_is_marked_and_its_edges_are_dashed(drawn):
    data = data_of(KITE)
    answer = replace(graph_of(data).paths("a", "b", 1), avoid=["d"], avoid_edges=[8])
    picture = drawn(data, answer)
    (sign,) = picture.markers("avoided-vertices")
    assert [sign in line for line in picture.strokes("closed-edges")] == [True, True, False]
    assert len(picture.markers("avoided-edges")) == 1
    assert picture.says("Avoiding d and the edge f – g")


def test_routes_run_side_by_side_on_what_they_share(drawn):
    data = data_of(KITE, risks={"<duct>": np.array([3, 5])})
    routes = [Path(list("cef"), [6, 7], 2), Path(list("cdef"), [4, 5, 7], 3)]
    shared = Shared(["e"], [7], ["<duct>"])
    answer = replace(graph_of(data).paths("c", "f"), kind="routes", cut=None, n_paths=2)
    picture = drawn(data, replace(answer, paths=routes, shared=shared, is_optimal=True))
    ends = [picture.strokes(f"path-{number}")[0][-1] for number in (1, 2)]
    assert 2 < math.dist(*ends) < 5
    assert picture.strokes("shared-edges") == [
        [*picture.markers("shared-vertices"), *picture.markers("targets")]
    ]
    assert len(picture.strokes("shared-risk-1")) == 2 and picture.says("risk group <duct>")
    assert picture.says("They share 1 vertex, 1 edge and 1 risk group")


def test_a_label_that_says_none_is_left_out(drawn):
    data = data_of(["12", "23", "34"], labels=["Oslo", "None", "None", "Bergen"])
    picture = drawn(data, graph_of(data).paths("1", "3", 1))
    assert not picture.says("None") and "3" in picture.texts and "2" not in picture.texts


def test_each_region_holds_its_members_and_no_others(pictured):
    data = data_of(KITE, isolated=["z"])
    levels = [[list("abcdefg")], [list("abc"), list("cde")]]
    picture = pictured(draw_components, data, levels)
    dots = [picture.markers(group) for group in ("vertices-2", "vertices-1", "vertices")]
    places = dict(zip("abcdefgz", [dot for group in dots for dot in group], strict=True))
    for k, level in enumerate(levels, 1):
        for number, members in enumerate(level, 1):
            rims = [Outline(rim) for rim in picture.strokes(f"component-{k}-{number}")]
            held = [x for x, at in places.items() if sum(r.contains_point(at) for r in rims) % 2]
            assert held == members
    assert picture.says("k = 2: 2 components of up to 3 vertices")


def test_levels_that_are_alike_are_drawn_once(pictured):
    picture = pictured(draw_components, data_of(["ab"] * 9), [[["a", "b"]]] * 9, "edge")
    assert picture.says("k = 1 to 9: 2 vertices") and picture.says("edge-disjoint")
    assert [name for name in picture.groups if "component" in str(name)] == ["component-9-1"]


@pytest.mark.parametrize("names", [[], ["a"]])
def test_nothing_to_show_is_said_plainly(pictured, names):
    assert pictured(draw_components, data_of([], names), []).says("No component")


@pytest.mark.slow
def test_a_backend_that_is_missing_does_not_matter(tmp_path):
    program = """
import os, sys
from tests.draw.drawing import data_of
from maodb.draw.pictures import draw_answer
draw_answer(data_of(["ab"]), None, sys.argv[1], "title")
print(os.environ["MPLBACKEND"])
"""
    result = subprocess.run(
        [sys.executable, "-c", program, tmp_path / "g.svg"],
        env=os.environ | {"MPLBACKEND": "notebook_only"},
        cwd=EXAMPLES.parent,
        capture_output=True,
        text=True,
    )
    assert result.stdout == "notebook_only\n", result.stderr
    assert Picture(tmp_path / "g.svg").says("title")


def test_a_caption_names_the_edges_of_the_cut(tmp_path):
    data = data_of(["ab", "bc", "ca", "cd"])
    data.edges.name = np.array(["L1", "L2", "L3", "Spur 4"], object)
    draw_answer(data, graph_of(data).paths("a", "d", disjoint="edge"), tmp_path / "g.svg", "")
    assert Picture(tmp_path / "g.svg").says("removing 1 edge (edge Spur 4) cuts")
