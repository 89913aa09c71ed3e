"""One-way edges and avoiding, against an independent flow."""

import copy
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

from maodb import Graph, InputError, Shared, Sharing
from maodb.api.backing import Computing
from maodb.native.containers import PathBuffer, Vector
from maodb.queries import landmarks
from maodb.queries.answer import Answers
from maodb.queries.assembly import build_answer
from maodb.queries.question import AskedGraph, Question
from maodb.queries.solver import Solver
from tests.digraphs import Streets, asker, assert_right, random_question, random_streets


def pair(s, t, **options):
    return Question("pair", (s,), (t,), **options)


@pytest.mark.parametrize("is_steered", [False, True])
@pytest.mark.slow
def test_each_kind_of_question_matches_a_flow_and_leaves_no_trace(is_steered, monkeypatch):
    if is_steered:
        monkeypatch.setattr(landmarks, "_has_long_paths", lambda hops: hops.max() > 0)
    rng = random.Random(is_steered)
    for _ in range(60):
        streets = random_streets(rng)
        ask = asker(streets)
        for _ in range(8):
            question = random_question(rng, streets)
            answer = ask(question)
            assert_right(streets, question, answer)
            assert answer == asker(streets)(question)
            assert (*answer.avoid, 0, *answer.avoid_edges) == (*question[6], 0, *question[7])
            if streets.is_directed or question.avoid or question.avoid_edges:
                assert answer.guaranteed == 0
                assert answer.method == ("mincost" if question.shortest else "flow")


def test_a_batch_equals_its_single_questions():
    rng = random.Random(3)
    for _ in range(60):
        streets = random_streets(rng)
        solver, like = Solver(streets.arrays()), random_question(rng, streets)
        free = [x for x in range(streets.n) if x not in like.avoid]
        rows = [(*rng.sample(free, 2), rng.randint(0, 3)) for _ in range(6)]
        solved = solver.pairs(*np.array(rows, np.int32).T.copy(), like)
        for i, (s, t, k) in enumerate(rows):
            question = like._replace(kind="pair", sources=(s,), targets=(t,), k=k or None)
            graph = AskedGraph(solver.arrays.names, solver.arrays)
            assert build_answer(question, solved, i, graph) == solver.ask(question, graph)


@pytest.mark.slow
def test_a_street_grid_is_searched_by_landmarks():
    rng, side = random.Random(4), 34
    blocks = [(x, x + 1) for x in range(side**2) if (x + 1) % side]
    blocks += [(x, x + side) for x in range(side**2 - side)]
    edges = [(*rng.sample(block, 2), 1, rng.choice([None, 1, 1])) for block in blocks]
    streets = Streets(side**2, edges)
    assert landmarks.coordinates(streets.arrays().topology.adjacency) is not None
    s, t, *avoided = rng.sample(range(streets.n), 60)
    question = pair(s, t, avoid=tuple(sorted(avoided)), avoid_edges=tuple(range(1, 2000, 40)))
    assert_right(streets, question, asker(streets)(question))


@pytest.mark.parametrize("shortest", [False, True])
def test_the_next_lightest_copy_stands_in_for_one_that_is_closed(shortest):
    ask = asker(Streets(2, [(1, 0, 1, None), (0, 1, 7, 2), (1, 0, 9, 3), (0, 1, 5, None)]))
    for avoided, edge in (((), 3), ((3,), 4), ((3, 4), 2), ((2, 4), 3), ((1,), 3)):
        answer = ask(pair(0, 1, shortest=shortest, avoid_edges=avoided))
        assert [path.edges for path in answer.paths] == [answer.cut.edges] == [[edge]]
    assert ask(pair(0, 1, shortest=shortest, avoid_edges=(2, 3, 4))).n_paths == 0


def test_no_ordering_is_computed(monkeypatch):
    monkeypatch.delattr("maodb.queries.solver.Ordering")
    path = [(0, 1, 1, 1), (1, 2, 1, 1)]
    assert asker(Streets(3, path))(Question("fan", (0,), (2,))).n_paths == 1
    assert asker(Streets(3, path, is_directed=False))(pair(0, 1, avoid=(2,))).n_paths == 1


