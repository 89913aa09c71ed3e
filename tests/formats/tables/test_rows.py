"""From rows to edges: parallel lines, direction, headers, cells, and text that is no list."""

import pytest

import maodb
from maodb.errors import FormatError
from tests.formats.reading import edges_of, graphs_at, has_note

RING = "b,c,{0}\nc,d,{0}\nd,a,{0}\n"


def arcs_of(data):
    """`a>b:weight` if one-way, and `a=b:weight:weight back` if not."""
    texts = []
    for edge, text in enumerate(edges_of(data)):
        is_one_way = data.edges.one_way[edge]
        has_back = data.edges.weight is not None and not is_one_way
        back = f":{data.edges.reverse_weight[edge]:g}" if has_back else ""
        texts.append(text.replace("-", ">" if is_one_way else "=", 1) + back)
    return " ".join(texts)


@pytest.mark.parametrize(
    ("column", "first", "second", "n_edges"),
    [
        ("id", "1", "2", 2),
        ("circuit", "red", "blue", 2),
        ("length", "5", "6", 2),
        ("travel_time", "5", "6", 2),
        ("circuit", "red", "red", 1),
        ("length", "5", "5.0", 1),
        ("port", "1/1/12", "1/1/13", 2),
        ("seen", "1/1/12", "1/1/13", 1),
        ("year", "1999", "2004", 1),
        ("timestamp", "1700000000", "1700000060", 1),
        ("seen", "3 Mar 2024 10:15", "4 Mar 2024 09:00", 1),
        ("gemessen", "03.03.2024", "04.03.2024", 1),
        ("at", "10:15:00", "10:16:30", 1),
        ("Unnamed: 0", "0", "1", 1),
        ("", "0", "1", 1),
    ],
)
@pytest.mark.parametrize("again", ["a,b", "b,a"])
def test_rows_are_parallel_if_the_table_tells_them_apart(
    load, column, first, second, n_edges, again
):
    header = f"from,to,{column},\n".replace(",,", ",,x")
    content = f"{header}a,b,{first}\n{again},{second}\n" + RING.format(first)
    assert len(load("g.csv", content).edges) == 3 + n_edges
    assert len(load("g.csv", content, parallel="fold").edges) == 4
    assert len(load("g.csv", content, parallel="keep").edges) == 5


def test_a_mirror_swaps_what_it_says_of_each_end(load):
    rows = "a,b,1,2\nb,a,2,1\nb,c,3,1\nb,c,4,2\nc,d,3,1\nd,a,2,2\n"
    data = load("g.csv", "from_site,to_site,from_port,to_port\n" + rows)
    assert edges_of(data) == ["a-b", "b-c", "b-c", "c-d", "d-a"]


def test_a_list_without_a_header_folds(load):
    assert edges_of(load("g.txt", "a b 5\na b 3\nb c 1\n")) == ["a-b:3", "b-c:1"]


def test_rows_that_mostly_have_an_opposite_are_arcs(load):
    content = "id,from,to,km\n1,a,b,9\n2,a,b,2\n3,b,a,3\n4,b,a,8\n5,b,c,1\n"
    data = load("g.csv", content)
    assert edges_of(data) == ["a-b:8", "a-b:2", "b-c:1"]
    assert has_note(data, "1 of them one-way; --directed")
    assert arcs_of(load("g.csv", content, directed=True)) == "a=b:9:8 a=b:2:3 b>c:1"


@pytest.mark.parametrize(
    ("column", "one", "both"),
    [
        ("directed", "1", "0"),
        ("One way", "yes", "no"),
        ("oneway", "True", "False"),
        ("oneway", "yes", ""),
        ("oneway", "F", "B"),
        ("Type", "Directed", "Undirected"),
        ("bidirectional", "no", "yes"),
    ],
)
def test_a_column_says_which_rows_are_two_way(load, column, one, both):
    content = f"from,to,km,{column}\na,b,1,{one}\nb,c,2,{both}\nc,a,3,{one}\n"
    assert arcs_of(load("g.csv", content, directed=True)) == "a>b:1 b=c:2:2 c>a:3"
    assert has_note(load("g.csv", content), "2 of them one-way")


