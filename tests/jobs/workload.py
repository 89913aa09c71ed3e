"""A small collection with queries of every kind, and what a database holds of it."""

import json
import random
from collections import Counter

import maodb
from maodb.store.versions import VIEWS
from tests.conftest import plain_connection

GRAPHS = 24
TASKS_A_GRAPH = 3
QUERIES_A_GRAPH = 14


def write_workload(folder):
    """Write the folder `nets` and the file `queries.jsonl`."""
    (folder / "nets").mkdir()
    rng = random.Random(1)
    queries = []
    for number in range(GRAPHS):
        n = rng.randint(12, 20)
        ring = [(v, (v + 1) % n) for v in range(n)]
        edges = ring + [rng.sample(range(n), 2) for _ in range(2 * n)]
        rows = [f"v{u},v{v},{rng.randint(1, 9)}\n" for u, v in edges]
        (folder / "nets" / f"g{number:02}.csv").write_text("source,target,weight\n" + "".join(rows))
        a, b, c, d = (f"v{v}" for v in rng.sample(range(n), 4))
        own = [
            {"sources": [a], "targets": [b, c]},
            {"sources": [a, b], "targets": [c, d]},
            {"sources": [d], "kind": "loose_ends"},
            {"sources": [a], "targets": [b], "kind": "routes", "k": 4},
            {"sources": [a], "targets": [b], "avoid": [c]},
        ]
        for disjoint in ("vertex", "edge", "mixed"):
            for extra in ({}, {"k": 1}, {"k": 2, "shortest": True}):
                own.append({"sources": [a], "targets": [d], "disjoint": disjoint, **extra})
        queries += [{"graph": f"g{number:02}", **query} for query in own]
    rng.shuffle(queries)
    (folder / "queries.jsonl").write_text("".join(json.dumps(query) + "\n" for query in queries))


def load(target, folder):
    """Leave every stage pending."""
    with maodb.connect(target) as db:
        db.import_files(folder / "nets")
        db.submit(folder / "queries.jsonl")


def count(target, rows):
    with plain_connection(target) as connection:
        return connection.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]


def pending(target):
    return sum(count(target, f"{rows} WHERE state = 'pending'") for rows in ("jobs", "queries"))


def finished(target):
    return sum(count(target, f"{rows} WHERE state = 'done'") for rows in ("jobs", "queries"))


def content(target):
    """Every public relation as a multiset of rows, once `verify` has passed."""
    with maodb.connect(target, create=False) as db:
        assert db.verify().problems == []
    relations = {}
    with plain_connection(target) as connection:
        for name in VIEWS:
            cursor = connection.execute(f"SELECT * FROM {name}")
            kept = [i for i, column in enumerate(cursor.description) if column[0] != "finished_at"]
            relations[name] = Counter(tuple(row[i] for i in kept) for row in cursor.fetchall())
    return relations
