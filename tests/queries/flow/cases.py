"""Small questions of flow, and their answers from all cuts in exact fractions."""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import networkx as nx

from maodb import Graph

WRITTEN = ["0", "0.001", "0.1", "0.2", "0.3", "1", "2", "3", "7.25", "175", "3e9", "1e12"]


def exact(number):
    return number if number == math.inf else Fraction(str(number))


def nearest(number):
    return int(number) if number.denominator == 1 else float(number)


@dataclass
class Case:
    graph: Graph
    edges: list  # u, v, and the exact capacity each way, with None against a one-way edge
    sources: dict
    targets: dict
    options: dict

    def ask(self, graph=None, **more):
        return (graph or self.graph).flow(
            self.sources, self.targets, "rating", **self.options, **more
        )

    @property
    def closed(self):
        out = {*self.options["avoid_edges"], *self.edges_at(*self.options["avoid"])}
        return out.union(*(self.graph.risks[name] for name in self.options["avoid_risks"]))

    def edges_at(self, *vertices):
        return {e for e, (u, v, *_) in enumerate(self.edges, 1) if u in vertices or v in vertices}

    def leaving(self, side, failed=()):
        """The capacity of each edge that leaves a side."""
        found, closed = {}, self.closed.union(failed)
        for edge, (u, v, forward, backward) in enumerate(self.edges, 1):
            capacity = forward if u in side else backward
            if (u in side) != (v in side) and capacity is not None and edge not in closed:
                found[edge] = capacity
        return found

    def cut_value(self, side, failed=()):
        amounts = [amount for x, amount in self.sources.items() if x not in side]
        amounts += [amount for x, amount in self.targets.items() if x in side]
        return sum(self.leaving(side, failed).values()) + sum(map(exact, amounts), Fraction(0))

    def least_cut(self, failed=()):
        """Its value, and the smallest side that has it."""
        choices = [
            [True] if self.sources.get(x) == math.inf else [False, True]
            for x in self.graph.vertices
        ]
        sides = (
            {x for x, is_in in zip(self.graph.vertices, chosen, strict=True) if is_in}
            for chosen in product(*choices)
        )
        cuts = ((self.cut_value(side, failed), side) for side in sides)
        return min(cuts, key=lambda cut: (cut[0], len(cut[1])))

    def failures(self):
        """(vertex, edge, risk, loss) for all that lose something, worst first."""
        inner = [x for x in self.graph.vertices if x not in self.sources | self.targets]
        things = [((x, None, None), self.edges_at(x)) for x in inner]
        things += [((None, edge, None), [edge]) for edge in range(1, len(self.edges) + 1)]
        things += [((None, None, name), edges) for name, edges in self.graph.risks.items()]
        value = self.least_cut()[0]
        losses = [(thing, value - self.least_cut(edges)[0]) for thing, edges in things]
        losses.sort(key=lambda each: -each[1])
        return [(*thing, nearest(loss)) for thing, loss in losses if loss]


def random_case(rng: random.Random, most_vertices=6) -> Case:
    names = list("abcdefghijklmnopqrstuvwxyz"[: rng.randint(2, most_vertices)])
    palette, directed = rng.sample(WRITTEN, rng.randint(2, 6)), rng.random() < 0.5
    listed = nx.MultiDiGraph() if directed else nx.MultiGraph()
    listed.add_nodes_from(names)
    for _ in range(rng.randint(1, 3 * len(names))):
        ducts = rng.sample(["east", "west", "north"], rng.choice([0, 0, 1, 2]))
        listed.add_edge(*rng.sample(names, 2), rating=float(rng.choice(palette)), ducts=ducts)
    graph = Graph.from_networkx(listed, directed=directed, risk="ducts")

    # Which arcs were paired is up to the graph, but each must still have its own capacity.
    said = graph._backing.arrays.edge_attributes
    one_way = graph._backing.arrays.direction.one_way if directed else [False] * graph.n_edges
    edges = []
    for edge, (own, is_one_way) in enumerate(zip(said, one_way, strict=True), 1):
        backward = None if is_one_way else exact(own.get("backward_rating", own["rating"]))
        edges.append((*graph.edge_ends(edge), exact(own["rating"]), backward))
    if directed:
        arcs = [(u, v, c) for u, v, c, _ in edges]
        arcs += [(v, u, c) for u, v, _, c in edges if c is not None]
        assert sorted(arcs) == sorted((u, v, exact(c)) for u, v, c in listed.edges(data="rating"))

    def amounts(vertices):
        return {x: float(rng.choice([each for each in palette if each != "0"])) for x in vertices}

    rng.shuffle(names)
    first, last = rng.randint(1, len(names) // 2), rng.randint(1, len(names) // 2)
    sources, targets = (dict.fromkeys(own, math.inf) for own in (names[:first], names[-last:]))
    if rng.random() < 0.5:
        targets = amounts(rng.sample(names, last))
    if rng.random() < 0.4:
        sources = amounts(rng.sample(names, first))
    inner = [x for x in names if x not in sources | targets]
    options = {
        "avoid": [x for x in inner if rng.random() < 0.1],
        "avoid_edges": [e for e in range(1, len(edges) + 1) if rng.random() < 0.05],
        "avoid_risks": [name for name in graph.risks if rng.random() < 0.05],
    }
    return Case(graph, edges, sources, targets, options)
