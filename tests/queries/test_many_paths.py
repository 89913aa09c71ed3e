"""Flows of many paths, which go on by distance labels, and batches that threads share."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

from maodb import Graph, InputError
from maodb.native.build import is_compiled
from maodb.native.memory import check_signals, on_threads
from maodb.queries.paths.check import AnswerChecker
from maodb.queries.question import Question
from tests.digraphs import (
    Streets,
    as_recorded,
    asker,
    assert_right,
    random_question,
    random_streets,
)
from tests.graph.interrupts import interrupted_in_a_kernel


def grid(side):
    return np.array(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)


def random_pairs(n, count):
    pairs = np.random.default_rng(0).integers(n, size=(count, 2))
    return pairs[pairs[:, 0] != pairs[:, 1]]


def test_bundles_of_parallel_edges():
    rng = random.Random(0)
    for _ in range(25):
        streets = random_streets(rng, 6)
        streets.edges = [edge for edge in streets.edges[:10] for _ in range(rng.randint(5, 25))]
        streets.capacities = [rng.randint(5, 60) for _ in range(streets.n)]
        question = random_question(rng, streets)
        question = question._replace(
            kind="pair",
            sources=question.sources[:1],
            targets=question.targets[:1],
            k=rng.choice([None, None, 30]),
            disjoint=rng.choice(["edge", "mixed"]),
        )
        assert_right(streets, question, asker(streets)(question))


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.slow
def test_links_between_large_sets(is_directed):
    rng, side = random.Random(1), 45
    backs = [1] * 9 + [None] * is_directed
    edges = [(u, v, 1, rng.choice(backs)) for u, v in grid(side).tolist()]
    streets = Streets(side**2, edges, is_directed=is_directed)
    ask, checker = asker(streets), AnswerChecker(streets.as_stored())
    corners = sorted(range(side**2), key=lambda x: sum(divmod(x, side)))
    for order in (corners, rng.sample(range(side**2), side**2)):
        ends = tuple(order[: side**2 // 7]), tuple(order[-(side**2 // 7) :])
        for question in (Question("link", *ends), Question("link", *ends, shortest=True)):
            answer = ask(question)
            assert answer.n_paths > 20 and answer.is_maximum
            checker.check(question, as_recorded(answer))


@pytest.mark.parametrize(
    "options", [{}, {"k": 2, "shortest": True}, {"disjoint": "edge", "avoid_edges": [5]}]
)
def test_answers_do_not_depend_on_the_workers(options):
    edges, pairs = grid(36), random_pairs(36**2, 70)
    weights = np.random.default_rng(1).integers(1, 9, len(edges))
    alone, *shared = (
        Graph.from_edges(edges, weights).paths_many(pairs, workers=workers, **options)
        for workers in (1, 2, 5, None)
    )
    for answers in shared:
        assert list(answers) == list(alone)
        assert answers.is_maximum.tolist() == alone.is_maximum.tolist()


def test_threads_record_a_stored_graph_s_answers(db):
    graph, pairs = Graph.from_edges(grid(6)), random_pairs(36, 40)
    answers = db.add("grid", graph).paths_many(pairs.astype(str), workers=3)
    assert answers.n_paths.tolist() == graph.paths_many(pairs).n_paths.tolist()
    assert db.verify().ok


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", True])
def test_workers_is_a_count(workers):
    with pytest.raises(InputError, match=r"workers is .*; give a whole number"):
        Graph.from_edges([(0, 1)]).paths_many([(0, 1)], workers=workers)


def test_graphs_in_threads_answer_as_they_do_alone():
    graphs, pairs = [Graph.from_edges(grid(side)) for side in (36, 37)], random_pairs(36**2, 20)

    def ask(graph):
        return [*graph.paths_many(pairs), *(graph.routes(s, t) for s, t in pairs.tolist())]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, graphs * 2)) == list(map(ask, graphs)) * 2


@pytest.mark.skipif(not is_compiled(), reason="uncompiled, it is interrupted anywhere")
def test_ctrl_c_stops_every_thread_and_spoils_nothing():
    graph, pairs = Graph.from_edges(grid(70)), random_pairs(70**2, 20_000)
    before, threads = list(graph.paths_many(pairs[:20], workers=2)), threading.active_count()
    with interrupted_in_a_kernel():
        graph.paths_many(pairs, workers=2)
    assert threading.active_count() == threads
    assert list(graph.paths_many(pairs[:20], workers=2)) == before


@pytest.mark.parametrize("failing", [0, 1])
def test_a_task_that_fails_stops_the_others(failing):
    def fail():
        raise MemoryError

    def work_until_stopped():
        while True:
            check_signals()

    tasks = [lambda: None, lambda: None, work_until_stopped]
    tasks[failing] = fail
    with pytest.raises(MemoryError):
        on_threads(tasks)
