"""The integer program, which grows by rows and columns while HiGHS keeps its basis.

A column x says whether a link is built. A split of two pieces is one row: the links that cross it
meet its demand. With more pieces the links must hold a spanning tree of them. Each two pieces then
get an arc either way, whose sum is at most the links between them, and one unit must enter every
set of pieces that lacks the root (the directed cuts of Wong, 1984). Single pieces are there from
the start, and larger sets are added when a solution leaves them short.

With a budget a piece may stay cut off: a column of its own fills its rows, and costs its harm.
"""

import itertools
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from maodb.analyses.reinforcement.candidates import Prices
from maodb.analyses.reinforcement.kernels import short_cuts
from maodb.analyses.reinforcement.splits import (
    NO_LINKS,
    NO_SPLITS,
    Links,
    Network,
    Splits,
    rest_weights,
    spread,
)
from maodb.arrays import Flags, Floats, Ints, Longs
from maodb.reports import Progress

if TYPE_CHECKING:
    from highspy import HighsModelStatus
    from highspy.highs import HighsCallback, HighsCallbackEvent

# With a budget, what links do for the further pieces of a split is bounded and not modelled.
_MOST_PIECES_PAIRED = 12
_PIECE_BITS = 32

# As HiGHS takes them: how many, where each row or column starts, their places and their values.
_Entries = tuple[int, Ints, Ints, Floats]


@dataclass
class Effort:
    """The steps that a search may take. A step is about one pivot of a small linear program."""

    total: int
    progress: Progress
    spent: int = 0

    @property
    def left(self) -> int:
        return max(self.total - self.spent, 0)

    def spend(self, steps: int) -> None:
        self.spent += steps
        self.progress("links", min(self.spent, self.total), self.total)


class Solution(NamedTuple):
    """`bound` is at most the objective of every solution that was allowed, and may be infinite."""

    columns: Floats | None
    bound: float
    is_final: bool  # and not stopped for want of effort


