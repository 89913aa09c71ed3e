"""Collections go out to a file, and come back."""

import gzip
import json
import random
import shlex

import networkx as nx
import pandas as pd
import pytest

import maodb
from maodb import Graph
from tests.conftest import DATA, needs_data, run_command
from tests.formats.reading import graphs_at
from tests.formats.test_round_trips import ODD_NAMES
from tests.graph.any_graph import GROUPS, content

TABLES = ["csv", "tsv.gz", "parquet", "graphml"]
ALL = "SELECT graph_id FROM graphs"


@pytest.fixture
def memory():
    with maodb.connect(":memory:") as db:
        yield db


def printed_options(text):
    return shlex.split(text.partition("import it with ")[2])


def as_keywords(options):
    words = iter(options)
    return {flag[2:].replace("-", "_"): flag == "--directed" or next(words) for flag in words}


def random_graph(rng, directed):
    names = rng.sample([*ODD_NAMES, "1", "2", "2.0"], rng.randrange(6))
    edges = [rng.sample(names, 2) for _ in range(rng.randrange(7) * (len(names) > 1))]
    weights = rng.choice([None, [rng.choice([0, 1, 1.234, -3, None]) for _ in edges]])
    given = {"vertices": names, "directed": directed}
    m = Graph.from_edges(edges, weights, **given).n_edges
    groups = rng.sample(GROUPS, rng.choice([0, 0, 2]) * bool(m))
    risks = {group: rng.sample(range(1, m + 1), rng.randint(1, m)) for group in groups}
    return Graph.from_edges(edges, weights, risks=risks, **given)


@pytest.mark.parametrize("extension", TABLES)
@pytest.mark.slow
def test_random_collections_come_back_the_same(memory, tmp_path, caplog, extension):
    for seed in range(30):
        rng, path = random.Random(seed), tmp_path / f"out.{extension}"
        graphs = {
            name: random_graph(rng, directed=seed % 2)
            for name in rng.sample(ODD_NAMES, rng.choice([1, 2, 5]))
        }
        memory.add_many(graphs.items(), f"c{seed}")
        caplog.clear()
        assert memory.export(path, f"c{seed}") == len(graphs)
        back = graphs_at(path, **as_keywords(printed_options(caplog.text)))
        assert [own.name for own in back] == list(graphs), seed
        for own, graph in zip(back, graphs.values(), strict=True):
            assert content(own.data) == content(graph._to_data()), seed
            assert (own.data.edges.one_way is not None) == graph.directed
            assert own.data.edges.name is None and own.data.edges.attributes is None


@pytest.mark.parametrize("extension", TABLES)
@pytest.mark.slow
def test_names_and_attributes_of_edges_come_back(cli, tmp_path, extension):
    rows = "graph,from,to,circuit,km,kV\ng,a,b,L1,5,380\ng,b,a,L2,5,380\nh,a,b,L1,7,\nh,c,,,,\n"
    (tmp_path / "in.csv").write_text(rows)
    cli("import", "in.csv", "--edge-key", "circuit", "--weight", "none", "--parallel", "keep")
    options = printed_options(cli("export", "--collection", "in", f"out.{extension}").err)
    cli("import", f"out.{extension}", *options)
    edges = "SELECT graph, edge, u, v, weight, e.name, e.attributes FROM edges e WHERE graph_id IN"
    before, after = (
        cli("sql", f"{edges} ({ALL} WHERE collection = '{own}') ORDER BY 1, 2", "--json").json
        for own in ("in", "out")
    )
    for edge in before + after:
        edge["attributes"] = json.loads(edge["attributes"])
    assert before == after and [edge["name"] for edge in after] == ["L1", "L2", "L1"]


@needs_data
@pytest.mark.parametrize("extension", ["csv", "parquet", "graphml"])
@pytest.mark.slow
def test_the_parallel_edges_of_ntt_need_no_option(memory, tmp_path, extension):
    memory.import_files(DATA / "zoo" / "Ntt.gml")
    assert memory.graph("Ntt").export(tmp_path / f"back.{extension}") == 216
    (back,) = graphs_at(tmp_path / f"back.{extension}")
    assert content(back.data) == content(memory.graph("Ntt")._to_data())