def test_streets_as_osmnx_lists_them(load):
    content = (
        "u,v,key,osmid,oneway,length\n"
        '1,2,0,"[7, 8]",False,10\n2,1,0,"[8, 7]",False,10\n'
        "2,3,0,20,True,5\n3,2,0,21,True,6\n3,1,0,30,False,4\n1,4,0,40,-1,2\n"
    )
    assert arcs_of(load("g.csv", content, directed=True)) == ("1=2:10:10 2>3:5 3>2:6 3=1:4:4 4>1:2")
    assert len(load("g.csv", content).edges) == 5


def test_costs_each_way(load):
    content = (
        "gid,source,target,cost,reverse_cost,km\n"
        "1,1,2,4,3,7\n2,2,3,-1,2,8\n3,3,1,5,-1,9\n4,1,4,-1,-1,6\n"
    )
    assert edges_of(load("g.csv", content)) == ["1-2:3", "3-2:2", "3-1:5"]
    assert arcs_of(load("g.csv", content, directed=True)) == "1=2:4:3 3>2:2 3>1:5"
    assert arcs_of(load("g.csv", content, directed=True, weight="km")) == "1=2:7:7 3>2:8 3>1:9"
    assert arcs_of(load("g.csv", content, directed=True, weight="none")) == "1=2 3>2 3>1"


