"""What the three kinds of report say, and what is refused."""

import html
import json
import re
import sys

import networkx as nx
import openpyxl
import pytest

import maodb
from maodb import Graph
from tests.conftest import DATA, EXAMPLES, execute, needs_data
from tests.report.conftest import AWKWARD, import_county

RING = [(x, (x + 1) % 5) for x in range(5)]


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheets(subject, **options):
    """Each sheet's rows, by column name. No cell may be a formula or a link."""
    subject.report("report.xlsx", **options)
    found = {}
    for sheet in openpyxl.load_workbook("report.xlsx"):
        assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)
        header, *rows = sheet.values
        found[sheet.title] = [dict(zip(header, row, strict=True)) for row in rows]
    return found


def layer(graph, **options):
    graph.report("report.geojson", **options)
    with open("report.geojson", encoding="utf-8") as file:  # noqa: PTH123
        return json.load(file, parse_constant=pytest.fail)


def prose(subject, **options):
    subject.report("report.html", **options)
    with open("report.html", encoding="utf-8") as file:  # noqa: PTH123
        return html.unescape(re.sub(r"(?s)<(script|style).*?</\1>|<.*?>", "", file.read()))


def placed(memory, places, edges, **attributes):
    graph = nx.Graph(**attributes)
    graph.add_nodes_from(places.items())
    graph.add_edges_from(edges)
    return memory.add("net", Graph.from_networkx(graph))


def test_the_workbook_agrees_with_the_questions(db):
    county = import_county(db)
    scenario = {"supply": ["Exchange"], "load": dict.fromkeys(county.vertices, 2.5)}
    book = sheets(county, **scenario)
    names = ["Summary", "Weak points", "Double failures", "Links to add", "Edges", "Vertices"]
    assert list(book) == names
    assert book["Summary"][0]["county"].startswith("Losing Exchange cuts 15 of the 16 sites off")
    for name, found in (
        ("Weak points", county.weak_points(**scenario)),
        ("Double failures", county.double_failures(all_kinds=True, **scenario)),
    ):
        assert [(r["cut_off"], r["load"]) for r in book[name]] == [
            (f.cut_off, f.load) for f in found
        ]
    assert (len(book["Vertices"]), len(book["Edges"])) == (16, 23)
    for row in book["Vertices"] + book["Edges"]:
        lost = ([row["vertex"]], []) if "vertex" in row else ([], [row["edge"]])
        who = county.cut_off(*lost, **scenario)
        assert (row["cut_off"], row["load_cut_off"]) == (len(who), 2.5 * len(who))
        assert row["who"] == (", ".join(who) or None)
    assert book["Edges"][18]["risks"] == "Causeway"


def test_names_stay_text_in_the_workbook_and_the_layer(awkward):
    book, features = sheets(awkward), [own["properties"] for own in layer(awkward)["features"]]
    for vertices, edges in ((book["Vertices"], book["Edges"]), (features[:10], features[10:])):
        for column in ("vertex", "name", "=A1"):
            assert [row[column] for row in vertices] == ["hub", *AWKWARD]
        for column in ("v", "note", "who"):
            assert [row[column] for row in edges] == AWKWARD


def test_the_users_columns_are_kept_whatever_they_are_called(memory):
    own = {"lon": 1.5, "lat": 60.5, "cut_off": "mine", "cut_off_2": 10**18, "shape": [1] * 20_000}
    graph = placed(memory, {"a": own | {"label": "Alpha"}, "b": {}}, ["ab"])
    first = sheets(graph)["Vertices"][0]
    assert (first["vertex"], first["name"], first["cut_off"]) == ("a", "Alpha", 0)
    assert (first["cut_off_3"], first["cut_off_2"]) == ("mine", str(10**18))
    assert first["shape"].endswith("…") and len(first["shape"]) == 32_767
    assert layer(graph)["features"][0]["properties"]["shape"] == own["shape"]


def test_the_layer_fills_and_marks_missing_places(memory):
    ends = {"a": {"lon": 10.0, "lat": 50.0}, "b": {}, "c": {"lon": 12.0, "lat": 52.0}, "z": {}}
    a, b, c, z, ab, _ = layer(placed(memory, ends, ["ab", "bc"]), supply=["a"])["features"]
    assert a["geometry"] == {"type": "Point", "coordinates": [10, 50]}
    assert b["geometry"]["coordinates"] == pytest.approx([11, 51]) and z["geometry"] is None
    assert ab["geometry"]["coordinates"] == [[10, 50], b["geometry"]["coordinates"]]
    facts = [(x["properties"]["cut_off"], x["properties"]["is_estimated"]) for x in (a, b, c, ab)]
    assert facts == [(2, False), (1, True), (0, False), (2, True)]


