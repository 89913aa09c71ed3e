"""The links to add, against every subset of the candidates."""

import random
from dataclasses import dataclass, field
from itertools import combinations

import pytest

import maodb
from maodb import Graph


@dataclass
class Case:
    """A small question, with its answer by the definitions alone. Edges count from 1."""

    n: int
    edges: list
    candidates: list
    disjoint: str = "vertex"
    k: int = 2
    risks: dict = field(default_factory=dict)
    supply: list | None = None
    load: dict | None = None
    avoid: list = field(default_factory=list)
    avoid_edges: list = field(default_factory=list)

    def ask(self, candidates=None, **more):
        graph = Graph.from_edges(self.edges, vertices=range(self.n), risks=self.risks or None)
        scenario = {
            name: getattr(self, name) for name in ("supply", "load", "avoid", "avoid_edges")
        }
        return graph.reinforce(
            self.k, self.disjoint, candidates or self.candidates, **scenario, **more
        )

    def pieces(self, links, vertices=(), edges=()):
        piece = {x: {x} for x in range(self.n) if x not in (*self.avoid, *vertices)}
        for number, (u, v, *_) in enumerate([*self.edges, *links], 1):
            is_up = number not in edges and number not in self.avoid_edges
            if is_up and u in piece and v in piece and piece[u] is not piece[v]:
                piece.update(dict.fromkeys(piece[u] | piece[v], piece[u] | piece[v]))
        return list({id(own): own for own in piece.values()}.values())

    def single_failures(self, links):
        supplies = set(self.supply or ()) - set(self.avoid)
        if self.disjoint == "vertex":
            yield from (([x], []) for x in range(self.n) if {x} != supplies)
        yield from (([], [e + 1]) for e in range(len(self.edges) + len(links)))
        yield from (([], group) for group in self.risks.values())

    def is_cured(self, links):
        def is_whole(*failure):
            pieces = self.pieces(links, *failure)
            return all(p & set(self.supply) for p in pieces) if self.supply else len(pieces) < 2

        numbers = range(1, len(self.edges) + len(links) + 1)
        return (
            is_whole()
            and (self.k == 1 or all(is_whole(*each) for each in self.single_failures(links)))
            and (self.k < 3 or all(is_whole((), two) for two in combinations(numbers, self.k - 1)))
        )

    def harm(self, links):
        def weigh(piece):
            return sum(self.load[x] for x in piece) if self.load else len(piece)

        total, components = 0, self.pieces(links)
        for failure in self.single_failures(links):
            pieces = self.pieces(links, *failure)
            for component in components:
                left = [piece for piece in pieces if piece <= component]
                if self.supply:
                    lost = [piece for piece in left if not piece & set(self.supply)]
                    total += sum(map(weigh, lost)) * bool(component & set(self.supply))
                elif self.load:
                    total += sum(map(weigh, left)) - max(map(weigh, left), default=0)
                else:
                    total += sum(len(a) * len(b) for a, b in combinations(left, 2))
        return total

    def least_cost(self):
        if not self.is_cured(self.candidates):
            return None
        subsets = sorted(subsets_of(self.candidates, len(self.candidates)), key=cost_of)
        return next(cost_of(links) for links in subsets if self.is_cured(links))

    def least_harm(self, budget):
        components = self.pieces([])
        usable = [c for c in self.candidates if any({*c[:2]} <= own for own in components)]
        return min((self.harm(links), cost_of(links)) for links in subsets_of(usable, budget))


def subsets_of(items, most):
    return [own for size in range(most + 1) for own in combinations(items, size)]


def cost_of(links):
    return sum(link[2] for link in links)


def random_case(seed, n_candidates=9, **settings):
    """A forest, often with hubs, and a few more edges. Some are parallel, and some links free."""
    rng = random.Random(seed)
    n = rng.randint(2, 5 if settings.get("k", 2) > 2 else 8)
    reach, whole = rng.choice([2, n, n]), rng.choice([1, 1, 0.7])
    edges = [(rng.randrange(min(x, reach)), x) for x in range(1, n) if rng.random() < whole]
    edges += [tuple(rng.sample(range(n), 2)) for _ in range(rng.randint(0, 3))]
    order = rng.sample(range(n), n)
    edges = [(order[u], order[v]) for u, v in edges]
    dearest = rng.choice([2, 9, 1000])
    pairs = [rng.sample(range(n), 2) for _ in range(n_candidates)]
    case = Case(n, edges, [(u, v, rng.randint(0, dearest)) for u, v in pairs], **settings)
    numbers = range(1, len(edges) + 1)
    if len(edges) > 2 and rng.random() < 0.4:
        case.risks = {f"duct {i}": rng.sample(numbers, rng.randint(2, 3)) for i in range(2)}
    if rng.random() < 0.35:
        case.supply = order[: rng.randint(1, 3)] if rng.random() < 0.5 else [0, n - 1]
    if rng.random() < 0.4:
        case.load = {x: rng.randint(0, 6) for x in range(n)}
    if n > 4 and rng.random() < 0.2:
        case.avoid = [x for x in [rng.randrange(n)] if [x] != case.supply]
        case.avoid_edges = rng.sample(numbers, min(1, len(edges)))
    return case


def assert_offered(case, plan):
    left = list(case.candidates)
    for link in plan.links:
        left.remove(link)
    assert plan.cost == cost_of(plan.links)
    assert (plan.harm_before, plan.harm_after) == (case.harm([]), case.harm(plan.links))


def check_cure(case):
    least = case.least_cost()
    if least is None:
        with pytest.raises(maodb.InputError, match="no candidate"):
            case.ask()
        return
    plan = case.ask()
    assert_offered(case, plan)
    assert case.is_cured(plan.links), case
    assert (plan.cost, plan.lower_bound, plan.is_optimal) == (least, least, True), case
    for fewer in combinations(plan.links, max(len(plan.links) - 1, 0)):
        assert not plan.links or not case.is_cured(fewer), case


def check_budget(case, budget):
    plan = case.ask(links=budget)
    assert_offered(case, plan)
    assert len(plan.links) <= budget
    assert (plan.harm_after, plan.cost) == case.least_harm(budget), case
    assert (plan.lower_bound, plan.is_optimal) == (plan.harm_after, True), case


@pytest.mark.parametrize(
    ("disjoint", "k"), [("vertex", 1), ("vertex", 2), ("edge", 2), ("edge", 3)]
)
def test_the_cure_is_the_cheapest_subset(disjoint, k):
    for seed in range(60):
        check_cure(random_case(seed, disjoint=disjoint, k=k))


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
def test_a_budget_leaves_the_least_harm_and_then_costs_least(disjoint):
    for seed in range(60):
        check_budget(random_case(seed, 7, disjoint=disjoint), 1 + seed % 3)


def with_all_pairs(case, cost=lambda u, v: 1):
    up = (edge for number, edge in enumerate(case.edges, 1) if number not in case.avoid_edges)
    adjacent = set(map(frozenset, up))
    pairs = combinations(sorted(set(range(case.n)) - set(case.avoid)), 2)
    case.candidates = [(u, v, cost(u, v)) for u, v in pairs if {u, v} not in adjacent]
    return case
