"""--vertices files, files of queries, and the rows of a database query."""

from decimal import Decimal

import pytest

from maodb.errors import FormatError
from maodb.formats.options import ImportOptions
from maodb.formats.tables.frames import graphs_from_rows
from maodb.formats.tables.queries import QueryFile
from tests.conftest import execute
from tests.formats.reading import edges_of, graphs_at, has_note


def as_excel_saves(table):
    return f"Report;;\n\n{table}".replace(",", " ; ").replace("\n", "\r\n").encode("utf-16")


@pytest.mark.parametrize("save", [str, as_excel_saves])
def test_a_vertices_file_describes_and_adds_vertices(write, load, save):
    vertices = write("v.csv", save("Vertex,LABEL,Capacity,floor\nb,007,3,2\nc,Köln,,\n"))
    data = load("g.txt", "a b\n", vertices=vertices)
    assert (data.names, data.labels) == (["a", "b", "c"], [None, "007", "Köln"])
    assert data.capacities.tolist() == [1, 3, 1]
    assert data.vertex_attributes == [None, {"floor": 2}, None]
    assert has_note(data, "added 1 name")


def test_a_vertices_file_may_use_labels(write, load):
    gml = 'graph [ node [ id 1 label "A" x 1 ] node [ id 2 label "B" ] node [ id 3 label "B" ] ]'
    data = load("g.gml", gml, vertices=write("v.csv", "vertex,capacity,y\nA,2,5\n"))
    assert (data.capacities.tolist(), data.vertex_attributes[0]) == ([2, 1, 1], {"x": 1, "y": 5})
    with pytest.raises(FormatError, match=r"v.csv, line 2: several vertices have the label 'B'"):
        load("g.gml", gml, vertices=write("v.csv", "vertex,capacity\nB,2\n"))


def test_in_a_collection_a_row_may_name_its_graph(write):
    vertices = write("v.csv", "graph,vertex,capacity\n,0,2\n2,x,3\n")
    first, second = graphs_at(write("g.g6", "@\n@\n"), vertices=vertices)
    assert (first.data.names, first.data.capacities.tolist()) == (["0"], [2])
    assert (second.data.names, second.data.capacities.tolist()) == (["0", "x"], [2, 3])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("vertex,capacity\na,1.5\n", "line 2: the capacity '1.5'"),
        ("vertex,capacity\na,1\na,2\n", "line 3: 'a' is also on line 2"),
        ("a,2\n", "line 1: there is no `vertex` column"),
    ],
)
def test_a_broken_vertices_file_is_refused(write, load, content, message):
    with pytest.raises(FormatError, match=f"v.csv, {message}"):
        load("g.txt", "a b\n", vertices=write("v.csv", content))


@pytest.mark.parametrize("save", [str, as_excel_saves])
def test_a_table_of_queries(write, save):
    rows = QueryFile(write("q.csv", save("Graph,SOURCE,Target,K\ng,007,New York,2\n,a,b,\n")))
    assert [row[1:] for row in rows] == [
        ({"graph": "g", "sources": ["007"], "targets": ["New York"], "k": "2"}, None),
        ({"sources": ["a"], "targets": ["b"]}, None),
    ]


def test_a_bad_row_of_a_table_does_not_stop_the_rest(write):
    rows = list(QueryFile(write("q.csv", 'source,target\n"a,b\nc,d\ne,f,g\nh,i\n')))
    assert [(row.line, bool(row.problem)) for row in rows] == [
        (2, True),
        (3, False),
        (4, True),
        (5, False),
    ]


def test_json_lines_of_queries(write):
    lines = [
        "{broken",
        '{"Graph": 1, "kind": "fan", "source": 7, "targets": ["a", 2.0], "k": null}',
        "",
        "[1]",
        '{"sources": [null]}',
        '{"sources": "ab", "k": 2, "shortest": true}',
    ]
    rows = list(QueryFile(write("q.jsonl", "\n".join(lines))))
    assert [row.line for row in rows if row.problem] == [1, 4, 5]
    assert [row.fields for row in rows if not row.problem] == [
        {"graph": "1", "kind": "fan", "sources": ["7"], "targets": ["a", "2"]},
        {"sources": ["ab"], "k": 2, "shortest": True},
    ]


