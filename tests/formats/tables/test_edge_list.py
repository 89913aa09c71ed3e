import pytest

from maodb.errors import FormatError
from tests.formats.reading import edges_of, graphs_at, has_note

CLEAN = "source,target,weight\nNew York,Köln,1.5\nKöln,007,1250.25\n007,NA,3\n"
EDGES = ["New York-Köln:1.5", "Köln-007:1250.25", "007-NA:3"]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("ö".encode(), b"\xf6", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1250", "1.250"),
    "thousands commas": CLEAN.replace("1250.25", '"1,250.25"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Links, as of May\n\n" + CLEAN,
    "padded title": "Links,,\n,,\n" + CLEAN,
    "upper-case header": CLEAN.replace("source,target,weight", "SOURCE,TARGET,WEIGHT"),
    "other names": CLEAN.replace("source,target,weight", "From Node,To Node,Length (km)"),
    "unknown names": CLEAN.replace("source,target,weight", "Ort,Ziel,cost"),
    "commented header": "# " + CLEAN,
    "no header": CLEAN.partition("\n")[2],
    "title and no header": "Our links\n\n" + CLEAN.partition("\n")[2],
    "other order": "weight,to,from\n1.5,Köln,New York\n1250.25,007,Köln\n3,NA,007\n",
    "data frame index": ",from,to,weight\n0,New York,Köln,1.5\n1,Köln,007,1250.25\n2,007,NA,3",
    "padded": CLEAN.replace(",", " ,\xa0 "),
    "padded quotes": CLEAN.replace("Köln", ' "Köln" '),
    "blank rows": CLEAN.replace("\n", "\n\n , ,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "totals": CLEAN + "Total,,1254.75\n",
    "joined files": CLEAN + "\ufeffsource,target,weight\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "blanks and quotes": CLEAN.replace("New York", '"New York"').replace(",", "  "),
}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", ["links.csv", "links.txt"])
def test_a_table_is_the_same_graph_however_it_was_saved(load, name, way):
    data = load(name, SAVED_AS[way])
    assert data.names == ["New York", "Köln", "007", "NA"]
    assert edges_of(data) == EDGES
    assert data.edges.attributes is None


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("a b\nb\tc\n  c   d  \n", ["a-b", "b-c", "c-d"]),
        ("# one\n% two\nC# F#\n#x y\n100% C#\n", ["C#-F#", "100%-C#"]),
        ("007 7\n7 7.0\n", ["007-7", "7-7.0"]),
        ("a b 1,5\nb c 2\n", ["a-b:1.5", "b-c:2"]),
        ("1 2\t5\n2 3\t6\n", ["1-2:5", "2-3:6"]),
        ("New York\tBoston\nBoston\tRome, Italy\n", ["New York-Boston", "Boston-Rome, Italy"]),
        ("a,b c\nc d\nd e\n", ["a,b-c", "c-d", "d-e"]),
        ("a b -1\nb c inf\nc d NA\nd e\n", ["a-b:-1", "b-c:inf", "c-d", "d-e"]),
        ('"a ""x""","b,\nc"\n', ['a "x"-b,\nc']),
        ("source a\nsource b\na target\nsource target\n", None),
        ("u v\nv w\n", ["u-v", "v-w"]),
        ("n1 n2\nn3 n4\n", ["n1-n2", "n3-n4"]),
        ("u,v\n1,2\n", ["1-2"]),
        ("airport_a,airport_b\nJFK,LAX\n", ["JFK-LAX"]),
        ("who,whom\n1,2\n2,3\n", ["1-2", "2-3"]),
        ("My little network\n1 2\n2 3\n", ["1-2", "2-3"]),
        ("[red] <b>\n=1+1 {x}\n", ["[red]-<b>", "=1+1-{x}"]),
        ("a b {'weight': 2.5, 'c': 'x, y'}\nb c {}\n", ["a-b:2.5", "b-c"]),
    ],
)
def test_rows_become_these_edges(load, content, edges):
    plain = [line.replace(" ", "-") for line in content.splitlines()]
    assert edges_of(load("g.txt", content)) == (edges or plain)


def test_vertices_are_numbered_by_first_appearance_and_none_is_invented(load):
    assert load("g.txt", "1000000 5\nalone\n5 2\n").names == ["1000000", "5", "alone", "2"]


def test_a_row_with_an_empty_cell_is_a_noted_vertex(load):
    data = load("g.csv", "a,b\nc,\n,d\n")
    assert (data.names, edges_of(data)) == (["a", "b", "c", "d"], ["a-b"])
    assert has_note(data, "2 rows with one name")


