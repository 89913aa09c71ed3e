"""Files as other programs and people save them, beside the usual form of their kind."""

import zipfile

import pytest

from maodb.errors import FormatError
from maodb.formats import limits
from maodb.formats.output.graph_files import GraphFile
from tests.formats.reading import edges_of, graphs_at, has_note, unordered

TNTP = "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n"


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return graphs_at(tmp_path / name, **options)[0].data

    return read


@pytest.mark.parametrize(
    ("name", "content", "edges"),
    [
        ("a.csv", "from,to\nhub,1\nhub,2\n", "hub-1 hub-2"),
        ("a.csv", "src,dst,km\n1,A,3\n2,B,4\n", "1-A:3 2-B:4"),
        ("a.csv", "node1,node2\n1,5\n2,6\n3,7\n4,8\n", "1-5 2-6 3-7 4-8"),
        ("a.csv", "from_name,to_name,from_id,to_id\na,b,1,2\nb,c,2,3\n", "a-b b-c"),
        ("a.csv", "from_name,to_name,from_id,to_id\na,b,1,2\nb,a,2,3\n", "1-2 2-3"),
        ("a.csv", "alku,loppu\nAa,Bb\nBb,Cc\nCc,Aa\nCc,Dd\n", "Aa-Bb Bb-Cc Cc-Aa Cc-Dd"),
        ("a.csv", "a,b,{'length': 1, 'k': 'x'}\nb,c,{'length': 2}\n", "a-b:1 b-c:2"),
        ("a.txt", " u | v | cost\n---+---+---\n 1 | 2 | 5\n 2 | 3 | 6\n(2 rows)\n", "1-2:5 2-3:6"),
        (
            "a.txt",
            "| u | v | km |\n|---|---|--:|\n| a | b | 1 |\n| b | c | 2 |\n",
            "a-b:1 b-c:2",
        ),
        ("a.txt", "# source target weight\n0 1 2\n2 0 3\n4 3 0\n", "0-1:2 2-0:3 4-3:0"),
        ("a.csv", "home_team,away_team\na,b\nb,c\na,c\n", "a-b b-c a-c"),
        ("a.csv", "u,v,sent_at\na,b,1600000001\na,b,1600000002\n", "a-b"),
        ("a.csv", "u,v,osmid\na,b,1600000001\na,b,1600000002\n", "a-b a-b"),
        ("a.csv", "u,v,x\na,b,Mon Jan  6 10:00:00 2020\na,b,Tue Jan  7 10:00:00 2020\n", "a-b"),
        ("a.txt", "2 1\n1 3\n", "2-1 1-3"),
        ("a.txt", "3\n0 1\n1 2\n", "0-1 1-2"),
        ("a.txt", "5 3\n1 2\n2 1\n2 3\n3 2\n4 5\n5 4\n", "1-2 2-3 4-5"),
        ("a.sif", "Map of the cell\na pp b\nb pp c\n", "a-b b-c"),
        ("a.adjlist", "Village roads\n1 2 3\n2 3\n3\n", "1-2 1-3 2-3"),
        ("a.tntp", TNTP + "~ id tail head cap length ;\n1 3 2 9 6 ;\n2 2 1 9 4 ;\n", "3-2:6 2-1:4"),
    ],
)
def test_the_graph_is_the_one_that_was_meant(read, name, content, edges):
    data = read(name, content)
    assert edges_of(data) == edges.split()
    assert len(data.names) == len({*data.edges.u, *data.edges.v})


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("a.csv", "Pupil,Hobby\nAnn,Chess\nBob,Golf\n", "--header"),
        ("a.sif", "My own export\na pp b\nb pp c\n", "start it with #"),
    ],
)
def test_a_first_line_that_may_be_no_edge_gets_a_note(read, name, content, advice):
    assert has_note(read(name, content), advice)


@pytest.mark.parametrize(
    "content", ["(0,0) (0,1)\n(0,1) (1,1)\n", "nodedef>name,label\na,A\nedgedef>x,y\na,b\n"]
)
def test_text_that_only_splits_like_a_list_is_refused(read, content):
    with pytest.raises(FormatError, match=r"brackets|another format"):
        read("a.txt", content)


@pytest.mark.parametrize(
    "content",
    [
        "start_x,start_y,end_x,end_y\n1,2,2,3\n2,3,3,1\n3,1,1,2\n",
        "start,end,load\n1600000001,1600000009,5\n1600000009,1600000020,6\n",
    ],
)
def test_whole_coordinates_and_seconds_are_no_ends(read, content):
    with pytest.raises(FormatError, match="--source and --target"):
        read("a.csv", content)


@pytest.mark.parametrize("names", ["1.0 2.0 1", "NA 1 2", "#N/A a b", "1.0 1.5 2"])
@pytest.mark.parametrize("extension", ["csv", "txt"])
def test_names_that_look_like_a_spreadsheets_work_survive_export(read, names, extension, tmp_path):
    data = read("plain.txt", "a b\nb c\n")
    data.names = names.split()
    GraphFile(path := tmp_path / f"out.{extension}").write_one("g", data)
    assert unordered(read(path.name, path.read_text())) == unordered(data)


@pytest.mark.parametrize("name", ["Source: a spring", "(5 rows)"])
def test_a_vertex_that_looks_like_a_remark_survives_export(read, name, tmp_path):
    data = read("plain.txt", "a b\nc\n")
    data.names[2] = name
    GraphFile(path := tmp_path / "out.csv").write_one("g", data)
    assert read(path.name, path.read_text()).names == ["a", "b", name]


def test_the_members_of_an_archive_share_the_limit_on_declared_vertices(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNMENTIONED_VERTICES", 1000)

    def archive(n_members):
        with zipfile.ZipFile(tmp_path / "a.zip", "w") as packed:
            for member in range(n_members):
                packed.writestr(f"{member}.col", "p edge 400 1\ne 1 2\n")
        return tmp_path / "a.zip"

    assert len(graphs_at(archive(2))) == 2
    with pytest.raises(FormatError, match="unpack it"):
        graphs_at(archive(3))


def test_options_that_find_nothing_in_graph6_get_a_note(read):
    data = read("a.g6", "Bw\n" * 60, weight="km", capacity="ports")
    assert has_note(data, "--weight 'km'")
    assert has_note(data, "--capacity 'ports'")
