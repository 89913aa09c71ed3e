"""Gathers what a report says, computing what is not stored yet, and has it written."""

import logging
import os
from collections.abc import Hashable, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from maodb.analyses.double_failures.result import DoubleFailure
from maodb.analyses.reinforcement.question import Question
from maodb.analyses.scenario import Failure
from maodb.analyses.weak_points.single_failures import WeakPoint
from maodb.api.reinforcing import Planning
from maodb.api.study import Study, Things
from maodb.atomic_write import atomic_write
from maodb.draw.captions import printable
from maodb.errors import InputError, MissingExtraError, missing_extra
from maodb.graph.places import filled_places
from maodb.jobs.verifying import verify
from maodb.report import wording
from maodb.report.findings import (
    CollectionFindings,
    Findings,
    GraphSummary,
    Harm,
    NewLink,
    Plan,
    SharingRoutes,
    label_or_name,
)
from maodb.reports import no_progress
from maodb.store import overview

if TYPE_CHECKING:
    from maodb.api.database import Database
    from maodb.api.stored_graph import StoredGraph

_Path = str | os.PathLike[str]

# The module of maodb.report that writes each kind of file.
_WRITERS = {".html": "page", ".xlsx": "workbook", ".geojson": "layer"}
_MOST_DOUBLE_FAILURES = 1_000
_MOST_ROUTES = 100
# A graph's size is its vertices and edges together. The limits keep a report to seconds.
_LARGEST_FOR_PAIRS = 3_000_000
_MOST_WORK_ON_RISKS = 30_000_000
_LARGEST_FOR_PROVING_PAIRS = 2_500
_LARGEST_FOR_LINKS = 300_000
_EFFORT_ON_CURE = 40_000
_EFFORT_ON_FIRST = 2_000
_FIRST_LINKS = 3


def report_graph(graph: "StoredGraph", study: Study, path: _Path) -> list[str]:
    """Return a sentence on each part that was left out, as does `report_collection`."""
    kind, writer = _writer_for(path)
    findings = _Gatherer(graph, study).findings(kind)
    with atomic_write(path, printable(os.fspath(path))) as file:
        writer.write_graph(findings, file)
    if findings.verified and not findings.verified.ok:
        logging.getLogger("maodb").warning("the stored results are faulty; run maodb verify")
    return list(findings.left_out.values())


def report_collection(db: "Database", collection: str | None, path: _Path) -> list[str]:
    kind, writer = _writer_for(path)
    if kind == "layer":
        raise InputError("a map layer shows one graph; name one, or write an .html or .xlsx file")
    if not db._store.read_only:
        db.run(collection=collection, only="weak-points", also=["summary"])
    with db._store.reading() as connection:
        rows = overview.worst_failures(connection, collection)
        n_graphs = sum(1 for _ in overview.list_graphs(connection, collection))
    is_mixed = len({row.collection for row in rows}) > 1
    graphs = sorted((_summary(row, is_mixed) for row in rows), key=lambda graph: -graph.share)
    title = "All networks" if collection is None else str(collection)
    findings = CollectionFindings(title, graphs, n_graphs - len(graphs))
    with atomic_write(path, printable(os.fspath(path))) as file:
        writer.write_collection(findings, file)
    return wording.unexamined(findings)


def _writer_for(path: _Path) -> tuple[str, ModuleType]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path; name a file")
    kind = _WRITERS.get(Path(path).suffix.lower())
    if kind is None:
        raise InputError(
            f"{printable(os.fspath(path))}: the extension names no kind of report; "
            "end the name with .html, .xlsx or .geojson"
        )
    try:
        return kind, import_module(f"maodb.report.{kind}")
    except ImportError as error:
        raise missing_extra("a report", "report") from error


def _summary(row: overview.WorstFailure, with_collection: bool) -> GraphSummary:
    u, v = label_or_name(row.u_label, row.u or ""), label_or_name(row.v_label, row.v or "")
    failure = wording.site(u)
    if row.edge is not None:
        failure = wording.link(row.edge_name, row.edge, u, v)
    elif row.risk is not None:
        failure = wording.risk_group(row.risk)
    name = f"{row.collection}/{row.graph}" if with_collection else row.graph
    sizes = row.n_vertices, row.n_edges, row.n_components
    return GraphSummary(name, *sizes, row.n_weak_points or 0, row.cut_off or 0, failure)


def _key(point: WeakPoint) -> tuple[str, Hashable]:
    """A weak point as a reinforcement names it."""
    kinds = ("vertex", point.vertex), ("edge", point.edge), ("risk", point.risk)
    return next(own for own in kinds if own[1] is not None)


