import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from tests.draw.drawing import data_of

CORNER = [(10, 0), (11, 0), (11, 1)]


def places(drawn, pairs, records, isolated=()):
    return drawn(data_of(pairs, isolated, vertex_attributes=records)).markers("vertices")


@pytest.mark.parametrize(
    "record",
    [
        lambda x, y: {"Longitude": x, "Latitude": y},
        lambda x, y: {"lon": str(x), "lat": str(y)},
        lambda x, y: {"X": x, "Y": y},
        lambda x, y: {"pos": [x, y]},
        lambda x, y: {"graphics": {"x": x, "y": -y}},
        lambda x, y: {"graphics": {"center": {"x": x, "y": -y}}},
    ],
)
def test_the_files_coordinates_are_kept(drawn, record):
    a, b, c = places(drawn, ["ab", "bc"], [record(*point) for point in CORNER])
    assert (a[1], b[0]) == (b[1], c[0])
    assert b[0] - a[0] == pytest.approx(b[1] - c[1], rel=0.01)
    assert b[0] - a[0] > 100


def test_longitude_shrinks_towards_the_pole(drawn):
    a, b, c = places(drawn, ["ab", "bc"], [{"lon": x, "lat": y + 59.5} for x, y in CORNER])
    assert (b[0] - a[0]) / (b[1] - c[1]) == pytest.approx(0.5, rel=0.01)


def test_a_network_across_the_date_line_stays_in_one_piece(drawn):
    a, b, c = places(drawn, ["ab", "bc"], [{"lon": x, "lat": 0} for x in (170, 179, -172)])
    assert b[0] - a[0] == pytest.approx(c[0] - b[0], abs=0.1)
    assert a[0] < c[0]


@pytest.mark.parametrize("gap", [None, {"x": "far", "y": 1}, {"x": 10**400, "y": []}, {"y": 2}])
def test_a_gap_is_filled_between_its_neighbours(drawn, gap):
    data = data_of(["ab", "bc"], vertex_attributes=[{"x": 0, "y": 0}, gap, {"x": 4, "y": 2}])
    picture = drawn(data)
    a, b, c = picture.markers("vertices")
    assert b == pytest.approx(((a[0] + c[0]) / 2, (a[1] + c[1]) / 2), abs=0.1)
    assert picture.says("estimated for 1 vertex")


def test_no_vertex_hides_another(drawn):
    here, there = {"x": 0, "y": 0}, {"x": 1, "y": 1}
    points = places(drawn, ["ab", "bc", "cd"], [here, here, there, None, None], isolated=["e"])
    assert min(math.dist(*pair) for pair in combinations(points, 2)) > 15


def test_a_long_ladder_is_laid_out_straight_with_even_edges(drawn):
    picture = drawn(data_of(nx.ladder_graph(133).edges))
    lengths = [math.dist(line[0], line[-1]) for line in picture.strokes("edges")]
    width, height = np.ptp(picture.markers("vertices"), axis=0)
    assert max(lengths) < 2 * min(lengths) and width > 8 * height
