"""Whether looking up one graph or one query stays flat as the database grows."""

from collections.abc import Callable, Iterator
from typing import Any

import maodb
from benchmarks.backends import Backend, SQLite, running_postgresql
from benchmarks.inputs.files import tiny_graphs_file
from benchmarks.settings import Settings, announce, require_equal
from benchmarks.tables import Table, duration, times
from benchmarks.timing import once

_GRAPHS = 20_000
_TURNS = 30
_PAIRS = ("0", "1"), ("2", "3"), ("4", "5")
_KEYS = "graph_id", "graph", "query_id"
# A graph with cuts to store has rows in most relations, and so have its queries.
_CHOSEN_QUERY = """
    FROM queries WHERE graph_id = (
        SELECT min(graph_id) FROM connectivity WHERE vertex_connectivity >= 2
    ) ORDER BY query_id LIMIT 1
"""


def lookups(settings: Settings) -> Iterator[Table]:
    yield _table(settings, SQLite(settings.scratch))
    with running_postgresql() as backend:
        yield _table(settings, backend)


def _table(settings: Settings, backend: Backend) -> Table:
    announce(f"look-ups on {backend.name}")
    few = settings.scaled(_GRAPHS // 10)
    small, large = (_fill(settings, backend, graphs) for graphs in (few, 10 * few))
    table = Table(
        f"SQL look-ups on {backend.name}",
        f"`SELECT *` of one graph or one query, as the database grows from {few:,} to "
        f"{10 * few:,} nine-vertex graphs with {len(_PAIRS)} answered queries each.",
        ["Relation", *(f"By `{key}`" for key in _KEYS)],
    )
    with backend.connect(small) as before, backend.connect(large) as after:
        for (relation,) in before.execute(backend.list_views).fetchall():
            described = before.execute(f"SELECT * FROM {relation} LIMIT 0").description
            columns = {column[0] for column in described}
            cells = [
                _compare([before, after], relation, key) if key in columns else "" for key in _KEYS
            ]
            table.add(f"`{relation}`", *cells)
    return table


def _fill(settings: Settings, backend: Backend, graphs: int) -> str:
    target = backend.new_target()
    with maodb.connect(target) as database:
        database.import_files(tiny_graphs_file(settings, graphs))
        database.submit(
            {"graph": str(number), "source": s, "target": t}
            for number in range(1, graphs + 1)
            for s, t in _PAIRS
        )
        require_equal("the queries answered", database.run().answered, graphs * len(_PAIRS))
    return target


def _compare(connections: list[Any], relation: str, key: str) -> str:
    small, large = (_look_up(connection, relation, key) for connection in connections)
    require_equal(f"the rows of {relation} by {key}", large(), small())
    if not large():
        return "no rows"
    # Taking turns exposes both to the same noise, which is large beside microseconds.
    turns = [(once(small).seconds, once(large).seconds) for _ in range(_TURNS)]
    before, after = map(min, zip(*turns, strict=True))
    return f"{duration(before)} → {duration(after)} ({times(after / before)})"


def _look_up(connection: Any, relation: str, key: str) -> Callable[[], int]:
    ((value,),) = connection.execute(f"SELECT {key} {_CHOSEN_QUERY}").fetchall()
    statement = f"SELECT * FROM {relation} WHERE {key} = {value!r}"
    return lambda: len(connection.execute(statement).fetchall())
