"""Which vertices the edges join, by number: all that the kernels know of a graph."""

from maodb.arrays import Ints
from maodb.kernels.adjacency import build_adjacency, count_neighbours


class Topology:
    """Edge e joins `u[e]` and `v[e]`. There are no loops; parallel edges are allowed."""

    __slots__ = ("arc", "is_simple", "m", "min_degree", "n", "neighbour", "start", "u", "v")

    def __init__(self, n: int, u: Ints, v: Ints) -> None:
        self.n = n
        self.m = len(u)
        self.u = u
        self.v = v
        self.start, self.neighbour, self.arc = build_adjacency(n, u, v)
        self.min_degree, adjacent_pairs = count_neighbours(self.start, self.neighbour)
        self.is_simple = adjacent_pairs == self.m
