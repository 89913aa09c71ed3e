"""One huge graph, from text to a database, and short commands on that database."""

from functools import cache
from typing import NamedTuple

import numpy as np

import maodb
from benchmarks.backends import Backend, SQLite, select
from benchmarks.checks import check_answer
from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.inputs.files import edge_list_file
from benchmarks.inputs.generators import random_graph, random_pairs
from benchmarks.inputs.graphs import generated
from benchmarks.jobs.job import Job
from benchmarks.processes import Usage, run_maodb, run_python
from benchmarks.settings import Settings, require_equal
from benchmarks.timing import MOST_REPEATS

IMPORTS = "import sqlalchemy, typer, numpy"
_VERTICES = 1_000_000
_NAME = "huge"
_EDGE_SUMS = "SELECT count(*), sum(CAST(u AS BIGINT) + CAST(v AS BIGINT)) FROM edges"


class ShortCommands(NamedTuple):
    paths: Usage
    listing: Usage
    imports: Usage


@cache
def store_huge(settings: Settings, backend: Backend) -> Job:
    edges, target = _edges(settings), backend.new_target()
    file = edge_list_file(settings, _NAME, edges)
    usage = run_maodb(target, "run", file, "--name", _NAME, "--only", "decompose")
    _check_edges(backend, target, edges)
    ordered = select(backend, target, "SELECT count(*), sum(left_degree) FROM ordering")
    vertices = np.count_nonzero(np.bincount(edges.ravel()))
    require_equal("the stored ordering's vertices and edges", ordered, [(vertices, len(edges))])
    return Job(len(edges), "edges", usage, target)


def time_bare_load(settings: Settings, backend: Backend) -> float:
    edges, target = _edges(settings), backend.new_target()
    seconds = backend.time_bare_load(target, edges)
    _check_edges(backend, target, edges)
    return seconds


def time_rowid_load(settings: Settings, backend: SQLite) -> float:
    return backend.time_bare_load(backend.new_target(), _edges(settings), by_rowid=True)


@cache
def short_commands(settings: Settings, backend: Backend) -> ShortCommands:
    """The best of several turns. Each asks a new pair, as an old one would only be looked up."""
    edges, target = _edges(settings), store_huge(settings, backend).target
    pairs = random_pairs(vertex_count(edges), MOST_REPEATS).astype(str).tolist()
    with maodb.connect(target) as database:
        graph = database.graph(_NAME)
        questions = [(s, t, k) for s, t in pairs if (k := graph.guaranteed(s, t))]
    turns = [
        (
            run_maodb(target, "paths", _NAME, s, t, "-k", k),
            run_maodb(target, "list"),
            run_python("-c", IMPORTS),
        )
        for s, t, k in questions
    ]
    recorded = select(backend, target, "SELECT n_paths, method FROM queries ORDER BY query_id")
    require_equal("the recorded answers", recorded, [(k, "mao") for _, _, k in questions])
    with maodb.connect(target) as database:
        for question in questions:
            check_answer(database.graph(_NAME).paths(*question), edges)
    return ShortCommands(*map(min, zip(*turns, strict=True)))


def _edges(settings: Settings) -> Edges:
    return generated(settings, random_graph, settings.scaled(_VERTICES, least=100))


def _check_edges(backend: Backend, target: str, edges: Edges) -> None:
    stored = select(backend, target, _EDGE_SUMS)
    require_equal("the count and sum of the stored edges", stored, [(len(edges), int(edges.sum()))])