def test_rows_of_a_query():
    rows = [(1, "b", Decimal("1.5"), None), (2.0, 1, None, Decimal(3)), ("lone", None, None, None)]
    (graph,) = graphs_from_rows(["a", "b", "cost", "age"], rows, ImportOptions(name="n"))
    assert (graph[:2], graph.data.names) == (("default", "n"), ["1", "b", "2", "lone"])
    assert edges_of(graph.data) == ["1-b:1.5", "2-1"]
    assert graph.data.edges.attributes == [None, {"age": 3}]


def test_a_query_with_a_graph_column_or_a_bad_row():
    options = ImportOptions(collection="c")
    graphs = graphs_from_rows(["graph", "to", "from"], [(1, "a", "b"), (2, "a", "c")], options)
    assert [(c, name, edges_of(g)) for c, name, g in graphs] == [
        ("c", "1", ["b-a"]),
        ("c", "2", ["c-a"]),
    ]
    with pytest.raises(FormatError, match="the query: in row 2, the weight 'x'"):
        list(graphs_from_rows(["a", "b", "weight"], [(1, 2, 3), (1, 2, "x")], options))
    with pytest.raises(FormatError, match="two columns"):
        list(graphs_from_rows(["a"], [(1,)], options))


def test_the_padding_of_a_fixed_width_column_is_no_part_of_a_name():
    rows = [("g   ", "A   ", "B"), ("g", "B   ", "A2")]
    (graph,) = graphs_from_rows(["graph", "source", "target"], rows, ImportOptions())
    assert (graph.name, graph.data.names) == ("g", ["A", "B", "A2"])


def test_any_column_may_be_the_key_of_a_vertices_file(write, load):
    vertices = write("v.csv", "Places\nname,Site code,floor\nOslo,a,1\nAlta,b,2\n")
    data = load("g.txt", "a b\n", vertices=vertices, vertex_key="site_code")
    assert (data.names, data.labels) == (["a", "b"], ["Oslo", "Alta"])
    with pytest.raises(FormatError, match="use --vertex-key 'Site code'"):
        load("g.txt", "a b\n", vertices=vertices)
    with pytest.raises(FormatError, match="--vertex-key 'kode' names no column; there are: 'name'"):
        load("g.txt", "a b\n", vertices=vertices, vertex_key="kode")


DUCTS = 'id,from,to,duct\n1,a,a,x\n2,a,b,x;y\n3,a,b,"[""y"", 7]"\n4,b,c,\n'


def groups_of(data):
    return {name: (edges + 1).tolist() for name, edges in data.risks.items()}


@pytest.mark.parametrize("save", [str, as_excel_saves])
def test_risk_groups_from_a_column_and_from_a_file(write, load, save):
    assert groups_of(load("g.csv", DUCTS, risk="Duct")) == {"7": [2], "x": [1], "y": [1, 2]}
    by_ends = write("r.csv", save("Risk,Source,Target\nbridge,b,a\nx,c,b\n"))
    assert groups_of(load("g.csv", DUCTS, risks=by_ends)) == {"bridge": [1, 2], "x": [3]}
    assert groups_of(load("g.csv", DUCTS, risks=by_ends, risk="duct"))["x"] == [1, 3]
    by_number = write("r.csv", save("edge,risk\n3,007\n2,007\n"))
    assert groups_of(load("g.csv", DUCTS, risks=by_number)) == {"007": [2, 3]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("risk,source,target\nx,a,b\nx,a,c\n", "line 3: no edge joins 'a' and 'c'"),
        ("risk,source,target\nx,a,B\n", "line 2: the graph has no vertex 'B'; did you mean 'b'"),
        ("risk,source,target\nx,a\n", "line 2: the row names no edge"),
        ("risk,edge\n,1\n", "line 2: the row names no risk group"),
        ("risk,edge\nx,4\n", "line 2: there is no edge 4; give a number from 1 to 3"),
        ("risk,edge\nx,0\n", "line 2: there is no edge 0"),
        ("risk,edge,source,target\nx,3,a,b\n", "line 2: edge 3 does not join"),
        ("risk,sorce,target\nx,a,b\n", "line 1: the header must be .* 'sorce'"),
        ("x,a,b\n", "line 1: the header must be"),
    ],
)
def test_a_broken_risks_file_is_refused(write, load, content, message):
    with pytest.raises(FormatError, match=f"r.csv, {message}"):
        load("g.csv", DUCTS, risks=write("r.csv", content))


