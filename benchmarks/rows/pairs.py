"""`paths_many` on the seven graphs, against flow solvers."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import geometric_mean

from benchmarks.checks import check_answers
from benchmarks.inputs.batches import BATCHES, Batch
from benchmarks.inputs.edges import vertex_count
from benchmarks.inputs.generators import random_pairs
from benchmarks.inputs.graphs import named_graph
from benchmarks.peers.flows import FlowPeer, Outcome, flow_peers
from benchmarks.settings import Settings, attempting, require_equal
from benchmarks.tables import Speedup, Table, duration
from benchmarks.timing import best, once
from maodb import Answer, Answers, Graph

_BATCH = 1200
_PEER_SECONDS = 4.0
_FEWEST_PEER_PAIRS = 3
_HOPELESSLY_SLOWER = 2


@dataclass(frozen=True)
class PairRows:
    kind: str
    title: str
    peers: str
    on_each: Speedup
    on_mean: Speedup

    def __call__(self, settings: Settings) -> Iterator[Table]:
        caption = (
            f"Time a query. maodb answers {_BATCH:,} random pairs in one call, paths included. The "
            f"peer, {self.peers}, gets a split graph built beforehand and the same k, and only "
            "finds the flow. It is slow, so it answers a sample: the first of the same pairs. "
            "The first call is one pair on a newly decomposed graph, and builds what later "
            "calls reuse."
        )
        columns = ["Graph", "Mean paths", "First call", "Peer", "Sample", *self.on_each.columns]
        table = Table(self.title, caption, columns)
        ratios = []
        for name in settings.graphs:
            with attempting(f"{self.kind} on {name}"):
                ratios.append(self._add_row(table, settings, name))
        if ratios:
            mean = self.on_mean.cells(geometric_mean(ratios))
            gap = [""] * (len(columns) - len(mean) - 1)
            table.add(f"Geometric mean of {len(ratios)}", *gap, *mean)
        yield table

    def _add_row(self, table: Table, settings: Settings, name: str) -> float:
        edges = named_graph(settings, name)
        pairs = random_pairs(vertex_count(edges), _BATCH)
        batch = BATCHES[self.kind](Graph.from_edges(edges), pairs)
        graph = Graph.from_edges(edges)
        graph.decompose()
        first_call = once(batch.ask, graph, 1).seconds
        seconds, answers = best(lambda: batch.ask(graph))
        ours = seconds / len(answers)
        check_answers(answers, edges)
        peer, spent, sample = race(
            flow_peers(edges, batch.shortest), batch, answers, _PEER_SECONDS * settings.scale
        )
        facts = name, f"{answers.n_paths.mean():.1f}", duration(first_call), peer.name, sample
        table.add(*facts, *self.on_each.compare(ours, spent / sample))
        return self.on_each.ratio(ours, spent / sample)


def race(
    peers: list[FlowPeer], batch: Batch, answers: Answers, seconds: float
) -> tuple[FlowPeer, float, int]:
    """Give the peers pair after pair. Return the fastest, its total time and the pairs it got."""
    spent = dict.fromkeys(peers, 0.0)
    for sample, answer in enumerate(answers, 1):
        (s,), (t,) = answer.sources, answer.targets
        for peer in spent:
            taken, outcome = once(peer.solve, s, t, answer.k)
            spent[peer] += taken
            require_equal(f"{s} to {t} beside {peer.name}", _outcome(answer, batch), outcome)
        if sample >= _FEWEST_PEER_PAIRS:
            if sum(spent.values()) > seconds:
                break
            limit = _HOPELESSLY_SLOWER * min(spent.values())
            spent = {peer: total for peer, total in spent.items() if total <= limit}
    fastest = min(spent, key=spent.__getitem__)
    return fastest, spent[fastest], sample


def _outcome(answer: Answer, batch: Batch) -> Outcome:
    cost = sum(path.hops for path in answer.paths) if batch.shortest else None
    return Outcome(answer.n_paths, cost)


FLOW_PEERS = "the fastest of SciPy's two `maximum_flow` methods and OR-Tools' `SimpleMaxFlow`"

guaranteed = PairRows(
    "guaranteed", "The guaranteed number of paths", FLOW_PEERS, Speedup(500), Speedup(aim=10_000)
)
maximum = PairRows(
    "maximum", "The most paths, with a cut", FLOW_PEERS, Speedup(5, 200), Speedup(50, 1000)
)
shortest = PairRows(
    "shortest", "The two cheapest paths", "`SimpleMinCostFlow`", Speedup(), Speedup(20, 2000)
)
