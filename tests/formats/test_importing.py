"""Folders of mixed formats, dry runs, fingerprints, and the files that must not be opened."""

import lzma
import os
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import maodb
from maodb.errors import FormatError
from maodb.formats.naming import NamedBatch
from maodb.formats.options import ImportOptions
from maodb.formats.sources import find_sources
from tests.conftest import execute, run_command
from tests.formats.reading import arcs_of, edges_of, graphs_at, has_note
from tests.formats.samples import SAMPLES
from tests.formats.test_sources import zipped


@pytest.fixture
def database(tmp_path):
    with maodb.connect(tmp_path / "own.db") as opened:
        yield opened


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MAODB_DB", raising=False)


def test_other_formats_rename_no_graph_and_fail_no_folder(write, database):
    for name in ("g.gml", "g.dot", "g.m", "g.gexf", "g.geojson"):
        folder = write(f"nets/{name}", SAMPLES[name]).parent
    write("nets/water.inp", SAMPLES["g.inp"])
    write("nets/broken.dot", "graph { a --")
    write("nets/plot.m", "plot(x, y)\n")
    write("nets/trips.tntp", "<NUMBER OF ZONES> 2\nOrigin 1\n2 : 5.0;\n")
    write("nets/ent.g.person.name", "Ann Lee\nBo Li\n")
    report = database.import_files(folder)
    names = {graph["graph"] for graph in database.graphs()}
    assert names == {"g", "g.dot", "g.m", "g.gexf", "g.geojson", "water"}
    skipped = {Path(note.partition(": ")[0]).name for note in report.notes if ": skipped: " in note}
    assert skipped == {"broken.dot", "plot.m", "trips.tntp", "ent.g.person.name"}


def test_a_list_that_passes_for_edges_shares_in_the_naming(write):
    write("nets/g.lgl", SAMPLES["g.lgl"])
    folder = write("nets/g.gml", SAMPLES["g.gml"]).parent
    assert [graph.name for graph in graphs_at(folder)] == ["g.gml", "g.lgl"]


def test_a_broken_file_among_its_like_is_an_error(write, database):
    write("nets/good.dot", SAMPLES["g.dot"])
    report = database.import_files(write("nets/bad.dot", "graph { a --").parent, strict=False)
    assert (report.imported, report.failed) == (1, 1)
    with pytest.raises(FormatError, match="not links"):
        database.import_files(write("other/trips.tntp", "<NUMBER OF ZONES> 2\nOrigin 1\n").parent)


def test_the_one_established_file_of_an_archive_keeps_its_name(write):
    archive = write("city.zip", zipped({"a.gml": SAMPLES["g.gml"], "b.dot": SAMPLES["g.dot"]}))
    assert [graph[:2] for graph in graphs_at(archive)] == [("default", "city"), ("city", "b")]
    assert [graph.name for graph in graphs_at(archive, name="mine")] == ["mine"]


@pytest.mark.parametrize("side", ["", "-wal", "-shm"])
@pytest.mark.slow
def test_the_open_database_is_never_opened_as_a_file(write, tmp_path, side):
    edges = write("w/edges.txt", "a b\n")
    opened = []
    sys.addaudithook(
        lambda event, given: opened.append(str(given[0])) if event == "open" and watching else None
    )
    watching = False
    with maodb.connect(tmp_path / "w/grid.data") as database:
        database.import_files(edges)
        link = tmp_path / "w/link.gml"
        os.link(tmp_path / f"w/grid.data{side}", link)
        watching = True
        try:
            report = database.import_files(tmp_path / "w")
            for attempt in (
                lambda: database.import_files(link),
                lambda: database.import_files(edges, vertices=link),
                lambda: database.import_files(edges, risks=link),
                lambda: database.submit(link),
            ):
                with pytest.raises(FormatError, match="a file of the open database"):
                    attempt()
        finally:
            watching = False
    assert report.imported == 1 and f"{link}: skipped: a database" in report.notes
    assert str(edges) in opened
    assert not [path for path in opened if "grid.data" in path or "link.gml" in path]


def test_python_without_lzma_or_bz2(write):
    program = (
        "import sys; sys.modules['_lzma'] = sys.modules['_bz2'] = None\n"
        "for name in ('lzma', 'bz2'): sys.modules.pop(name, None)\n"
        "from maodb.formats.sources import find_sources\n"
        "for path in sys.argv[1:]: print(next(next(find_sources(path)).graphs()).name)"
    )
    files = write("a.txt", "a b\n"), write("b.txt.xz", lzma.compress(b"a b\n"))
    ran = subprocess.run([sys.executable, "-c", program, *files], capture_output=True, text=True)
    assert ran.stdout == "a\n"
    assert ran.stderr.splitlines()[-1].startswith(
        f"maodb.errors.FormatError: {files[1]}: this Python"
    )


def test_numpy_scalars_are_options(write, database):
    path = np.str_(write("g.csv", "x,a,b\n1,p,q\n"))
    options = {"source": np.int64(2), "target": np.str_("b"), "header": np.True_}
    assert database.import_files(path, directed=np.True_, **options).imported == 1
    assert database.sql("select u, v from edges") == [{"u": "p", "v": "q"}]


def test_a_fingerprint_follows_the_bytes_and_the_options(write):
    def fingerprint(content, vertices="vertex\na\n", **options):
        options["vertices"] = write("v.csv", vertices)
        return next(find_sources(write("g.txt", content), ImportOptions(**options))).fingerprint()

    plain = fingerprint("a b\n")
    assert plain == fingerprint("a b\n", name="other")
    others = (
        fingerprint("a c\n"),
        fingerprint("a b\n", "vertex\nb\n"),
        fingerprint("a b\n", header=False),
    )
    assert len({plain, *others}) == 4


