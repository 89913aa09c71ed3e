"""The questions about paths between given vertices."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from maodb.api.graph_base import GraphBase
from maodb.arrays import Ints
from maodb.errors import InputError
from maodb.graph.arguments import MAX_K, checked_count, checked_k, flat_pairs, same_ends
from maodb.queries import KINDS
from maodb.queries.answer import Answer, Answers
from maodb.queries.question import Question, avoided_end
from maodb.queries.routes.spec import DEFAULT_ROUTES
from maodb.queries.wording import Description, Words

if TYPE_CHECKING:
    from maodb.api.stored_graph import StoredGraph

_MOST_WORKERS = 1024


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
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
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
            avoid_edges: The edges that are, by number or by name.
            avoid_risks: The risk groups that are. Their edges join the answer's `avoid_edges`.

        Raises:
            NotFoundError: A vertex or a risk group is unknown.
            InputError: s is t, an end is avoided, an option is not one of its values, or
                `shortest` meets a missing or negative weight.

        >>> ring = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
        >>> ring.paths("a", "c").n_paths
        2
        >>> [path.vertices for path in ring.paths("a", "c", avoid=["b"]).paths]
        [['a', 'd', 'c']]
        """
        options = {"k": k, "disjoint": disjoint, "shortest": shortest}
        return self._ask("pair", [s], [t], options, avoid, avoid_edges, avoid_risks)

    def paths_many(
        self,
        pairs: Any,
        k: Any = None,
        disjoint: str = "vertex",
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
        workers: int | None = None,
    ) -> Answers:
        """`paths` for many pairs at once, which is far faster than a loop.

        Args:
            pairs: (source, target) pairs, or an (m, 2) array.
            k: One number for all, or one (or None) for each pair.
            workers: How many threads. By default all cores, when the work is worth it. The answers
                are the same with any number.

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
        options |= {"avoid": avoid, "avoid_edges": avoid_edges, "avoid_risks": avoid_risks}
        like = Question.of("pair", (), (), KINDS["pair"].read_options(options, self._backing.asked))
        if like.avoid and (avoided := np.isin(ends, like.avoid)).any():
            raise avoided_end(self._names.at([int(ends[avoided][0])])[0])
        threads = None if workers is None else checked_count(workers, "workers", _MOST_WORKERS)
        return self._backing.ask_pairs(sources, targets, counts, like, threads)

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
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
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
        return self._ask("routes", [s], [t], options, avoid, avoid_edges, avoid_risks)

    def fan(
        self,
        s: Hashable,
        targets: Iterable[Hashable],
        k: int | None = None,
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> Answer:
        """Paths from s to different members of a set, which share only s.

        Args:
            targets: One or more vertices, each once, and not s.

        The other arguments and the errors are those of `paths`.

        >>> Graph.from_edges([("hub", "a"), ("hub", "b")]).fan("hub", ["a", "b"]).n_paths
        2
        """
        options = {"k": k, "shortest": shortest}
        return self._ask("fan", [s], targets, options, avoid, avoid_edges, avoid_risks)

    def link(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        k: int | None = None,
        shortest: bool = False,
        *,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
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
        return self._ask("link", sources, targets, options, avoid, avoid_edges, avoid_risks)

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
        question = KINDS["pair"].parse([s], [t], {"disjoint": disjoint}, self._backing.asked)
        return self._backing.solver.guaranteed(question)

    def _ask(
        self,
        kind: str,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        options: dict[str, Any],
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> Answer:
        options["avoid"], options["avoid_edges"] = avoid, avoid_edges
        options["avoid_risks"] = avoid_risks
        backing = self._backing
        answer: Answer = backing.ask(KINDS[kind].parse(sources, targets, options, backing.asked))
        return answer


class Told(NamedTuple):
    """An answer of any kind, with what a command says about it."""

    answer: Any
    description: Description | None
    warnings: list[str]
    falls_short: bool


def ask_and_describe(
    graph: "StoredGraph",
    kind_name: str,
    sources: Any,
    targets: Any,
    options: Mapping[str, Any],
    in_words: bool,
) -> Told:
    kind, backing = KINDS[kind_name], graph._backing
    question = kind.parse(sources, targets, options, graph._backing.asked)
    answer = backing.ask(question)
    text = kind.describe(question, answer, words_for(graph), backing.solver) if in_words else None
    return Told(answer, text, kind.warnings(answer), kind.falls_short(answer))


def words_for(graph: "StoredGraph") -> Words:
    record = graph._record
    facts = record.name, record.address, graph.directed, bool(record.n_risks)
    return Words(*facts, graph._backing.asked, graph.edge_ends)


def name_clashes(graph: "StoredGraph", vertices: Iterable[str], edges: Iterable[str]) -> list[str]:
    """A note on each of these that was taken for one vertex or edge, but could mean another."""
    return graph._names.clashes(vertices) + graph._backing.arrays.edge_names.clashes(edges)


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
