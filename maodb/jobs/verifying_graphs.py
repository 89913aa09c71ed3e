"""Checks a batch of graphs and their results: together, and then by halves if one is wrong."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from maodb.jobs.analyses import ANALYSES
from maodb.jobs.analyses.analysis import Analysis, Unproved
from maodb.proof.graph import FlawError, require
from maodb.reports import VerifyReport
from maodb.store import graph_batch
from maodb.store.audit import GraphAudit, has_rows
from maodb.store.engine import Store
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch
from maodb.store.results import Results, read_results
from maodb.store.risks import read_risks

# Tracing a flaw to its graph costs many times the check, so a batch names only so many.
_TRACED_A_BATCH = 50
_NOT_PROVABLE = "no command proves that on a graph so large"


class _Claim(NamedTuple):
    analysis: Analysis[Any]
    graphs: GraphBatch
    stored: Any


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
        graphs.risks = read_risks(connection, graph_ids)
        results = {name: read_results(connection, name, graph_ids) for name in ANALYSES}
        with noting_flaws(flaws.append):
            audit = GraphAudit(connection, graphs) if graphs else None
        for name, analysis in ANALYSES.items() if audit else ():
            with noting_flaws(flaws.append):
                claims += _read(connection, analysis, graphs, results[name])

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
            _note_unproved(report, analysis, own, analysis.check(own, stored))
    return graphs, flaws, report


def _read(
    connection: Connection, analysis: Analysis[Any], graphs: GraphBatch, results: Results
) -> list[_Claim]:
    is_done = np.isin(graphs.ids, results.graph_ids)
    undone = np.array(graphs.ids)[~is_done].tolist()
    for table in analysis.tables:
        flaw = f"its rows of {analysis.name} do not match the state of its job"
        require(not has_rows(connection, table, undone), flaw)
    own = graphs.only(is_done)
    return [_Claim(analysis, own, analysis.read(connection, own, results))] if own else []


def _note_unproved(
    report: VerifyReport, analysis: Analysis[Any], graphs: GraphBatch, unproved: Unproved
) -> None:
    for place, count in unproved.items():
        if count:
            address = graphs.records[place].address
            command = f"maodb {analysis.proved_by.replace('GRAPH', address)} proves it"
            remedy = command if analysis.proved_by else _NOT_PROVABLE
            report._doubt(address, f"{analysis.claim}; {remedy}", count)
