"""The picture of the weak points, with and without a scenario."""

import math
import re

import pytest
from matplotlib.path import Path as Outline

import maodb
from maodb import Graph
from tests.conftest import DATA, needs_data, run_command
from tests.draw.drawing import SVG, Picture

# Two triangles that meet in c, with a tail e-f-g.
KITE = [tuple(ends) for ends in ["ab", "bc", "ca", "cd", "de", "ec", "ef", "fg"]]


@pytest.fixture(scope="module")
def memory():
    with maodb.connect(":memory:") as db:
        yield db


@pytest.fixture
def pictured(memory, tmp_path):
    def draw(graph, **scenario):
        stored = memory.add("net", graph, replace=True)
        stored.draw(tmp_path / "picture.svg", weak_points=True, **scenario)
        return Picture(tmp_path / "picture.svg")

    return draw


def shaded(picture, name):
    """The kite's vertices that lie within a region."""
    rims = [Outline(rim) for rim in picture.strokes(name)]
    dots = picture.markers("vertices") + picture.markers("cut-vertices")
    labels = {text[0]: text for text in picture.texts if re.fullmatch(r"[a-g]( \(.*\))?", text)}
    places = {
        vertex: min(dots, key=lambda dot: math.dist(dot, picture.label_at(label)))
        for vertex, label in labels.items()
    }
    return {x for x, at in places.items() if sum(rim.contains_point(at) for rim in rims) % 2}


def test_weak_points_are_sized_by_their_harm_and_the_worst_is_shaded(pictured):
    names = [f"L{number}" for number in range(1, 9)]
    picture = pictured(Graph.from_edges(KITE, risks={"duct": [1, 2]}, edge_names=names))
    assert picture.says("Losing the edge L7 (e – f) cuts off 2 of 7 vertices")
    assert picture.says("3 vertices, 2 edges and 1 risk group") and picture.says("duct (1)")
    assert shaded(picture, "cut-off") == {"f", "g"}
    radii = []
    for number, label in enumerate(["c (2)", "f (1)"], 1):
        centre = picture.markers(f"cut-vertices-{number}")[0]
        assert math.dist(centre, picture.label_at(label)) < 45
        outline = next(picture.groups[f"cut-vertices-{number}"].iter(f"{SVG}path")).get("d")
        radii.append(float(outline.split()[2]))
    assert (radii[0] / radii[1]) ** 2 == pytest.approx(8 / 5, rel=0.1)
    widths = [re.search(r"width: ([\d.]+)", picture.look(f"bridges-{n}"))[1] for n in (1, 2)]
    assert float(widths[0]) > float(widths[1])


def test_a_scenario_shows_its_supplies_loads_and_outages(pictured):
    load = dict.fromkeys("abcdefg", 1.5)
    picture = pictured(Graph.from_edges(KITE), supply=["a", "b"], load=load, avoid_edges=[8])
    assert picture.says("Losing c cuts off 3 of 7 vertices from supply, with 4.5 of 10.5 load")
    assert picture.says("Already out: 1 edge, which cuts off 1 vertex")
    assert shaded(picture, "cut-off") == {"d", "e", "f"}
    assert shaded(picture, "already-cut-off") == {"g"}
    assert len(picture.markers("supplies")) == 2 and len(picture.strokes("closed-edges")) == 1
    assert picture.markers("worst") == picture.markers("cut-vertices-1")


def test_a_weak_point_that_cuts_off_no_load_is_still_drawn(pictured):
    picture = pictured(Graph.from_edges(KITE), load=dict.fromkeys("abcdefg", 0))
    assert len(picture.markers("cut-vertices-1")) == 3 and len(picture.strokes("bridges-1")) == 2


@needs_data
@pytest.mark.slow
def test_no_disc_hides_the_bridge_that_the_title_names(tmp_path):
    where = ("--db", tmp_path / "water.db")
    run_command("import", DATA / "field" / "Net3.inp", *where)
    run_command("draw", "Net3", tmp_path / "water.svg", "--weak-points", *where)
    picture = Picture(tmp_path / "water.svg")
    layers = list(picture.groups)
    assert picture.says("Losing the edge") and len(picture.markers("worst")) == 1
    assert layers.index("cut-vertices-1") < layers.index("edges") < layers.index("bridges-1")
    assert math.dist(*picture.strokes("bridges-1")[0]) > 30


@pytest.mark.parametrize("names", [[], ["a"]])
def test_nothing_to_show_is_said_plainly(pictured, names):
    assert pictured(Graph.from_edges([], vertices=names)).says("No weak point")


def test_a_large_graph_is_drawn_around_its_worst_weak_point(pictured, monkeypatch):
    monkeypatch.setattr("maodb.draw.scene._EXCERPT_ALONE", 9)
    picture = pictured(Graph.from_edges((x, x + 1) for x in range(6000)))
    assert picture.says("around the worst weak point") and "3000 (3,000)" in picture.texts


def test_a_scenario_needs_the_weak_points(memory, tmp_path):
    with pytest.raises(maodb.InputError, match="--weak-points"):
        memory.add("kite", Graph.from_edges(KITE)).draw(tmp_path / "picture.svg", supply=["a"])