def test_each_repair_is_one_counted_note(load):
    data = load("g.txt", "a b 3\na b 2\na b 4\nc c 1\nd d 1\n")
    assert (data.names, edges_of(data)) == (["a", "b", "c", "d"], ["a-b:2"])
    assert data.notes == [
        "took the third column as the weight; --weight none ignores it",
        "dropped 2 self-loops",
        "folded 2 repeated edges, keeping the least weight; --parallel keep keeps them",
    ]
    assert load("g.txt", "1 2\n2 3\n").notes == []


def test_a_folded_edge_has_the_attributes_of_its_lightest_row(load):
    content = "source,target,weight,kind,code\na,b,3,radio,1\na,b,2,fibre,007\n"
    data = load("g.csv", content, parallel="fold")
    assert data.edges.attributes == [{"kind": "fibre", "code": "007"}]


def test_keep_keeps_rows_but_pairs_opposite_arcs(load):
    rows = "a b 1\na b 5\nb a 2\n"
    assert edges_of(load("g.txt", rows, parallel="keep")) == ["a-b:1", "a-b:5", "b-a:2"]
    directed = load("g.txt", "% asym\n" + rows, parallel="keep")
    assert edges_of(directed) == ["a-b:1", "a-b:5"]
    assert has_note(directed, "direction") and has_note(directed, "1 pair of opposite arcs")


def test_the_sides_of_a_bipartite_konect_graph_are_apart(write):
    (graph,) = graphs_at(write("out.films", "% bip unweighted\n% 3 2 2\n1 1\n1 2 1 900\n2 1\n"))
    assert graph.name == "films"
    assert edges_of(graph.data) == ["L1-R1", "L1-R2:1", "L2-R1"]


def test_a_graph_column_makes_a_collection(write):
    graphs = graphs_at(write("nets.csv", "Graph,source,target\nx,a,b\ny,a,c\nx,b,c\n"))
    assert [(c, name, edges_of(data)) for c, name, data in graphs] == [
        ("nets", "x", ["a-b", "b-c"]),
        ("nets", "y", ["a-c"]),
    ]


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ("who,whom\nann,bob\n", {"header": True}, ["ann-bob"]),
        ("from,to\nann,bob\n", {"header": False}, ["from-to", "ann-bob"]),
        ("a b:c d\n", {"delimiter": ":"}, ["a b-c d"]),
        ("a,b c,d\n", {"delimiter": "space"}, ["a,b-c,d"]),
        ("id,x,y,km\n1,a,b,4\n", {"source": "Y", "target": "x", "weight": "km"}, ["b-a:4"]),
        ("9,a,b\n", {"source": "2", "target": "3", "weight": "1"}, ["a-b:9"]),
        ("a,b,friend\n", {"weight": "none"}, ["a-b"]),
        ("Тверь,Омск\n".encode("cp1251"), {"encoding": "cp1251"}, ["Тверь-Омск"]),
    ],
)
def test_options_settle_a_reading(load, content, options, edges):
    assert edges_of(load("g.csv", content, **options)) == edges


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a b 1\nb c heavy\n", "line 2: the weight 'heavy' is not a number.*--weight"),
        ("a b 1\nb c 1_0\n", "line 2: the weight"),
        ('a,b,"1,234"\n', "line 1: .*two readings"),
        ("source,target\n\na,b,c\n", "line 3: the row has 3 cells where 2.*--delimiter"),
        ("1 2\n2 3 4 5\n", "line 2: the row has 4 cells"),
        ("1 2 3 4\n2 1 3\n3 1\n", "line 2: the row has 3 cells"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quote is not closed"),
        ("a b\nc\0 d\n", "line 2: a NUL"),
        ("a,b\nТверь,Омск\n".encode("cp1251"), "line 2: .*--encoding"),
        ("1,1,1\n1,0,1\n1,1,0\n", "--format matrix"),
        ("graph,source,target\n,a,b\n", "line 2: the graph column is empty"),
        ("# nothing\n", "no edges"),
        ("", "empty"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(load, content, message):
    with pytest.raises(FormatError, match=f"g.csv.*{message}"):
        load("g.csv", content)


def test_an_option_that_names_no_column_lists_the_columns(load):
    with pytest.raises(FormatError, match=r"line 1: --weight 'km' names no column.*'target'"):
        load("g.csv", "source,target\na,b\n", weight="km")


def test_names_that_only_look_alike_are_noted(load):
    data = load("g.csv", "New York,é\nNew\xa0York,e\u0301\n")
    assert len(data.names) == 4 and has_note(data, "2 names apart")
