"""networkx and igraph on collections of small graphs. They store nothing."""

import igraph
import networkx as nx
from networkx.algorithms.connectivity import build_auxiliary_node_connectivity
from networkx.algorithms.flow import build_residual_network

from maodb.graph.data import GraphData


def connectivities(graph6_lines: list[bytes]) -> list[tuple[int, int]]:
    """Each graph's vertex and edge connectivity."""
    found = []
    for line in graph6_lines:
        parsed = nx.from_graph6_bytes(line)
        graph = igraph.Graph(len(parsed), list(parsed.edges))
        found.append((graph.vertex_connectivity(), graph.edge_connectivity()))
    return found


class NetworkxPaths:
    """One network, with the auxiliary graphs that its queries share."""

    def __init__(self, data: GraphData) -> None:
        self._graph = nx.empty_graph(len(data.names))
        self._graph.add_edges_from(zip(data.edges.u.tolist(), data.edges.v.tolist(), strict=True))
        self._auxiliary = build_auxiliary_node_connectivity(self._graph)
        self._residual = build_residual_network(self._auxiliary, "capacity")

    def count(self, s: int, t: int) -> int:
        paths = nx.node_disjoint_paths(
            self._graph, s, t, auxiliary=self._auxiliary, residual=self._residual
        )
        try:
            return len(list(paths))
        except nx.NetworkXNoPath:
            return 0
