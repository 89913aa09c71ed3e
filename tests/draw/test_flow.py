import math

import pytest

import maodb
from tests.draw.drawing import EXAMPLES, Picture


@pytest.mark.slow
def test_a_flow_shows_its_loads_and_its_bottleneck(tmp_path):
    with maodb.connect(":memory:") as db:
        db.import_files(EXAMPLES / "grid.json")
        grid = db.graph("grid")
        flow = grid.flow("Smelter", "Dam", "rating", avoid_edges="L6")
        grid.draw(tmp_path / "flow.svg", query=flow.query_id)
        nothing = grid.flow("Smelter", "Dam", "rating", avoid="Harbour")
        grid.draw(tmp_path / "nothing.svg", query=nothing.query_id)
    picture = Picture(tmp_path / "flow.svg")
    assert picture.says("200 can flow from Smelter to Dam, by rating")
    assert picture.says("transport bound") and {"200/200", "200/250"} <= set(picture.texts)
    assert len(picture.strokes("bottleneck")) == len(flow.cut.edges) == 1
    loaded = [
        s for name in picture.groups if str(name).startswith("load-") for s in picture.strokes(name)
    ]
    assert len(loaded) == len(flow.flows)
    # L1 is listed from the dam, and its arrow points to it.
    [dam] = picture.markers("targets")
    arrows = picture.strokes("arrows-load-2-6")
    tip, *barbs = min(arrows, key=lambda arrow: math.dist(arrow[0], dam))
    assert all(math.dist(tip, dam) <= math.dist(barb, dam) for barb in barbs)
    assert Picture(tmp_path / "nothing.svg").says("0 can flow")
