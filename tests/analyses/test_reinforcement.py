"""The links to add, against every subset of the candidates."""

import math
import random
import signal
import sys
from dataclasses import dataclass, field
from itertools import combinations, count

import highspy
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import maodb
from maodb import Graph
from maodb.analyses.reinforcement import candidates as all_pairs
from maodb.analyses.reinforcement import search

CHAIN = Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])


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
@pytest.mark.slow
def test_the_cure_is_the_cheapest_subset(disjoint, k):
    for seed in range(60):
        check_cure(random_case(seed, disjoint=disjoint, k=k))


@pytest.mark.parametrize("by_program", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
@pytest.mark.slow
def test_a_budget_leaves_the_least_harm_and_then_costs_least(disjoint, by_program, monkeypatch):
    if by_program:
        monkeypatch.setattr(search, "_UNIONS_PER_STEP", 0)
    for seed in range(60):
        check_budget(random_case(seed, 7, disjoint=disjoint), 1 + seed % 3)


def test_a_budget_around_a_hub_is_exact_or_within_its_bound(monkeypatch):
    rng = random.Random(0)
    spokes = [(0, x) for x in range(1, 15)] + [(rng.randint(1, 14), x) for x in range(15, 21)]
    pairs = [(*rng.sample(range(1, 21), 2), rng.randint(1, 9)) for _ in range(10)]
    for load in (None, {x: rng.randint(1, 3) for x in range(21)}):
        case = Case(21, spokes, pairs, load=load)
        least, cost = case.least_harm(2)
        assert (case.ask(links=2).harm_after, case.ask(links=2).cost) == (least, cost)
        with monkeypatch.context() as patch:
            patch.setattr(search, "_UNIONS_PER_STEP", 0)
            plan = case.ask(links=2)
        assert 0.9 * least < plan.lower_bound <= least <= plan.harm_after == case.harm(plan.links)


@pytest.mark.parametrize("disjoint", ["vertex", "edge"])
@pytest.mark.slow
def test_any_pair_at_a_cost_of_one_is_as_good_as_their_list(disjoint):
    for seed in range(50):
        case = random_case(seed, disjoint=disjoint)
        up = (edge for number, edge in enumerate(case.edges, 1) if number not in case.avoid_edges)
        adjacent = set(map(frozenset, up))
        pairs = combinations(sorted(set(range(case.n)) - set(case.avoid)), 2)
        case.candidates = [(u, v, 1) for u, v in pairs if {u, v} not in adjacent]
        if case.is_cured(case.candidates):
            plan = case.ask("any")
            assert_offered(case, plan)
            assert case.is_cured(plan.links)
            assert (plan.cost, plan.is_optimal) == (case.ask().cost, True), case


@pytest.mark.slow
def test_a_tree_needs_half_its_leaves_or_all_but_one_branch():
    for seed in range(30):
        rng = random.Random(seed)
        tree = nx.Graph((rng.randrange(min(x, 1 + seed * 3)), x) for x in range(1, 120))
        degrees = [degree for _, degree in tree.degree]
        half = math.ceil(degrees.count(1) / 2)
        for disjoint, fewest in (("edge", half), ("vertex", max(half, max(degrees) - 1))):
            plan = Graph.from_networkx(tree).reinforce(2, disjoint, effort=1)
            assert (len(plan.links), plan.is_optimal, plan.unit) == (fewest, True, "links")
            cured = plan.graph.to_networkx()
            assert nx.is_biconnected(cured) if disjoint == "vertex" else not nx.has_bridges(cured)


def placed_tree(n, seed=0, islands=0):
    rng = random.Random(seed)
    tree = nx.Graph((rng.randrange(max(x - 9, 0), x), x) for x in range(1, n))
    tree.remove_edges_from(rng.sample(list(tree.edges), islands))
    for x in tree:
        tree.nodes[x].update(lon=170 + x / 4 + rng.random(), lat=60 * rng.random())
    return tree


def placed_star(n):
    """Its first linear program is far from its cure, so the search takes several rounds."""
    star = nx.star_graph(n - 1)
    star.add_nodes_from(placed_tree(n).nodes(data=True))
    return star


def kilometres(a, b):
    (x1, y1), (x2, y2) = (np.radians([own["lon"], own["lat"]]) for own in (a, b))
    cosine = math.sin(y1) * math.sin(y2) + math.cos(y1) * math.cos(y2) * math.cos(x1 - x2)
    return 6371 * math.acos(cosine)


@pytest.mark.parametrize(
    ("k", "disjoint", "links", "islands"),
    [(2, "edge", None, 0), (2, "vertex", None, 2), (1, "edge", None, 9), (2, "vertex", 3, 0)],
)
def test_unlisted_pairs_are_as_good_as_their_list(k, disjoint, links, islands, monkeypatch):
    tree = placed_tree(60, islands=islands)
    listed = [(u, v, kilometres(tree.nodes[u], tree.nodes[v])) for u, v in nx.non_edges(tree)]
    graph = Graph.from_networkx(tree)
    expected = graph.reinforce(k, disjoint, listed, links=links)
    monkeypatch.setattr(all_pairs, "MOST_LISTED", 0)
    plan = graph.reinforce(k, disjoint, links=links)
    assert (plan.is_optimal, expected.is_optimal, plan.unit) == (True, True, "km")
    assert plan.cost == pytest.approx(expected.cost)


@pytest.mark.slow
def test_a_long_ring_gets_a_close_bound_for_three_edges():
    ring, turn = nx.cycle_graph(700), 2 * math.pi / 700
    for x in ring:
        ring.nodes[x].update(lon=x * turn, lat=10 * math.sin(x * 100.0))
    plan = Graph.from_networkx(ring).reinforce(3, "edge", effort=20_000)
    assert plan.graph.edge_connectivity().value == 3
    assert 0.8 * plan.cost < plan.lower_bound <= plan.cost


def test_rows_that_are_put_off_come_up_again(monkeypatch):
    graph = Graph.from_networkx(placed_tree(60))
    least = graph.reinforce()
    monkeypatch.setattr(search, "_MOST_CROSSINGS", 50)
    plan = graph.reinforce()
    assert plan.graph.weak_points() == []
    assert plan.lower_bound - 1e-6 <= least.cost <= plan.cost + 1e-6


def test_a_stopped_search_repeats_and_its_bound_holds():
    graph = Graph.from_networkx(placed_star(30))
    least, stopped = graph.reinforce(), [graph.reinforce(effort=n) for n in (1, 300, 300)]
    assert least.is_optimal is True
    assert stopped[1].to_dict() == stopped[2].to_dict()
    for plan in stopped:
        assert (plan.is_optimal, plan.graph.weak_points()) == (False, [])
        assert plan.lower_bound <= least.cost <= plan.cost


@pytest.mark.slow
@pytest.mark.parametrize("by_signal", [False, True])
def test_ctrl_c_is_never_lost_in_the_solver(by_signal):
    """It comes at each tenth of a search that has linear and integer programs."""
    graph, calls = Graph.from_networkx(placed_tree(80, seed=3)), []
    graph.reinforce(3, "edge", effort=3000, progress=lambda *call: calls.append(call))

    def press(*call):
        if next(countdown) == 0:
            signal.raise_signal(signal.SIGINT) if by_signal else signal.default_int_handler(0, None)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for tenth in range(1, 10):
            countdown = count(len(calls) * tenth // 10, -1)
            with pytest.raises(KeyboardInterrupt):
                graph.reinforce(3, "edge", effort=3000, progress=press)
    finally:
        signal.signal(signal.SIGINT, before)


def test_the_new_graph_has_all_that_the_old_one_had():
    roads = nx.DiGraph(name="roads")
    roads.add_node((0, 0), label="Depot", capacity=3, floor=2)
    roads.add_edge((0, 0), "b", weight=2, id="L1", ducts=["x"], lanes=2)
    roads.add_edge("b", "c", weight=5, id="L2")
    graph = Graph.from_networkx(roads, directed=True, risk="ducts")
    plan = graph.reinforce(candidates=[("Depot", "c", 0.5)])
    assert plan.links == [((0, 0), "c", 0.5)]
    assert plan.cures[0].weak_points == [("edge", 1), ("edge", 2), ("risk", "x"), ("vertex", "b")]
    assert [note.split()[0] for note in plan.notes] == ["ignored", "in"]
    old, new = graph.to_networkx(), plan.graph.to_networkx()
    link = {"weight": 0.5, "oneway": False, "risks": [], "new_link_cost": 0.5}
    assert (new.edges["c", (0, 0)], new.edges[(0, 0), "c"]) == (link, link)
    new.remove_edges_from([("c", (0, 0)), ((0, 0), "c")])
    assert nx.utils.graphs_equal(old, new)
    assert (plan.graph.edge_name(2), plan.graph.risks) == ("L2", {"x": [1]})


def test_risk_groups_can_be_left_out():
    ring = Graph.from_edges([(1, 2), (2, 3), (3, 4), (4, 1)], risks={"duct": [1, 4]})
    assert (ring.reinforce().links, ring.reinforce(risks=False).links) == ([(1, 3, 1)], [])


def test_decimal_costs_add_up_as_written():
    assert CHAIN.reinforce(candidates=[("a", "c", 0.1), ("b", "d", 0.2)]).cost == 0.3


@pytest.mark.parametrize("places", [{"x": 5e5, "y": 4e6}, {"lon": 3.5, "lat": 4.5}])
def test_each_link_costs_one_unless_every_vertex_is_on_the_globe(places):
    islands = nx.Graph([(1, 2), (3, 4)])
    islands.nodes[1].update(places)
    plan = Graph.from_networkx(islands).reinforce()
    assert (plan.cost, plan.unit) == (2, "links")
    assert plan.notes[0].startswith("each link costs 1, as")


@pytest.mark.parametrize(
    "text",
    [
        "source,target,cost\na,c,3.5\nb,d,4\n",
        "Plan 2030\n\nnote;from;to;km;Price\nx;a;c;9;3,5\n;b;d;9;4\n",
        "a c 3.5\nb d 4\n",
        "here,there,euros\na,c,€3.50\nb,d,€4\n",
    ],
)
def test_candidates_from_a_file(text, tmp_path):
    (tmp_path / "offers.csv").write_text(text)
    plan = CHAIN.reinforce(candidates=tmp_path / "offers.csv")
    assert plan.links == [("a", "c", 3.5), ("b", "d", 4)]


def test_candidates_from_a_frame():
    offers = pd.DataFrame({"u": [1, 2, 1], "v": [3, 4, 4], "dig": [1, 1, 5], "lease": [3, 3, 5]})
    graph = Graph.from_edges([(1, 2), (2, 3), (3, 4)])
    assert [graph.reinforce(candidates=offers, cost=c).cost for c in ("dig", "lease")] == [2, 5]
    with pytest.raises(maodb.InputError, match="'dig', 'lease' could each be the cost"):
        graph.reinforce(candidates=offers)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("a", "z", 1), "no vertex 'z'"),
        (("a", "a", 1), "both ends are 'a'"),
        (("a", "c", -1), "the cost is -1"),
        (("a", "c", None), "the cost is missing"),
        (("a", "c", math.nan), "the cost is missing"),
        (("a", "c", math.inf), "the cost is inf"),
        (("a", "c", "dear"), "'dear'"),
        (("a", "c"), "missing|is no candidate"),
    ],
)
def test_a_bad_candidate_is_refused_with_its_row(row, cause, tmp_path):
    with pytest.raises(maodb.InputError, match=f"in row 2 of the candidates, .*({cause})"):
        CHAIN.reinforce(candidates=[("a", "d", 1), row])
    cells = ",".join("" if cell is None else str(cell) for cell in row)
    (tmp_path / "offers.csv").write_text(f"u,v,cost\na,d,1\n{cells}\n")
    with pytest.raises(maodb.InputError, match=f"offers.csv, line 3: .*({cause})"):
        CHAIN.reinforce(candidates=tmp_path / "offers.csv")