@pytest.mark.parametrize(
    ("extension", "write"), [("g6", nx.to_graph6_bytes), ("s6", nx.to_sparse6_bytes)]
)
def test_graph6_and_sparse6_give_the_same_bytes(db, tmp_path, caplog, extension, write):
    # networkx pads sparse6 otherwise than nauty does where n is 2, 4, 8 or 16.
    orders = [1, 3, 5, 9, 17, 32, 62, 63, 64, 100] + [7] * 60
    graphs = [nx.gnp_random_graph(n, 0.1 + seed % 3 / 4, seed) for seed, n in enumerate(orders)]
    lines = b"".join(write(graph, header=False) for graph in graphs)
    (tmp_path / f"in.{extension}").write_bytes(lines)
    db.import_files(tmp_path / f"in.{extension}")
    assert db.export(tmp_path / f"out.{extension}.gz", "in") == len(graphs)
    assert gzip.decompress((tmp_path / f"out.{extension}.gz").read_bytes()) == lines
    assert not caplog.text


@pytest.mark.parametrize(
    ("format", "lines"),
    [
        ("sparse6", ":?\n:A\n:An\n:Ab\n:CoJ\n:CcJ\n:Fa@x^\n:~?@?_^\n"),
        ("digraph6", "&DI?AO?\n&@?\n&AW\n"),
    ],
)
@pytest.mark.slow
def test_the_corners_of_nautys_formats(cli, format, lines):
    cli("import", "-", "--format", "graph6", *["--directed"] * (format == "digraph6"), stdin=lines)
    assert cli("export", "--collection", "stdin", "-", "--format", format).out == lines


@pytest.mark.slow
def test_a_selection_keeps_its_order_and_gives_each_graph_once(cli):
    cli("run", "-", "--collection", "c", stdin="Bw\nBW\nC~\nCF\n")
    found = (
        "SELECT c.graph_id FROM connectivity c JOIN vertices v ON v.graph_id = c.graph_id "
        "WHERE vertex_connectivity > 1 ORDER BY vertex_connectivity DESC"
    )
    ran = cli("export", "--select", found, "-", "--format", "g6", "--json")
    assert (ran.out, json.loads(ran.err)["n_graphs"]) == ("C~\nBw\n", 2)
    assert "Wrote 2 graphs with 9 edges to" in cli("export", "--select", found, "x.csv").out
    assert list(pd.read_csv("x.csv")["graph"].unique()) == [3, 1]
    assert "no graph" in cli("export", "--select", f"{ALL} WHERE n_edges < 0", "x.csv").err
    assert pd.read_csv("x.csv").empty
    assert cli("export", "c/2", "-", "--format", "graph6").out == "BW\n"


def test_graphs_of_one_name_in_two_collections_stay_apart(memory, tmp_path):
    for collection in "ab":
        memory.add("g", Graph.from_edges([(collection, "x")]), collection=collection)
    memory.export(tmp_path / "both.csv", select=ALL)
    assert (tmp_path / "both.csv").read_text() == "graph,source,target\na/g,a,x\nb/g,b,x\n"


def test_graph6_keeps_the_numbers_that_vertices_are_called_by(memory, tmp_path, caplog):
    memory.add("1", Graph.from_edges([(3, 1), (1, 0)], vertices=[2]))
    memory.export(tmp_path / "g.g6", "default")
    assert sorted(nx.read_graph6(tmp_path / "g.g6").edges) == [(0, 1), (1, 3)] and not caplog.text