def test_each_graph_of_a_table_has_its_own_vertices_and_repeats(write):
    content = "graph,from,to,id\nx,a,b,1\ny,b,a,1\nx,a,b,2\ny,lone,,\nx,c,a,3\ny,b,a,1\n"
    x, y = (graph.data for graph in graphs_at(write("g.csv", content)))
    assert (x.names, edges_of(x)) == (["a", "b", "c"], ["a-b", "a-b", "c-a"])
    assert (y.names, edges_of(y)) == (["b", "a", "lone"], ["b-a"])
    assert x.edges.attributes == [{"id": 1}, {"id": 2}, {"id": 3}]


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("# id, from, to, km\n7,a,b,2\n8,a,b,3\n", "a-b:2 a-b:3"),
        ("#id\tnode1\tnode2\n# made today\n7\ta\tb\n", "a-b"),
        ("% id source target\n7 a b\n", "a-b"),
        ("# Columns: id src dst\n7 a b\n", "a-b"),
        ("# source to target\na b 2\n", "a-b:2"),
        ("# ferries from north to south\na b 2\n", "a-b:2"),
        ("# Source: survey, Target: all, 2024\na,b,2\n", "a-b:2"),
        ("Person,Friend\na,b\nb,c\nc,a\n", "a-b b-c c-a"),
        ("0,1,2\na,b,5\n", "a-b:5"),
        ("from_port,to_port\nP1,P2\n", "P1-P2"),
        ("owner,from,to\nShell,1,2\nBP,2,3\nTotal,3,1\n", "1-2 2-3 3-1"),
        ("id,fbus,tbus,km\n1,1,2,5\n2,3,4,6\n3,2,3,1\nTotal,6,9,12\n", "1-2:5 3-4:6 2-3:1"),
        ("fbus,tbus,km,U\n-,-,[km],kV\n1,2,5,110\n", "1-2:5"),
        ("from,to\nm,s\n1,2\n2,m\n", "m-s 1-2 2-m"),
        ("From,To,km\nBus,Bus,km\n1,2,5\n", "1-2:5"),
        ("No,From,To,Length\n,Bus,Bus\n,,,(km)\n7,1,2,5\n", "1-2:5"),
        ("End A,,End B,,Length\nSite,Port,Site,Port,km\nAby,1,Ely,2,4\n", "Aby-Ely:4"),
        ("Id,From,,To\n,Port,Site,Port,Site\nx,1,Aby,2,Ely\ny,1,Ely,3,Rye\n", "Aby-Ely Ely-Rye"),
        ("From,From,To,To\nSite,Port,Site,Port\nAby,1,Ely,2\n", "Aby-Ely"),
        ("From,To,kV\nVon,Nach,Spannung\nAby,Ely,110\n", "Aby-Ely"),
        ("from_node,to_node,km\nStart node,End node,Length in km\n1,2,5\n", "1-2:5"),
        ("from,to,kind\nstring,string,string\na,b,x\n", "a-b"),
        ("from,to,kV\nSite A,Site B,tbd\nSite C,Site D,110\n", "Site A-Site B Site C-Site D"),
        ("from,to\ndepot,depot\ndepot,a\n", "depot-a"),
        ("from;to;Length (km)\na;b;1.200 km\nb;c;2,5km\nc;a;3\n", "a-b:1200 b-c:2.5 c-a:3"),
        ("from,to,cost\na,b,$12.50\n", "a-b:12.5"),
        ("id,fbus,tbus,km\n", ""),
        ("u,v\n1,2\nu,v\n2,3\n", "1-2 2-3"),
        ("From,To,km\na,b,1\nfrom,to,km\nb,c,2\n", "a-b:1 b-c:2"),
        ("source,target\nsource,target\nsource,a\n", "source-target source-a"),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', "a-b b-c"),
        ("from,to,2023,2024\na,b,1,2\n", "a-b"),
        ("Cable register\nas of May\n\nby us\nKaynak,Hedef,km\na,b,1\nb,c,2\n", "a-b:1 b-c:2"),
        ("'from','to','km'\n'a, x','O''Hare',1\n'O'Hare','b',2\n", "a, x-O'Hare:1 O'Hare-b:2"),
        ('bus0,bus1,tags\n1,2,\'"a"=>1, "b"=>2\'\n', "1-2"),
        ("from;to\n'a;x';b\nb;c\n", "a;x-b b-c"),
        ("'a x' 'b' 1\n'b' 'c' 2\n", "a x-b:1 b-c:2"),
        ("from,to\n's-Hertogenbosch,'t Zand\nb,c'\n", "'s-Hertogenbosch-'t Zand b-c'"),
        ("from,to\n1.0,2.0\n2.0,10.0\n", "1-2 2-10"),
        ("from,to\nR1,2.0\n2,3.0\n", "R1-2 2-3"),
        ("1,2.0\n2,3.0\n", "1-2 2-3"),
        ("from,to\n1.0,1.1\n2.0,1.0\n", "1.0-1.1 2.0-1.0"),
        ("from,to\n1,2\n2,NA\n3,NA\n", "1-2"),
        ("from,to\na,b\nb,\\N\n", "a-b"),
        ("from;to;km\na;b;950\nb;c;1.200\n", "a-b:950 b-c:1200"),
        ("from;to;km\na;b;0.950\nb;c;1.200\n", "a-b:0.95 b-c:1.2"),
        ("from\tto\tkm\na\tb\t1.200\nb\tc\t2,5\n", "a-b:1200 b-c:2.5"),
        ("a b friend\nb c foe\nc a friend\n", "a-b b-c c-a"),
        ("a,b,10G\nb,c,100G\n", "a-b b-c"),
        ("a b 2024-01-01\nb c 2024-01-02\n", "a-b b-c"),
        ("1|2|-1|bgp\n2|3|0|mlp\n", "1-2 2-3"),
        ("a b -1\nb c 1\nc a 0\n", "a-b:-1 b-c:1 c-a:0"),
        ("a b 0\nb c 0\n", "a-b:0 b-c:0"),
        ("a b {'length': 10, 'c': 'x'}\nb c {'length': np.float64(2.5)}\n", "a-b:10 b-c:2.5"),
        ("a,b,\"{'cost': 1, 'graph': 2}\"\na,b,\"{'cost': 3}\"\n", "a-b:1"),
        ("3 2\n0 1\n1 2\n", "0-1 1-2"),
        ("3 2\na b 5\nb c 6\n", "a-b:5 b-c:6"),
        ("3 3 2\n1 2\n2 3\n", "1-2 2-3"),
        ("3\n2\n0 1 5\n1 2 6\n", "0-1:5 1-2:6"),
        ("4 2\n1 2\n2 3\n", "4-2 1-2 2-3"),
        ("3 4\n1 2\n2 3\n", "3-4 1-2 2-3"),
        ("LINKS\na b\nb c\n", "a-b b-c"),
        ("<x:a> <x:b> 1\n*c <x:b> 2\n", "<x:a>-<x:b>:1 *c-<x:b>:2"),
        ("[a] [b]\nend begin\n", "[a]-[b] end-begin"),
        ("% sym dynamic\n1 2 1 10\n2 3 1 11\n1 3 1 14\n2 1 -1 12\n1 3 -1 13\n", "2-3 1-3"),
        ("% asym dynamic\n1 2 +1 1\n2 1 +1 2\n2 1 -1 3\n", "1-2"),
        ("% sym positive\n1 2 7\n2 3 1\n", "1-2 2-3"),
        ("% sym posweighted\n1 2 7\n2 3 1\n", "1-2:7 2-3:1"),
    ],
)
def test_text_becomes_these_edges(load, content, edges):
    assert " ".join(edges_of(load("g.edges", content))) == edges


