"""Small networks with everything that `routes` heeds, and their best routes by brute force."""

from collections import Counter, namedtuple
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement, islice

import numpy as np

from maodb.graph.arguments import MODES
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable
from maodb.graph.memory import InMemory
from maodb.packed_ids import EDGE, RISK, VERTEX, edge_of, step, vertex_of
from maodb.proof.graph import CheckedGraph
from maodb.proof.recorded import Recorded, RecordedPath
from maodb.queries.assembly import SHARED
from maodb.queries.question import DEFAULT_EFFORT, METHODS, Question
from maodb.queries.routes.solver import RouteSolver
from maodb.queries.solver import PreparedGraph


class Routes(namedtuple("Routes", [*Question._fields, *Recorded._fields[:-1], "shared"])):
    """A question and its recorded answer in one, with rows (sort, number, routes, unavoidable)."""

    @property
    def own_rows(self):
        rows = [
            (place, *(number if sort == own else None for own in (VERTEX, EDGE, RISK)), *rest)
            for place, (sort, number, *rest) in enumerate(self.shared, 1)
        ]
        return {SHARED: rows}

    def checked_by(self, checker):
        return checker.check(self, self)


def as_element(row):
    ((sort, number),) = [pair for pair in enumerate(row[1:4]) if pair[1] is not None]
    return sort, number, *row[4:]


@dataclass
class Network:
    """An edge is (u, v, weight, weight back), and one-way if the last is None."""

    n: int
    edges: list
    groups: list = ()  # sets of edge numbers, from 1
    capacities: list | None = None
    is_directed: bool = False
    is_weighted: bool = True

    @cached_property
    def for_checks(self):
        u, v, forth, back = np.array(self.edges, float).reshape(-1, 4).T.copy()
        return CheckedGraph(
            self.n,
            u.astype(np.int32),
            v.astype(np.int32),
            forth if self.is_weighted else None,
            self.capacities and np.array(self.capacities, np.int32),
            np.isnan(back) if self.is_directed else None,
            back if self.is_directed and self.is_weighted else None,
            [np.array(sorted(group), np.int32) - 1 for group in self.groups],
        )

    @cached_property
    def finder(self):
        rows = self.for_checks
        edges = EdgeTable(rows.u, rows.v, rows.weights, rows.one_way, rows.reverse_weights)
        risks = {f"group {i:03}": group for i, group in enumerate(rows.risks)} or None
        data = GraphData(list(range(self.n)), edges, rows.capacities, risks=risks)
        return RouteSolver(PreparedGraph(InMemory(data)))

    def ask(self, question):
        """The solver's answer, in the form that the checker takes."""
        ends = np.array([question.sources, question.targets, [question.k]], np.int32)
        found = self.finder.pairs(*ends, question)
        routes = [path.tolist() for path in found.paths_of(0)]
        answer = self._with_routes(
            question, routes, list(map(as_element, found.own_rows[SHARED][0]))
        )
        if self.is_weighted:
            assert found.costs.tolist() == [path.cost for path in answer.paths]
        method, is_optimal = METHODS[found.methods[0]], bool(found.is_optimal[0])
        return answer._replace(method=method, is_optimal=is_optimal)

    def recorded(self, question, routes, method="mincost"):
        """These routes, truthfully described, and called optimal."""
        shared = [
            (*element, users, not any(self.simple_paths(question, element)))
            for element, users in sorted(self.users(question, routes).items())
            if users > self.room(question, element)
        ]
        return self._with_routes(question, routes, shared)._replace(method=method)

    def _with_routes(self, question, routes, shared):
        paths = [RecordedPath(i, len(r) - 1, self.cost(r), r) for i, r in enumerate(routes, 1)]
        return Routes(*question, len(paths), 0, "mincost", paths, None, True, shared)

    def simple_paths(self, question, without=None):
        def extend(path):
            at = vertex_of(path[-1])
            if at == question.targets[0]:
                yield path
                return
            for number, (u, v, _, back) in enumerate(self.edges, 1):
                far = v if at == u else u if at == v and back is not None else at
                if (
                    far not in [*map(vertex_of, path), *question.avoid]
                    and number not in question.avoid_edges
                    and without not in [(VERTEX, far), (EDGE, number), *self.groups_of(number)]
                ):
                    yield from extend([*path, step(number, far)])

        return extend([question.sources[0]])

    def groups_of(self, number):
        return [(RISK, i) for i, group in enumerate(self.groups) if number in group]

    def cost(self, route):
        edges = [(self.edges[edge_of(taken) - 1], vertex_of(taken)) for taken in route[1:]]
        return sum(forth if far == v else back for (_, v, forth, back), far in edges)

    def room(self, question, element):
        if element[0] != VERTEX or question.disjoint == "vertex":
            return 1
        return question.k if question.disjoint == "edge" else self.capacities[element[1]]

    def users(self, question, routes):
        users = Counter()
        for route in routes:
            edges = [edge_of(taken) for taken in route[1:]]
            users.update((EDGE, number) for number in edges)
            users.update((VERTEX, vertex_of(taken)) for taken in route[1:-1])
            if question.risks:
                users.update({group for number in edges for group in self.groups_of(number)})
        return users

    def objective(self, question, routes):
        excess = Counter()
        for element, users in self.users(question, routes).items():
            excess[element[0]] += max(0, users - self.room(question, element))
        return excess[EDGE], excess[VERTEX], excess[RISK], sum(map(self.cost, routes))

    def ranked(self, question):
        """Every choice of k routes with its objective, the best first."""
        choices = combinations_with_replacement(self.simple_paths(question), question.k)
        return sorted((self.objective(question, routes), routes) for routes in choices)


def routes_question(source, target, k=2, disjoint="vertex", effort=DEFAULT_EFFORT, **options):
    return Question("routes", (source,), (target,), k, disjoint, effort=effort, **options)


def random_network(rng, most=8):
    n = rng.randint(2, most)
    is_directed, is_weighted = rng.random() < 0.35, rng.random() < 0.8
    weights = rng.choice([[0, 0, 1], [0, 1, 2, 5, 9], [0.25, 3, 2.0**30]]) if is_weighted else [1]
    pairs = [(x, rng.randrange(max(0, x - 3), x)) for x in range(1, n) if rng.random() < 0.95]
    pairs += [rng.sample(range(n), 2) for _ in range(rng.randint(1, n + 1))]
    edges = []
    for pair in pairs:
        forth = rng.choice(weights)
        back = rng.choice([None, rng.choice(weights)]) if is_directed else forth
        edges.append((*rng.sample(pair, 2), forth, back))
    numbers = range(1, len(edges) + 1)
    groups = [set(rng.choices(numbers, k=rng.randint(1, 4))) for _ in range(rng.randint(0, 7))]
    capacities = [rng.choice([1, 1, 2, 3]) for _ in range(n)]
    return Network(n, edges, groups, capacities, is_directed, is_weighted)


def random_questions(rng, network, count=3):
    """Those few enough choices of routes to try them all."""
    for _ in range(count):
        source, target, *others = rng.sample(range(network.n), network.n)
        question = routes_question(
            source,
            target,
            rng.choice([1, 2, 2, 2, 3, 3, 3, 4, 5]),
            rng.choice(MODES),
            avoid=tuple(others[: rng.random() < 0.15]),
            avoid_edges=(rng.randint(1, len(network.edges)),) * (rng.random() < 0.15),
            risks=rng.random() < 0.9,
        )
        most = {1: 50, 2: 25, 3: 11, 4: 7, 5: 5}[question.k]
        if len(list(islice(network.simple_paths(question), most + 1))) <= most:
            yield question
