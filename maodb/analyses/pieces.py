"""Connected components by number, and sets of vertices by name."""

from itertools import pairwise
from typing import Any

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.graph.vertex_names import VertexNames
from maodb.native.adjacency import build_adjacency
from maodb.native.depth_first import search_forest


def component_numbers(n: int, u: Ints, v: Ints) -> Longs:
    """Each vertex's component. They are numbered from 0, in the order of their least vertices."""
    return search_forest(build_adjacency(n, u, v)).component_numbers()


def named_runs(keys: Longs, vertices: Longs, names: VertexNames) -> list[list[Any]]:
    """A list of the vertices for each run of equal keys, which are not negative."""
    distinct, place = np.unique(vertices, return_inverse=True)  # a stored name costs a look-up
    named = np.fromiter(names.at(distinct.tolist()), object)[place].tolist()
    bounds = np.flatnonzero(np.diff(keys, prepend=-1, append=-1)).tolist()
    return [named[first:end] for first, end in pairwise(bounds)]
