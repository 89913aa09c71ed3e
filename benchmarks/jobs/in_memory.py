"""One kind of work on one generated graph, in a process of its own so that its memory shows."""

import json
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.checks import check_answers, check_connectivity, check_decomposition
from benchmarks.inputs.batches import BATCHES
from benchmarks.inputs.edges import Edges
from benchmarks.jobs.job import Job
from benchmarks.meter import peak_bytes
from benchmarks.processes import Usage, run_python
from benchmarks.timing import best, best_on_fresh
from maodb import Graph

_WHOLE_GRAPH: dict[str, tuple[Callable[[Graph], object], Callable[..., None]]] = {
    "decompose": (Graph.decompose, check_decomposition),
    "edge connectivity": (Graph.edge_connectivity, check_connectivity),
    "vertex connectivity": (Graph.vertex_connectivity, check_connectivity),
}


def measure_alone(work: str, edges_file: Path, pairs: Edges) -> Job:
    ran = run_python("-m", __name__, work, edges_file, json.dumps(pairs.tolist()))
    return Job(len(np.load(edges_file, mmap_mode="r")), "edges", Usage(*json.loads(ran.output)))


def _measure(work: str, edges: Edges, pairs: Edges) -> Usage:
    """The time of the work, or of one query, and the memory that the graph and one run add."""
    before = peak_bytes()
    graph = Graph.from_edges(edges)
    if work in _WHOLE_GRAPH:
        run, check = _WHOLE_GRAPH[work]
        result = run(graph)
        added = peak_bytes() - before
        check(result, edges)
        return Usage(best_on_fresh(partial(Graph.from_edges, edges), run).seconds, added)
    batch = BATCHES[work](graph, pairs)
    answers = batch.ask(graph)
    added = peak_bytes() - before
    check_answers(answers, edges)
    return Usage(best(partial(batch.ask, graph)).seconds / len(answers), added)


if __name__ == "__main__":
    chosen_work, file, listed_pairs = sys.argv[1:]
    print(json.dumps(_measure(chosen_work, np.load(file), np.array(json.loads(listed_pairs)))))