@pytest.mark.parametrize("now", ["a,b\nb,c\n", "id,name,lat,lon\n1,a,50.1,8.2\n2,b,50.3,8.4\n"])
def test_a_graph_of_the_first_release_stays_when_its_file_reads_differently(write, db, now):
    path = write("g.csv", "a,b\n")
    db.import_files(path)
    write("g.csv", now)
    with pytest.raises(maodb.Error):  # its hash shows that the file was edited
        db.import_files(path)
    execute(db, "UPDATE maodb_graph SET source_hash = NULL, checksum = NULL")
    report = db.import_files(path)
    assert (report.imported, report.unchanged) == (0, 1) and "--replace" in report.notes[0]
    assert db.sql("select n_edges, notes from graphs") == [{"n_edges": 1, "notes": None}]
    with pytest.raises(maodb.Error):
        db.import_files(write("other/g.csv", now))


def test_a_table_with_no_clear_ends_does_not_fail_its_folder(write, database):
    write("nets/good.csv", "a,b\n")
    rows = "from_depot,to_depot,from_site,to_site\na,b,p,q\nb,c,p,r\nc,a,r,q\na,c,q,s\n"
    report = database.import_files(write("nets/two.csv", rows).parent)
    assert report.imported == 1 and "two.csv: skipped: several pairs" in report.notes[0]


def test_graph6_comes_in_batches(write, database):
    graphs = [nx.gnp_random_graph(6 + i // 100, 0.5, seed=i) for i in range(210)]
    path = write("all.g6", b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    pieces = list(next(find_sources(path)).pieces())
    assert [len(piece.names) for piece in pieces if isinstance(piece, NamedBatch)] == [100, 100]
    assert database.import_files(path).imported == database.import_files(path).unchanged == 210
    stored = {(row["graph"], row["u"], row["v"]) for row in database.sql("select * from edges")}
    assert stored == {
        (str(i), str(u), str(v)) for i, graph in enumerate(graphs, 1) for u, v in graph.edges
    }
    assert all(graph.data.edges.direction for graph in graphs_at(path, directed=True))


@pytest.mark.slow
def test_a_dry_run_shows_the_reading_and_stores_nothing(write, here):
    write("g.csv", "From;To;km;kind\nKöln;b;1,5;x\nb;b;2;y\n".encode("cp1252"))
    (file,) = run_command("import", "g.csv", "--dry-run", "--json").json["files"]
    facts = [file[key] for key in ("format", "encoding", "separator", "source", "target", "weight")]
    assert facts == ["csv", "cp1252", ";", "From", "To", "km"] and file["other_columns"] == ["kind"]
    (graph,) = file["graphs"]
    assert graph["first_edges"] == [
        {"edge": 1, "u": "Köln", "v": "b", "weight": 1.5, "one_way": False}
    ]
    shown = run_command("import", "g.csv", "--dry-run").out
    assert "Köln -- b  (1.5)" in shown and "dropped 1 self-loop" in shown
    write("bad.gml", "graph [")
    assert "never closed" in run_command("import", "bad.gml", "--dry-run", status=1).err
    assert not list(Path().glob("mao.db*"))
    assert "Took 'From' and 'To' as the ends, and 'km' as" in run_command("import", "g.csv").out
    query = run_command("import", "--query", "select u, v from edges", "--dry-run", "--json").json
    assert query["files"][0]["source"] == "u" and len(run_command("list", "--json").json) == 1


LINKS = '"nodes": [{"id": 1}, {"id": 2}, {"id": 0}], "links": [{"source": 0, "target": 1}]}'


@pytest.mark.parametrize(
    ("start", "given", "edge", "advice"),
    [
        ('{"graph": {}, ', None, "0-1", "--format nodelink1 reads them as places"),
        ('{"graph": {}, ', "nodelink1", "1-2", "--format json reads them as ids"),
        ('{"graph": [], ', None, "1-2", "--format json reads them as ids"),
        ('{"graph": [], ', "json", "0-1", "--format nodelink1 reads them as places"),
    ],
)
def test_links_that_may_be_places_or_ids(load, start, given, edge, advice):
    data = load("g.json", start + LINKS, format=given)
    assert edges_of(data) == [edge] and has_note(data, advice)


@pytest.mark.parametrize(
    ("name", "content", "edges"),
    [
        ("g.json", '{"links": [{"source": "a", "target": "b"}]}', "a>b"),
        ("g.json", '{"directed": false, "links": [{"source": "a", "target": "b"}]}', "a-b"),
        ("g.gml", SAMPLES["g.gml"], "1>2:3"),
        ("g.gr", SAMPLES["g.gr"], "1-2:4 2>3:1"),
        ("g.mtx", "%%MatrixMarket matrix array real general\n2 2\n0\n0\n5\n0\n", "1>2:5"),
        ("g.net", "*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", "2>1 2-3"),
        ("g.d6", "&AO\n", "0>1"),
        ("g.graph", "2 1\n2\n1\n", "1-2"),
    ],
)
def test_each_format_keeps_its_direction(load, name, content, edges):
    assert arcs_of(load(name, content, directed=True)) == edges.split()


def test_numbers_that_could_be_weights_are_named(load):
    content = 'graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 value 3 kind "x" ] ]'
    assert load("g.gml", content).notes == [
        "took no edge attribute as the weight; --weight can name 'value'"
    ]
