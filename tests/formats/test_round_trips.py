"""Random graphs, written by networkx, by a few lines here or by `export`, and read back."""

import json
import math
import random

import networkx as nx
import numpy as np
import pytest

from maodb.errors import FormatError
from maodb.formats.values import spreadsheet_text, unguarded_text
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable
from tests.formats.reading import graphs_at, unordered, write_graph

ODD_NAMES = [
    *["'; DROP TABLE x; --", "[red]", "=1+1", "<b>", "'=1", "-5", "'-5", "@x", "+", "007", "7"],
    *[" a", "a ", " ", "a b", "a,b", "a;b", "a|b", "a\tb", "a\nb", "\n", 'a"b', '"', "#a", "%a"],
    *["source", "target", "weight", "from", "to", "u", "v", "Total", "NA", "é", "東京", "```"],
    *[
        "{",
        "{}",
        "graph",
        "[",
        "*Vertices",
        "p",
        "sep=;",
        "a\xa0",
        "\ufeffa",
        "1,5",
        "&amp;",
        "a\n#b",
    ],
]


def numbered(graph, header, row):
    rows = (row.format(u + 1, v + 1, w) for u, v, w in graph.edges(data="weight"))
    return "\n".join([header.format(n=len(graph), m=graph.size()), *rows])


def metis(graph):
    rows = (" ".join(f"{v + 1} {e['weight']}" for v, e in graph[u].items()) for u in graph)
    return "\n".join([f"{len(graph)} {graph.size()} 1", *rows]) + "\n"


def lines(generate):
    return lambda graph: "\n".join(generate(graph))


def edge_list(graph):
    return "\n".join([*nx.generate_edgelist(graph), *map(str, nx.isolates(graph))])


MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n{n} {n} {m}"
# The writer, the name of the first vertex, and whether weights and parallel edges are written.
WRITERS = {
    "g.edgelist": (edge_list, 0, True, False),
    "g.gml": (lines(nx.generate_gml), 0, True, True),
    "g.graphml": (lines(nx.generate_graphml), 0, True, True),
    "g.json": (lambda g: json.dumps(nx.node_link_data(g, edges="links")), 0, True, True),
    "g.g6": (nx.to_graph6_bytes, 0, False, False),
    "g.s6": (nx.to_sparse6_bytes, 0, False, True),
    "g.net": (lines(nx.generate_pajek), 1, True, True),
    "g.graph": (metis, 1, True, False),
    "g.gr": (lambda g: numbered(g, "p sp {n} {m}", "a {} {} {}"), 1, True, False),
    "g.mtx": (lambda g: numbered(g, MATRIX, "{1} {0} {2}"), 1, True, False),
}


@pytest.mark.parametrize("name", WRITERS)
def test_what_others_write_is_read_back(load, name):
    write, first, has_weights, has_parallels = WRITERS[name]
    for seed in range(25):
        rng = random.Random(seed)
        n = rng.choice([2, 3, 4, 5, 8, 9, 16, 17, 63, 70])
        graph = nx.empty_graph(n, nx.MultiGraph if has_parallels else nx.Graph)
        for _ in range(rng.randrange(2 * n)):
            graph.add_edge(*rng.sample(range(n), 2), weight=rng.uniform(-5, 5))
        edges = [
            (sorted([str(u + first), str(v + first)]), repr(weight if has_weights else math.nan))
            for u, v, weight in graph.edges(data="weight")
        ]
        expected = sorted(str(x + first) for x in graph), sorted(edges)
        assert unordered(load(name, write(graph))) == expected, seed


def odd_graph(rng):
    names = rng.sample(ODD_NAMES, rng.randrange(9))
    pairs = [rng.sample(range(len(names)), 2) for _ in range(rng.randrange(7) * (len(names) > 1))]
    u, v = np.array(pairs, np.int32).reshape(-1, 2).T.copy()
    choices = [0.1, 1.234, -3.0, 1e300, 1e-7, math.inf, math.nan, 1234.0]
    weights = np.array([rng.choice(choices) for _ in pairs]) if rng.random() < 0.5 else None
    return GraphData(names, EdgeTable(u, v, weights))


@pytest.mark.parametrize("name", ["g.edgelist", "g.txt.gz", "g.csv", "g.tsv.bz2", "g.graphml"])
@pytest.mark.slow
def test_an_export_is_read_back(tmp_path, name):
    for seed in range(60):
        data = odd_graph(random.Random(seed))
        write_graph(data, tmp_path / name)
        (graph,) = graphs_at(tmp_path / name, parallel="keep")
        assert unordered(graph.data) == unordered(data), seed


def test_graphml_keeps_everything_and_suits_networkx(tmp_path):
    described = [{"cost": 3, "up": True}, {"text": "\x01", "ratio": 0.5}]
    data = GraphData(
        ["a\r", "b", "c"],
        EdgeTable(np.array([0, 0], np.int32), np.array([1, 1], np.int32), attributes=described),
        capacities=np.array([2, 1, 5], np.int32),
        labels=[" <A> ", None, "7"],
        vertex_attributes=[{"x": 1, "name": "n"}, {"x": "one", "deep": {"l": [None]}}, {"name": 1}],
        attributes={"year": 2020, "none": None},
    )
    write_graph(data, tmp_path / "g.graphml")
    (graph,) = graphs_at(tmp_path / "g.graphml")
    for field in ("names", "labels", "vertex_attributes", "attributes"):
        assert getattr(graph.data, field) == getattr(data, field)
    assert (graph.data.edges.weight, graph.data.edges.attributes) == (None, described)
    assert graph.data.capacities.tolist() == [2, 1, 5]
    assert list(nx.read_graphml(tmp_path / "g.graphml").edges()) == [("a\r", "b")] * 2


def test_csv_holds_no_formula(tmp_path):
    ends = np.array([0], np.int32), np.array([1], np.int32)
    write_graph(GraphData(["=1+1", "-5", "@x"], EdgeTable(*ends)), tmp_path / "g.csv")
    assert (tmp_path / "g.csv").read_text() == "source,target\n'=1+1,-5\n'@x,\n"
    assert [unguarded_text(spreadsheet_text(name)) for name in ODD_NAMES] == ODD_NAMES


@pytest.mark.parametrize(
    ("name", "vertex", "message"),
    [
        ("g.png", "a", "names no format"),
        ("absent/g.csv", "a", "cannot be written"),
        ("old.csv", "a\rb", "export as .graphml"),
        ("old.graphml", "\x01", "export as .csv"),
    ],
)
def test_a_failed_export_changes_nothing(write, tmp_path, name, vertex, message):
    old = {write("old.csv", "old"), write("old.graphml", "old")}
    none = np.empty(0, np.int32)
    with pytest.raises(FormatError, match=message):
        write_graph(GraphData([vertex], EdgeTable(none, none)), tmp_path / name)
    assert set(tmp_path.iterdir()) == old
    assert {path.read_text() for path in old} == {"old"}
