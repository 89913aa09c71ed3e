"""The search for the cheapest cure, and for the best links within a budget.

Both solve the linear program on a few candidates, and add rows that it breaks and candidates that
its duals price below their cost, until there are none. That gives a bound. A solution is rounded
from it, and if a gap remains, the integer program is solved on every candidate whose reduced cost
is within the gap, since no other can be part of a better solution.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeGuard

import numpy as np

from maodb.analyses.reinforcement import unit_cost
from maodb.analyses.reinforcement.candidates import (
    AllPairs,
    Bargains,
    Candidates,
    Listed,
    Prices,
    best_at_each,
    best_between,
)
from maodb.analyses.reinforcement.kernels import Subsets
from maodb.analyses.reinforcement.program import Duals, Effort, Program
from maodb.analyses.reinforcement.splits import NO_LINKS, Links, Network, Splits, rest_weights
from maodb.arrays import Floats, Ints, Longs

_TOLERANCE = 1e-6  # in the objective's units, in which a link costs some hundreds or at least 1
_LINKS_PER_END = 3  # that a round of pricing adds
_FIRST_WIDENING = 500  # links for the integer program; four times as many at each further try
_FEWEST_ROUNDS = 8  # with effort for less, the integer program is not started
_MANY_LINKS = 200
_MARKUPS = 1, 1.05, 1.3, 2, 5
_MOST_EXCHANGED = 25
_UNIONS_PER_STEP = 4_000
_MOST_CROSSINGS = 600_000  # that a round may add
_MOST_RETRIED = 2_000_000  # free links times vertices
_PRUNING_ROUNDS = 10
_LARGEST_HARM = 1e9  # in the objective, or HiGHS loses accuracy


class Scale(NamedTuple):
    """A factor for the objective, and whether every value is a whole number after it."""

    factor: float
    is_whole: bool


class Found(NamedTuple):
    """`bound` is on the cost, or with a budget on the harm. `duals` may prove one on the cost."""

    links: Links
    bound: float
    is_optimal: bool
    duals: Duals | None = None
    is_interrupted: bool = False


@dataclass
class IncurableError(Exception):
    """No candidate crosses the first of the splits, beside the links that are given."""

    splits: Splits
    links: Links


def cheapest_cure(network: Network, candidates: Candidates, scale: Scale, effort: Effort) -> Found:
    """Raises IncurableError."""
    if network.n < 2 or not len(splits := network.unmended(NO_LINKS)):
        return Found(NO_LINKS, 0, True)
    search = _Cure(network, candidates, scale, effort)
    search.start(splits)
    search.minimise()
    links = _without_needless(network, search.best, search.value_of)
    return Found(
        links, search.bound / scale.factor, search.is_proved, search.duals, search.is_interrupted
    )


def least_harm(
    network: Network, candidates: Candidates, budget: int, scale: Scale, effort: Effort
) -> Found:
    """The candidates must each lie within a component."""
    if network.n < 2 or not network.harm_with(NO_LINKS):
        return Found(NO_LINKS, 0, True)
    if found := _by_trying_all(network, candidates, budget, scale, effort):
        return found
    search = _Budget(network, candidates, budget, effort)
    search.start()
    search.minimise()
    is_least = search.is_proved
    bound = search.bound / search.scale.factor
    if search.is_interrupted:
        return Found(search.best, bound, False, is_interrupted=True)
    search.turn_to_cost(scale)
    search.minimise()
    links = _without_needless(network, search.best, network.harm_with)
    return Found(links, bound, is_least and search.is_proved, None, search.is_interrupted)


def _by_trying_all(
    network: Network, candidates: Candidates, budget: int, scale: Scale, effort: Effort
) -> Found | None:
    """If the effort allows it. Around a hub the program is weak, even where the sets are few."""
    splits = network.single_failures
    tree = network.marked(splits)
    if not isinstance(listed := candidates.undominated(tree.nodes), Listed):
        return None
    links, size = listed.links, min(budget, listed.links.size)
    n_sets = sum(math.comb(links.size, count) for count in range(min(size, 30) + 1))
    if n_sets > effort.left * _UNIONS_PER_STEP or size > 30:
        return None
    crossings = tree.crossings(links.u, links.v)
    if n_sets * len(crossings) > effort.left * _UNIONS_PER_STEP * links.size:
        return None
    weights, costs = _rival_weights(network, splits), _scaled(links.cost, scale)
    best = Subsets(splits, weights, network.counts_pairs, crossings, costs).best_of(size)
    links = links.take(np.array(best, np.int64))
    return Found(
        _without_needless(network, links, network.harm_with), network.harm_with(links), True
    )


class _Search(ABC):
    """Values and bounds are in the objective's units."""

    def __init__(
        self, network: Network, candidates: Candidates, scale: Scale, effort: Effort, most: int
    ) -> None:
        self.network, self.candidates, self.scale, self.effort = network, candidates, scale, effort
        self.most_links = most
        self.best, self.value, self.bound = NO_LINKS, math.inf, 0.0
        self.duals: Duals | None = None
        self.is_interrupted = False
        self.classes: Ints | None = None  # of vertices that are equally good ends for any link

    @cached_property
    def program(self) -> Program:
        return Program(self.network, self.effort, self.scale.factor)

    @abstractmethod
    def value_of(self, links: Links) -> float:
        """The objective, which is infinite if the links are no solution."""

    @abstractmethod
    def rounded(self, amounts: Floats) -> Links:
        """Links that follow a fractional solution."""

    def add_rows(self, columns: Floats) -> bool:
        """Add rows that a solution of the program breaks, and say if there are any."""
        return self.program.add_short_sets(columns)

    @property
    def worth_finding(self) -> float:
        """The greatest objective that would count as better than the best."""
        slack = _TOLERANCE + 1e-10 * self.value
        return self.value - (max(1 - slack, 0.5) if self.scale.is_whole else slack)

    @property
    def is_proved(self) -> bool:
        return bool(self.bound > self.worth_finding)

    def offer(self, links: Links) -> float:
        """Keep the links if they are the best yet, and return their objective."""
        value = self.value_of(links)
        if value < self.value:
            self.best, self.value = links, value
        return value

    def raise_bound(self, bound: float) -> None:
        if self.scale.is_whole and math.isfinite(bound):
            bound = math.ceil(bound - min(_TOLERANCE + 1e-10 * abs(bound), 0.5))
        self.bound = min(max(self.bound, bound), self.value)

    def minimise(self) -> None:
        try:
            if not self.is_proved and self.effort.left:
                self._close_gap(*self._generate())
        except KeyboardInterrupt:
            self.is_interrupted = True  # the caller shows the best so far, or raises it again

    def _generate(self) -> tuple[Duals, float]:
        """Solve the linear program. Return its best duals, and the bound that they give."""
        program, best_bound = self.program, -math.inf
        while True:
            solution, duals = program.relax()
            assert solution.columns is not None
            new, bound = self._price(duals)
            if bound >= best_bound:
                self.duals, best_bound = duals, bound
            if not solution.is_final or not self.effort.left or self.is_proved:
                break
            has_new_rows = self.add_rows(solution.columns)
            if not (has_new_rows or new.size):
                break
            program.add_links(new)
        amounts = program.amounts(solution.columns)
        self.offer(self.rounded(amounts))
        if self.best.size > _MANY_LINKS and not self.is_proved:
            self._solve_fractional_part(amounts, duals)
        assert self.duals is not None
        return self.duals, best_bound

    def _price(self, duals: Duals) -> tuple[Links, float]:
        """Return links that deserve columns, and the bound that the duals give as they are.

        Where the bargains are too many to list, duals that are scaled down give a better bound.
        """
        new, bounds = NO_LINKS, []
        for markup in _MARKUPS if duals.prices.fee == 0 < duals.prices.per_cost else (1,):
            links, reduced, floor = self._bargains(duals.prices.dearer(markup), -_TOLERANCE / 100)
            is_complete = floor > -_TOLERANCE
            savings = np.sort(reduced)[: self.most_links].sum()
            bounds.append(duals.value + savings + (0 if is_complete else self.most_links * floor))
            self.raise_bound(bounds[-1] / markup)
            is_new = ~np.isin(links.key, np.append(self.program.links.key, new.key))
            classes = self.program.tree.nodes if self.classes is None else self.classes
            best = best_at_each(links.take(is_new), reduced[is_new], classes, _LINKS_PER_END)
            new = new.joined(best.take(slice(self._how_many_fit(best))))
            if is_complete:
                break
        return new, bounds[0]

    def _how_many_fit(self, links: Links) -> int:
        """In a deep tree a link crosses thousands of splits, and its column is that long."""
        marks = self.program.tree.mark_counts(links.u, links.v).cumsum()
        return int(marks.searchsorted(_MOST_CROSSINGS / 2)) + 1

    def _solve_fractional_part(self, amounts: Floats, duals: Duals) -> None:
        """Keep the whole links of a solution. What remains is small, and narrows the gap."""
        links, is_built = self.program.links, amounts > 1 - _TOLERANCE
        promising = duals.prices.bargains(links, self.value / self.best.size / 5).links
        self._solve_whole(promising.joined(links.take(amounts > _TOLERANCE)), links.take(is_built))

    def _close_gap(self, duals: Duals, base: float) -> None:
        """A solution's objective is at least `base` plus the reduced cost of any of its links.

        The links are let in by rising reduced cost, as each better solution shuts out more.
        """
        program, size = self.program, self.best.size
        count, share = max(_FIRST_WIDENING, 8 * size), 1.0
        if size > 10 * _MANY_LINKS:  # the gap is then worth many links, and lets in too much
            count, share = 2 * size, _MANY_LINKS / 10 / size
        while not self.is_proved and self.effort.left > _FEWEST_ROUNDS * program.steps_per_round():
            gap = (self.worth_finding + self.value) / 2 - base
            links, reduced, floor = self._bargains(duals.prices, share * gap)
            if self.classes is None:
                order = np.lexsort((links.cost, reduced))
            else:
                order = best_between(links, reduced, self.classes)
            taken = min(count, self._how_many_fit(links.take(order)))
            if len(order) > taken:
                floor = min(floor, reduced[order[taken]])
            allowed = links.take(order[:taken])
            known = links.take(np.isin(links.key, program.links.key))
            program.add_links(allowed.without(known))
            bound = self._solve_whole(allowed.joined(known))
            self.raise_bound(min(bound, base + max(floor, 0)))
            if (min(len(order), taken + 1) <= count and share == 1) or bound <= self.worth_finding:
                return
            count, share = 4 * count, min(4 * share, 1)

    def _solve_whole(self, allowed: Links, built: Links = NO_LINKS) -> float:
        """Return a bound on the solutions that have the built links and others that are allowed."""
        program, bound = self.program, -math.inf
        while self.effort.left and not self.is_proved and bound <= self.worth_finding:
            is_built, is_allowed = (np.isin(program.links.key, own.key) for own in (built, allowed))
            solution = program.solve(is_built, is_allowed, self.worth_finding, self.bound)
            bound = max(bound, solution.bound)
            if solution.columns is None:
                break
            value = self.offer(self.rounded(program.amounts(solution.columns)))
            if solution.is_final and value <= bound + 1e-6 * abs(bound):
                bound = max(bound, value)  # they differ only by HiGHS's tolerances
            if bound <= self.worth_finding and not self.add_rows(solution.columns):
                break
        return bound

    def _bargains(self, prices: Prices, below: float) -> Bargains:
        bargains = self.candidates.bargains(prices, below)
        self.effort.spend(self.network.n // 10 + bargains.links.size // 50)
        return bargains

    def _set_classes(self, splits: Splits) -> None:
        """If the splits are all that can matter, two classes need only their cheapest link."""
        self.classes = self.network.marked(splits).nodes
        self.candidates = self.candidates.undominated(self.classes)


class _Cure(_Search):
    def __init__(
        self, network: Network, candidates: Candidates, scale: Scale, effort: Effort
    ) -> None:
        super().__init__(network, candidates, scale, effort, network.k * network.n)

    def start(self, splits: Splits) -> None:
        """Find a first solution. With its links among the columns, every row can be met."""
        network, candidates, links = self.network, self.candidates, NO_LINKS
        if _is_at_unit_cost(candidates) and network.k > 1:
            links = candidates.between(*unit_cost.paired_leaves(network).T)
            links = links.take(np.sort(np.unique(links.key, return_index=True)[1]))
            self.offer(links)
            self.raise_bound(unit_cost.least_count(network))
            if self.is_proved:
                return
        if network.k == 1 or not network.has_many_cuts:
            self._set_classes(splits)
        starters = self.candidates.starters().without(links)
        classes = network.marked(splits).nodes if self.classes is None else self.classes
        links = links.joined(best_at_each(starters, starters.cost, classes, _LINKS_PER_END))
        while len(unmended := network.unmended(links)):
            links = links.joined(self._menders(unmended, links))
        if network.k == 1:
            links = self._span(splits, links)
            if self.is_proved:
                return
        self.program.add_links(links)
        self._add_splits(splits)
        self.offer(self.rounded(np.zeros(links.size)))

    def value_of(self, links: Links) -> float:
        return math.inf if len(self.network.unmended(links)) else _cost(links, self.scale)

    def rounded(self, amounts: Floats) -> Links:
        """Take the links by falling amount and rising cost, as far as they mend anything."""
        program, network = self.program, self.network
        links = program.links.take(np.lexsort((program.links.cost, -amounts.round(6))))
        splits, chosen = program.splits, NO_LINKS
        for _ in range(_PRUNING_ROUNDS):
            links = chosen.joined(links.without(chosen))
            chosen = links.take(network.marked(splits).cover(links.u, links.v)[0])
            if not len(unmended := network.unmended(chosen)):
                return chosen
            splits = splits.joined(self._affordable(unmended))
        while len(unmended):
            links = links.without(chosen)
            tree = network.marked(self._affordable(unmended))
            chosen = chosen.joined(links.take(tree.cover(links.u, links.v)[0]))
            unmended = network.unmended(chosen)
        return chosen

    def add_rows(self, columns: Floats) -> bool:
        if super().add_rows(columns):
            return True
        program, network = self.program, self.network
        amounts = program.amounts(columns)
        is_used = amounts > _TOLERANCE
        used = program.links.take(is_used)
        if network.has_many_cuts and network.k > 1:
            splits = network.thin_cuts(used, amounts[is_used])
            if len(splits):
                self._add_splits(splits)
                return True
        splits = network.unmended(used)
        self._add_splits(splits)
        return len(splits) > 0

    def _span(self, islands: Splits, links: Links) -> Links:
        """Join the islands by Kruskal's method, which is exact if it sees every cheap candidate."""
        tree = self.network.marked(islands)

        def spanning(links: Links) -> Links:
            links = links.take(links.cost.argsort(kind="stable"))
            return links.take(tree.cover(links.u, links.v)[0])

        links = spanning(links)
        dearest = links.cost.max()
        cheaper = self.candidates.bargains(_flat_prices(self.network, islands, dearest), 0)
        self.offer(spanning(links.joined(cheaper.links)))
        if cheaper.floor >= 0 or _is_at_unit_cost(self.candidates):
            self.raise_bound(self.value)
        return self.best

    def _add_splits(self, splits: Splits) -> None:
        if len(splits):
            self.program.add_splits(self._affordable(splits))

    def _affordable(self, splits: Splits) -> Splits:
        """In a deep tree a link crosses thousands of splits. Then keep those with small sides:
        links that mend them mend most of the others, and the rest come up again later.
        """
        links = self.program.links
        while len(splits) > 1:
            marks = self.network.marked(splits).mark_counts(links.u, links.v)
            if marks.sum() <= _MOST_CROSSINGS + 2 * links.size:
                break
            is_kept = np.zeros(len(splits), bool)
            is_kept[splits.size.argsort(kind="stable")[: len(splits) * 3 // 4]] = True
            splits = splits.only(is_kept)
        return splits

    def _menders(self, splits: Splits, links: Links) -> Links:
        """Further candidates that cross the splits, cheap ones if there are any."""
        self.effort.spend(0)
        worth = max(float(links.cost.max(initial=0)), 1.0)
        for _ in range(_PRUNING_ROUNDS * 10):
            prices = _flat_prices(self.network, splits, worth)
            bargains = self.candidates.bargains(prices, 0)
            new = bargains.links.without(links)
            if new.size:
                return best_at_each(
                    new, new.cost, self.network.marked(splits).nodes, _LINKS_PER_END
                )
            if math.isinf(worth):
                break
            worth = worth * 16 if worth < 1e6 else math.inf
        raise IncurableError(splits, links)


class _Budget(_Search):
    """The objective is first the harm, and then the cost of doing no more harm."""

    def __init__(
        self, network: Network, candidates: Candidates, budget: int, effort: Effort
    ) -> None:
        factor = min(_LARGEST_HARM / network.harm_with(NO_LINKS), 1)
        super().__init__(network, candidates, Scale(factor, factor == 1), effort, budget)
        self._least_harm: int | None = None

    def start(self) -> None:
        """Take the links greedily, and then try to exchange each of a few for a better one."""
        network, program, links = self.network, self.program, NO_LINKS
        program.per_cost = 0
        program.add_splits(network.single_failures)
        program.allow_harm(self.most_links, self.scale.factor)
        self.offer(links)
        spanning = self._spanning_links()
        self._set_classes(network.single_failures)
        if self.most_links > _MOST_EXCHANGED:
            links = spanning
        while links.size < self.most_links and (more := self._best_further(links)).size:
            links = links.joined(more)
        self.offer(links)
        for key in self.best.key if self.most_links <= _MOST_EXCHANGED else ():
            if self.effort.left and not self.is_proved:
                fewer = self.best.take(self.best.key != key)
                self.offer(fewer.joined(self._best_further(fewer)))

    def _spanning_links(self) -> Links:
        """The links undo at most the harm on the part of the tree that their ends span.

        That bounds the harm. If any pair may be linked, return links across the widest such part.
        """
        network = self.network
        ends, length = _gain_prices(network, network.single_failures).widest(2 * self.most_links)
        self.raise_bound(self.value - self.scale.factor * length)
        if not isinstance(self.candidates, AllPairs):
            return NO_LINKS
        links = self.candidates.between(
            *unit_cost.opposites(ends[network.forest.position[ends].argsort()]).T
        )
        self.program.add_links(links)
        self.offer(links)
        return links

    def _best_further(self, links: Links) -> Links:
        """The link that gains most, or several if many are wanted. The runners-up get columns."""
        network, program = self.network, self.program
        splits = network.failures_with(links)
        prices = _gain_prices(network, splits)
        # High limits are tried first, since few links pass them.
        found, reduced, limit = NO_LINKS, np.empty(0), prices.diameter
        while limit and not found.size:
            limit = limit / 2 if limit > 2 else 0
            found, reduced, _ = self._bargains(prices, -limit)
        found = found.take(np.lexsort((found.cost, reduced)))
        count = 1 + (self.most_links - links.size - 1) // _MOST_EXCHANGED
        best = found.take(slice(1))
        if count > 1:
            best = found.take(network.marked(splits).cover(found.u, found.v)[0]).take(slice(count))
        program.add_links(best.joined(found.take(slice(20)).without(best)).without(program.links))
        return best

    def turn_to_cost(self, scale: Scale) -> None:
        self._least_harm, self.scale = self.network.harm_with(self.best), scale
        self.program.keep_harm(self.value, scale.factor)
        self.value, self.bound = _cost(self.best, scale), 0

    def value_of(self, links: Links) -> float:
        harm = self.network.harm_with(links)
        if self._least_harm is None:
            return harm * self.scale.factor
        return _cost(links, self.scale) if harm <= self._least_harm else math.inf

    def rounded(self, amounts: Floats) -> Links:
        order = (-amounts).argsort(kind="stable")[: self.most_links]
        return self.program.links.take(order[amounts[order] > _TOLERANCE])


def _is_at_unit_cost(candidates: Candidates) -> TypeGuard[AllPairs]:
    return isinstance(candidates, AllPairs) and candidates.points is None


def _without_needless(network: Network, links: Links, measure: Callable[[Links], float]) -> Links:
    """A link that costs nothing may be in a best solution and do no good."""
    free = links.key[links.cost == 0][: _MOST_RETRIED // network.n]
    value = measure(links) if len(free) else 0
    for key in free:
        if measure(fewer := links.take(links.key != key)) <= value:
            links = fewer
    return links


def _scaled(costs: Floats, scale: Scale) -> Floats:
    return (costs * scale.factor).round() if scale.is_whole else costs * scale.factor


def _cost(links: Links, scale: Scale) -> float:
    return math.fsum(_scaled(links.cost, scale))


def _flat_prices(network: Network, splits: Splits, worth: float) -> Prices:
    """Each crossing is worth the same. If that is infinite, any link that crosses is a bargain."""
    per_cost, worth = (0, 1) if math.isinf(worth) else (1, worth)
    piece = worth * ~splits.is_root
    return Prices(network, splits, 1.0 * piece, lambda a, _: np.full(len(a), worth), per_cost)


def _rival_weights(network: Network, splits: Splits) -> Longs:
    """The pieces' weights, but the piece with the supplies outweighs all its rivals together."""
    if not network.is_supplied:
        return splits.weight
    return np.where(splits.is_root, rest_weights(splits), splits.weight)


def _gain_prices(network: Network, splits: Splits) -> Prices:
    """A link is worth the harm that it alone would undo."""
    weight = _rival_weights(network, splits).astype(np.float64)
    root_weight = weight[splits.root][splits.owner]

    def joining(a: Longs, b: Longs) -> Floats:
        if network.counts_pairs:
            return weight[a] * weight[b]
        return np.maximum(weight[a] + weight[b] - root_weight[a], 0)

    piece = weight * rest_weights(splits) if network.counts_pairs else weight
    return Prices(network, splits, piece * ~splits.is_root, joining, 0)
