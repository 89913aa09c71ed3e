"""The vertices and edges as columns: the user's own, and the harm that each one's loss does."""

import math

from maodb.arrays import Floats
from maodb.graph.attributes import Described, attribute_names, attribute_values
from maodb.graph.risks import risks_by_edge
from maodb.report.findings import Findings

Columns = dict[str, list[object]]


def vertex_columns(findings: Findings, more: Columns | None = None) -> Columns:
    """`more` are added at the end, here and for the edges."""
    data, scenario = findings.data, findings.scenario
    n = len(data.names)
    own: Columns = {"vertex": list(data.names), "name": list(map(findings.label, range(n)))}
    if data.capacities is not None:
        own["capacity"] = data.capacities.tolist()
    harm = _harm_columns(findings, "vertices", n)
    if scenario.supplies is not None:
        harm["is_supply"] = _flags(n, scenario.supplies.tolist())
    if scenario.out.vertices:
        harm["is_out"] = _flags(n, list(scenario.out.vertices))
    return _around_attributes(own, data.vertex_attributes, harm | (more or {}))


def edge_columns(findings: Findings, more: Columns | None = None) -> Columns:
    data, scenario = findings.data, findings.scenario
    edges, m = data.edges, len(data.edges)
    own: Columns = {
        "edge": list(range(1, m + 1)),
        "name": [None] * m if edges.name is None else edges.name.tolist(),
    }
    for side, ends in (("u", edges.u.tolist()), ("v", edges.v.tolist())):
        own[side] = [data.names[vertex] for vertex in ends]
        if data.labels is not None:
            own[f"{side}_name"] = list(map(findings.label, ends))
    for name, weights in (("weight", edges.weight), ("reverse_weight", edges.reverse_weight)):
        if weights is not None:
            own[name] = _known(weights)
    if edges.one_way is not None:
        own["one_way"] = edges.one_way.tolist()
    if groups := risks_by_edge(data.risks):
        own["risks"] = ["; ".join(groups.get(edge, ())) or None for edge in range(m)]
    harm = _harm_columns(findings, "edges", m)
    if any(scenario.out):
        harm["is_out"] = findings.is_edge_out.tolist()
    return _around_attributes(own, edges.attributes, harm | (more or {}))


def _harm_columns(findings: Findings, kind: str, n_rows: int) -> Columns:
    """`kind` is the field of a failure that holds these rows: "vertices" or "edges"."""
    harms = [harm for harm in findings.weak_points if getattr(harm.failure, kind)]
    columns: Columns = {"cut_off": [0] * n_rows, "who": [None] * n_rows}
    if findings.load_name:
        columns["load_cut_off"] = [0] * n_rows
    for harm, who in zip(harms, findings.who(harms), strict=True):
        (row,) = getattr(harm.failure, kind)
        for column, value in zip(columns.values(), (harm.cut_off, who, harm.load), strict=False):
            column[row] = value
    return columns


def _around_attributes(first: Columns, attributes: Described | None, last: Columns) -> Columns:
    """The user's columns go between ours. One whose name is taken gets a number, as in `x_2`."""
    columns = dict(first)
    given = attribute_names(attributes or ())
    for name in given:
        values, free, number = attribute_values(attributes or (), name), name, 1
        if name in first and (values == first[name] or all(x is None for x in first[name])):
            columns[name] = values  # ours says the same, or nothing
            continue
        while free in columns or free in last or (number > 1 and free in given):
            number += 1
            free = f"{name}_{number}"
        columns[free] = values
    return columns | last


def _flags(n_rows: int, rows: list[int]) -> list[object]:
    chosen = set(rows)
    return [row in chosen for row in range(n_rows)]


def _known(weights: Floats) -> list[object]:
    """None for a missing weight, and text for an infinite one, which JSON cannot hold."""
    return [x if math.isfinite(x) else None if math.isnan(x) else str(x) for x in weights.tolist()]
