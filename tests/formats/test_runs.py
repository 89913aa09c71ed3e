"""Reading alike elements in bulk changes nothing but the time."""

import random

import networkx as nx
import pytest

from maodb.errors import FormatError
from maodb.formats.graphs import runs
from tests.formats.reading import edges_of, graphs_at

SPLICES = ["&amp;", "é", "\n", " ", '"', "0", "-", "1e2", "_", "x", "<!--", "-->", "]", "#", ""]


def written(kind, directed=False):
    rng = random.Random(kind)
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(f"ü{i}" for i in range(30))
    for _ in range(60):
        said = {"weight": rng.randint(1, 99) / 4, "kind": rng.choice("ab"), "lanes": 2}
        graph.add_edge(*rng.sample(sorted(graph), 2), **said)
    text = "\n".join(nx.generate_gml(graph) if kind == "gml" else nx.generate_graphml(graph))
    return text.replace("&#252;", "ü")


def outcome(path):
    try:
        return [
            (
                d.names,
                edges_of(d),
                d.labels,
                d.vertex_attributes,
                [*(d.edges.attributes or ())],
                d.notes,
            )
            for _, _, d in graphs_at(path)
        ]
    except FormatError as error:
        return str(error)


@pytest.fixture
def both_ways(write, monkeypatch):
    """Compares the two ways of reading a file, and returns how many elements came in bulk."""
    monkeypatch.setattr(runs, "_FIRST_BACK_OFF", 0)
    monkeypatch.setattr(runs, "_WORTHWHILE", 0)
    match, counts = runs.match_repeats, []

    def counting(*arguments):
        spans, size = match(*arguments)
        counts.append(spans.shape[1])
        return spans, size

    def compare(name, content):
        path = write(name, content)
        counts.clear()
        with monkeypatch.context() as patch:
            patch.setattr(runs, "_LONGEST_MODEL", 0)
            expected = outcome(path)
            assert not counts
        monkeypatch.setattr(runs, "match_repeats", counting)
        assert outcome(path) == expected
        return sum(counts)

    return compare


@pytest.mark.parametrize("kind", ["gml", "graphml"])
@pytest.mark.slow
def test_damaged_files_read_the_same(both_ways, kind):
    assert both_ways(f"g.{kind}", written(kind, directed=True)) > 80
    content, rng = written(kind), random.Random(kind)
    values = [i for i, character in enumerate(content) if character.isdigit()]
    for _ in range(80):
        place = rng.choice(values) if rng.random() < 0.7 else rng.randrange(len(content))
        mutant = content[:place] + rng.choice(SPLICES) + content[place + rng.randrange(2) :]
        both_ways(f"g.{kind}", mutant)


EDGES = '<edge source="a" target="b"/>\n' * 20


@pytest.mark.parametrize(
    "hidden",
    [f"<!--{EDGES}-->", f"<![CDATA[{EDGES}]]>", f"<?pi {EDGES}?>", f'<data key="k">{EDGES}</data>'],
)
def test_edges_that_are_only_text_are_not_read(both_ways, load, hidden):
    content = f'<graphml><graph><node id="a"/> <node id="b"/>{hidden}{EDGES}</graph></graphml>'
    assert both_ways("g.graphml", content) > 10
    assert len(load("g.graphml", content).edges) == 20


def test_defaults_hold_in_bulk(both_ways, load):
    keys = "".join(
        f'<key id="{key}" for="edge" attr.type="int"><default>7</default></key>'
        for key in ("weight", "lanes")
    )
    content = f'<graphml>{keys}<graph><node id="a"/> <node id="b"/>{EDGES}</graph></graphml>'
    assert both_ways("g.graphml", content) > 10
    assert edges_of(load("g.graphml", content)) == ["a-b:7"] * 20
