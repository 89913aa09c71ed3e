"""Which vertices the edges join, by number: all that the kernels know of a graph."""

from dataclasses import dataclass

from maodb.arrays import Ints
from maodb.native.adjacency import build_adjacency, count_neighbours

Adjacency = tuple[Ints, Ints, Ints]


@dataclass(slots=True, eq=False)
class Topology:
    """Edge e joins `u[e]` and `v[e]`. There are no loops; parallel edges are allowed."""

    n: int
    m: int
    u: Ints
    v: Ints
    start: Ints  # these three as from `build_adjacency`
    neighbour: Ints
    arc: Ints
    min_degree: int  # in distinct neighbours
    is_simple: bool

    @classmethod
    def of(cls, n: int, u: Ints, v: Ints) -> "Topology":
        start, neighbour, arc = build_adjacency(n, u, v)
        min_degree, adjacent_pairs = count_neighbours(start, neighbour)
        return cls(n, len(u), u, v, start, neighbour, arc, min_degree, adjacent_pairs == len(u))

    @property
    def adjacency(self) -> Adjacency:
        return self.start, self.neighbour, self.arc