def test_loose_ends_take_each_edge_as_two_way_at_its_lesser_weight():
    ask = asker(Streets(3, [(0, 1, 5, None), (0, 1, 6, 2), (1, 2, 4, None)]))
    (path,) = ask(Question("loose_ends", (2,), ())).paths
    assert (path.vertices, path.edges, path.cost) == ([2, 1, 0], [3, 2], 6)


def test_routes_say_what_they_share():
    arrays = Streets(3, [(0, 1, 1, None), (1, 2, 1, None), (1, 2, 2, 2)]).arrays()
    arrays.data.risks = {"duct": np.array([1, 2], np.int32)}
    answer = Computing(arrays).ask(Question("routes", (0,), (2,), 2))
    assert answer.is_optimal and answer.shared == Shared([1], [1], ["duct"])
    things = (1, None, None), (None, 1, None), (None, None, "duct")
    assert answer.sharing == [Sharing(*thing, 2, True) for thing in things]


def test_a_bad_weight_back_is_refused_for_shortest():
    with pytest.raises(InputError, match="edge 2 has the weight -3 on its way back"):
        asker(Streets(3, [(0, 1, 1, None), (1, 2, 1, -3)]))(pair(0, 2, shortest=True))


def test_an_interruption_while_closing_leaves_no_trace():
    class Interrupted(tuple):
        def __iter__(self):
            yield 1
            raise KeyboardInterrupt

    ask = asker(Streets(4, [(0, 1, 1, None), (0, 2, 1, None), (2, 1, 1, None), (0, 3, 1, 1)]))
    with pytest.raises(KeyboardInterrupt):
        ask(pair(0, 1, avoid=(2,), avoid_edges=Interrupted([1, 4])))
    assert ask(pair(0, 1)).n_paths == 2


def test_copies_answer_alike_and_kernels_refuse_to_be_copied():
    solver = Solver(Streets(3, [(0, 1, 1, 1), (1, 2, 1, 1)], is_directed=False).arrays())
    question, graph = pair(0, 2, shortest=True), AskedGraph(solver.arrays.names, solver.arrays)
    solved, answer = solver.answer(question), solver.ask(question, graph)
    answers = Answers(solved, lambda i: build_answer(question, solved, i, graph))
    paths = solver._solver("pair")._kernels
    kernels = paths.sweep("vertex"), paths.flow("edge", False, False), PathBuffer(1), Vector()
    for duplicate in (copy.deepcopy, lambda thing: pickle.loads(pickle.dumps(thing))):
        assert duplicate(solver).ask(question, graph) == duplicate(answer) == answer
        assert list(duplicate(answers)) == [answer] and duplicate(answers).n_paths.tolist() == [1]
        for kernel in (*kernels, paths.flow("edge", True, False)):
            with pytest.raises(TypeError, match="pickle"):
                duplicate(kernel)


@pytest.mark.slow
def test_directed_and_avoiding_answers_are_recorded_and_verified(db):
    rng = random.Random(5)
    for number in range(12):
        streets = random_streets(rng)
        in_memory = Graph(Computing(streets.arrays()))
        stored = db.add(f"g{number}", in_memory)
        for _ in range(8):
            question = random_question(rng, streets)
            answer, recorded = asked_of(in_memory, question), asked_of(stored, question)
            assert_right(streets, question, answer)
            assert_right(streets, question, with_numbers(recorded))
            assert recorded.avoid == list(map(str, question.avoid))
            assert db.graph(stored.name).answer(recorded.query_id) == recorded
    assert db.verify().problems == []


def asked_of(graph, question):
    kind, sources, targets, k, disjoint, shortest, avoid, avoid_edges, *_ = question
    options = {"shortest": shortest, "avoid": avoid[::-1], "avoid_edges": avoid_edges[::-1]}
    if kind == "pair":
        return graph.paths(*sources, *targets, k, disjoint, **options)
    ask, start = (graph.fan, sources[0]) if kind == "fan" else (graph.link, sources)
    return ask(start, targets, k, **options)


def with_numbers(answer):
    def numbered(part):
        return part and replace(part, vertices=list(map(int, part.vertices)))

    return replace(answer, paths=list(map(numbered, answer.paths)), cut=numbered(answer.cut))
