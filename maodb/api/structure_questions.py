"""The questions about a graph as a whole. Each imports its kernels, so that a query starts fast."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from maodb.analyses.result_rows import NONE, ResultRows, edge_numbers
from maodb.api.graph_base import GraphBase
from maodb.arrays import Ints
from maodb.graph.arguments import checked_flag
from maodb.queries.answer import Connectivity, Cut
from maodb.reports import Progress, no_progress

if TYPE_CHECKING:
    from maodb.analyses.components.levels import Levels
    from maodb.analyses.cut_tree.tree import CutTree
    from maodb.analyses.double_failures.result import DoubleFailures
    from maodb.analyses.reinforcement.result import Reinforcement
    from maodb.analyses.scenario import Load
    from maodb.analyses.weak_points.single_failures import WeakPoint
    from maodb.api.flow_questions import EdgeCapacity
    from maodb.api.study import Study


class StructureQuestions(GraphBase):
    def vertex_connectivity(self) -> Connectivity:
        """The fewest vertices whose loss leaves some survivor unable to reach another.

        A complete graph has the value n - 1 and no cut.

        >>> Graph.from_edges([("a", "b"), ("b", "c")]).vertex_connectivity()
        Connectivity(value=1, cut=Cut(vertices=['b'], edges=[]))
        """
        value, members = self._minimum_cut("vertex")
        is_complete = self.n_vertices > 1 and value == self.n_vertices - 1
        cut = None if is_complete else Cut(self._names.at(members.tolist()), [])
        return Connectivity(value, cut)

    def edge_connectivity(self, *, weighted: bool = False) -> Connectivity:
        """The fewest edges whose loss leaves some vertex unable to reach another.

        Args:
            weighted: Find the lightest such edges instead, with direction ignored.

        Raises:
            InputError: `weighted` meets a missing or negative weight.

        >>> Graph.from_edges([("a", "b"), ("b", "c")], [5, 2]).edge_connectivity(weighted=True)
        Connectivity(value=2.0, cut=Cut(vertices=[], edges=[2]))
        """
        from maodb.analyses.connectivity import spec

        if not checked_flag(weighted, "weighted"):
            count, members = self._minimum_cut("edge")
            return Connectivity(count, Cut([], edge_numbers(members)))
        rows = self._backing.result(spec.WeightedCut())[spec.WEIGHTED_CUT]
        value, edges = float(rows["value"][0]), rows["edge"][rows["edge"] != NONE]
        is_count = self._backing.arrays.weights is None
        return Connectivity(int(value) if is_count else value, Cut([], edge_numbers(edges)))

    def weak_points(
        self,
        supply: Iterable[Hashable] | None = None,
        *,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> "list[WeakPoint]":
        """The vertices, edges and risk groups whose loss alone separates something, worst first.

        Direction is ignored. The arguments describe a scenario, under which nothing is recorded.

        Args:
            supply: Measure the harm from these vertices: `cut_off` is then how many survivors
                lose all of them, and `pairs` is None.
            load: Each vertex's customers or megawatts, as an attribute's name or a dictionary.
                The load that is cut off then ranks the failures. A missing or negative load is 0,
                with a note to the logger "maodb".
            avoid: Vertices that are already out. Harm is counted on the graph without them.
            avoid_edges: The same for edges.
            avoid_risks: The same for risk groups.

        Raises:
            NotFoundError: A vertex, an attribute or a risk group is unknown.
            InputError: The list of supplies is empty, a load is not a number, or there is no such
                edge.

        >>> lollipop = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> lollipop.weak_points()[0]
        WeakPoint(vertex=None, edge=4, risk=None, cut_off=1, pairs=3)
        >>> lollipop.weak_points(["d"], load={"a": 5, "b": 2.5, "c": 0, "d": 1}, avoid_edges=[1])[0]
        WeakPoint(vertex='d', edge=None, risk=None, cut_off=3, pairs=None, load=7.5)
        """
        return self._study(supply, load, avoid, avoid_edges, avoid_risks).weak_points()

    def double_failures(
        self,
        top: int = 1000,
        *,
        all_kinds: bool = False,
        supply: Iterable[Hashable] | None = None,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> "DoubleFailures":
        """The worst pairs of vertices, or of edges, that separate what neither separates alone.

        The list's attribute `total` says how many there are in all. Direction is ignored. The last
        five keywords are the scenario, as for `weak_points`. With supplies, two things are a double
        failure if together they cut off a survivor that neither cuts off alone.

        Args:
            top: How many to list.
            all_kinds: Pair any two of the vertices, edges and risk groups. Like a scenario, this
                is not recorded.

        Raises:
            InputError: `top` is not a whole number of 1 or more, or the scenario cannot be used.
            NotFoundError: A vertex, an attribute or a risk group is unknown.

        >>> ring = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")])
        >>> worst = ring.double_failures(top=1)
        >>> worst.total, worst[0].pairs
        (8, 4)
        >>> ring.double_failures(all_kinds=True, supply=["a"])[0]
        DoubleFailure(vertices=[], edges=[1, 4], cut_off=3, pairs=None, risks=[], load=None)
        """
        study = self._study(supply, load, avoid, avoid_edges, avoid_risks)
        return study.double_failures(top, all_kinds)

    def reinforce(
        self,
        k: int = 2,
        disjoint: str = "vertex",
        candidates: object = None,
        *,
        cost: str | None = None,
        links: int | None = None,
        risks: bool = True,
        effort: int | None = None,
        supply: Iterable[Hashable] | None = None,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
        progress: Progress = no_progress,
    ) -> "Reinforcement":
        """The cheapest links after which no single failure separates survivors.

        New links are two-way and in no risk group. Direction is ignored. The answer is not
        recorded. The scenario's arguments are those of `weak_points`; with supplies, every
        survivor must reach one.

        Args:
            k: 1 only connects the graph. In edge mode it may be above 2, for k edge-disjoint
                paths between any two vertices.
            disjoint: With "vertex", vertices fail as well as edges and risk groups.
            candidates: A list of (u, v, cost), a data frame or a file. Each is used at most once.
                By default, every pair that is not adjacent, at its great-circle kilometres. With
                "any", or if a vertex cannot be placed, each of those costs 1.
            cost: The column of the costs in a frame or a file.
            links: Add at most so many: those that leave the least harm, and then cost least.
            risks: Whether risk groups fail.
            effort: The steps that the search may take. It then gives its best and a bound.
            progress: Called now and then with the activity, the steps taken and their limit.

        Raises:
            InputError: A candidate cannot be used, or the candidates cannot mend some failure.
            MissingExtraError: highspy is not installed.

        >>> chain = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
        >>> plan = chain.reinforce(candidates=[("a", "d", 9), ("a", "c", 3), ("b", "d", 4)])
        >>> plan.links, plan.is_optimal, plan.graph.weak_points()
        ([Link(u='a', v='c', cost=3), Link(u='b', v='d', cost=4)], True, [])
        """
        from maodb.api.reinforcing import Planning, checked_question
        from maodb.api.study import Study

        question = checked_question(k, disjoint, links, risks, effort)
        study = Study(self, supply, load, avoid, avoid_edges, avoid_risks).logging_notes()
        planning = Planning(self, study, question, candidates, cost, progress)
        if planning.is_interrupted:
            raise KeyboardInterrupt
        return planning.result

    def cut_tree(
        self,
        edge_capacity: "EdgeCapacity | None" = None,
        *,
        unrated: float | str | None = None,
        progress: Progress = no_progress,
    ) -> "CutTree":
        """Gomory and Hu's tree, which holds the number of edge-disjoint paths of every pair.

        Direction is ignored.

        Args:
            edge_capacity: As for `flow`. The tree then holds every pair's maximum flow, and is not
                stored. An edge with a capacity for each direction counts with the lesser.
            unrated: The capacity of an edge that has none.
            progress: Called now and then with the activity, the vertices done and their total.

        Raises:
            InputError: A capacity is blank, negative, unlimited or no number.

        >>> lollipop = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
        >>> lollipop.cut_tree().values([("a", "b"), ("a", "d")]).tolist()
        [2, 1]
        >>> lollipop.cut_tree([0.1, 0.2, 0.2, 5]).value("a", "d")
        0.3
        """
        from maodb.analyses.cut_tree import spec, tree

        if edge_capacity is not None or unrated is not None:
            from maodb.api.flow_questions import two_way_capacities

            units, places, notes = two_way_capacities(self, edge_capacity, unrated)
            rows = tree.cut_tree_rows(self._backing.arrays.topology, progress, units)
            return tree.CutTree(rows, self._names, places, notes)
        rows = self._backing.result(spec.CutTree(), progress)[spec.CUT_TREE]
        return tree.CutTree(rows, self._names)

    def components(
        self, k: int, disjoint: str = "vertex", *, progress: Progress = no_progress
    ) -> list[list[Any]]:
        """The parts that fewer than k failures cannot split, largest first. Direction is ignored.

        Args:
            k: From 1. Above the deepest level there are none.
            disjoint: With "vertex", the maximal k-vertex-connected subgraphs of more than k
                vertices. With "edge", the classes in which any two vertices are joined by k
                edge-disjoint paths.
            progress: As for `cut_tree`. A stored graph finds and keeps every level at once.

        Raises:
            InputError: k or `disjoint` is not one of its values.

        >>> Graph.from_edges([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]).components(2)
        [['a', 'b', 'c']]
        """
        from maodb.analyses.components.levels import checked_level, named_components

        level = checked_level(k, disjoint)
        return named_components(self._component_rows(*level, progress), *level, self._names)

    def pieces(
        self,
        vertices: Iterable[Hashable] = (),
        edges: Iterable[int | str] = (),
        risks: Iterable[str] = (),
        *,
        supply: Iterable[Hashable] | None = None,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> list[list[Any]]:
        """The connected pieces left after some failures, largest first. Direction is ignored.

        The keywords are the scenario, as for `weak_points`. What is already out fails too.
        Supplies and loads do not change the pieces; `cut_off` takes account of them.

        Args:
            vertices: Those that fail.
            edges: Those that fail.
            risks: The names of the risk groups that fail.

        Raises:
            NotFoundError: A vertex or a risk group is unknown.
            InputError: There is no such edge.

        >>> Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")]).pieces(vertices=["c"])
        [['a', 'b'], ['d']]
        """
        study = self._study(supply, load, avoid, avoid_edges, avoid_risks)
        return study.pieces(vertices, edges, risks)

    def cut_off(
        self,
        vertices: Iterable[Hashable] = (),
        edges: Iterable[int | str] = (),
        risks: Iterable[str] = (),
        *,
        supply: Iterable[Hashable] | None = None,
        load: "Load | None" = None,
        avoid: Iterable[Hashable] = (),
        avoid_edges: Iterable[int | str] = (),
        avoid_risks: Iterable[str] = (),
    ) -> list[Any]:
        """The survivors that some failures cut off, in the graph's order. Direction is ignored.

        With supplies, they are those that could reach one and no longer can. Otherwise they lie
        outside the largest piece left of their component, or with loads the heaviest; of equal
        pieces, the one with the earliest vertex is kept. The keywords are the scenario, as for
        `weak_points`, and those whom its outages alone cut off are not listed.

        Args:
            vertices: Those that fail.
            edges: Those that fail.
            risks: The names of the risk groups that fail.

        Raises:
            NotFoundError: A vertex, an attribute or a risk group is unknown.
            InputError: There is no such edge, or the scenario cannot be used as given.

        >>> line = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
        >>> line.cut_off(["c"]), line.cut_off(["c"], supply=["d"])
        (['d'], ['a', 'b'])
        """
        study = self._study(supply, load, avoid, avoid_edges, avoid_risks)
        return study.cut_off(vertices, edges, risks)

    def _study(
        self,
        supply: Iterable[Hashable] | None,
        load: "Load | None",
        avoid: Iterable[Hashable],
        avoid_edges: Iterable[int | str],
        avoid_risks: Iterable[str],
    ) -> "Study":
        from maodb.api.study import Study

        return Study(self, supply, load, avoid, avoid_edges, avoid_risks).logging_notes()

    def _component_rows(self, disjoint: int, k: int, progress: Progress) -> ResultRows:
        """Rows that include one level. In memory, no other is found."""
        return self._levels.one(disjoint, k, progress)

    @cached_property
    def _levels(self) -> "Levels":
        from maodb.analyses.components.levels import Levels

        return Levels(self._backing.arrays.topology)

    def _minimum_cut(self, measure: str) -> tuple[int, Ints]:
        """One measure alone, since the other can cost ten times as much."""
        from maodb.analyses.connectivity.minimum_cuts import edge_connectivity, vertex_connectivity

        if measure not in self._minimum_cuts:
            arrays = self._backing.arrays
            solve = vertex_connectivity if measure == "vertex" else edge_connectivity
            one_way = arrays.direction and arrays.direction.one_way
            value, vertices, edges = solve(arrays.topology, one_way=one_way)
            members = edges if vertices is None else vertices
            cut = np.empty(0, np.int32) if members is None else members
            self._minimum_cuts[measure] = int(value), cut
        return self._minimum_cuts[measure]

    @cached_property
    def _minimum_cuts(self) -> dict[str, tuple[int, Ints]]:
        return {}


def component_levels(
    graph: StructureQuestions, disjoint: str, progress: Progress = no_progress
) -> list[list[list[Any]]]:
    """The components of each k, from 1 to the deepest."""
    from maodb.analyses.components import levels, spec

    kind, _ = levels.checked_level(1, disjoint)
    rows = graph._backing.result(spec.Components(), progress)[spec.COMPONENT]
    return levels.named_levels(rows, kind, graph._names)


def pairs_by_value(tree: "CutTree") -> dict[float, int]:
    """How many pairs of vertices have each value, ascending."""
    return tree._pairs_by_value()
