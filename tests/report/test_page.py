"""The web page, in a real browser. Chromium is started once, and opens only local files."""

import json
import os
import random
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright

from maodb import Graph
from tests.conftest import EXAMPLES
from tests.report.conftest import AWKWARD

CHROMIUM = shutil.which("chromium")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(CHROMIUM is None, reason="there is no chromium on PATH"),
]
# Chooses each row of a table, and gives its title with the outline of what is then marked.
CHOOSE_EACH = """rows => rows.map(row => {
    row.querySelector("button").click();
    return [row.querySelector("button").textContent, document.querySelector("#cut-off").getAttribute("d")];
})"""  # noqa: E501


@pytest.fixture(scope="module")
def page():
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=CHROMIUM, args=FLAGS, chromium_sandbox=not is_root
        )
        yield chromium.new_page(offline=True)
        chromium.close()


@pytest.fixture
def opened(page, tmp_path):
    """Writes a report and opens it. The test fails if the page complains or asks for anything."""
    path, complaints, requests = tmp_path / "report.html", [], []
    listeners = {
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(str(error)),
        "request": lambda request: requests.append(request.url),
    }
    page.set_viewport_size({"width": 1300, "height": 900})
    page.emulate_media(media="screen")
    for event, listener in listeners.items():
        page.on(event, listener)

    def open_report(subject, **options):
        subject.report(path, **options)
        page.goto(path.as_uri())
        return drawn(page)

    yield open_report
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    assert not complaints and set(requests) == {path.as_uri()}


def drawn(page):
    page.evaluate("() => new Promise(requestAnimationFrame)")
    return page


def points(outline):
    return re.findall(r"M(\d+ \d+)h0", outline)


def vertices_at(page, graph):
    """From a dot of the map to its vertex. The dots are in the graph's order."""
    dots = points(page.get_attribute("#map .site", "d"))
    assert len(set(dots)) == graph.n_vertices
    return dict(zip(dots, graph.vertices, strict=True))


def view(page):
    return [float(number) for number in drawn(page).get_attribute("#map", "viewBox").split()]


def random_network(seed):
    draw = random.Random(seed)
    edges = [(f"v{x}", f"v{draw.randrange(max(x - 4, 0), x)}") for x in range(1, 30)]
    edges += [tuple(f"v{x}" for x in draw.sample(range(30), 2)) for _ in range(9)]
    risks = {f"g{number}": draw.sample(range(1, 39), 3) for number in range(4)}
    return Graph.from_edges(edges, vertices=["alone"], risks=risks)


@pytest.mark.parametrize(
    "scenario",
    [
        {},
        {"supply": ["v3", "v20"], "avoid": ["v7"]},
        {"load": {f"v{x}": x * x % 7 for x in range(30)}, "avoid_risks": ["g0"]},
    ],
)
def test_choosing_a_row_marks_exactly_who_is_cut_off(opened, memory, scenario):
    graph = memory.add("net", random_network(len(str(scenario))))
    page = opened(graph, **scenario)
    at = vertices_at(page, graph)
    for table in ("weak-points", "double-failures"):
        rows = page.eval_on_selector_all(f"#{table} tbody tr", CHOOSE_EACH)
        assert len(rows) > 10
        for title, outline in rows:
            edges = list(map(int, re.findall(r"#(\d+)", title)))
            vertices = re.findall(r"v\d+", re.sub(r"v\d+ – v\d+", "", title))
            expected = graph.cut_off(vertices, edges, re.findall(r"g\d", title), **scenario)
            assert expected and [at[dot] for dot in points(outline)] == expected, title


def test_the_page_leads_with_the_verdict_and_works_by_keyboard(opened, county):
    page = opened(county)
    assert page.inner_text("h1") == "Losing risk group Causeway cuts off 3 of the 16 sites."
    assert page.inner_text("#chosen").endswith("3 sites: Pier, Village, Lifeboat")
    assert set(page.locator("#labels text").all_text_contents()) == set(county.vertices)
    page.focus("#weak-points tbody button")
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#chosen").endswith("2 sites: Mast, Farm")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.locator("[aria-pressed=true]").all_inner_texts() == ["Reservoir"]


def test_the_map_pans_zooms_and_finds(opened, memory):
    page = opened(memory.add("ring", Graph.from_edges((x, (x + 1) % 140) for x in range(140))))
    whole = view(page)
    page.press("#map", "+")
    closer = view(page)
    assert closer[2] == pytest.approx(whole[2] / 1.5)
    page.hover("#map")
    page.mouse.down()
    page.mouse.move(700, 400)
    page.mouse.up()
    assert view(page)[0] > closer[0] and view(page)[2] == closer[2]
    page.click("#zoom-all")
    assert view(page) == whole
    page.fill("#find", "121")
    page.press("#find", "Enter")
    assert view(page)[2] < 0.7 * whole[2]
    assert page.locator("#labels .stressed").first.text_content() == "121"


def test_routes_are_drawn_with_what_they_share(opened, county):
    answer = county.routes("Farm", "Village")
    county.routes("College", "Hospital")
    page = opened(county)
    (row,) = page.locator("#routes tbody tr").all()
    row.click()
    assert "risk group Causeway. No routes can avoid that." in page.inner_text("#chosen")
    at, numbers = vertices_at(page, county), page.get_attribute("#map .route", "d")
    assert [at[dot] for dot in re.findall(r"\d+ \d+", numbers)] == answer.paths[0].vertices
    assert not page.get_attribute("#cut-off", "d")


def test_names_stay_text(opened, awkward):
    page = opened(awkward)
    assert page.title() == "<title>=1+1: resilience report"
    assert page.inner_text("h1").startswith("Losing risk group </script><b> cuts off 9")
    assert page.inner_text("#chosen").endswith(", ".join(AWKWARD))
    assert page.locator("img, b, a").count() == 0 and page.locator("script").count() == 3
    assert json.loads(page.text_content("#network"))["names"] == ["hub", *AWKWARD]


def test_it_fits_a_phone_and_prints_without_its_buttons(opened, county):
    page = opened(county)
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("#double-failures tbody tr").nth(9).click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert 0 <= page.locator("#map").bounding_box()["y"] < 50
    page.emulate_media(media="print")
    assert page.is_visible("#map") and not page.is_visible("#tools")


def test_a_collection_is_ranked_and_sorts(opened, memory):
    memory.import_files(EXAMPLES)
    graphs = [memory.graph(row["graph"]) for row in memory.graphs()]
    page = opened(memory, collection="examples")
    worst = {g.name: max((p.cut_off for p in g.weak_points()), default=0) for g in graphs}
    n_weak = sum(map(bool, worst.values()))
    assert page.inner_text("h1") == f"One failure can split {n_weak} of the {len(graphs)} networks."

    def column(number):
        return page.locator(f"#graphs tbody tr > :nth-child({number})").all_inner_texts()

    assert dict(zip(column(1), map(int, column(3)), strict=True)) == worst
    shares = [int(share[:-1]) for share in column(2)]
    assert shares == sorted(shares, reverse=True)
    page.get_by_role("button", name="Links").click()
    assert list(map(int, column(7))) == sorted((g.n_edges for g in graphs), reverse=True)
    page.get_by_role("button", name="Network").click()
    assert column(1) == sorted(worst)
    for chart in page.locator(".bars").all():
        assert sum(map(int, chart.locator("td").all_inner_texts())) == len(graphs)