def test_counts_declare_the_vertices_that_no_edge_has(load):
    assert load("g.txt", "4 2\n1 2 5\n2 3 6\n").names == ["1", "2", "3", "4"]
    assert edges_of(load("g.txt", "3 2\n0 1\n1 2\n", header=False))[0] == "3-2"


def test_a_count_is_kept_beside_the_edge(load):
    content = "% sym positive\n1 2 7 900\n"
    assert load("out.g", content).edges.attributes == [{"count": 7, "column 4": 900}]
    assert edges_of(load("out.g", content, weight="3")) == ["1-2:7"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[pump]\nspeed 3\nhead 40\n", "another format"),
        ("NAME : ring\nDIMENSION : 3\nNODE_COORD_SECTION\n1 0 0\nEOF\n", "another format"),
        ("nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n", "another format"),
        ("SECTION Graph\nNodes 3\nE 1 2 5\nE 2 3 6\nEND\n", "another format"),
        ("@nodes\nlabel\n1\n2\n@arcs\n1 2\n", "another format"),
        ("speed = 3\nhead = 40\n", "not a plain list"),
        ("a,->,b\nb,->,c\n", "--source 1 --target 3"),
        ("NODES\na\nb\nEDGES\na b\n", "another format"),
        ("nodes 3\nedges 2\n1 2 5\n2 3 6\n", "another format"),
        ("v 1 x\nv 2 y\ne 1 2\n", "another format"),
        ("a b c\nb c\nc d\nd a\n", "--format adjlist"),
        ("New York Boston\nSan Jose Reno\nEl Paso Waco\n", "quote"),
        ("from,to,km\na,b,1\nto,from,km\nc,b,2\n", "line 3: the header is repeated in another"),
        ("from,to,length\na,b,1 km\nb,c,80 m\n", "line 3: the weight '80 m' is not in km"),
        (",a,b,c\na,0,1,2\nb,1,0,far\nc,2,3,0\n", "line 3: the matrix's cell 'far'"),
        ("c,b,a,\n2,1,0,a\n3,0,1,b\n0,3,2,c\n", "not a square matrix"),
        (",a,b\na,0,2\nb,2,0\nc,3.5,4\n", "not a square matrix"),
        (",a,b,c,d\na,0,1,2,1\nb,1,0,3,1\nc,2,3,0,1\n", "not a square matrix"),
        ("from,to,km\na,b,1\nb,c,far\n", "line 3: the weight 'far'"),
    ],
)
def test_other_text_is_refused_whatever_the_weight(load, content, message):
    with pytest.raises(FormatError, match=message):
        load("g.edges", content)
    if "weight" not in message:
        with pytest.raises(FormatError, match=message):
            load("g.edges", content, weight="none")


def test_a_folder_skips_a_table_of_vertices(write):
    write("net/towns.csv", "Ort,Einwohner,lat,lon\nA,5,1.5,2.5\nB,7,2.5,3.5\nC,5,3.5,1.5\n")
    with maodb.connect(":memory:") as db:
        report = db.import_files(write("net/roads.csv", "from,to\nA,B\n").parent)
        assert [graph["graph"] for graph in db.graphs()] == ["roads"]
    assert any("a table of vertices" in note for note in report.notes)


