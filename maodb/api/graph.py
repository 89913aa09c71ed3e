"""The Graph that users ask their questions of, and the ways to and from other libraries."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from maodb.api.backing import Computing
from maodb.api.flow_questions import FlowQuestions
from maodb.api.path_questions import PathQuestions
from maodb.api.structure_questions import StructureQuestions
from maodb.graph import libraries, memory
from maodb.graph.arguments import checked_flag


class Graph(PathQuestions, FlowQuestions, StructureQuestions):
    """A graph that does not change. Build one with `from_edges` or another `from_` function.

    >>> ring = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
    >>> answer = ring.paths("a", "c")
    >>> answer.n_paths, answer.cut.vertices
    (2, ['b', 'd'])
    """

    @staticmethod
    def from_edges(
        edges: Any,
        weights: Any = None,
        capacities: Any = None,
        *,
        vertices: Iterable[Hashable] = (),
        directed: bool = False,
        risks: Mapping[str, Iterable[int | str]] | None = None,
        edge_names: Iterable[str | None] | None = None,
    ) -> "Graph":
        """Build a graph from its edges. Self-loops are dropped; parallel edges stay.

        Args:
            edges: Pairs of vertices, dictionaries with `source`, `target` and perhaps `weight`,
                or an (m, 2) integer array. A vertex is any hashable object but None and NaN.
            weights: One number an edge.
            capacities: For a vertex, the paths that it may carry in mixed mode.
            vertices: More vertices, which may have no edge.
            directed: Take each pair as an arc. Opposite arcs become one two-way edge with a
                weight each way, those nearest in weight first.
            risks: For the name of a risk group, its edges, by name or by number. Numbers count
                from 1, after loops are dropped and arcs paired.
            edge_names: One name an edge, or None for an edge without one.

        Raises:
            InputError: An argument cannot be used as given.

        >>> roads = Graph.from_edges([("a", "b"), ("b", "a"), ("b", "c")], directed=True)
        >>> roads.n_edges, roads.edge_ends(2)
        (2, ('b', 'c'))
        """
        held = memory.from_edges(edges, weights, capacities, vertices, directed, risks, edge_names)
        return _holding(held)

    @staticmethod
    def from_networkx(
        graph: Any,
        *,
        weight: str | None = "weight",
        capacity: str | None = "capacity",
        directed: bool = False,
        risk: str | None = None,
        edge_key: str | None = None,
    ) -> "Graph":
        """Build a graph from any networkx graph. Opposite arcs pair as they do in files.

        Args:
            graph: Its nodes are the vertices, and their attribute `label` the labels.
            weight: The edge attribute that holds the weights, or None.
            capacity: The node attribute that holds the capacities, or None.
            directed: Keep the direction of its arcs. Otherwise a pair takes the lesser weight.
            risk: The edge attribute that lists the risk groups.
            edge_key: The edge attribute that holds the edges' names. By default it is `id`, or
                else `name` if no two edges share one, or else a multigraph's keys if they are text.

        Raises:
            InputError: An attribute that was asked for is missing or has unusable values.

        >>> import networkx as nx
        >>> Graph.from_networkx(nx.petersen_graph()).paths(0, 7).n_paths
        3
        """
        wanted = libraries.Wanted(weight, capacity, risk, directed, edge_key)
        return _holding(libraries.from_networkx(graph, wanted))

    @staticmethod
    def from_frame(
        frame: Any,
        source: str | None = None,
        target: str | None = None,
        weight: str | None = None,
        *,
        directed: bool = False,
        risk: str | None = None,
        parallel: str | None = None,
        edge_key: str | None = None,
    ) -> "Graph":
        """Build a graph from a data frame with one edge a row, read as a CSV file would be.

        Args:
            frame: Of pandas, Polars or Arrow. The vertices are integers if both ends are, or
                else text.
            source: The column of one end. By default it is found by its name and its cells.
            target: The column of the other end.
            weight: The column of the weights, or "none". By default, one named like a cost.
            directed: Take each row as an arc, unless a `oneway` column says otherwise.
            risk: The column that lists the risk groups.
            parallel: "keep" or "fold", for rows that join the same vertices. By default those
                that the other columns tell apart are kept.
            edge_key: The column of the edges' names. By default, a column of unique ids.

        Raises:
            InputError: A column is missing, or the ends are not clear.

        >>> import pandas as pd
        >>> lines = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "km": [2, 5]})
        >>> Graph.from_frame(lines).paths("a", "c").paths[0].cost
        7
        """
        from maodb.formats.options import ImportOptions
        from maodb.formats.tables.frames import read_frame

        options = ImportOptions(
            source=source,
            target=target,
            weight=weight,
            directed=checked_flag(directed, "directed"),
            risk=risk,
            parallel=parallel,
            edge_key=edge_key,
        )
        data, integers = read_frame(frame, options)
        if integers is not None:
            data.names = integers.tolist()
        return _holding(memory.InMemory(data))

    @staticmethod
    def from_igraph(
        graph: Any,
        *,
        weight: str | None = "weight",
        capacity: str | None = "capacity",
        directed: bool = False,
        risk: str | None = None,
        edge_key: str | None = None,
    ) -> "Graph":
        """Build a graph from an igraph graph. Arguments and errors are those of `from_networkx`.

        The vertices are igraph's attribute `name` if that tells them all apart, else its indices.

        >>> import igraph
        >>> Graph.from_igraph(igraph.Graph.Formula("a-b-c-a")).vertices
        ['a', 'b', 'c']
        """
        wanted = libraries.Wanted(weight, capacity, risk, directed, edge_key)
        return _holding(libraries.from_igraph(graph, wanted))

    @staticmethod
    def from_scipy(matrix: Any, *, directed: bool = False) -> "Graph":
        """Build a graph on the vertices 0 to n - 1 from its adjacency matrix.

        Args:
            matrix: Square, with the weights in its cells, or booleans for no weights. As in
                `scipy.sparse.csgraph`, each stored entry of a sparse matrix is an edge, even a
                zero, while in a dense array zero, NaN and infinity mean none.
            directed: Take the cell (i, j) as an arc from i to j. Otherwise the lesser of the
                cells (i, j) and (j, i) is the weight.

        Raises:
            InputError: The matrix is not square, or not of real numbers.

        >>> from scipy.sparse import csr_array
        >>> Graph.from_scipy(csr_array([[0, 2, 0], [2, 0, 5], [0, 5, 0]])).edge_ends(2)
        (1, 2)
        """
        return _holding(libraries.from_scipy(matrix, directed))

    def to_networkx(self) -> Any:
        """This graph in networkx, with its weights, labels, capacities and attributes.

        With parallel edges it is a multigraph, whose keys are the edges' numbers. A directed
        graph has two opposite arcs for each two-way edge, and `oneway` on every arc. The edge
        attribute `risks` lists the risk groups. `from_networkx` gives the same graph back, given
        `directed=True` and `risk="risks"` where they apply.

        Raises:
            MissingExtraError: networkx is not installed.

        >>> Graph.from_edges([("a", "b")], [2.5]).to_networkx().edges["a", "b"]
        {'weight': 2.5}
        """
        if isinstance(self._backing.arrays, memory.InMemory):
            return libraries.to_networkx(self._backing.arrays.as_given())
        return libraries.to_networkx(self._to_data())


def _holding(held: memory.InMemory) -> Graph:
    return Graph(Computing(held))
