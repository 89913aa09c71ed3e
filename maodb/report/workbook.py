"""The report as an Excel workbook, for those who sort and filter."""

from collections.abc import Iterator, Sequence
from typing import BinaryIO

from maodb.formats.output.xlsx import (
    LONGEST_TEXT,
    MOST_COLUMNS,
    MOST_ROWS,
    Sheet,
    cell_text,
    write_workbook,
)
from maodb.report import wording
from maodb.report.columns import Columns, edge_columns, vertex_columns
from maodb.report.findings import CollectionFindings, Findings, Harm

_GLOSSARY = [
    "A site is a vertex, and a link an edge.",
    "cut_off: how many sites are cut off if this fails. who: the first 20 of them.",
    "pairs: how many pairs of sites can then no longer reach each other.",
    "load, load_cut_off: the load of the sites that are cut off.",
]


def write_graph(findings: Findings, file: BinaryIO) -> None:
    tables = {
        "Weak points": _failures(findings, findings.weak_points, [""]),
        "Double failures": _failures(findings, findings.double_failures, ["_1", "_2"]),
        "Links to add": _links(findings),
        "Edges": edge_columns(findings),
        "Vertices": vertex_columns(findings),
    }
    summary = wording.graph_summary(findings)
    remarks = summary.small_print["The sheets"] = list(_GLOSSARY)
    if (n_listed := len(findings.double_failures)) < findings.n_double_failures:
        remarks.append(f"Double failures lists the worst {n_listed:,}.")
    if findings.cure is not None:
        remarks.append(f"Links to add: {wording.cure(findings, findings.cure)}")
    _write(summary, tables, file)


def write_collection(findings: CollectionFindings, file: BinaryIO) -> None:
    graphs, summary = findings.graphs, wording.collection_summary(findings)
    table: Columns = {"graph": [graph.name for graph in graphs]}
    for field in ("share", "cut_off", "worst_failure", "n_weak_points"):
        table[field] = [getattr(graph, field) for graph in graphs]
    for field in ("n_vertices", "n_edges", "n_components"):
        table[field] = [getattr(graph, field) for graph in graphs]
    summary.small_print["The sheets"] = [
        "cut_off: the most sites that one failure cuts off. share: the same, as a part of all."
    ]
    _write(summary, {"Graphs": table}, file)


def _write(summary: wording.Summary, tables: dict[str, Columns], file: BinaryIO) -> None:
    sheets = [_sheet(name, columns, summary.warnings) for name, columns in tables.items()]
    rows: list[Sequence[object]] = [("Verdict", " ".join(summary.verdict))]
    rows += [("Note", warning) for warning in summary.warnings]
    rows += summary.figures
    for heading, sentences in summary.small_print.items():
        rows += [(None if place else heading, text) for place, text in enumerate(sentences)]
    first = Sheet("Summary", ["Report on", summary.title], map(_fitted, rows), is_prose=True)
    write_workbook([first, *sheets], file)


def _sheet(name: str, columns: Columns, warnings: list[str]) -> Sheet:
    """A table that Excel cannot hold is left out, with a warning."""
    if len(columns) > MOST_COLUMNS or len(next(iter(columns.values()))) > MOST_ROWS:
        warnings.append(f"{name} is left out, since it is too large for a sheet.")
        return Sheet(name, [warnings[-1]], [])
    return Sheet(name, list(columns), map(_fitted, zip(*columns.values(), strict=True)))


def _fitted(row: Sequence[object]) -> list[object]:
    """With an ellipsis where a text, such as a long line's geometry, is too long for a cell."""
    cells = (cell_text(cell) if isinstance(cell, list | dict) else cell for cell in row)
    return [
        f"{cell[: LONGEST_TEXT - 1]}…"
        if isinstance(cell, str) and len(cell) > LONGEST_TEXT
        else cell
        for cell in cells
    ]


def _failures(findings: Findings, harms: list[Harm], suffixes: Sequence[str]) -> Columns:
    """There is a suffix for each of the things that fail together."""
    fields = ("kind", "name", "vertex", "edge")
    names = [field + suffix for suffix in suffixes for field in fields]
    rows = [[cell for own in _elements(findings, harm) for cell in own] for harm in harms]
    columns: Columns = {name: [row[i] for row in rows] for i, name in enumerate(names)}
    columns["cut_off"] = [harm.cut_off for harm in harms]
    if findings.load_name:
        columns["load"] = [harm.load for harm in harms]
    if findings.scenario.supplies is None:
        columns["pairs"] = [harm.pairs for harm in harms]
    return columns | {"who": list(findings.who(harms))}


def _elements(findings: Findings, harm: Harm) -> Iterator[tuple[str, str, str | None, int | None]]:
    """For each thing that fails: its kind, what it is called, and its key in the other sheets."""
    for vertex in harm.failure.vertices:
        yield "vertex", findings.names[vertex], findings.data.names[vertex], None
    for edge in harm.failure.edges:
        ends = " – ".join(findings.names[vertex] for vertex in findings.ends(edge))
        name = findings.edge_name(edge)
        yield "edge", f"{name} ({ends})" if name else ends, None, edge + 1
    for risk in harm.failure.risks:
        yield "risk group", risk, None, None


def _links(findings: Findings) -> Columns:
    if findings.cure is None:
        return {findings.left_out["cure"]: []}
    links, unit = findings.cure.links, findings.cure.unit
    columns: Columns = {}
    for name, ends in (("u", [new.u for new in links]), ("v", [new.v for new in links])):
        columns[name] = [findings.data.names[vertex] for vertex in ends]
        if findings.data.labels is not None:
            columns[f"{name}_name"] = list(map(findings.label, ends))
    columns["cost"], columns["unit"] = [new.cost for new in links], [unit] * len(links)
    return columns | {"purpose": [wording.purpose(findings, new) for new in links]}
