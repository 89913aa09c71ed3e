"""What the tests of all readers share."""

import math

from maodb.formats.options import ImportOptions
from maodb.formats.output.graph_files import GraphFile
from maodb.formats.sources import Source, find_sources


def graphs_at(path, **options):
    sources = find_sources(path, ImportOptions(**options))
    return [graph for source in sources if isinstance(source, Source) for graph in source.graphs()]


def write_graph(data, path):
    return GraphFile(path).write_one("g", data)


def edges_of(data):
    """Each edge as `a-b` or `a-b:weight`, in order."""
    weights = (
        [math.nan] * len(data.edges) if data.edges.weight is None else data.edges.weight.tolist()
    )
    return [
        f"{data.names[u]}-{data.names[v]}" + ("" if math.isnan(weight) else f":{weight:g}")
        for u, v, weight in zip(data.edges.u, data.edges.v, weights, strict=True)
    ]


def unordered(data):
    """The graph, whatever the order of its vertices, its edges and their ends."""
    weights = (
        [math.nan] * len(data.edges) if data.edges.weight is None else data.edges.weight.tolist()
    )
    ends = (
        sorted([data.names[u], data.names[v]])
        for u, v in zip(data.edges.u, data.edges.v, strict=True)
    )
    return sorted(data.names), sorted(zip(ends, map(repr, weights), strict=True))


def has_note(data, words):
    return any(words in note for note in data.notes)


def arcs_of(data):
    """Like `edges_of`, for a directed graph: a one-way edge is `a>b`."""
    listed = zip(edges_of(data), data.edges.u, data.edges.one_way, strict=True)
    return [
        f"{data.names[u]}>{edge[len(data.names[u]) + 1 :]}" if is_one_way else edge
        for edge, u, is_one_way in listed
    ]