def test_a_line_is_cut_at_the_date_line(memory):
    ends = {"a": {"lon": 170.0, "lat": 0.0}, "b": {"lon": 190.0, "lat": 10.0}}
    line = layer(placed(memory, ends, ["ab"]))["features"][2]["geometry"]["coordinates"]
    assert line == [[[170, 0], [180, 5]], [[-180, 5], [-170, 10]]]


def test_a_stated_projection_is_passed_on(memory):
    ends = {"a": {"x": 4e5, "y": 5e6}, "b": {"x": 4e5, "y": 6e6}}
    written = layer(placed(memory, ends, ["ab"], crs="EPSG:32632"))
    assert written["crs"]["properties"]["name"].endswith("EPSG::32632")
    assert written["features"][2]["geometry"]["coordinates"] == [[4e5, 5e6], [4e5, 6e6]]


@pytest.mark.parametrize("place", [{}, {"x": 4e5, "y": 5e6}, {"x": 1, "y": 2}])
def test_a_layer_without_places_is_refused_with_the_cure(memory, tmp_path, place):
    (tmp_path / "report.geojson").write_text("old")
    with pytest.raises(maodb.InputError, match="--vertices FILE"):
        layer(placed(memory, {"a": place, "b": place}, ["ab"]))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("edges", "scenario", "sentences"),
    [
        (RING, {}, ["No single failure cuts off any site.", "Two at once can: losing link"]),
        (nx.complete_graph(5).edges, {}, ["Nor do any two failures at once."]),
        ([*RING, ("a", "b"), ("a", "b")], {}, ["any further site", "is in 2 separate pieces"]),
        (RING, {"supply": [0], "avoid": [1, 3]}, ["That alone cuts off 1 site (2)."]),
        ([(0, 1), (1, 2), (2, 3), (3, 4)], {}, ["a chain of 4 weak links from 0 to 4"]),
        (
            [*nx.cycle_graph(9).edges, (0, "hub"), *(("hub", f"leaf {x}") for x in range(7))],
            {},
            ["Losing hub cuts off 7 of the 17", "pairs of sites, 84, but", "more sites: 8."],
        ),
        (nx.path_graph(6).edges, {"load": {0: 9, 1: 1}}, ["(#1) cuts off 5 of the 6 sites"]),
        ([], {}, ["0 sites and 0 links"]),
    ],
)
@pytest.mark.slow
def test_the_verdict_does_not_mislead(memory, edges, scenario, sentences):
    text = prose(memory.add("net", Graph.from_edges(list(edges))), **scenario)
    assert [sentence for sentence in sentences if sentence not in text] == []


def test_the_links_to_add_are_those_of_reinforce(county):
    plan, rows = county.reinforce(), sheets(county)["Links to add"]
    assert {(row["u"], row["v"]) for row in rows} == {(link.u, link.v) for link in plan.links}
    assert rows[0]["purpose"] == "Guards against losing risk group Causeway."
    assert f"Adding 2 links ({plan.cost:.3g} km in all) would remove them all." in prose(county)
    assert "all but the loss of the only supply" in prose(county, supply=["Depot"])


def test_many_links_come_with_where_to_start(memory):
    star = memory.add("star", Graph.from_edges(("hub", f"leaf {x}") for x in range(9)))
    step = star.reinforce(links=3)
    assert f"3 links would remove {1 - step.harm_after / step.harm_before:.0%}" in prose(star)


