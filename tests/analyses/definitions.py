"""Each result by its definition, by brute force, and small graphs to try it on."""

import random
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np

from maodb import Graph
from maodb.graph.topology import Topology
from maodb.graph.vertex_names import ListedNames
from maodb.packed_ids import EDGE, RISK, VERTEX
from maodb.proof.graph import CheckedGraph


@dataclass
class Sample:
    """A multigraph on the vertices 0 to n - 1. Edges count from 0."""

    n: int
    edges: list
    groups: list = field(default_factory=list)

    def __post_init__(self):
        u, v = np.array(self.edges, np.int32).reshape(-1, 2).T.copy()
        self.topology = Topology.of(self.n, u, v)
        self.risks = {f"g{i:04}": np.array(g, np.int32) for i, g in enumerate(self.groups)}
        self.names = ListedNames(list(range(self.n)))
        self.stored = CheckedGraph(self.n, u, v, risks=list(self.risks.values()))

    @cached_property
    def graph(self):
        risks = {name: edges + 1 for name, edges in self.risks.items()}
        return Graph.from_edges(self.edges, vertices=range(self.n), risks=risks or None)

    def pieces(self, vertices=(), edges=()):
        piece = {x: {x} for x in range(self.n) if x not in vertices}
        for number, (x, y) in enumerate(self.edges):
            if number not in edges and x in piece and y in piece and piece[x] is not piece[y]:
                piece[x] |= piece[y]
                piece.update(dict.fromkeys(piece[y], piece[x]))
        return list({id(members): members for members in piece.values()}.values())

    def joined(self, vertices=(), edges=()):
        pieces = self.pieces(vertices, edges)
        return {pair for piece in pieces for pair in combinations(sorted(piece), 2)}

    def parted(self, vertices=(), edges=()):
        lost = self.joined() - self.joined(vertices, edges)
        return {(x, y) for x, y in lost if x not in vertices and y not in vertices}

    def harm(self, vertices=(), edges=()):
        left = self.pieces(vertices, edges)
        sizes = [sorted(len(piece) for piece in left if piece <= whole) for whole in self.pieces()]
        return [sum(sum(own[:-1]) for own in sizes), len(self.parted(vertices, edges))]

    def failures(self):
        yield from ((VERTEX, x, [x], []) for x in range(self.n))
        yield from ((EDGE, e, [], [e]) for e in range(len(self.edges)))
        yield from ((RISK, i, [], group) for i, group in enumerate(self.groups))


def weak_points(sample):
    """Rows (vertex, edge, risk, cut_off, pairs)."""
    rows = [
        [*(number if sort == own else -1 for own in (VERTEX, EDGE, RISK)), *sample.harm(*lost)]
        for sort, number, *lost in sample.failures()
    ]
    return sorted((row for row in rows if row[-1]), key=lambda row: -row[-1])


def double_failures(sample):
    """Rows (vertex_1, vertex_2, edge_1, edge_2, cut_off, pairs)."""
    rows = []
    for sort, count, key in ((VERTEX, sample.n, "vertices"), (EDGE, len(sample.edges), "edges")):
        alone = [sample.parted(**{key: [x]}) for x in range(count)]
        for x, y in combinations(range(count), 2):
            if sample.parted(**{key: [x, y]}) - alone[x] - alone[y]:
                failed = [x, y, -1, -1] if sort == VERTEX else [-1, -1, x, y]
                rows.append([*failed, *sample.harm(**{key: [x, y]})])
    return sorted(rows, key=lambda row: -row[-1])


def edge_paths(sample):
    """For each pair, the fewest edges that leave a set which holds just one of the two."""
    sides = np.arange(2**sample.n)[:, None] >> np.arange(sample.n) & 1
    crossing = (sides[:, sample.topology.u] != sides[:, sample.topology.v]).sum(axis=1)
    pairs = combinations(range(sample.n), 2)
    return {(x, y): int(crossing[sides[:, x] != sides[:, y]].min()) for x, y in pairs}


