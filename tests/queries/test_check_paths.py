"""The check of an answer accepts what is right and nothing else."""

import random
from dataclasses import replace

import pytest

from maodb import Cut, Path
from maodb.proof.graph import FlawError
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


def answered(streets, question):
    return asker(streets)(question)


def flaw_of(checker, question, answer):
    try:
        checker.check(question, as_recorded(answer))
    except FlawError as flaw:
        return str(flaw)
    return None


def is_right(streets, question, answer):
    try:
        assert_right(streets, question, answer)
    except (AssertionError, KeyError):
        return False
    return True


def repriced(streets, question, answer):
    cost = streets.arcs(question)
    paths = [
        replace(p, cost=sum(map(cost.get, zip(p.vertices, p.edges, p.vertices[1:], strict=False))))
        for p in answer.paths
    ]
    return replace(answer, paths=paths)


@pytest.mark.slow
def test_exactly_the_cheapest_systems_pass_as_shortest():
    rng, verdicts = random.Random(1), set()
    for _ in range(250):
        streets = random_streets(rng)
        checker = AnswerChecker(streets.as_stored())
        noisy = [(u, v, w + rng.randint(0, 3), back) for u, v, w, back in streets.edges]
        misled = replace(streets, edges=noisy, is_weighted=True)
        for _ in range(6):
            question = random_question(rng, streets)._replace(shortest=True)
            best, other = answered(streets, question), answered(misled, question)
            other = repriced(streets, question, other)
            assert flaw_of(checker, question, best) is None
            is_dearer = sum(p.cost for p in other.paths) > sum(p.cost for p in best.paths)
            verdicts.add((is_dearer, flaw_of(checker, question, other)))
    assert verdicts == {(False, None), (True, "a cheaper system of paths exists")}


def test_an_answer_to_another_question_passes_only_if_it_is_right():
    rng, flaws = random.Random(2), set()
    for _ in range(150):
        streets = replace(random_streets(rng, 7), is_weighted=False, is_directed=True)
        checker = AnswerChecker(streets.as_stored())
        question = random_question(rng, streets)._replace(shortest=False)
        turned = [(v, u, w, back) if rng.random() < 0.2 else (u, v, w, back)
                  for u, v, w, back in streets.edges]  # fmt: skip
        for answer in (
            answered(replace(streets, edges=turned), question),
            answered(streets, question._replace(avoid=(), avoid_edges=(1,) * bool(turned))),
        ):
            flaw = flaw_of(checker, question, answer)
            assert (flaw is None) == is_right(streets, question, answer)
            flaws.add(flaw and flaw.lstrip("path 0123456789"))
    expected = "runs against a one-way edge", "uses something that is avoided"
    assert flaws >= {None, *expected, "its cut does not separate the terminals"}


def test_shortest_is_proved_in_a_large_graph_with_fractional_weights():
    rng, side = random.Random(3), 70
    blocks = [(x, x + 1) for x in range(side**2) if (x + 1) % side]
    blocks += [(x, x + side) for x in range(side**2 - side)]
    weights = [0.1, 0.2, 0.3, 0.7]
    edges = [(*block, rng.choice(weights), rng.choice([None, *weights])) for block in blocks]
    streets = Streets(side**2, edges)
    ask, checker = asker(streets), AnswerChecker(streets.as_stored())
    for _ in range(30):
        s, t = rng.sample(range(streets.n), 2)
        question = Question("pair", (s,), (t,), 2, rng.choice(["vertex", "edge"]), True)
        best = ask(question)
        assert flaw_of(checker, question, best) is None
        middle = best.paths[0].edges[best.paths[0].hops // 2]
        detour = ask(question._replace(avoid_edges=(middle,)))
        extra = sum(p.cost for p in detour.paths) - sum(p.cost for p in best.paths)
        if detour.n_paths == 2:
            assert (flaw_of(checker, question, detour) is None) == (extra < 0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"guaranteed": 1}, "guarantee"),
        ({"method": "mao"}, "method"),
        ({"paths": [Path([0, 1], [2], 4)]}, "cost"),
        ({"cut": Cut([], [1])}, "does not join the pair"),
        ({"cut": Cut([], [3])}, "does not join the pair"),
    ],
)
def test_what_a_directed_answer_says_about_itself_is_checked(change, words):
    streets = Streets(2, [(1, 0, 1, None), (1, 0, 4, 6), (0, 1, 2, None)])
    question = Question("pair", (0,), (1,), avoid_edges=(3,))
    checker, answer = AnswerChecker(streets.as_stored()), answered(streets, question)
    assert flaw_of(checker, question, answer) is None
    assert words in flaw_of(checker, question, replace(answer, **change))
    for avoided in ({"avoid": (1,)}, {"avoid": (2,)}, {"avoid_edges": (4,)}):
        assert "it avoids" in flaw_of(checker, question._replace(**avoided), answer)