TRIANGLE = "a-b:2 a-c:3.5 b-c:4"


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        (",a,b,c\na,0,2,3.5\nb,2,0,4\nc,3.5,4,0\n", TRIANGLE),
        ("Distances\n\nkm;a;b;c\na;-;2;3,5\nb;2;-;4\nc;3,5;4;-\n", TRIANGLE),
        ('"a" "b" "c"\n"a" NA 2 3.5\n"b" 2 NA 4\n"c" 3.5 4 NA\n', TRIANGLE),
        ("from/to,a,b,c\na,,2,3.5\nb,,,4\nc,,,\n", TRIANGLE),
        (",a,b,c\na,\nb,2\nc,3.5,4\n", "b-a:2 c-a:3.5 c-b:4"),
        (",c,a,b\na,3.5,0,2\nb,4,2,0\nc,0,3.5,4\n", "a-c:3.5 a-b:2 b-c:4"),
        (",a,b,c,Total\na,0,2,3.5,5.5\nb,2,0,4,6\nc,3.5,4,0,7.5\nTotal,5.5,6,7.5,19\n", TRIANGLE),
        ("a,b,c\n0,2,3.5\n2,0,4\n3.5,4,0\n", TRIANGLE),
        ("a 0 2 3.5\nb 2 0 4\nc 3.5 4 0\n", TRIANGLE),
        (",from,to,c\nfrom,0,1,0\nto,1,0,inf\nc,0,inf,0\n", "from-to:1"),
        ('"","St..Ives","Bath"\n"St. Ives",0,9\n"Bath",9,0\n', "St. Ives-Bath:9"),
        ('"","V1","V2","V3"\n"1",0,1,0\n"2",1,0,1\n"3",0,1,0\n', "1-2:1 2-3:1"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "0-1:1 1-2:1"),
        ("0 5 0\n5 0 6\n0 6 0\n", "1-2:5 2-3:6"),
        ("3\n0 5 0\n5 0 6\n0 6 0\n", "1-2:5 2-3:6"),
        (
            "0.0e+00 5.0e+00 0.0e+00\n5.0e+00 0.0e+00 6.0e+00\n0.0e+00 6.0e+00 0.0e+00\n",
            "1-2:5 2-3:6",
        ),
        ("V1,V2,V3\n1,2,5\n2,3,6\n3,1,2\n", "1-2 2-3 3-1"),
        ("0 1 5\n1 2 6\n2 0 7\n", "0-1:5 1-2:6 2-0:7"),
        ("source,target,weight\n0,1,5\n1,0,5\n2,1,0\n", "0-1:5 2-1:0"),
    ],
)
def test_matrices(load, content, edges):
    assert " ".join(edges_of(load("g.csv", content))) == edges


def test_a_matrix_that_is_longer_than_the_sample(load):
    n = 230
    rows = [["1" if (j - i) % n == 1 else "0" for j in range(n)] for i in range(n)]
    names = [f"v{i}" for i in range(n)]
    named = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    for table, last in ((rows, "230>1:1"), (named, "v229>v0:1")):
        data = load("g.csv", "\n".join(map(",".join, table)), directed=True)
        assert len(data.edges) == n and arcs_of(data).endswith(last)
        with pytest.raises(FormatError, match="229 rows for 230 columns"):
            load("g.csv", "\n".join(map(",".join, table[:-1])))


def test_the_format_matrix_takes_any_diagonal(load):
    assert edges_of(load("g.txt", "9 2\n2 9\n", format="matrix")) == ["1-2:2"]
    with pytest.raises(FormatError, match="not a square"):
        load("g.txt", "1 2\n2 3\n3 4\n", format="matrix")


@pytest.mark.parametrize(
    "row",
    ["Source: annual report,,", "Notes:", "* planned", "Page 1 of 2", "Subtotal,,3", ",Average,2"],
)
def test_a_reports_remarks_and_sums_are_no_vertices(load, row):
    assert load("g.csv", f"From,To,km\na,b,1\nb,c,2\n{row}\nc,a,3\n").names == ["a", "b", "c"]


def test_a_lone_name_that_may_be_a_heading_is_named(load):
    graph = load("g.csv", "From,To,km\nOld Mill\n400 kV lines\nOld Mill,b,1\n")
    assert graph.names == ["Old Mill", "400 kV lines", "b"]
    assert "'400 kV lines' has no edge" in " ".join(graph.notes)