class _Gatherer:
    """Asks a graph its questions, and turns the names in the answers into indices."""

    def __init__(self, graph: "StoredGraph", study: Study) -> None:
        self._graph, self._study = graph, study
        self._store = graph._backing.store
        data, facts = graph._to_data(), graph.show()
        self._size = graph.n_vertices + graph.n_edges
        self._index = {name: vertex for vertex, name in enumerate(data.names)}
        self._weak_points = study.weak_points()
        self._found = Findings(
            graph.name,
            facts["source"],
            facts["notes"],
            data,
            study.scenario,
            study.load_name,
            self._harms(self._weak_points),
        )

    def findings(self, kind: str) -> Findings:
        """With the parts that this kind of file shows."""
        if kind != "layer":
            self._add_double_failures()
            self._add_links(with_first_step=kind == "page")
            self._add_verification()
        if kind == "page":
            self._add_routes()
        return self._found

    def _add_double_failures(self) -> None:
        found = self._found
        if self._size > _LARGEST_FOR_PAIRS:
            found.left_out["double_failures"] = (
                "Double failures are left out, since the network is too large; "
                "maodb double-failures computes them."
            )
            return
        # Each risk group takes a pass over the graph.
        all_kinds = self._size * len(found.scenario.risks) <= _MOST_WORK_ON_RISKS
        if not all_kinds:
            found.left_out["mixed_pairs"] = (
                "Pairs of a site with a link, or with a risk group in them, are left out, since "
                "there are too many; maodb double-failures --all-kinds computes them."
            )
        worst = self._study.double_failures(_MOST_DOUBLE_FAILURES, all_kinds)
        found.double_failures, found.n_double_failures = self._harms(worst), worst.total

    def _add_links(self, with_first_step: bool) -> None:
        found = self._found
        try:
            if self._size > _LARGEST_FOR_LINKS:
                raise InputError("the network is too large; maodb reinforce computes them")
            found.cure = self._plan(Question(effort=_EFFORT_ON_CURE))
            if with_first_step and len(found.cure.links) >= 2 * _FIRST_LINKS:
                found.first_step = self._plan(
                    Question(budget=_FIRST_LINKS, effort=_EFFORT_ON_FIRST)
                )
        except (InputError, MissingExtraError) as cause:
            found.left_out["cure"] = f"Links to add are left out, since {cause}."

    def _plan(self, question: Question) -> Plan:
        planning = Planning(self._graph, self._study, question, None, None, no_progress)
        if planning.is_interrupted:
            raise KeyboardInterrupt
        plan = planning.result
        ranked = {_key(point): rank for rank, point in enumerate(self._weak_points)}
        places = filled_places(self._found.data) if plan.unit == "km" else None
        links = []
        for link, cured in zip(plan.links, plan.cures, strict=True):
            ranks = sorted(ranked[key] for key in cured.weak_points if key in ranked)
            cures = [self._found.weak_points[rank].failure for rank in ranks]
            ends = self._index[str(link.u)], self._index[str(link.v)]
            first = -1 if cured.joins_islands else min(ranks, default=len(ranked))
            is_estimated = places is not None and bool(places.is_filled[list(ends)].any())
            new = NewLink(*ends, link.cost, cures, cured.joins_islands, is_estimated)
            links.append((first, new))
        links.sort(key=lambda ranked_link: ranked_link[0])
        harm = plan.harm_before, plan.harm_after
        return Plan([new for _, new in links], plan.cost, str(plan.unit), plan.is_optimal, *harm)

    def _add_verification(self) -> None:
        if self._study.is_plain and self._size <= _LARGEST_FOR_PROVING_PAIRS:
            self._study.double_failures()  # stores the plain kinds, so that they are proved
        jobs = self._graph.show()["jobs"]
        self._found.stored_results = [task for task, state in jobs.items() if state == "done"]
        self._found.verified = verify(self._store, self._graph._record, 1, no_progress)

    def _add_routes(self) -> None:
        with self._store.reading() as connection:
            query_ids = overview.queries_that_share(connection, self._graph.graph_id)
        self._found.n_routes = len(query_ids)
        for query_id in query_ids[:_MOST_ROUTES]:
            answer = self._graph.answer(query_id)
            assert answer.shared is not None and answer.sharing is not None
            routes = [[self._index[name] for name in path.vertices] for path in answer.paths]
            shared = Things(answer.shared.vertices, answer.shared.edges, answer.shared.risks)
            is_unavoidable = all(thing.unavoidable for thing in answer.sharing)
            self._found.routes.append(
                SharingRoutes(query_id, routes, self._failure(shared), is_unavoidable)
            )

    def _harms(self, failures: Sequence[WeakPoint | DoubleFailure]) -> list[Harm]:
        counts = [own.cut_off for own in failures]
        if self._study.load_name:
            # A weak point counts those outside the largest piece, but the heaviest one is kept.
            counts = [who.n_vertices for who in self._study.who(failures, 1)]
        return [
            Harm(self._failure(Things.of(own)), count, own.pairs, own.load)
            for own, count in zip(failures, counts, strict=True)
        ]

    def _failure(self, things: Things) -> Failure:
        vertices = [self._index[name] for name in things.vertices]
        return Failure(vertices, [edge - 1 for edge in things.edges], things.risks)
