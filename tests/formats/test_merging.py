"""Several tables as one graph: --merge, and the parts of a Parquet data set."""

import pyarrow as pa
import pyarrow.parquet
import pytest

import maodb
from maodb.errors import FormatError, InputError
from maodb.formats.options import ImportOptions
from maodb.formats.sources import find_all_sources
from tests.formats.reading import arcs_of, edges_of, graphs_at, has_note
from tests.formats.tables.test_typed_tables import xlsx

GRID = {
    "buses": "name,kV,town,capacity\nA,380,Aby,2\nB,380,Bath,\nC,20,Cley,\nD,20,Deal,\nE,20,Ely,\n",
    "generators": "name,bus,MW\nG1,A,50\nG2,C,20\nG3,C,5\nG4,D,1\n",
    "lines": "name,bus0,bus1,km,status,duct\nl1,A,B,9,on,d1\nl2,C,D,3,on,\nl3,A,B,8,off,D1\n",
    "trafos": "name,hv_bus,lv_bus,duct\nt1,A,C,d1\nt2,B,D,\n",
}


def merged(*paths, **options):
    (source,), _ = find_all_sources(paths, ImportOptions(merge=True, **options))
    (graph,) = source.graphs()
    return graph


@pytest.fixture
def folder(write):
    paths = [write(f"grid/{name}.csv", text) for name, text in GRID.items()]
    return paths[0].parent


@pytest.fixture
def workbook(write):
    def cells(line):
        return [int(cell) if cell.isdigit() else cell or None for cell in line.split(",")]

    sheets = {name: list(map(cells, text.split())) for name, text in GRID.items()}
    return write("grid.xlsx", xlsx(Empty=[], **sheets))


@pytest.mark.parametrize("kind", ["folder", "workbook"])
def test_the_tables_of_a_grid_become_one_graph(request, kind):
    collection, name, data = merged(request.getfixturevalue(kind), risk="duct", label="town")
    assert (collection, name, data.names) == ("default", "grid", list("ABCDE"))
    assert edges_of(data) == ["A-B:9", "C-D:3", "A-B:8", "A-C", "B-D"]
    assert [row["table"] for row in data.edges.attributes] == ["lines"] * 3 + ["trafos"] * 2
    assert list(data.edges.name) == ["l1", "l2", "l3", "t1", "t2"]
    assert {name: edges.tolist() for name, edges in data.risks.items()} == {"d1": [0, 2, 3]}
    assert (data.labels[4], data.capacities.tolist()) == ("Ely", [2, 1, 1, 1, 1])
    assert has_note(data, "left out 'generators'") and has_note(data, "2 of the 5 merged edges")


def test_an_option_applies_to_the_tables_that_have_its_column(folder):
    data = merged(folder, where="status=on", weight="km", source="bus0", target="bus1").data
    assert edges_of(data) == ["A-B:9", "C-D:3", "A-C", "B-D"]
    assert has_note(data, "found no 'status' for --where, and read on without (in 'trafos')")
    assert edges_of(merged(folder, where="table=trafos").data) == ["A-C", "B-D"]
    assert edges_of(merged(folder, where="name=t2").data) == ["B-D"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "state=on"}, "'state' names no column.*'status'"),
        ({"weight": "miles"}, "'miles' names no column"),
        ({"label": "city"}, "'city' names no.*'town'"),
        ({"vertex_key": "code"}, "--vertex-key 'code'"),
        ({"where": "name=x"}, "no edge of any table"),
    ],
)
def test_an_option_that_fits_no_table_is_refused(folder, options, message):
    with pytest.raises(FormatError, match=message):
        merged(folder, **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,km\nA,B,1\nB,C,2\nA,D,far\n", r"more\.csv, line 4: the weight 'far'"),
        ("from_yard,to_yard,from_crew,to_crew\na,b,x,y\na,c,y,z\nb,c,x,z\n", "several pairs"),
        ("from,to,length_m\nA,D,900\n", "different units"),
        ("from,to\nA,B\0\n", "NUL"),
        ("graph,from,to\nx,A,B\ny,A,B\n", "several graphs"),
    ],
)
@pytest.mark.slow
def test_one_bad_table_stores_nothing(folder, content, message):
    (folder / "more.csv").write_text(content)
    with maodb.connect(":memory:") as db:
        with pytest.raises(FormatError, match=message):
            db.import_files(folder, merge=True)
        assert db.graphs() == []


