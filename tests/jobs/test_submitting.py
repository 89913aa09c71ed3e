"""Files of queries, and samples of pairs."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest

import maodb
from maodb import Graph

RING = [("Ash", "Birch"), ("Birch", "Cedar"), ("Cedar", "Elm"), ("Elm", "Ash")]


@pytest.fixture
def ring():
    with maodb.connect(":memory:") as db:
        db.add("ring", Graph.from_edges(RING))
        yield db


@pytest.fixture
def submit(ring, tmp_path):
    def submitted(text, **options):
        (tmp_path / "q.csv").write_text(text)
        return ring.submit(tmp_path / "q.csv", graph="ring", **options)

    return submitted


def queued(db, columns="source, target"):
    return [
        tuple(row.values()) for row in db.sql(f"SELECT {columns} FROM queries ORDER BY query_id")
    ]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("A End,Z End,gbps\nAsh,Cedar,10\nBirch,Elm,40\n", {}),
        ("Demands 2027\n\nid;k;From Site;To Site\n1;2;Ash;Cedar\n2;2;Birch;Elm\n", {}),
        ("source,sink,gbps\nAsh,Cedar,10\nBirch,Elm,40\n", {}),
        ("Ash Cedar\nBirch Elm\n", {}),
        ("x,target,y\nCedar,t,Ash\nElm,t,Birch\n", {"source": "y", "target": "x"}),
    ],
)
@pytest.mark.slow
def test_the_ends_are_found_as_by_import(ring, submit, text, options):
    assert submit(text, **options).queued == 2
    assert queued(ring) == [("Ash", "Cedar"), ("Birch", "Elm")]


@pytest.mark.parametrize(
    "text",
    [
        "from,Ash,Birch,Cedar\nAsh,0,5,2\nBirch,5,0,1\nCedar,2,1,0\n",
        ",Ash,Birch,Cedar\nAsh,,5,2\nBirch,5,,1\nCedar,2,1,\n",
        "source,Cedar,Elm,Fir\nAsh,1,5,2\nBirch,5,3,1\n",
        "source,gbps\nAsh,1\nBirch,5\n",
        "site,lat,lon\nAsh,50.1,8.2\nBirch,50.3,8.4\n",
        "Dear colleague,\nthe demands follow tomorrow.\n",
        '{"nodes": [{"id": "Ash"}], "links": []}\n',
        '[{"site": "Ash"}, {"site": "Elm"}]',
    ],
)
@pytest.mark.slow
def test_a_file_that_is_no_list_of_queries_is_refused_whole(ring, submit, text):
    with pytest.raises(maodb.FormatError, match=r"q\.csv"):
        submit(text)
    assert queued(ring) == []


def test_a_list_of_queries_keeps_its_bad_rows(submit):
    assert submit("source,target\nAsh,Oak\n").failed == 1
    report = submit("A End,Z End\nAsh,Elm\nAsh,Fir\n")
    assert (report.queued, report.failed) == (1, 1) and "'A End' and 'Z End'" in report.notes[0]


@pytest.mark.slow
def test_options_hold_for_the_rows_that_say_nothing(cli, tmp_path):
    (tmp_path / "ring.txt").write_text("".join(f"{u} {v}\n" for u, v in RING))
    (tmp_path / "q.csv").write_text(
        "source,target,kind,k,disjoint,shortest\nAsh,Cedar,,,,\nAsh,Elm,pair,1,vertex,no\n"
        "Ash,Birch,pair,,,\n"
    )
    cli("import", "ring.txt")
    given = ["--graph", "ring", "--kind", "routes", "--disjoint", "edge", "--shortest"]
    assert "k is 0" in cli("submit", "q.csv", *given, "-k", 0, status=1).err
    assert "kind is 'rotes'" in cli("submit", "q.csv", "--kind", "rotes", status=1).err
    cli("submit", "q.csv", *given, "-k", 3)
    rows = cli("sql", "SELECT kind, k, disjoint, shortest FROM queries ORDER BY query_id", "--json")
    routes, own, pair = (tuple(row.values()) for row in rows.json)
    assert (routes[:3], own) == (("routes", 3, "edge"), ("pair", 1, "vertex", False))
    assert pair == ("pair", 3, "edge", True)
    assert cli("submit", "--sample", 4, "--seed", 3, "--json").json["queued"] == 4


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("n", [4, 5])
@pytest.mark.slow
def test_a_sample_is_distinct_pairs_drawn_evenly(ring, n, directed):
    ring.add("g", Graph.from_edges([], vertices=map(str, range(n)), directed=directed))
    every = set((permutations if directed else combinations)(map(str, range(n)), 2))
    left_out = Counter()
    for seed in range(3 * len(every)):
        assert ring.submit_all_pairs("g", sample=len(every) - 2, seed=seed).queued == len(every) - 2
        assert set(queued(ring)) < every
        left_out.update(every - set(queued(ring)))
        ring.delete_pending()
    assert set(left_out) == every
    assert ring.submit_all_pairs("g", sample=1000).queued == len(every)


def test_a_sample_of_a_large_graph_repeats_with_its_seed(ring):
    ring.add("big", Graph.from_edges(np.arange(50_000).reshape(-1, 2)))
    assert ring.submit_all_pairs(sample=50, seed=1).queued == 50 + 6
    assert ring.submit_all_pairs("big", sample=50, seed=1).known == 50
    assert ring.submit_all_pairs("big", sample=50, seed=2).queued == 50
    with pytest.raises(maodb.InputError, match="--sample"):
        ring.submit_all_pairs("big")
    with pytest.raises(maodb.InputError, match="sample is 0"):
        ring.submit_all_pairs("big", sample=0)