def edge_components(sample):
    """A set of (k, vertices)."""
    paths = edge_paths(sample)
    return {
        (k, frozenset(x for pair in paths if paths[pair] >= k and member in pair for x in pair))
        for (member, _), value in paths.items()
        for k in range(1, value + 1)
    }


def vertex_components(sample):
    """A set of (k, vertices). Sets of vertices are bit masks until the end."""
    beside = [0] * sample.n
    for x, y in sample.edges:
        beside[x] |= 1 << y
        beside[y] |= 1 << x
    connectivity = [0] * 2**sample.n
    for mask in range(1, 2**sample.n):
        members = [x for x in range(sample.n) if mask >> x & 1]
        reached, before = 1 << members[0], 0
        while reached != before:
            before = reached
            for x in members:
                reached |= beside[x] & mask if reached >> x & 1 else 0
        if reached == mask and len(members) > 1:
            connectivity[mask] = 1 + min(connectivity[mask ^ 1 << x] for x in members)
    found = set()
    for k in range(1, sample.n):
        maximal = []
        for mask in reversed(range(2**sample.n)):
            if connectivity[mask] >= k and all(mask & ~other for other in maximal):
                maximal.append(mask)
        found |= {(k, frozenset(x for x in range(sample.n) if m >> x & 1)) for m in maximal}
    return found


def samples(count, most, seed=1):
    """The smallest graphs, then multigraphs, overlapping cliques and chains of rings in turn."""
    rng = random.Random(seed)
    yield from (Sample(0, []), Sample(1, []), Sample(2, []), Sample(2, [(0, 1), (1, 0)]))
    for turn in range(count):
        n = rng.randint(3, most)
        edges = (_multigraph, _cliques, _ears)[turn % 3](rng, n)
        name = rng.sample(range(n), n)
        edges = [(name[x], name[y])[:: rng.choice([1, -1])] for x, y in edges]
        rng.shuffle(edges)
        sizes = [rng.randint(1, min(6, len(edges))) for _ in range(rng.randint(0, 7)) if edges]
        yield Sample(n, edges, [sorted(rng.sample(range(len(edges)), size)) for size in sizes])


def _multigraph(rng, n):
    edges = [rng.sample(range(n), 2) for _ in range(rng.randint(n // 2, 2 * n))]
    return edges + [edge for edge in edges for _ in range(rng.choice([0, 0, 0, 0, 1, 2]))]


def _cliques(rng, n):
    edges, first = set(), 0
    while first < n - 1:
        end = min(n, first + rng.randint(1, 5))
        shared = rng.sample(range(max(0, first - 6), first), min(first, rng.randint(0, 4)))
        edges |= set(combinations(sorted([*shared, *range(first, end)]), 2))
        first = end
    return sorted(edges) + [rng.sample(range(n), 2) for _ in range(rng.randint(0, 2))]


def _ears(rng, n):
    edges, reached = [], 1
    while reached < n:
        inner = range(reached, min(n, reached + rng.randint(0, 4)))
        walk = [rng.randrange(reached), *inner, rng.randrange(reached)][: rng.choice([9, 9, -1])]
        edges += [(x, y) for x, y in pairwise(walk) if x != y]
        reached += len(inner)
    return edges


def as_matrix(rows, table):
    """A result's columns side by side, in the table's order."""
    return np.column_stack([rows[column.name] for column in table.columns]).astype(np.int64)


def as_columns(matrix, table):
    return {column.name: cells for column, cells in zip(table.columns, matrix.T, strict=True)}


def damaged(rows, rng):
    """The rows with one missing, with one repeated, and with each cell of one altered."""
    at = rng.randrange(len(rows))
    yield np.delete(rows, at, axis=0)
    yield np.insert(rows, at, rows[at], axis=0)
    for column in range(rows.shape[1]):
        for change in (-1, 1, 2**40):
            altered = rows.copy()
            altered[at, column] += change
            yield altered