def test_a_file_that_is_named_is_not_passed_over(folder):
    with pytest.raises(FormatError, match=r"generators\.csv.*a table of vertices"):
        merged(folder / "lines.csv", folder / "generators.csv")


def test_files_of_any_format_merge_and_keep_their_direction(write):
    arcs = write("a.csv", "from,to,km\na,b,1\n")
    gml = write(
        "b.gml",
        'graph [ node [ id 1 label "b" ] node [ id 2 label "c" ] edge [ source 1 target 2 ] ]',
    )
    apart = write("c.txt", "x y\n")
    graph = merged(arcs, gml, apart, directed=True, name="all", vertex_key="label")
    assert (graph.name, arcs_of(graph.data)) == ("all", ["a>b:1", "b-c", "x>y"])
    assert has_note(graph.data, "'c' shares no vertex with the others")


def test_a_merged_graph_is_unchanged_until_one_table_changes(db, folder):
    assert db.import_files(folder, merge=True).imported == 1
    assert db.import_files(folder, merge=True).unchanged == 1
    (folder / "trafos.csv").write_text(GRID["trafos"] + "t3,D,E,\n")
    assert db.import_files(folder, merge=True, replace=True).replaced == 1
    assert db.graph("grid").n_edges == 6
    with pytest.raises(InputError, match="UNION ALL"):
        db.import_query("SELECT 'a' AS source, 'b' AS target", merge=True)


def test_tables_that_share_their_vertices_point_to_merge(folder, workbook, load):
    with maodb.connect(":memory:") as db:
        notes = [note for note in db.import_files(folder).notes if "--merge" in note]
    assert len(notes) == 1 and "lines.csv" in notes[0]
    with pytest.raises(FormatError, match=r"'lines', 'trafos'.*--merge"):
        graphs_at(workbook)
    assert has_note(graphs_at(workbook, sheet="lines")[0].data, "'trafos' share most")


RING = pa.table(
    {"from": list("abcd"), "to": list("bcda"), "km": [1, 2, 3, 4], "kV": [20, 20, 110, 110]}
)


@pytest.mark.parametrize(
    ("top", "parts"),
    [
        ("ring", ["part-00000-1f.snappy.parquet", "part-00001-1f.snappy.parquet", "_SUCCESS"]),
        ("ring", ["part.2.parquet", "part.10.parquet"]),
        ("ring.parquet", ["north.parquet", "south.parquet"]),
    ],
)
def test_a_folder_of_parquet_parts_is_one_table(write, tmp_path, top, parts):
    for place, name in enumerate(parts):
        path = write(f"all/{top}/{name}", "")
        if place < 2:
            pa.parquet.write_table(RING.slice(2 * place, 2), path)
    write("all/other.csv", "x,y\n")
    (alone,) = graphs_at(tmp_path / "all" / top)
    _, among = graphs_at(tmp_path / "all")
    assert (alone[:2], among[:2]) == (("default", "ring"), ("all", "ring"))
    assert edges_of(alone.data) == edges_of(among.data) == ["a-b:1", "b-c:2", "c-d:3", "d-a:4"]


def test_the_folders_of_a_partitioned_table_are_a_column(tmp_path):
    pa.parquet.write_to_dataset(RING, tmp_path / "ring", partition_cols=["kV"])
    (graph,) = graphs_at(tmp_path / "ring", where="kV=110")
    assert edges_of(graph.data) == ["c-d:3", "d-a:4"] and len(graph.data.names) == 4


def test_other_parquet_files_stay_graphs_of_their_own(write):
    for name in "north", "south":
        pa.parquet.write_table(RING, path := write(f"nets/{name}.parquet", ""))
    assert [graph.name for graph in graphs_at(path.parent)] == ["north", "south"]
    pa.parquet.write_table(RING.drop_columns("km"), path)
    write("nets/_SUCCESS", "")
    with pytest.raises(FormatError, match="different columns"):
        graphs_at(path.parent)
