"""`decompose` on the seven graphs, against one breadth-first search."""

from collections.abc import Iterator
from functools import partial

from scipy.sparse.csgraph import breadth_first_order

from benchmarks.checks import check_decomposition
from benchmarks.inputs.edges import Edges, adjacency_matrix, vertex_count
from benchmarks.inputs.graphs import named_graph
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Table, TimeShare
from benchmarks.timing import best, best_on_fresh
from maodb import Graph

_TARGET = TimeShare(4, 1.5)
_TURNS = 3


def decompose(settings: Settings) -> Iterator[Table]:
    table = Table(
        "Decomposing",
        "`decompose` on a new `Graph`, against one SciPy `breadth_first_order` on a symmetric CSR "
        "matrix, searched as directed and without predecessors, which is its fastest form. "
        "Building the `Graph` and the matrix is not timed.",
        ["Graph", "Vertices", "Edges", *_TARGET.columns],
    )
    for name in settings.graphs:
        with attempting(f"decompose on {name}"):
            edges = named_graph(settings, name)
            table.add(name, vertex_count(edges), len(edges), *_compare(edges))
    yield table


def _compare(edges: Edges) -> list[str]:
    matrix = adjacency_matrix(edges, vertex_count(edges))
    search = partial(breadth_first_order, matrix, 0, directed=True, return_predecessors=False)
    # Taking turns gives both sides the same share of a shared machine's quiet moments.
    turns = [
        (best_on_fresh(lambda: Graph.from_edges(edges), Graph.decompose), best(search))
        for _ in range(_TURNS)
    ]
    ours, peer = (min(side, key=lambda timed: timed.seconds) for side in zip(*turns, strict=True))
    require_equal("the vertices ordered", sorted(ours.result.order), sorted(peer.result.tolist()))
    check_decomposition(ours.result, edges)
    return _TARGET.compare(ours.seconds, peer.seconds)