def test_what_a_format_leaves_out_is_noted(memory, tmp_path, caplog):
    graph = nx.Graph()
    graph.add_node("a", label="Alpha", x=1)
    graph.add_edge("a", "b", weight=2, cost=-1, reverse_cost=-1)
    memory.add_many((name, Graph.from_networkx(graph), {"seed": 1}) for name in "gh")
    memory.export(tmp_path / "g.csv", "default")
    for part in ("labels of 2 graphs", "vertex attributes", "graph attributes", "'reverse_cost'"):
        assert part in caplog.text
    assert [len(own.data.edges) for own in graphs_at(tmp_path / "g.csv")] == [1, 1]
    caplog.clear()
    memory.export(tmp_path / "g.g6", "default")
    assert all(f"{part} of 2" in caplog.text for part in ("weights", "vertex names", "graph names"))
    caplog.clear()
    memory.export(tmp_path / "g.graphml", "default")
    assert graphs_at(tmp_path / "g.graphml")[1].data.attributes == {"seed": 1} and not caplog.text


@pytest.mark.parametrize("extension", TABLES)
@pytest.mark.slow
def test_undirected_graphs_beside_directed_ones(memory, tmp_path, caplog, extension):
    edges = [("a", "b"), ("b", "a"), ("b", "c")]
    graphs = [Graph.from_edges(edges, [1, 2, 3], directed=flag) for flag in (False, True)]
    memory.add_many(zip("ud", graphs, strict=True))
    memory.export(tmp_path / f"g.{extension}", "default")
    assert "1 undirected graph will come back as directed" in caplog.text
    back = graphs_at(tmp_path / f"g.{extension}", **as_keywords(printed_options(caplog.text)))
    assert [content(own.data) for own in back] == [content(own._to_data()) for own in graphs]


@pytest.mark.parametrize("extension", TABLES)
@pytest.mark.slow
def test_only_some_graphs_have_edge_names(memory, tmp_path, caplog, extension):
    named = Graph.from_networkx(nx.Graph([(0, 1, {"id": 7, "line": "=L1"})]), edge_key="line")
    memory.add_many([("named", named), ("bare", Graph.from_edges([(0, 1)]))])
    memory.export(tmp_path / f"g.{extension}", "default")
    back = graphs_at(tmp_path / f"g.{extension}", **as_keywords(printed_options(caplog.text)))
    assert list(back[0].data.edges.name) == ["=L1"] and back[1].data.edges.name is None


def test_graphml_edges_have_unique_ids(memory, tmp_path):
    doubled = Graph.from_edges([("a", "b")] * 2, edge_names=["L1", "L1"])
    memory.add_many([("g", doubled), ("h", doubled)])
    memory.export(tmp_path / "g.graphml", "default")
    theirs = list(nx.readwrite.graphml.GraphMLReader()(path=tmp_path / "g.graphml"))
    assert len({key for graph in theirs for *_, key in graph.edges(keys=True)}) == 4
    assert list(graphs_at(tmp_path / "g.graphml")[1].data.edges.name) == ["L1", "L1"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--collection", "default", "old.g6"], "'doubled' has parallel edges"),
        (["arc", "old.g6"], "'arc' has one-way edges"),
        (["arc", "old.g6", "--format", "sparse6"], "one-way edges, which sparse6"),
        (["--collection", "defualt", "old.g6"], "did you mean 'default'"),
        (["--collection", "default", "g.txt"], "holds one graph"),
        (["--collection", "default", "-"], "standard output needs a format"),
        (["--collection", "default", "old.g6", "--format", "png"], "one of graph6"),
        (["--select", "SELECT n_edges FROM graphs", "old.g6"], "first column is 'n_edges'"),
        (["--select", "SELECT 99 AS graph_id", "old.g6"], "99, which is no graph's id"),
        (["--select", ALL, "--collection", "default", "old.g6"], "give one of"),
        (["--select", ALL, "old.g6", "--sparse", "1"], "--sparse is for one graph"),
        (["old.g6"], "give one of"),
    ],
)
@pytest.mark.slow
def test_a_refused_export_leaves_the_old_file(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MAODB_DB", "mao.db")
    with maodb.connect() as db:
        db.add("doubled", Graph.from_edges([(0, 1), (0, 1)]))
        db.add("arc", Graph.from_edges([(0, 1)], directed=True), collection="arcs")
    (tmp_path / "old.g6").write_text("old")
    ran = run_command("export", *arguments, status=1)
    assert message in ran.err and not ran.out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mao.db", "old.g6"]
    assert (tmp_path / "old.g6").read_text() == "old"
