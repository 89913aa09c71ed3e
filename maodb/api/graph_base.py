"""What every Graph can say of itself, and its decomposition."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

from maodb.analyses.decomposition.forests import Decomposition
from maodb.api.backing import Backing
from maodb.errors import InputError, NotFoundError
from maodb.graph.arguments import checked_count, several
from maodb.graph.attributes import attribute_called, attribute_names, attribute_values
from maodb.graph.data import GraphData
from maodb.graph.edge_names import EdgeNames


class GraphBase:
    def __init__(self, backing: Backing) -> None:
        if not hasattr(backing, "solver"):
            raise InputError("build a graph with Graph.from_edges or another from_ function")
        self._backing = backing
        self._names = backing.names

    @property
    def n_vertices(self) -> int:
        """The number of vertices."""
        return self._backing.n_vertices

    @property
    def n_edges(self) -> int:
        """The number of edges. Parallel edges each count, and a two-way edge counts once."""
        return self._backing.n_edges

    @property
    def min_degree(self) -> int:
        """The least number of distinct neighbours, whatever the direction."""
        return self._backing.min_degree

    @property
    def directed(self) -> bool:
        """Whether the graph was built or imported with `directed=True`."""
        return self._backing.directed

    @property
    def vertices(self) -> list[Any]:
        """The vertices, in the order in which they were given."""
        return self._names.at(range(self.n_vertices))

    @property
    def risks(self) -> dict[str, list[int]]:
        """The numbers of each risk group's edges, by the group's name."""
        groups = self._backing.arrays.risks or {}
        return {name: (edges + 1).tolist() for name, edges in groups.items()}

    def labels(self, vertices: Iterable[Hashable]) -> list[str | None]:
        """The label of each of some vertices, or None for one that has none.

        Args:
            vertices: Names, or labels that only one vertex has.

        Raises:
            NotFoundError: A vertex is unknown.

        >>> Graph.from_edges([("a", "b")]).labels(["a"])
        [None]
        """
        return self._names.labels_at(self._names.indices(several(vertices)).tolist())

    def attribute(self, name: str) -> dict[Any, Any]:
        """The value of an attribute, for each vertex that has it.

        Args:
            name: The attribute, or "label". Case and padding are ignored if that leaves only one.

        Raises:
            NotFoundError: No vertex has it. The message lists the attributes that exist.

        >>> import networkx as nx
        >>> mains = nx.Graph([("tank", "town")])
        >>> mains.nodes["town"]["customers"] = 120
        >>> Graph.from_networkx(mains).attribute("customers")
        {'town': 120}
        """
        pairs = zip(self.vertices, self._attribute_values(name), strict=True)
        return {vertex: value for vertex, value in pairs if value is not None}

    def edge_ends(self, edge: int | str) -> tuple[Any, Any]:
        """The two vertices of an edge. A one-way edge leads from the first to the second.

        Args:
            edge: Its number, from 1, or its name.

        Raises:
            InputError: There is no such edge.

        >>> Graph.from_edges([("a", "b"), ("b", "c")]).edge_ends(2)
        ('b', 'c')
        """
        u, v = self._names.at(self._backing.edge_ends(self.edge_number(edge)))
        return u, v

    def edge_name(self, edge: int | str) -> str | None:
        """The name of an edge, or None if it has none. Several edges may share a name.

        Args:
            edge: Its number, from 1.

        Raises:
            InputError: There is no such edge.

        >>> Graph.from_edges([("a", "b"), ("b", "c")], edge_names=["L1", "L2"]).edge_name(2)
        'L2'
        """
        return self._backing.arrays.edge_names.name(self.edge_number(edge))

    def edge_number(self, edge: int | str) -> int:
        """The number of an edge, from anything that a method takes as an edge.

        Args:
            edge: A whole number is its number, and other text is its name. "name:101" is the
                name 101.

        Raises:
            InputError: There is no such edge, or several share the name.

        >>> lines = Graph.from_edges([("a", "b"), ("b", "c")], edge_names=["L1", "1"])
        >>> lines.edge_number("L1"), lines.edge_number("1"), lines.edge_number("name:1")
        (1, 1, 2)
        """
        return self._backing.arrays.edge_names.number(edge)

    def decompose(self) -> Decomposition:
        """The maximal adjacency ordering with its forests, computed once. Direction is ignored.

        In that ordering each vertex has the most neighbours among those before it.

        >>> Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a")]).decompose().left_degree.tolist()
        [0, 1, 2]
        """
        return self._decomposition

    def connected_sets(self, k: int) -> list[list[Any]]:
        """The trees of forest k, each with its root first. Direction is ignored.

        Any two members of a set are joined by k vertex-disjoint paths. Those paths may leave
        the set, and a set need not be maximal: `components` gives those that are.

        Args:
            k: The forest, from 1.

        Raises:
            InputError: k is not a whole number of 1 or more.

        >>> Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a")]).connected_sets(2)
        [['b', 'c']]
        """
        forest = checked_count(k, "k")
        ordering = self._backing.solver.ordering()
        forests, firsts, lasts = ordering.trees().T
        spans = zip(firsts[forests == forest], lasts[forests == forest], strict=True)
        return [self._names.at(ordering.order[a : z + 1].tolist()) for a, z in spans]

    def __repr__(self) -> str:
        return f"<Graph of {self.n_vertices:,} vertices and {self.n_edges:,} edges>"

    @cached_property
    def _decomposition(self) -> Decomposition:
        return Decomposition(self._backing.solver.ordering(), self._names)

    def _attribute_values(self, name: str) -> list[Any]:
        """Every vertex's value, with None for one that has none."""
        described = self._backing.arrays.vertex_attributes or []
        if (own := attribute_called(described, str(name))) is not None:
            return attribute_values(described, own)
        known, wanted = attribute_names(described), str(name).strip().casefold()
        labels = self._names.labels_at(range(self.n_vertices))
        if any(labels) and "label" not in known:
            if wanted == "label":
                return labels
            known.append("label")
        remedy = self._backing.arrays.origin.remedy_for(name, known)
        raise NotFoundError(
            f"the vertices of {self._names.where} have no attribute {name!r}; {remedy}"
        )

    def _to_data(self) -> GraphData:
        return self._backing.to_data()


def edge_names(graph: GraphBase) -> EdgeNames:
    """For the command line, which words edges and notes a number that is also a name."""
    return graph._backing.arrays.edge_names
