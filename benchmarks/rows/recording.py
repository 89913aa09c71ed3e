"""One recorded query at a time, against the least that recording it could cost."""

from collections.abc import Callable, Iterator
from itertools import combinations, count

import sqlalchemy as sa

import maodb
from benchmarks.backends import SQLite
from benchmarks.settings import Settings, require_equal
from benchmarks.tables import Table, TimeShare
from benchmarks.timing import once

_TURNS = 7


def recorded_call(settings: Settings) -> Iterator[Table]:
    target, backend = TimeShare(2.5, 1.2), SQLite(settings.scratch)
    turns = []
    for _ in range(_TURNS):  # each on new databases, where no pair has been asked yet
        with maodb.connect(backend.new_target()) as database:
            database.import_files(settings.data_path("zoo/Geant2012.gml"))
            database.run()
            graph = database.graph("Geant2012")
            pairs = list(combinations(graph.vertices, 2))
            ours = once(_ask, graph, pairs).seconds
            require_equal("the answers recorded", database.status()["queries"]["done"], len(pairs))
        turns.append((ours, once(_bare_transactions(backend.new_target()), len(pairs)).seconds))
    table = Table(
        "One recorded call at a time",
        "Time for one `paths` on a stored graph, with each path's vertices read. The peer is a "
        "SQLAlchemy transaction of one SELECT and four INSERTs, built beforehand, on SQLite in WAL "
        "mode with `synchronous=NORMAL`.",
        ["Graph", "Pairs", *target.columns],
    )
    times = (min(seconds) / len(pairs) for seconds in zip(*turns, strict=True))
    table.add("Geant2012", len(pairs), *target.compare(*times))
    yield table


def _ask(graph: maodb.Graph, pairs: list[tuple[str, str]]) -> list[object]:
    return [[path.vertices for path in graph.paths(s, t).paths] for s, t in pairs]


def _bare_transactions(file: str) -> Callable[[int], None]:
    engine = sa.create_engine(f"sqlite:///{file}")
    columns = sa.Column("id", sa.Integer, primary_key=True), sa.Column("steps", sa.Text)
    table = sa.Table("rows", sa.MetaData(), *columns)
    with engine.begin() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        connection.exec_driver_sql("PRAGMA synchronous = NORMAL")
        table.create(connection)
    look_up, add = sa.select(table).where(table.c.id == sa.bindparam("id")), table.insert()
    ids = count(1)

    def record(queries: int) -> None:
        for query in range(queries):
            with engine.begin() as connection:
                connection.execute(look_up, {"id": query}).all()
                for _ in range(4):
                    connection.execute(add, {"id": next(ids), "steps": "[1,2,3]"})

    return record