class Matrix:
    """Minimise over columns from 0 up, subject to rows that each have a lower bound.

    Every new entry must be in a new row or a new column.
    """

    def __init__(self, effort: Effort) -> None:
        import highspy

        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._status = highspy.HighsModelStatus
        self._effort = effort
        self._set(output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=0.0)
        # These heuristics search on their own, where steps are not counted and Ctrl-C is not seen.
        for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
            self._set(**{f"mip_heuristic_run_{heuristic}": False})
        self._set(mip_pscost_minreliable=0)
        self.cost, self.upper, self.lower = np.empty(0), np.empty(0), np.empty(0)
        self.n_entries = self._longest_column = 0
        self._entries: list[tuple[Longs, Longs, Floats]] = []

    def add_columns(self, costs: ArrayLike, upper: float = np.inf) -> Longs:
        first, self.cost = len(self.cost), np.append(self.cost, costs)
        self.upper = np.append(self.upper, np.full(len(self.cost) - first, upper))
        return np.arange(first, len(self.cost))

    def add_rows(self, lowers: ArrayLike) -> Longs:
        first, self.lower = len(self.lower), np.append(self.lower, lowers)
        return np.arange(first, len(self.lower))

    def put(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike = 1.0) -> None:
        row, column, value = np.broadcast_arrays(rows, columns, values)
        self.n_entries += row.size
        self._entries.append((row.ravel(), column.ravel(), value.ravel().astype(np.float64)))

    def relax(self) -> tuple[Solution, Floats, Floats]:
        """Solve the linear program. Return also the rows' duals and the columns' reduced costs."""
        self._pass_on(np.zeros(len(self.cost)), self.upper, np.empty(0, np.int64))
        highs = self._highs
        self._set(objective_bound=np.inf, objective_target=-np.inf, presolve="off")
        per_pivot = 1 + self.n_entries // 500_000 + self._longest_column // 2_000
        status = self._run(
            highs.cbSimplexInterrupt,
            lambda event: per_pivot * event.data_out.simplex_iteration_count,
        )
        solution = highs.getSolution()
        duals = np.maximum(solution.row_dual, 0)
        columns = np.array(solution.col_value)
        found = Solution(columns, float(duals @ self.lower), status == self._status.kOptimal)
        return found, duals, np.array(solution.col_dual)

    def solve(
        self, whole: Longs, ranges: Floats, at_most: float, enough: float, steps_per_call: int
    ) -> Solution:
        """Solve for an objective of `at_most` or less, and stop at one that is `enough`.

        The columns `whole` take whole numbers, each within its row of `ranges`.
        """
        lower, upper = np.zeros(len(self.cost)), self.upper.copy()
        lower[whole], upper[whole] = ranges.T
        self._pass_on(lower, upper, whole)
        highs, steps = self._highs, itertools.count(step=steps_per_call)
        self._set(objective_bound=at_most, objective_target=enough, presolve="on")
        highs.clearSolver()
        status = self._run(highs.cbMipInterrupt, lambda _: next(steps))
        if status in (self._status.kInfeasible, self._status.kObjectiveBound):
            return Solution(None, np.inf, True)
        solution = highs.getSolution()
        columns = np.array(solution.col_value) if solution.value_valid else None
        is_final = status in (self._status.kOptimal, self._status.kObjectiveTarget)
        is_bounded = is_final or status == self._status.kInterrupt
        return Solution(
            columns, highs.getInfo().mip_dual_bound if is_bounded else -np.inf, is_final
        )

    def _run(
        self, hook: "HighsCallback", steps_so_far: Callable[["HighsCallbackEvent"], int]
    ) -> "HighsModelStatus":
        """HiGHS calls the hook as it works, which lets Python show progress and stop it.

        It may swallow what the hook raises, so that is kept and raised when it has returned.
        """
        effort, before = self._effort, self._effort.spent
        raised: list[BaseException] = []

        def count(event: "HighsCallbackEvent") -> None:
            try:
                effort.spend(before + steps_so_far(event) - effort.spent)
            except BaseException as error:
                raised.append(error)
            event.interrupt(bool(raised) or not effort.left)

        hook.subscribe(count)
        # HiGHS keeps a pool for the calling thread, and refuses to run with another size. So
        # neither may the caller's own pool stay for this run, nor this one for the caller's.
        with _keeping_ctrl_c(raised):
            self._highs.resetGlobalScheduler(True)
            self._highs.run()
            self._highs.resetGlobalScheduler(True)
        hook.unsubscribe(count)
        if raised:
            raise raised[0]
        effort.spend(50 + self.n_entries // 100)
        return self._highs.getModelStatus()

    def _pass_on(self, least: Floats, most: Floats, whole: Longs) -> None:
        highs, n_columns = self._highs, len(self.cost)
        old_rows, old_columns = highs.getNumRow(), highs.getNumCol()
        self.put(np.empty(0, np.int64), np.empty(0, np.int64))
        row, column, value = map(np.concatenate, zip(*self._entries, strict=True))
        self._entries.clear()
        self._longest_column = max(self._longest_column, int(np.bincount(column).max(initial=0)))

        def packed(major: Longs, minor: Longs, is_own: Flags, first: int, end: int) -> _Entries:
            own = np.flatnonzero(is_own)
            own = own[major[own].argsort(kind="stable")]
            starts = major[own].searchsorted(np.arange(first, end))
            return len(own), starts.astype(np.int32), minor[own].astype(np.int32), value[own]

        zeros = np.zeros(n_columns - old_columns)
        entries = packed(column, row, row < old_rows, old_columns, n_columns)
        highs.addCols(len(zeros), zeros, zeros, zeros, *entries)
        lower = self.lower[old_rows:]
        entries = packed(row, column, row >= old_rows, old_rows, len(self.lower))
        highs.addRows(len(lower), lower, np.full(len(lower), np.inf), *entries)
        every = np.arange(n_columns, dtype=np.int32)
        highs.changeColsCost(n_columns, every, self.cost)
        highs.changeColsBounds(n_columns, every, least, most)
        highs.changeColsIntegrality(n_columns, every, np.isin(every, whole).astype(np.uint8))

    def _set(self, **options: float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)


@contextmanager
def _keeping_ctrl_c(raised: list[BaseException]) -> Iterator[None]:
    """Note Ctrl-C in a list, since it could otherwise be raised anywhere in HiGHS's callbacks."""
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: raised.append(KeyboardInterrupt()))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class Duals(NamedTuple):
    """A solution of the dual program.

    No solution has an objective below `value` plus the reduced costs of its links.
    """

    value: float
    prices: Prices
    splits: Splits
    members: Longs  # a row (set, piece) for each piece of each set that must be entered
    of_set: Floats


