"""The graphs held in memory, as arrays of edges."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import igraph
import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks.inputs import generators
from benchmarks.inputs.cache import cached
from benchmarks.inputs.edges import Edges, adjacency_matrix, vertex_count
from benchmarks.settings import Settings
from maodb.formats.sources import Source, find_sources
from maodb.graph.data import GraphData

REAL = {
    "astro-ph": "astro-ph.graph.gz",
    "wiki-Vote": "wiki-Vote.txt.gz",
    "MIT8": "MIT8.edgelist.gz",
    "wing": "wing.graph.gz",
    "delaunay_n15": "delaunay_n15.graph.gz",
}
GENERATED = {"torus": (generators.torus, 250_000), "random": (generators.random_graph, 100_000)}
SEVEN_GRAPHS = (*REAL, *GENERATED)


@cache
def named_graph(settings: Settings, name: str) -> Edges:
    """The largest component of one of the seven graphs, without parallel edges."""
    if name in GENERATED:
        generate, n = GENERATED[name]
        return largest_component(generated(settings, generate, settings.scaled(n)))
    data = read_graph(settings.data_path(f"large/{REAL[name]}"))
    return largest_component(simple_edges(data))


def generated(settings: Settings, generate: Callable[[int], Edges], n: int) -> Edges:
    return np.load(generated_file(settings, generate, n))


def generated_file(settings: Settings, generate: Callable[[int], Edges], n: int) -> Path:
    name = f"{generate.__name__}-{n}.npy"
    return cached(settings, name, lambda path: np.save(path, generate(n)))


def read_graph(path: Path) -> GraphData:
    (source,) = (entry for entry in find_sources(path) if isinstance(entry, Source))
    (graph,) = source.graphs()
    return graph.data


def simple_edges(data: GraphData) -> Edges:
    return np.unique(np.sort(np.column_stack([data.edges.u, data.edges.v]), axis=1), axis=0).astype(
        np.int64
    )


def largest_component(edges: Edges) -> Edges:
    _, component = connected_components(adjacency_matrix(edges, vertex_count(edges)))
    return _induced(edges, component == np.bincount(component).argmax())


def core(edges: Edges, k: int) -> Edges:
    coreness = np.array(igraph.Graph(edges.tolist()).coreness())
    return largest_component(_induced(edges, coreness >= k))


def _induced(edges: Edges, is_kept: np.ndarray) -> Edges:
    new_number = np.cumsum(is_kept) - 1
    return new_number[edges[is_kept[edges].all(axis=1)]]