def test_what_a_query_avoids(write):
    content = (
        "source,target,kind,Avoid,Avoid edges,risks,effort,Ticket\n"
        'a,b,routes,x; y,"[1, 2]",no,5,T1\na,b,,"[""x;y""]",3,,,\na,b,,"[x, y",,,,\na,b,,"[x, y]"\n'
    )
    first, second, third, fourth = file = QueryFile(write("q.csv", content))
    notes = file.notes
    ends = {"sources": ["a"], "targets": ["b"]}
    options = {"kind": "routes", "risks": "no", "effort": "5"}
    assert first.fields == ends | options | {"avoid": ["x", "y"], "avoid_edges": ["1", "2"]}
    assert second.fields == ends | {"avoid": ["x;y"], "avoid_edges": ["3"]}
    assert third.fields["avoid"] == ["[x, y"] and "not a list" in fourth.problem
    assert notes == ["ignored the field 'Ticket', which no query has"]


@pytest.mark.parametrize("slip", ["shortets", "disjiont", "avoid_egdes", "efort", "Targt", "grahp"])
def test_a_misspelt_field_of_a_query_is_an_error(write, slip):
    with pytest.raises(FormatError, match=f"line 1: a query has no field '{slip}'; did you mean"):
        list(QueryFile(write("q.csv", f"source,target,{slip}\na,b,1\n")))
    (row,) = QueryFile(write("q.jsonl", f'{{"source": "a", "{slip}": 1}}'))
    assert slip in row.problem


@pytest.mark.parametrize("own", ["id", "n", "note", "source_name", "target2", "short", "expected"])
def test_a_field_of_the_users_own_gets_one_note(write, own):
    rows = QueryFile(write("q.jsonl", f'{{"source": "a", "{own}": 1}}\n' * 2))
    notes = rows.notes
    assert [row[1:] for row in rows] == [({"sources": ["a"]}, None)] * 2
    assert len(notes) == 1 and own in notes[0]


def test_a_query_and_a_file_store_the_same_graph(db, write):
    execute(
        db,
        "CREATE TABLE lines (bus_a char(8), bus_b varchar(8), km real, note text)",
        "INSERT INTO lines VALUES ('A', 'B', 1.5, 'é'), ('A', 'B', 2, NULL), ('B', 'C', 3, '\"')",
    )
    db.import_query("SELECT * FROM lines ORDER BY km", name="g")
    file = write("g.csv", 'bus_a,bus_b,km,note\nA,B,1.5,é\nA,B,2,\nB,C,3,""""\n')
    assert db.import_files(file).unchanged == 1
    assert db.graph("g").n_vertices == 3 and db.verify().ok


def test_submitted_dictionaries_have_the_fields_of_a_file(db, write):
    db.import_files(write("g.txt", "a b\n"))
    query = {"graph": "g", "source": "a", "target": "b"}
    report = db.submit([query | {"ticket": 1}, query | {"shortets": True}])
    assert report.queued == 1 and "'ticket'" in report.notes[0]
    assert "did you mean 'shortest'" in str(report)
