"""Seeded simple graphs on the vertices 0 to n - 1, each made from a number of vertices."""

import math

import networkx as nx
import numpy as np

from benchmarks.inputs.edges import Edges

SEED = 2019


def random_pairs(n: int, count: int) -> Edges:
    """Uniformly random pairs of different vertices."""
    # Seeded by the count too, so that the pairs asked about are not a random graph's own edges.
    generator = np.random.default_rng([SEED, count])
    first = generator.integers(n, size=count)
    return np.column_stack([first, (first + generator.integers(1, n, size=count)) % n])


def random_graph(n: int) -> Edges:
    """Ten edges a vertex, in random order."""
    m = 10 * n
    drawn = random_pairs(n, m + m // 50 + 2000)
    _, first_seen = np.unique(drawn.min(axis=1) * n + drawn.max(axis=1), return_index=True)
    return drawn[np.sort(first_seen)[:m]]


def random_regular(n: int) -> Edges:
    return np.array(nx.random_regular_graph(6, n, seed=SEED).edges)


def scale_free(n: int) -> Edges:
    return np.array(nx.barabasi_albert_graph(n, 4, seed=SEED).edges)


def geometric(n: int) -> Edges:
    """Random points in a square, each joined to the ten or so that lie within a fixed distance."""
    return np.array(nx.random_geometric_graph(n, math.sqrt(10 / (math.pi * n)), seed=SEED).edges)


def frayed_torus(n: int) -> Edges:
    """A torus that has lost two edges in five, which leaves many cut vertices and bridges."""
    edges = torus(n)
    return edges[np.random.default_rng(SEED).random(len(edges)) < 0.6]


def torus(n: int) -> Edges:
    side = math.isqrt(n)
    grid = np.arange(side * side).reshape(side, side)
    right, below = np.roll(grid, -1, axis=1), np.roll(grid, -1, axis=0)
    return np.stack([grid, right, grid, below], axis=-1).reshape(-1, 2)


def streets(n: int) -> Edges:
    """The arcs of a square grid in which a third of the edges are one-way."""
    side = math.isqrt(n)
    edges = torus(n)
    edges = edges[np.isin(edges[:, 1] - edges[:, 0], (1, side))]
    ways = np.random.default_rng(SEED).integers(6, size=len(edges))
    return np.vstack([edges[ways != 0], edges[ways != 1, ::-1]])


def path(n: int) -> Edges:
    return np.column_stack([np.arange(n - 1), np.arange(1, n)])


def cycle(n: int) -> Edges:
    return np.vstack([path(n), [n - 1, 0]])


def ladder_ring(n: int) -> Edges:
    rail = cycle(n // 2) * 2
    return np.vstack([rail, rail + 1, np.arange(2 * len(rail)).reshape(-1, 2)])


def star(n: int) -> Edges:
    return np.column_stack([np.zeros(n - 1, np.int64), np.arange(1, n)])


def dense(n: int) -> Edges:
    """Each possible edge with probability one half."""
    return np.argwhere(np.triu(np.random.default_rng(SEED).random((n, n)) < 0.5, 1))


def complete(n: int) -> Edges:
    return np.column_stack(np.triu_indices(n, 1))


def bundle(n: int) -> Edges:
    """Vertices 0 and 1, joined by as many separate routes of three edges as fit."""
    near = np.arange(2, n - 1, 2)
    ends = np.zeros_like(near)
    return np.stack([ends, near, near, near + 1, near + 1, ends + 1], axis=-1).reshape(-1, 2)