def test_without_the_solver_only_the_links_are_left_out(county, monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    (sentence,) = county.report("report.xlsx")
    assert "'reinforce' extra" in sentence and sentence in prose(county)


def test_it_says_what_verify_found(memory, county):
    assert "its weak points and its double failures" in prose(county)
    assert "not checked: every figure under these supplies" in prose(county, supply=["Depot"])
    execute(memory, "UPDATE maodb_graph SET min_degree = 9")
    assert "Do not rely on this report" in prose(memory.graph("county"))


def test_what_is_too_large_is_left_out_with_a_sentence(county, monkeypatch):
    monkeypatch.setattr("maodb.api.reporting._LARGEST_FOR_PAIRS", 10)
    monkeypatch.setattr("maodb.report.page._MOST_ON_THE_MAP", 10)
    left_out, text = county.report("report.html"), prose(county)
    assert any("map is left out" in sentence for sentence in left_out)
    assert any("Double failures are left out" in sentence for sentence in left_out)
    assert all(sentence in text for sentence in left_out) and "Cuts off Pier" in text


@pytest.mark.slow
def test_the_command_reports_on_a_graph_and_a_collection(cli):
    cli("import", EXAMPLES)
    ran = cli("report", "links", "links.HTML", "--supply", "Harbour", "--json")
    assert (ran.json["graph"], ran.json["file"]) == ("links", "links.HTML")
    early = cli("report", "--collection", "examples", "all.html", "--read-only")
    assert "Left out for want of results" in early.err
    assert cli("report", "--collection", "examples", "all.xlsx", "--json").json["notes"] == []
    header, *rows = openpyxl.load_workbook("all.xlsx")["Graphs"].values
    links = dict(zip(header, next(row for row in rows if row[0] == "links"), strict=True))
    worst = cli("weak-points", "links", "--json").json
    assert len(rows) == len(cli("list", "--json").json) and links["n_weak_points"] == worst["total"]
    assert links["cut_off"] == max(point["cut_off"] for point in worst["weak_points"])


def test_a_collection_names_each_worst_failure(db):
    import_county(db)
    db.add("pair", Graph.from_edges([("a", "b")], edge_names=["L7"]))
    db.add("line", Graph.from_networkx(nx.path_graph(3)), collection="other")
    db.add("ring", Graph.from_edges(RING))
    assert [(row["graph"], row["worst_failure"] or None) for row in sheets(db)["Graphs"]] == [
        ("default/pair", "link L7 (a – b)"),
        ("other/line", "link 0 – 1 (#1)"),
        ("default/county", "risk group Causeway"),
        ("default/ring", None),
    ]


def test_sql_writes_a_workbook(cli, monkeypatch):
    cli("import", EXAMPLES / "links.csv")
    cells = "'=1+1' AS \"=a\", '007' AS b, 2.5 AS c, 1234567890123456789 AS d, NULL AS e"
    assert cli("sql", f"SELECT {cells}", "--output", "rows.xlsx", "--json").json["n_rows"] == 1
    sheet = openpyxl.load_workbook("rows.xlsx").active
    assert list(sheet.values) == [
        ("=a", *"bcde"),
        ("=1+1", "007", 2.5, "1234567890123456789", None),
    ]
    assert sheet["A1"].data_type == sheet["A2"].data_type == "s"
    monkeypatch.setattr("maodb.formats.output.xlsx.MOST_ROWS", 3)
    assert "3 rows" in cli("sql", "SELECT * FROM edges", "--output", "rows.xlsx", status=1).err
    assert openpyxl.load_workbook("rows.xlsx").active["B2"].value == "007"


@pytest.mark.parametrize("new_target", ["sqlite"], indirect=True)
@pytest.mark.slow
def test_mistakes_get_one_message_and_no_file(cli, tmp_path):
    cli("import", EXAMPLES / "links.csv")
    for arguments, words in [
        ("links out.pdf", ".html, .xlsx or .geojson"),
        ("links missing/out.html", "cannot be written"),
        ("links out.html --load watts", "watts"),
        ("--collection nowhere out.html", "nowhere"),
        ("--collection default out.geojson", "one graph"),
        ("--collection default out.html --supply Harbour", "one graph"),
        ("out.html", "either GRAPH FILE"),
        ("links out.html --collection default", "either GRAPH FILE"),
    ]:
        assert words in cli("report", *arguments.split(), status=1 + ("either" in words)).err
    assert [path for path in tmp_path.iterdir() if ".db" not in path.name] == []


@pytest.mark.parametrize(("library", "file"), [("jinja2", "a.html"), ("xlsxwriter", "a.xlsx")])
def test_a_missing_library_names_the_extra(county, monkeypatch, library, file):
    monkeypatch.setitem(sys.modules, library, None)
    for module in ("report.page", "report.workbook", "formats.output.xlsx"):
        monkeypatch.delitem(sys.modules, f"maodb.{module}", raising=False)
    with pytest.raises(maodb.MissingExtraError, match="'report' extra"):
        county.report(file)


@needs_data
def test_the_files_say_dk_as_the_screen_does(memory):
    memory.import_files(DATA / "zoo" / "Geant2012.gml")
    graph = memory.graph("Geant2012")
    worst = sheets(graph)["Weak points"][0]
    assert (worst["name"], worst["vertex"], worst["who"]) == ("DK", "2", "NO, SE, FI")
    assert "Its length is a guess" in prose(graph)  # UA, MD and BY have no coordinates
    feature = layer(graph)["features"][2]["properties"]
    assert (feature["name"], feature["cut_off"]) == ("DK", 3)
