"""A database's batch work: queueing it, doing it, counting it and checking it."""

import os
from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import Any

from maodb.errors import InputError
from maodb.graph.arguments import checked_count, checked_flag
from maodb.queries.kind import kind_of_pairs
from maodb.queries.question import Question
from maodb.reports import (
    MESSAGES_KEPT,
    Progress,
    RunReport,
    SubmitReport,
    VerifyReport,
    no_progress,
)
from maodb.store import backlog, catalog, queries
from maodb.store.engine import Store

# Methods import their machinery when called, so that a short command starts quickly.

PathLike = str | os.PathLike[str]


def checked_progress(progress: Any) -> Progress:
    if progress is not None and not callable(progress):
        raise InputError(f"progress is {progress!r}; give a function of (activity, done, total)")
    return progress or no_progress


class BatchWork:
    def __init__(self, store: Store) -> None:
        self._store = store

    def delete_failed(self) -> int:
        """Remove every failed query, and return how many there were.

        >>> db.submit([{"graph": "absent", "source": "a", "target": "b"}]).failed
        1
        >>> db.delete_failed()
        1
        """
        return self._store.write(queries.delete_failed, durable=True)

    def delete_pending(self, graph: str | None = None, *, progress: Progress = no_progress) -> int:
        """Withdraw the queries that wait for `run`, and return how many there were.

        Args:
            graph: Only this graph's. By default those of all graphs.
            progress: As for `submit`.

        Raises:
            NotFoundError: The graph is unknown.

        >>> _ = db.add("line", Graph.from_edges([("a", "b"), ("b", "c")]))
        >>> db.submit_all_pairs().queued, db.delete_pending()
        (3, 3)
        """
        from maodb.store.selections import delete_pending

        graph_id = None if graph is None else self._find(graph).graph_id
        work = partial(delete_pending, graph_id=graph_id, progress=checked_progress(progress))
        return self._store.write(work, durable=True)

    def submit(
        self,
        queries: PathLike | Iterable[Any],
        *,
        graph: str | None = None,
        kind: str | None = None,
        k: int | None = None,
        disjoint: str = "vertex",
        shortest: bool = False,
        risks: bool = True,
        effort: int | None = None,
        edge_capacity: str | None = None,
        unrated: float | str | None = None,
        failures: int = 0,
        source: str | None = None,
        target: str | None = None,
        progress: Progress = no_progress,
    ) -> SubmitReport:
        """Queue queries for `run`. A bad one is recorded as failed, and the rest go on.

        Args:
            queries: A table or a JSON Lines file, (source, target) pairs, or dictionaries with the
                keys graph, kind, source or sources, target or targets, and the options of `paths`,
                `routes` and `flow`.
            graph: The graph of the queries that name none.
            kind: The kind of those that name none. Likewise `k`, `disjoint`, `shortest`, `risks`,
                `effort`, `edge_capacity`, `unrated` and `failures` serve the queries that do not
                give their own.
            source: A table's column of sources. By default it is found as by `import_files`.
            target: Its column of targets.
            progress: Called now and then with the activity, how much is done, and the total.

        Raises:
            FormatError: The file cannot be read, has a misspelt column, or is no list of queries.
            InputError: An option is not one of its values.
            NotFoundError: `graph` is unknown.

        >>> _ = db.add("pair", Graph.from_edges([("a", "b")]))
        >>> db.submit([("a", "b"), {"source": "b", "target": "a", "k": 2}], graph="pair").queued
        2
        """
        from maodb.jobs.submitting import default_request, submit_requests

        address = None if graph is None else self._find(graph).full_address
        options: dict[str, object] = {"k": k, "disjoint": disjoint, "shortest": shortest}
        options |= {"edge_capacity": edge_capacity, "unrated": unrated, "failures": failures}
        default = default_request(address, kind, options | {"risks": risks, "effort": effort})
        ends = {"source": source, "target": target}
        return submit_requests(self._store, queries, default, ends, checked_progress(progress))

    def submit_all_pairs(
        self,
        graph: str | None = None,
        *,
        collection: str | None = None,
        k: int | None = None,
        disjoint: str = "vertex",
        shortest: bool = False,
        kind: str = "pair",
        risks: bool = True,
        effort: int | None = None,
        sample: int | None = None,
        seed: int = 0,
        progress: Progress = no_progress,
    ) -> SubmitReport:
        """Queue every pair of vertices for `run`: unordered, or ordered in a directed graph.

        Args:
            graph: Only this graph's pairs. By default those of all graphs.
            collection: Only those of this collection's graphs.
            kind: "pair" for `paths`, or "routes". The other options are those of that method.
            sample: Only so many different pairs of each graph, drawn at random.
            seed: The same seed draws the same pairs from a graph of the same name and size.
            progress: As for `submit`.

        Raises:
            NotFoundError: The graph or the collection is unknown.
            InputError: An option is not one of its values, or there are over a billion pairs.

        >>> _ = db.add("line", Graph.from_edges([("a", "b"), ("b", "c")]))
        >>> db.submit_all_pairs("line", kind="routes").queued
        3
        >>> db.submit_all_pairs("line", sample=2).queued
        2
        """
        from maodb.jobs.submitting import Sample, submit_pairs

        if graph is not None and collection is not None:
            raise InputError("give a graph or a collection, not both")
        options = {"k": k, "disjoint": disjoint, "shortest": shortest}
        options |= {"risks": risks, "effort": effort}
        like = Question.of(kind, (), (), kind_of_pairs(kind).read_options(options))
        if not isinstance(seed, Integral):
            raise InputError(f"seed is {seed!r}; give a whole number")
        drawn = (
            None if sample is None else Sample(checked_count(sample, "sample", 2**62), int(seed))
        )
        only = None if graph is None else self._find(graph)
        return submit_pairs(self._store, only, collection, like, drawn, checked_progress(progress))

    def run(
        self,
        *,
        collection: str | None = None,
        graph: str | None = None,
        only: str | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        retry_failed: bool = False,
        also: Iterable[str] = (),
        progress: Progress = no_progress,
    ) -> RunReport:
        """Do all pending work. What fails is recorded and reported, not raised.

        Args:
            collection: Work only on its graphs.
            graph: Work only on this graph, which is looked for in `collection` if that is given.
            only: One stage: "decompose", "connectivity", "weak-points" or "queries".
            workers: How many processes. By default all cores, when the work is worth it.
            scheduler: The address of a Dask scheduler, whose workers then do the work.
            retry_failed: Try failed work again.
            also: More results for each graph: "double-failures", "cut-tree", "components",
                "weighted-cut", "reinforce" or "certificates".
            progress: As for `submit`.

        Raises:
            InputError: An argument is not one of its values.
            NotFoundError: The collection or the graph is unknown.
            DatabaseError: The database fails. Finished work is kept.

        >>> _ = db.add("line", Graph.from_edges([("a", "b"), ("b", "c")]))
        >>> db.run(also=["cut-tree"]).analysed
        {'weak-points': 1, 'cut-tree': 1}
        """
        from maodb.jobs.runner import Runner

        collection = None if collection is None else str(collection)
        own = None if graph is None else self._find(graph, collection)
        runner = Runner(
            self._store, collection, own, workers, scheduler, checked_progress(progress)
        )
        return runner.run(only, also, checked_flag(retry_failed, "retry_failed"))

    def status(self) -> dict[str, Any]:
        """How much of each stage is pending, done and failed, and why the first `failures` did.

        >>> _ = db.add("pair", Graph.from_edges([("a", "b")]))
        >>> db.status()["weak-points"]
        {'pending': 1, 'done': 0, 'failed': 0}
        """
        with self._store.reading() as connection:
            counts = backlog.count_states(connection)
            first = {stage: counts.pop(stage) for stage in ("decompose", "connectivity", "queries")}
            return {**first, "failures": backlog.list_failures(connection, MESSAGES_KEPT), **counts}

    def verify(
        self,
        graph: str | None = None,
        *,
        workers: int | None = None,
        progress: Progress = no_progress,
    ) -> VerifyReport:
        """Check what is stored, with code that shares nothing with the solvers.

        Args:
            graph: Only this graph and its results. By default everything.
            workers: As for `run`.
            progress: As for `submit`.

        Raises:
            NotFoundError: The graph is unknown. What is wrong is reported, not raised.

        >>> _ = db.add("pair", Graph.from_edges([("a", "b")])).paths("a", "b")
        >>> report = db.verify()
        >>> report.ok, report.answers, report.unproved
        (True, 1, 0)
        """
        from maodb.jobs.verifying import verify

        only = None if graph is None else self._find(graph)
        return verify(self._store, only, workers, checked_progress(progress))

    def _find(self, name: str, collection: str | None = None) -> catalog.GraphRecord:
        if collection is not None:
            name = f"{collection}/{str(name).removeprefix(f'{collection}/')}"
        with self._store.reading() as connection:
            return catalog.find_graph(connection, str(name))
