"""Graphs of every simple shape, written in every ordinary way, are read back as written."""

import random

import pytest

from tests.formats.reading import edges_of

SHAPES = {
    "path": lambda n, rng: [(i, i + 1) for i in range(n - 1)],
    "ring": lambda n, rng: [(i, (i + 1) % n) for i in range(n)],
    "star": lambda n, rng: [(0, i) for i in range(1, n)],
    "star, leaves first": lambda n, rng: [(i, 0) for i in range(1, n)],
    "tree": lambda n, rng: [(rng.randrange(i), i) for i in range(1, n)],
    "tree, children first": lambda n, rng: [(i, rng.randrange(i)) for i in range(1, n)],
}
TOWNS = "Aby Ely Rye Bath Deal Hull Kew Looe Mold Ross Usk Ware York Alva Bude Diss".split()  # noqa: SIM905
NAMINGS = [
    str,
    lambda i: str(i + 1),
    lambda i: str(101 + 7 * i),
    lambda i: f"n{i}",
    lambda i: f"BUS-{i:03}",
    lambda i: "abcdefghijklmnop"[i % 16] + "x" * (i // 16),
    lambda i: TOWNS[i % 16] + "ton" * (i // 16),
]
WEIGHTS = [
    lambda rng: 1,
    lambda rng: rng.randint(1, 9),
    lambda rng: rng.randint(1, 500),
    lambda rng: rng.randint(1, 999) / 4,
]
FOURTH_COLUMNS = [
    lambda i, rng: 1_200_000_000 + 50 * i,
    lambda i, rng: rng.randint(1990, 2024),
    lambda i, rng: rng.randint(2, 99),
    lambda i, rng: f"2024-03-{i % 28 + 1:02}",
    lambda i, rng: rng.choice(["fibre", "radio"]),
]
ENDS = """source,target from,to src,dst u,v i,j a,b node1,node2 bus0,bus1 start,end parent,child
    from_node,to_node FromNodeId,ToNodeId origin,destination tail,head Von,Nach node_a,node_b
    node,neighbor site_a,site_z"""
OTHER_COLUMNS = {
    "id": lambda i, rng: i + 1,
    "name": lambda i, rng: f"L-{i}",
    "type": lambda i, rng: rng.choice(["fibre", "radio"]),
    "capacity": lambda i, rng: rng.choice([1, 2, 10, 100]),
    "year": lambda i, rng: rng.randint(1990, 2024),
}


def some_edges(shape, rng):
    name = rng.choice(NAMINGS)
    edges = [(name(u), name(v)) for u, v in SHAPES[shape](rng.choice([4, 5, 6, 9, 14, 40]), rng)]
    if rng.random() < 0.3:
        rng.shuffle(edges)
    return edges


def expected(edges, weights):
    return [f"{u}-{v}" + (f":{w:g}" if w else "") for (u, v), w in zip(edges, weights, strict=True)]


def plain_list(shape, rng):
    """The file's name, its text, and its edges."""
    edges, width = some_edges(shape, rng), rng.randint(2, 4)
    weigh, fourth = rng.choice(WEIGHTS), rng.choice(FOURTH_COLUMNS)
    weights = [weigh(rng) if width > 2 else None for _ in edges]
    rows = [[*edge, weights[i], fourth(i, rng)][:width] for i, edge in enumerate(edges)]
    name, delimiter = rng.choice([("g.txt", " "), ("g", "\t"), ("g.csv", ","), ("g.edges", " ")])
    comment = rng.choice(["", "", "# a graph\n", "% sym posweighted\n", "% made by hand\n"])
    text = comment + "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
    return name, text, expected(edges, weights)


def headed_table(shape, rng):
    edges, weigh = some_edges(shape, rng), rng.choice(WEIGHTS)
    ends = rng.choice(ENDS.split()).split(",")
    weight = rng.choice([None, "weight", "length", "km", "cost", "Length (km)"])
    if not weight and ends in (["a", "b"], ["i", "j"]):
        weight = "weight"  # alone above words, these could be a first edge
    if ends[0] in ("a", "i", "u"):  # nor can they head vertices that are called the same
        edges = [(u.upper(), v.upper()) for u, v in edges]
    weights = [weigh(rng) if weight else None for _ in edges]
    others = [
        (other, [OTHER_COLUMNS[other](i, rng) for i in range(len(edges))])
        for other in rng.sample(sorted(OTHER_COLUMNS), rng.randint(0, 2))
    ]
    columns = [
        *zip(ends, zip(*edges, strict=True), strict=True),
        *[(weight, weights)] * bool(weight),
    ]
    for other in others:
        columns.insert(0 if other[0] in ("id", "name") else len(columns), other)
    name, delimiter = rng.choice([("g.csv", ","), ("g.tsv", "\t"), ("g.txt", ";")])
    rows = zip(*([header, *cells] for header, cells in columns), strict=True)
    text = "".join(delimiter.join(map(str, row)) + "\n" for row in rows)
    return name, text, expected(edges, weights)


@pytest.mark.parametrize("written", [plain_list, headed_table])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_a_simple_graph_is_read_back_as_written(load, shape, written):
    for seed in range(100):
        name, text, edges = written(shape, random.Random(f"{shape} {seed}"))
        data = load(name, text)
        assert edges_of(data) == edges, text
        assert len(data.names) == len(edges) + (shape != "ring"), text
