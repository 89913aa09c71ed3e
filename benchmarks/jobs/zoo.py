"""Every pair of vertices in the Internet Topology Zoo's networks."""

import random
from functools import cache
from itertools import combinations

from benchmarks.backends import Backend, select
from benchmarks.inputs.files import zoo_folder
from benchmarks.inputs.generators import SEED
from benchmarks.jobs.job import Job
from benchmarks.peers.small_graphs import NetworkxPaths
from benchmarks.processes import run_maodb
from benchmarks.settings import Settings, require_equal
from benchmarks.timing import Timed, once

SMALL_NETWORK = 80
_PEER_PAIRS = 5000

Pair = tuple[str, frozenset[str]]


@cache
def answer_zoo(
    settings: Settings, backend: Backend, *run_options: object, most_vertices: float = SMALL_NETWORK
) -> Job:
    zoo, target = zoo_folder(settings, most_vertices), backend.new_target()
    run_maodb(target, "import", zoo.folder)
    usage = run_maodb(target, "submit", "--all-pairs").then(run_maodb(target, "run", *run_options))
    done = "SELECT graph, source, target, n_paths FROM queries WHERE state = 'done'"
    stored = {(graph, frozenset(ends)): n for graph, *ends, n in select(backend, target, done)}
    require_equal("the pairs answered", len(stored), zoo.n_pairs)
    for pair, n_paths in peer_sample(settings, most_vertices).result.items():
        require_equal(f"{pair} beside networkx", stored.get(pair), n_paths)
    return Job(len(stored), "pairs", usage, target)


@cache
def peer_sample(settings: Settings, most_vertices: float) -> Timed[dict[Pair, int]]:
    """networkx on pairs drawn uniformly from all, and asked network by network."""
    networks = zoo_folder(settings, most_vertices).networks
    every = [
        (name, s, t)
        for name, network in networks.items()
        for s, t in combinations(range(len(network.names)), 2)
    ]
    count = min(len(every), settings.scaled(_PEER_PAIRS))
    sample = sorted(random.Random(SEED).sample(every, count))
    peers = {name: NetworkxPaths(network) for name, network in networks.items()}
    seconds, counts = once(lambda: [peers[name].count(s, t) for name, s, t in sample])
    pairs = [(name, frozenset(networks[name].names[v] for v in ends)) for name, *ends in sample]
    return Timed(seconds, dict(zip(pairs, counts, strict=True)))