class Program:
    """The objective is `per_cost` times the links' cost, or after `allow_harm` the harm."""

    def __init__(self, network: Network, effort: Effort, per_cost: float) -> None:
        self.network, self.per_cost = network, per_cost
        self.matrix = Matrix(effort)
        self.splits, self.links = NO_SPLITS, NO_LINKS
        self.tree = network.marked(NO_SPLITS)
        self.constant = 0.0  # what the objective has beside the columns' costs
        nothing = np.empty(0, np.int64)
        self._link_column = nothing
        self._own_row = nothing  # by piece: the row that asks for links to enter it alone
        self._set_row = nothing  # by set
        self._members = np.empty((0, 2), np.int64)
        # A gate is two pieces that some link joins: a key, a row, and the first of two arcs.
        self._gate_key, self._gate_row, self._gate_arc = nothing, nothing, nothing
        self._budget_row = nothing  # at most one
        self._lost_column = nothing  # by piece, with a budget: whether it stays cut off
        self._parted = np.empty((0, 3), np.int64)  # two pieces and the column that parts them
        self._choices = nothing  # columns that must be 0 or 1, beside the links'

    def add_splits(self, new: Splits) -> None:
        first_piece = len(self.splits.weight)
        self.splits = self.splits.joined(new)
        self.tree = self.network.marked(self.splits)
        pieces = np.flatnonzero(~new.is_root)
        own_row = np.full(len(new.weight), -1)
        own_row[pieces] = self.matrix.add_rows(new.demand[new.owner[pieces]])
        self._own_row = np.append(self._own_row, own_row)
        self._add_sets(own_row[pieces], np.arange(len(pieces)), pieces + first_piece)
        link, a, b = self.network.marked(new).crossings(self.links.u, self.links.v).T
        self._add_crossings(self._link_column[link], a + first_piece, b + first_piece)

    def add_links(self, new: Links) -> None:
        # Unless a split demands two links no bound is needed, and the duals are tighter without.
        upper = 1 if self.network.has_many_cuts and not len(self._budget_row) else np.inf
        columns = self.matrix.add_columns(self.per_cost * new.cost, upper)
        self.links = self.links.joined(new)
        self._link_column = np.append(self._link_column, columns)
        self.matrix.put(self._budget_row[:, None], columns, -1)
        link, a, b = self.tree.crossings(new.u, new.v).T
        self._add_crossings(columns[link], a, b)

    def allow_harm(self, budget: int, scale: float) -> None:
        """Minimise `scale` times the harm with so many links. Call it after the last split."""
        matrix, splits = self.matrix, self.splits
        self._budget_row = matrix.add_rows([-budget])
        matrix.put(self._budget_row, self._link_column, -1)
        weight = splits.weight.astype(np.float64)
        root_weight = weight[splits.root][splits.owner]
        harm = weight * root_weight if self.network.counts_pairs else weight
        pieces = np.flatnonzero(~splits.is_root)
        self._lost_column = np.full(len(weight), -1)
        self._lost_column[pieces] = matrix.add_columns(scale * harm[pieces])
        matrix.put(self._own_row[pieces], self._lost_column[pieces])
        if self.network.is_supplied:
            return
        # Without supplies, a link between two lesser pieces can do good too.
        has_rival = (rest_weights(splits) > weight)[splits.root]
        parted = []
        for split in np.flatnonzero(splits.n_pieces > 2).tolist():
            own = range(splits.root[split], splits.root[split] + splits.n_pieces[split])
            if self.network.counts_pairs:
                parted += self._count_lesser_pairs(own, budget, scale)
            elif has_rival[split]:
                parted += self._choose_heaviest(own, budget, scale)
        self._parted = np.array(parted, np.int64).reshape(-1, 3)
        column = self._parted[:, 2].repeat(2)
        self._add_parting_rows(np.arange(len(column)), self._parted[:, :2].ravel(), column)

    def keep_harm(self, at_most: float, per_cost: float) -> None:
        """Hold the present objective to a limit, and minimise the cost from now on."""
        matrix = self.matrix
        harmful = np.flatnonzero(matrix.cost)
        matrix.put(matrix.add_rows([self.constant - at_most]), harmful, -matrix.cost[harmful])
        matrix.cost[:] = self.constant = 0
        matrix.cost[self._link_column], self.per_cost = per_cost * self.links.cost, per_cost

    def relax(self) -> tuple[Solution, Duals]:
        solution, row_duals, reduced = self.matrix.relax()
        of_set = row_duals[self._set_row]
        members = self._members[of_set[self._members[:, 0]] > 0]
        piece_worth = np.zeros(len(self.splits.weight))
        np.add.at(piece_worth, members[:, 1], of_set[members[:, 0]])
        shared_sets = members[np.bincount(members[:, 0])[members[:, 0]] > 1]
        is_shared = np.bincount(shared_sets[:, 1], minlength=len(piece_worth)) > 0

        def joining(a: Longs, b: Longs) -> Floats:
            """The duals of the sets that the better of the two arcs enters."""
            worth: Floats = np.maximum(piece_worth[a], piece_worth[b])
            near = np.flatnonzero(is_shared[a] & is_shared[b])
            keys, index = np.unique(a[near] << _PIECE_BITS | b[near], return_inverse=True)
            pair, sets, holds_both = _sets_at(shared_sets, *_unpacked(keys))
            worth[near] -= np.bincount(pair, of_set[sets] * holds_both, len(keys))[index]
            return worth

        is_other = np.ones(len(reduced), bool)
        is_other[np.concatenate((self._link_column, self._gate_arc, self._gate_arc + 1))] = False
        value = self.constant + solution.bound + np.minimum(reduced[is_other], 0).sum()
        fee = row_duals[self._budget_row].sum()
        prices = Prices(self.network, self.splits, piece_worth, joining, self.per_cost, fee)
        return solution, Duals(value, prices, self.splits, members, of_set)

    def steps_per_round(self, share: float = 1) -> int:
        """What HiGHS spends on a node or a round of cuts, if this share of the links is open."""
        return 20 + int(share * self.matrix.n_entries / 20) + 8 * len(self._parted)

    def solve(self, is_built: Flags, is_allowed: Flags, at_most: float, enough: float) -> Solution:
        """Solve in whole numbers, with some of the links built and only some allowed."""
        whole = np.append(self._link_column, self._choices)
        ranges = np.tile([0.0, 1.0], (len(whole), 1))
        ranges[: self.links.size] = np.column_stack((is_built, is_allowed))
        steps = self.steps_per_round((is_allowed & ~is_built).sum() / max(self.links.size, 1))
        limits = at_most - self.constant, enough - self.constant
        found = self.matrix.solve(whole, ranges, *limits, steps)
        return found._replace(bound=found.bound + self.constant)

    def amounts(self, columns: Floats) -> Floats:
        """How much of each link a solution builds. It has none of those that were added since."""
        return np.append(columns, np.zeros(len(self.matrix.cost)))[self._link_column]

    def add_short_sets(self, columns: Floats) -> bool:
        """Add rows for sets of pieces that the solution leaves short, and say if there are any."""
        n_rows, splits = len(self.matrix.lower), self.splits
        columns = np.append(columns, np.zeros(len(self.matrix.cost)))
        ends = _unpacked(self._gate_key)
        arcs = np.column_stack((columns[self._gate_arc], columns[self._gate_arc + 1]))
        targets = np.flatnonzero(~splits.is_root & (splits.n_pieces[splits.owner] > 2))
        needs = np.ones(len(targets))
        if len(self._budget_row):
            needs -= columns[self._lost_column[targets]]
        order = (-needs).argsort(kind="stable")
        found, piece = short_cuts(ends, arcs, splits.is_root, targets[order], needs[order]).T
        found, sets = np.unique(found, return_inverse=True)
        rows = self.matrix.add_rows(np.ones(len(found)))
        self._add_sets(rows, sets, piece)
        if len(self._budget_row):
            self.matrix.put(rows, self._lost_column[targets[order[found]]])

        rank = self._parted[:, 0] - splits.root[splits.owner[self._parted[:, 0]]]
        either_way = arcs.sum(axis=1).repeat(2)
        for own in (self._parted[rank == each] for each in np.unique(rank)):
            a, b, column = own[columns[own[:, 2]].argsort(kind="stable")].T
            is_root = np.bincount(a, minlength=len(splits.weight)) > 0
            found, piece = short_cuts(ends, either_way, is_root, b, 1 - columns[column]).T
            found, sets = np.unique(found, return_inverse=True)
            self._add_parting_rows(sets, piece, column[found])
        return len(self.matrix.lower) > n_rows

    def _count_lesser_pairs(self, pieces: range, budget: int, scale: float) -> list[list[int]]:
        """Add the harm of parting two pieces of which neither is the root."""
        matrix, weight = self.matrix, self.splits.weight
        pieces, light = pieces[:_MOST_PIECES_PAIRED], pieces[_MOST_PIECES_PAIRED:]
        if light:
            self.constant += scale * _least_parted(weight[pieces[1:]], weight[light], budget)
        a, b = np.array(list(itertools.combinations(pieces[1:], 2))).T
        parted = matrix.add_columns(scale * weight[a] * weight[b])
        if len(pieces) > 3:
            # Fractions of links could join many pairs cheaply. But a piece that is joined to an
            # earlier one is entered by an arc, and j arcs join at most j (j + 1) / 2 pairs.
            lesser = np.array(pieces[1:])
            entered, lost = matrix.add_columns(np.zeros(len(lesser)), 1), self._lost_column[lesser]
            rows = matrix.add_rows(np.zeros(len(lesser)))
            self._add_sets(rows, np.arange(len(lesser)), lesser)
            matrix.put(rows, entered, -1)
            apart, later = np.append(lost, parted), np.append(entered, entered[b - lesser[0]])
            matrix.put(matrix.add_rows(np.ones(len(apart))), [apart, later])
            row = matrix.add_rows([len(apart)])
            matrix.put(row, apart)
            matrix.put(row, entered, (min(budget, len(lesser)) + 1) / 2)
        rows_of_pairs: list[list[int]] = np.column_stack((a, b, parted)).tolist()
        return rows_of_pairs

    def _choose_heaviest(self, pieces: range, budget: int, scale: float) -> list[list[int]]:
        """Lesser pieces together may outweigh the root, so let the program choose the piece that
        counts as kept. The harm is at least the weight that is parted from that one.
        """
        matrix, weight = self.matrix, self.splits.weight[pieces].astype(np.float64)
        if weight[1 : budget + 2].sum() <= weight[0]:
            return []
        matrix.cost[self._lost_column[pieces[1:]]] = 0
        if len(pieces) > _MOST_PIECES_PAIRED:
            self.constant += scale * weight[budget + 1 :].sum()
            return []
        parted = np.zeros((len(pieces), len(pieces)), np.int64)
        a, b = np.triu_indices(len(pieces), 1)
        lesser = matrix.add_columns(np.zeros((a > 0).sum()))
        parted[a, b] = parted[b, a] = np.append(self._lost_column[pieces[1:]], lesser)
        is_kept = matrix.add_columns(np.zeros(len(pieces)), 1)
        self._choices = np.append(self._choices, is_kept)
        matrix.put(matrix.add_rows([1]), is_kept)
        # For each kept piece a and other piece b: b is lost if it is parted from a.
        kept, other = np.nonzero(~np.eye(len(pieces), dtype=bool))
        is_lost = matrix.add_columns(scale * weight)
        rows = matrix.add_rows(np.full(len(kept), -1))
        matrix.put(rows, [is_lost[other], parted[kept, other], is_kept[kept]], [[1], [-1], [-1]])
        return [[pieces[x], pieces[y], parted[x, y]] for x, y in zip(a, b, strict=True) if x > 0]

    def _add_parting_rows(self, sets: Longs, piece: Longs, column: Longs) -> None:
        """A link must enter or leave each set, or its column says that two pieces are parted."""
        splits, rows = self.splits, self.matrix.add_rows(np.ones(len(column)))
        self.matrix.put(rows, column)
        self._add_sets(rows, sets, piece)
        split = splits.owner[piece[np.unique(sets, return_index=True)[1]]]
        of, sibling = spread(splits.root[split], splits.root[split] + splits.n_pieces[split])
        is_outside = ~np.isin(of << _PIECE_BITS | sibling, sets << _PIECE_BITS | piece)
        self._add_sets(rows, of[is_outside], sibling[is_outside])

    def _add_sets(self, rows: Longs, sets: Longs, piece: Longs) -> None:
        """Put into each row the arcs that enter a set. `sets` counts from 0 along the rows."""
        members = np.column_stack((sets + len(self._set_row), piece))
        self._set_row = np.append(self._set_row, rows)
        self._members = np.concatenate((self._members, members))
        self._put_arcs(members, self._gate_key, self._gate_arc)

    def _add_crossings(self, column: Longs, a: Longs, b: Longs) -> None:
        matrix = self.matrix
        is_plain = self.splits.n_pieces[self.splits.owner[a]] == 2
        matrix.put(self._own_row[b[is_plain]], column[is_plain])
        keys = a[~is_plain] << _PIECE_BITS | b[~is_plain]
        new = np.setdiff1d(keys, self._gate_key)
        rows, arcs = matrix.add_rows(np.zeros(len(new))), matrix.add_columns(np.zeros(2 * len(new)))
        matrix.put(rows.repeat(2), arcs, -1)
        self._put_arcs(self._members, new, arcs[::2])
        self._gate_key = np.append(self._gate_key, new)
        self._gate_row = np.append(self._gate_row, rows)
        self._gate_arc = np.append(self._gate_arc, arcs[::2])
        order = self._gate_key.argsort()
        gate = order[self._gate_key[order].searchsorted(keys)]
        matrix.put(self._gate_row[gate], column[~is_plain])

    def _put_arcs(self, members: Longs, gate_keys: Longs, first_arcs: Longs) -> None:
        if not len(gate_keys) or not len(members):
            return
        a, b = _unpacked(gate_keys)
        arc, sets, holds_both = _sets_at(members, np.append(a, b), np.append(b, a))
        columns = np.append(first_arcs, first_arcs + 1)
        self.matrix.put(self._set_row[sets[~holds_both]], columns[arc[~holds_both]])


