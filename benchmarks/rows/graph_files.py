"""Importing GraphML, GML and graph6, beside libraries that only read them."""

from collections.abc import Iterator
from pathlib import Path

import igraph
import networkx as nx
import numpy as np

import maodb
from benchmarks.backends import SQLite, select
from benchmarks.inputs.cache import cached
from benchmarks.inputs.files import tiny_graphs_file
from benchmarks.inputs.generators import SEED, random_graph
from benchmarks.processes import run_maodb, run_python
from benchmarks.settings import Settings, announce, require_equal
from benchmarks.tables import Table, TimeShare, duration
from benchmarks.timing import best, best_on_fresh, once

_VERTICES = 30_000
_TINY_GRAPHS = 261_080
_PEER_GRAPHS = 10_000
_TARGET = TimeShare(3, 1.5)
_WRITERS = {"graphml": nx.write_graphml, "gml": nx.write_gml}
_READ = "import igraph, sys; igraph.Graph.Read(sys.argv[1])"


def graph_files(settings: Settings) -> Iterator[Table]:
    backend = SQLite(settings.scratch)
    table = Table(
        "Importing graph files",
        "A weighted graph as networkx writes it, stored in SQLite, beside igraph reading the same "
        "file. Both are timed as a call, and as a new process with its start-up.",
        ["Work", *_TARGET.columns],
    )
    _import(backend.new_target(), tiny_graphs_file(settings, 1))  # loads the modules
    for kind in _WRITERS:
        announce(f"importing {kind}")
        file = _weighted_file(settings, kind)
        peer = best(lambda file=file: igraph.Graph.Read(str(file)))
        work = f"{peer.result.ecount():,} edges in `.{kind}`"
        ours = best_on_fresh(backend.new_target, lambda target, file=file: _import(target, file))
        stored = select(backend, ours.result, "SELECT count(*), round(sum(weight)) FROM edges")
        expected = peer.result.ecount(), round(sum(peer.result.es["weight"]))
        require_equal("the edges and their weight", stored, [expected])
        table.add(f"`import_files`, {work}", *_TARGET.compare(ours.seconds, peer.seconds))
        command = run_maodb(backend.new_target(), "import", file)
        compared = _TARGET.compare(command.seconds, run_python("-c", _READ, file).seconds)
        table.add(f"`maodb import`, {work}", *compared)
    yield table
    yield _collection(settings, backend)


def _collection(settings: Settings, backend: SQLite) -> Table:
    count = settings.scaled(_TINY_GRAPHS)
    file = tiny_graphs_file(settings, count)
    ours = once(_import, backend.new_target(), file)
    stored = select(backend, ours.result, "SELECT count(*) FROM graphs")
    require_equal("the graphs stored", stored, [(count,)])
    lines = file.read_bytes().split()[:_PEER_GRAPHS]
    peer = once(lambda: [nx.from_graph6_bytes(line) for line in lines])
    table = Table(
        "Importing a collection",
        "The time for each graph of a graph6 file.",
        ["Work", "`import_files`, into SQLite", "networkx parsing, nothing stored"],
    )
    each = duration(ours.seconds / count), duration(peer.seconds / len(lines))
    table.add(f"{count:,} graphs of nine vertices", *each)
    return table


def _import(target: str, file: Path) -> str:
    with maodb.connect(target) as database:
        database.import_files(file)
    return target


def _weighted_file(settings: Settings, kind: str) -> Path:
    n = settings.scaled(_VERTICES, least=100)

    def write(path: Path) -> None:
        edges = random_graph(n)
        weights = np.random.default_rng(SEED).uniform(1, 100, len(edges)).round(3)
        graph = nx.Graph()
        graph.add_weighted_edges_from(zip(*edges.T.tolist(), weights.tolist(), strict=True))
        _WRITERS[kind](graph, path)

    return cached(settings, f"weighted-{n}.{kind}", write)