@pytest.mark.parametrize(
    ("graph", "arguments", "message"),
    [
        (CHAIN, {"candidates": [("a", "c", 1), ("c", "d", 1)]}, "loss of the vertex 'c', which"),
        (CHAIN, {"candidates": [("a", "c", 1)], "disjoint": "edge"}, "loss of the edge #3 c - d"),
        (CHAIN, {"candidates": [], "avoid": "c", "k": 1}, "gap that parts 'd' from the rest"),
        (CHAIN, {"k": 4, "disjoint": "edge"}, "and a new link .* offer some beside the edges"),
        (Graph.from_edges([(1, 2), (2, 3), (3, 1)], risks={"x": [1, 2]}), {}, "risk group 'x'"),
        (CHAIN, {"supply": "a", "avoid": "a"}, "every supply is out"),
        (CHAIN, {"k": 3}, "use edge mode"),
        (CHAIN, {"k": 1, "links": 2}, "needs k = 2"),
        (CHAIN, {"links": 0}, "links is 0"),
        (CHAIN, {"disjoint": "mixed"}, "give vertex or edge"),
        (CHAIN, {"cost": "km"}, "give a table of candidates"),
        (CHAIN, {"candidates": 5}, "give a list of"),
    ],
)
def test_what_cannot_be_done_is_named(graph, arguments, message):
    with pytest.raises(maodb.InputError, match=message):
        graph.reinforce(**arguments)


def test_without_highspy_there_is_a_hint(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(maodb.MissingExtraError, match=r"pip install '.\[reinforce\]'"):
        CHAIN.reinforce()


def test_the_callers_own_use_of_highs_is_no_obstacle():
    def solve_with_two_threads():
        own = highspy.Highs()
        own.silent()
        own.setOptionValue("threads", 2)
        return own.minimize(own.addVariable(0, 1))

    assert solve_with_two_threads() == highspy.HighsStatus.kOk
    assert Graph.from_networkx(placed_star(12)).reinforce().is_optimal
    assert solve_with_two_threads() == highspy.HighsStatus.kOk