def _sets_at(members: Longs, tail: Longs, head: Longs) -> tuple[Longs, Longs, Flags]:
    """Each arc with each set that holds its head, and whether that set holds its tail too."""
    keys = np.sort(members[:, 1] << _PIECE_BITS | members[:, 0])
    piece, sets = _unpacked(keys)
    arc, at = spread(piece.searchsorted(head), piece.searchsorted(head, "right"))
    wanted = tail[arc] << _PIECE_BITS | sets[at]
    return arc, sets[at], keys[keys.searchsorted(wanted, "right") - 1] == wanted


def _unpacked(keys: Longs) -> tuple[Longs, Longs]:
    return keys >> _PIECE_BITS, keys & (1 << _PIECE_BITS) - 1


def _least_parted(heavy: Longs, light: Longs, budget: int) -> float:
    """A bound on the pairs with an end in a light piece that so many links leave parted.

    At best the links join the first j light pieces and the first budget + 1 - j heavy ones.
    """
    in_light, in_heavy = light.cumsum(dtype=np.float64), np.append(0.0, heavy.cumsum())
    among_light = (light * (in_light - light)).cumsum()
    j = np.arange(1, min(budget + 1, len(light)) + 1)
    joined = among_light[j - 1] + in_light[j - 1] * in_heavy[np.minimum(budget + 1 - j, len(heavy))]
    return float(among_light[-1] + in_light[-1] * in_heavy[-1] - joined.max())
