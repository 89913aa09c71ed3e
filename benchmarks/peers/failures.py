"""Single and double failures as igraph finds them, without the harm that they do."""

from collections import Counter

import igraph


def weak_points(graph: igraph.Graph) -> tuple[list[int], list[int]]:
    return graph.articulation_points(), graph.bridges()


def double_failures(graph: igraph.Graph) -> tuple[set[tuple[int, int]], set[tuple[int, int]]]:
    """The pairs of vertices and of edges, by taking out each element and searching again."""
    blocks, bridges = _blocks_at(graph), set(graph.bridges())
    vertex_pairs, edge_pairs = set(), set()
    for x in range(graph.vcount()):
        rest = graph.copy()
        rest.delete_edges(graph.incident(x))
        vertex_pairs |= {(x, y) for y, count in _blocks_at(rest).items() if count > blocks[y]}
    for e in set(range(graph.ecount())) - bridges:
        rest = graph.copy()
        rest.delete_edges(e)
        edge_pairs |= {(e, f + 1) for f in rest.bridges() if f >= e and f + 1 not in bridges}
    return {(x, y) for x, y in vertex_pairs if x < y}, edge_pairs


def all_kinds(graph: igraph.Graph) -> set[tuple[int, int]]:
    """Mixed pairs too, from the same searches. Edge e has the number n + e."""
    n, blocks, bridges = graph.vcount(), _blocks_at(graph), set(graph.bridges())
    graph = graph.copy()
    graph.es["number"] = range(graph.ecount())
    pairs = set()
    for x in [*range(n), *(n + e for e in range(graph.ecount()) if e not in bridges)]:
        rest = graph.copy()
        rest.delete_edges(graph.incident(x) if x < n else x - n)
        pairs |= {(x, n + e) for e in rest.es[rest.bridges()]["number"] if e not in bridges}
        if x < n:
            pairs |= {(x, y) for y, count in _blocks_at(rest).items() if count > blocks[y]}
    return {(x, y) for x, y in pairs if x < y}


def _blocks_at(graph: igraph.Graph) -> Counter[int]:
    """How many blocks each vertex is in, which is how many pieces it holds together."""
    return Counter(x for block in graph.biconnected_components() for x in block)
