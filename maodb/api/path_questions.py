"""The questions about paths between given vertices."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from maodb.api.graph_base import GraphBase
from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph.arguments import MAX_K, checked_k, flat_pairs, same_ends
from maodb.queries.answer import Answer, Answers
from maodb.queries.question import (
    DEFAULT_ROUTES,
    Question,
    avoided_end,
    parse_options,
    parse_question,
)


class PathQuestions(GraphBase):
    def paths(
        self,
        s: Hashable,
        t: Hashable,
        k: int | None = None,
        disjoint: str = "vertex",
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int] = (),
    ) -> Answer:
        """`k` disjoint paths from s to t, or as many as exist and a cut that proves it.

        Args:
            s: The source, by its name or by a label that only it has.
            t: The target.
            k: How many paths; None for as many as exist.
            disjoint: What the paths may not share: "vertex" (no inner vertex), "edge", or
                "mixed" (no edge, and no vertex beyond its capacity).
            shortest: Find the paths of least total weight, or of fewest edges without weights.
            avoid: Vertices that are out of service.
            avoid_edges: The numbers of edges that are.

        Raises:
            NotFoundError: A vertex is unknown.
            InputError: s is t, an end is avoided, an option is not one of its values, or
                `shortest` meets a missing or negative weight.

        >>> ring = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
        >>> ring.paths("a", "c").n_paths
        2
        >>> [path.vertices for path in ring.paths("a", "c", avoid=["b"]).paths]
        [['a', 'd', 'c']]
        """
        options = {"k": k, "disjoint": disjoint, "shortest": shortest}
        return self._ask("pair", [s], [t], options, avoid, avoid_edges)

    def paths_many(
        self,
        pairs: Any,
        k: Any = None,
        disjoint: str = "vertex",
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int] = (),
    ) -> Answers:
        """`paths` for many pairs at once, which is far faster than a loop.

        Args:
            pairs: (source, target) pairs, or an (m, 2) array.
            k: One number for all, or one (or None) for each pair.

        The other arguments and the errors are those of `paths`. After an error nothing is recorded.

        >>> lollipop = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> lollipop.paths_many([("a", "b"), ("a", "d")]).n_paths.tolist()
        [2, 1]
        """
        ends = self._names.indices(flat_pairs(pairs, "pairs"))
        sources, targets = ends[0::2].copy(), ends[1::2].copy()
        if (equal := sources == targets).any():
            raise same_ends(self._names.at([int(sources[equal][0])])[0])
        counts = _k_by_pair(k, len(sources))
        options = {"disjoint": disjoint, "shortest": shortest}
        options |= {"avoid": avoid, "avoid_edges": avoid_edges}
        like = Question("pair", (), (), **parse_options("pair", options, self._names, self.n_edges))
        if like.avoid and (avoided := np.isin(ends, like.avoid)).any():
            raise avoided_end(self._names.at([int(ends[avoided][0])])[0])
        return self._backing.ask_pairs(sources, targets, counts, like)

    def routes(
        self,
        s: Hashable,
        t: Hashable,
        k: int = DEFAULT_ROUTES,
        disjoint: str = "vertex",
        risks: bool = True,
        effort: int | None = None,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int] = (),
    ) -> Answer:
        """The k routes from s to t that share the least, even where disjoint ones do not exist.

        They share the fewest edges, then the fewest vertices, then the fewest risk groups, and
        then cost the least. The answer's `shared` says what they share.

        Args:
            k: How many routes, up to 64.
            disjoint: With "edge", shared vertices do not count; with "mixed", only beyond
                their capacity.
            risks: Whether risk groups count.
            effort: The most shortest paths that the search among risk groups may ask for;
                100,000 by default. If that ends it, the answer's `is_optimal` is false.

        The other arguments and the errors are those of `paths` with `shortest`.

        >>> lollipop = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> lollipop.routes("a", "d").shared
        Shared(vertices=['c'], edges=[4], risks=[])
        """
        options = {"k": k, "disjoint": disjoint, "risks": risks, "effort": effort}
        return self._ask("routes", [s], [t], options, avoid, avoid_edges)

    def fan(
        self,
        s: Hashable,
        targets: Iterable[Hashable],
        k: int | None = None,
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int] = (),
    ) -> Answer:
        """Paths from s to different members of a set, which share only s.

        Args:
            targets: One or more vertices, each once, and not s.

        The other arguments and the errors are those of `paths`.

        >>> Graph.from_edges([("hub", "a"), ("hub", "b")]).fan("hub", ["a", "b"]).n_paths
        2
        """
        return self._ask("fan", [s], targets, {"k": k, "shortest": shortest}, avoid, avoid_edges)

    def link(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        k: int | None = None,
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int] = (),
    ) -> Answer:
        """Paths from one set to another, which share nothing, not even an end.

        Args:
            sources: One or more vertices, each once.
            targets: Likewise, and none of the sources.

        The other arguments and the errors are those of `paths`.

        >>> Graph.from_edges([("a", "x"), ("b", "y")]).link(["a", "b"], ["x", "y"]).n_paths
        2
        """
        options = {"k": k, "shortest": shortest}
        return self._ask("link", sources, targets, options, avoid, avoid_edges)

    def loose_ends(self, s: Hashable, k: int | None = None) -> Answer:
        """Paths from s to the roots of its trees in the first k forests. Direction is ignored.

        Args:
            s: The source.
            k: At most its left-degree, which is the default.

        Raises:
            NotFoundError: s is unknown.
            InputError: k is above the left-degree of s.

        >>> Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a")]).loose_ends("c").targets
        ['a', 'b']
        """
        return self._ask("loose_ends", [s], [], {"k": k})

    def guaranteed(self, s: Hashable, t: Hashable, disjoint: str = "vertex") -> int:
        """How many paths between two vertices the decomposition promises. More may exist.

        It is 0 in a directed graph. The arguments and the errors are those of `paths`.

        >>> Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a")]).guaranteed("b", "c")
        2
        """
        asked = parse_question("pair", [s], [t], {"disjoint": disjoint}, self._names, self.n_edges)
        ends = np.array([asked.sources, asked.targets], np.int32)
        return int(self._backing.solver.guaranteed(ends[0], ends[1], asked.disjoint)[0])

    def _ask(
        self,
        kind: str,
        sources: Iterable[Any],
        targets: Iterable[Any],
        options: dict[str, Any],
        avoid: Any = (),
        avoid_edges: Any = (),
    ) -> Answer:
        options["avoid"], options["avoid_edges"] = avoid, avoid_edges
        backing = self._backing
        question = parse_question(kind, sources, targets, options, self._names, backing.n_edges)
        return backing.ask(question)


def _k_by_pair(k: Any, pairs: int) -> Ints:
    """One k a pair, with 0 for None."""
    if not hasattr(k, "__len__") or isinstance(k, str) or getattr(k, "ndim", 1) == 0:
        return np.full(pairs, checked_k(k) or 0, np.int32)
    if len(k) != pairs:
        raise InputError(f"there are {len(k)} values of k for {pairs} pairs; give one a pair")
    is_array = isinstance(k, np.ndarray) and k.dtype.kind in "iu" and k.ndim == 1
    if is_array and k.min(initial=1) >= 1 and k.max(initial=1) <= MAX_K:
        return np.array(k, np.int32)
    return np.array([checked_k(one) or 0 for one in k], np.int32)
