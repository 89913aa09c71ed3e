"""How the cheapest cure of a graph, in both modes, is computed, stored and checked."""

from typing import TYPE_CHECKING

import numpy as np

from maodb.analyses.reinforcement import MODES, require_solver
from maodb.analyses.reinforcement.check import Cure, PricedSet, check_cure
from maodb.analyses.result_rows import NONE, Column, Holds, Result, ResultRows, ResultTable
from maodb.analyses.spec import PLACES, GraphByGraph, Graphs
from maodb.arrays import Floats
from maodb.errors import InputError
from maodb.proof.graph import CheckedGraph, require
from maodb.reports import Progress

if TYPE_CHECKING:
    from maodb.analyses.reinforcement.question import Plan

UNITS = ("km", "links")
# A row for each link of each mode, or one with no ends if the graph needs none.
REINFORCEMENT = ResultTable(
    "reinforcement",
    (
        Column("disjoint", Holds.WORD, words=MODES),
        *(Column(end, Holds.VERTEX, is_optional=True) for end in "uv"),
        Column("cost", Holds.REAL),
        Column("unit", Holds.WORD, words=UNITS),
        Column("is_optimal", Holds.FLAG),
        Column("lower_bound", Holds.REAL),
    ),
    lookups=(("u",), ("v",)),
)
_PROOFS = {mode: f"cure-prices/{mode}" for mode in MODES}
_MOST_VERTICES_PROVED = 2_000


class Reinforcements(GraphByGraph):
    name = "reinforce"
    tables = (REINFORCEMENT,)
    reads = (PLACES,)
    arrays = tuple(_PROOFS.values())
    microseconds = (5_000.0, 200.0)
    claim = "that its cure costs least"
    why_unproved = "the links suffice, but the bound that can be checked is below their cost"

    def require_extras(self) -> None:
        require_solver()

    def compute_one(self, graph: Graphs, progress: Progress) -> Result:
        from maodb.analyses.reinforcement.question import Problem, Question, Words
        from maodb.analyses.scenario import Scenario

        scenario = Scenario(graph.union.topology, graph.risks_by_place().get(0, {}))
        places = _complete(graph.holding(PLACES).get(0))
        rows, proofs = [], {}
        for mode in MODES:
            try:
                plan = Problem(scenario, Question(disjoint=mode)).solve(places, Words(str, str))
            except InputError:
                raise InputError(
                    "no links between vertices that are not adjacent can cure it; "
                    f"maodb reinforce {graph.address_at(0)} says why"
                ) from None
            shared = UNITS.index("links" if places is None else "km"), plan.found.is_optimal
            links = list(zip(*plan.links[:3], strict=True)) or [(NONE, NONE, 0.0)]
            rows += [(MODES.index(mode), *link, *shared, float(plan.lower_bound)) for link in links]
            if plan.found.duals and scenario.topology.n <= _MOST_VERTICES_PROVED:
                proofs[_PROOFS[mode]] = {0: _packed_proof(plan)}
        names = (column.name for column in REINFORCEMENT.columns)
        columns = dict(zip(names, zip(*rows, strict=True), strict=True))
        return Result({REINFORCEMENT: ResultRows.alone(**columns)}, proofs)

    def check_one(self, graph: CheckedGraph, stored: Result) -> int:
        rows, unproved = stored[REINFORCEMENT], 0
        places = _complete(stored.arrays.get(PLACES, {}).get(0))
        unit = UNITS.index("links" if places is None else "km")
        require((rows["unit"] == unit).all(), "its links to add have the wrong unit")
        for number, mode in enumerate(MODES):
            own = {name: cells[rows["disjoint"] == number] for name, cells in rows.columns.items()}
            claims = set(zip(own["lower_bound"].tolist(), own["is_optimal"].tolist(), strict=True))
            require(len(claims) == 1, f"its links to add in {mode} mode are missing or disagree")
            is_link = (own["u"] != NONE) & (own["v"] != NONE)
            is_blank = [own[name].tolist() for name in ("u", "v", "cost")] == [[NONE], [NONE], [0]]
            require(is_link.all() or is_blank, "a link to add lacks an end")
            u, v, costs = (own[name][is_link] for name in ("u", "v", "cost"))
            bound, is_optimal = claims.pop()
            proof = _unpacked_proof(stored.arrays.get(_PROOFS[mode], {}).get(0, b""))
            cure = Cure(mode == "vertex", places, u, v, costs, bound, is_optimal, proof)
            unproved += check_cure(graph, cure)
        return unproved


def _complete(packed: object) -> Floats | None:
    """The places, unless a vertex has none."""
    if isinstance(packed, Exception):
        raise packed
    if not isinstance(packed, bytes):
        return None
    places = np.frombuffer(packed, "<f8").reshape(-1, 2)
    return None if np.isnan(places).any() else places


def _packed_proof(plan: "Plan") -> bytes:
    """For each set the first four fields of a PricedSet, its size, and its members."""
    duals, network = plan.found.duals, plan.problem.network
    assert duals is not None
    splits, (sets, pieces) = duals.splits, duals.members.T
    numbers = []
    for split in np.unique(splits.owner[pieces]).tolist():
        piece_of = network.pieces_of(splits, split)
        for own in np.unique(sets[splits.owner[pieces] == split]):
            members = np.flatnonzero(np.isin(piece_of, pieces[sets == own]))
            price = duals.of_set[own] / duals.prices.per_cost
            numbers += [
                split,
                splits.kind[split],
                splits.which[split],
                price,
                len(members),
                *members,
            ]
    return np.array(numbers, "<f8").tobytes()


def _unpacked_proof(packed: bytes) -> list[PricedSet]:
    numbers, sets = np.frombuffer(packed, "<f8"), []
    while len(numbers):
        failure, kind, which, price, size = numbers[:5].tolist()
        members, numbers = np.split(numbers[5:], [max(int(size), 0)])
        sets.append(PricedSet(int(failure), int(kind), int(which), price, members.astype(np.int64)))
    return sets
