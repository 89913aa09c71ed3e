"""Checks a batch of graphs and their results: together, and then by halves if one is wrong."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.analyses import TASKS, analysis_named
from maodb.analyses.result_rows import Result
from maodb.analyses.spec import PLACES, Analysis, Unproved
from maodb.proof.graph import FlawError, require
from maodb.reports import VerifyReport
from maodb.store import graph_batch, schema
from maodb.store.audit import GraphAudit, checked_union, has_rows
from maodb.store.descriptions import read_risks
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch
from maodb.store.packed import as_bytes
from maodb.store.places import read_places
from maodb.store.results import Finished, read_finished, read_result

# Tracing a flaw to its graph costs many times the check, so a batch names only so many.
_TRACED_A_BATCH = 50


class _Claim(NamedTuple):
    analysis: Analysis
    graphs: GraphBatch
    stored: Result


@contextmanager
def noting_flaws(note: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except (FlawError, DamageError) as flaw:
        note(str(flaw).partition(";")[0])
    except (ValueError, TypeError, LookupError, OverflowError, AttributeError) as error:
        note(f"its rows are malformed ({error})")


def verify_graphs(store: Store, graph_ids: list[int], report: VerifyReport) -> None:
    graphs, flaws, part = _check(store, graph_ids)
    if flaws and len(graphs) > 1 and len(report.problems) < _TRACED_A_BATCH:
        for half in graphs.halves():
            verify_graphs(store, half.ids, report)
        return
    report._add(part)
    for flaw in dict.fromkeys(flaws):
        first, last = graphs.records[0].address, graphs.records[-1].address
        report._complain(first if len(graphs) == 1 else f"one of {first} to {last}", flaw)


def _check(store: Store, graph_ids: list[int]) -> tuple[GraphBatch, list[str], VerifyReport]:
    flaws: list[str] = []
    audit, claims = None, []
    with store.reading() as connection:
        graphs = graph_batch.load_graphs(connection, graph_ids, None)
        results = {name: read_finished(connection, name, graph_ids) for name in TASKS}
        with noting_flaws(flaws.append):
            graphs.risks = read_risks(connection, graph_ids)
            audit = GraphAudit(connection, graphs) if graphs else None
        for name in TASKS if audit else ():
            with noting_flaws(flaws.append):
                claims += _read(connection, analysis_named(name), graphs, results[name])

    report = VerifyReport(graphs=len(graphs))
    names = (name for arrays in graphs.arrays.values() for name in arrays)
    report.certificates = sum(str(name).startswith("certificate/") for name in names)
    is_sound = False
    with noting_flaws(flaws.append):
        done = {name: own.graph_ids for name, own in results.items()}
        for place in audit.check(done) if audit else ():
            claim = "that its attributes are as imported; import it again with --replace"
            report._doubt(graphs.records[place].address, claim, 1)
        is_sound = True
    for analysis, own, stored in claims if is_sound else ():
        with noting_flaws(flaws.append):
            _note_unproved(report, analysis, own, analysis.check(checked_union(own), stored))
    return graphs, flaws, report


def _read(
    connection: Connection, analysis: Analysis, graphs: GraphBatch, results: Finished
) -> list[_Claim]:
    is_done = np.isin(graphs.ids, results.graph_ids)
    undone = np.array(graphs.ids)[~is_done].tolist()
    for table in schema.tables_of(analysis.name):
        flaw = f"its rows of {analysis.name} do not match the state of its job"
        require(not has_rows(connection, table, undone), flaw)
    own = graphs.only(is_done)
    if not own:
        return []
    stored = read_result(connection, analysis, own, results)
    if PLACES in analysis.reads:
        places = {place: as_bytes(data) for place, data in read_places(connection, own).items()}
        stored = Result(stored.tables, {**stored.arrays, PLACES: places})
    return [_Claim(analysis, own, stored)]


def _note_unproved(
    report: VerifyReport, analysis: Analysis, graphs: GraphBatch, unproved: Unproved
) -> None:
    for place, count in unproved.items():
        if count:
            address = graphs.records[place].address
            command = f"maodb {analysis.proved_by.replace('GRAPH', address)} proves it"
            remedy = command if analysis.proved_by else analysis.why_unproved
            report._doubt(address, f"{analysis.claim}; {remedy}", count)
