"""The command `reinforce`, with its picture."""

import re
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest

import maodb
from tests.analyses.test_reinforcement import placed_star
from tests.conftest import DATA, EXAMPLES, needs_data, run_command


@pytest.fixture
def grid(tmp_path, monkeypatch):
    """Runs commands on SQLite alone, where they store nothing."""
    monkeypatch.setenv("MAODB_DB", str(tmp_path / "mao.db"))
    monkeypatch.chdir(tmp_path)
    run_command("import", EXAMPLES / "grid.json", "--risk", "corridor")
    return run_command


def test_a_saved_plan_has_no_weak_point_and_needs_nothing(cli):
    cli("import", EXAMPLES / "ducts.csv", "--risk", "Ducts")
    plan = cli("reinforce", "ducts", "--save", "plan", "--json").json
    assert (plan["saved"], plan["is_optimal"], plan["harm_after"]) == ("plan", True, 0)
    assert cli("weak-points", "plan", "--json").json["total"] == 0
    assert cli("reinforce", "plan").out.startswith("plan needs no new link: no loss of one vertex")
    cured = {str(point) for link in plan["links"] for point in link["cures"]}
    assert len(cured) == cli("weak-points", "ducts", "--json").json["total"]
    added = "SELECT count(*) AS n FROM edges WHERE CAST(attributes AS text) LIKE '%new_link_cost%'"
    assert cli("sql", added, "--json").json == [{"n": len(plan["links"])}]


def test_a_name_that_is_taken_does_not_cost_the_answer(grid):
    ran = grid("reinforce", "grid", "--save", "grid", status=1)
    assert "the least possible" in ran.out
    assert "replace" in ran.err
    assert "Stored" not in ran.out
    grid("reinforce", "grid", "--save", "grid", "--replace")
    assert "needs no new link" in grid("reinforce", "grid").out


def test_a_scenario_and_a_budget_are_put_in_words(grid):
    out = grid(
        "reinforce", "grid", "--supply", "Dam", "--load", "MW", "--links", 1, "--avoid", "Beacon"
    ).out
    for words in ("less harm", "as MW cut off", "Already out: Beacon", "'Dam' is the only supply"):
        assert words in out


@pytest.fixture
def star(grid):
    with maodb.connect() as db:
        db.add("star", maodb.Graph.from_networkx(placed_star(30)))


def test_a_stopped_search_states_its_gap(grid, star):
    plan = grid("reinforce", "star", "--effort", 100, "--json").json
    out = grid("reinforce", "star", "--effort", 100).out
    gap = float(re.search(r"The cost is within ([\d.]+)% of the least", out)[1])
    assert 0 <= gap - 100 * (plan["cost"] / plan["lower_bound"] - 1) <= 0.01
    assert plan["is_optimal"] is False
    assert "A search with an --effort above 100 may do better" in out


def test_ctrl_c_shows_the_best_so_far_and_stores_nothing(grid, star, monkeypatch):
    def press(activity, done, total):
        if done > 50:
            raise KeyboardInterrupt

    monkeypatch.setattr(
        "maodb.cli.reinforcing.showing_progress", contextmanager(lambda: iter([press]))
    )
    ran = grid("reinforce", "star", "--save", "plan", status=130)
    assert "what it cures" in ran.out
    assert "best found so far" in ran.err
    assert "plan" not in grid("list").out


@pytest.mark.slow
def test_the_picture_tells_cured_from_still_weak(grid, tmp_path):
    grid("reinforce", "grid", "--links", 1, "--supply", "Dam", "--draw", "plan.svg")
    drawn = {element.get("id") for element in ElementTree.parse(tmp_path / "plan.svg").iter()}
    assert {"new-links-1", "cured-edges-1", "weak-vertices", "supplies"} <= drawn
    assert "new-links-2" not in drawn


@needs_data
def test_the_cure_of_geant(grid):
    grid("import", DATA / "zoo" / "Geant2012.gml")
    plan = grid("reinforce", "Geant2012", "--save", "plan", "--json").json
    assert (round(plan["cost"]), plan["unit"], plan["is_optimal"]) == (1947, "km", True)
    assert "Placed 3 of the vertices" in plan["notes"][0]
    assert "no weak point" in grid("weak-points", "plan").out
