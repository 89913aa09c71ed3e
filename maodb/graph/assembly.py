# cython: annotation_typing=False, boundscheck=True, wraparound=True
"""From the solver's numbers to an `Answer`. It is compiled, being most of a small question."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cython

from maodb.graph.answer import Answer, Cut, Path, Shared, Sharing
from maodb.graph.packed_answers import PackedAnswers
from maodb.graph.question import METHODS, Question
from maodb.graph.vertex_names import VertexNames
from maodb.kernels.unpacking import Unpacked
from maodb.steps import EDGE, RISK, VERTEX

_blank = object.__new__


def build_answer(
    question: Question,
    solved: PackedAnswers,
    query: int,
    names: VertexNames,
    graph: str | None = None,
    query_id: int | None = None,
    risk_names: Sequence[str] = (),
) -> Answer:
    """`risk_names` are the graph's risk groups in their order. Only routes need them."""
    found = solved.unpacked(query), int(solved.guaranteed[query]), int(solved.methods[query])
    answer = named_answer(question, *found, names, graph, query_id)
    if solved.is_optimal is None or question.kind != "routes":
        return answer
    shared, sharing = _shared(solved.shared_of(query), names, risk_names)
    is_optimal = bool(solved.is_optimal[query])
    return replace(answer, shared=shared, is_optimal=is_optimal, sharing=sharing)


def named_answer(
    question: Question,
    unpacked: Unpacked,
    guaranteed: int,
    method: int,
    names: VertexNames,
    graph: str | None = None,
    query_id: int | None = None,
) -> Answer:
    kind, sources, targets, k, disjoint, _, avoid, avoid_edges, _, _ = question
    vertices, path_edges, costs, cut_edges = unpacked
    # One look-up for all, since a stored graph's names are in the database.
    named = names.at([*sources, *targets, *avoid, *vertices])
    first_target = len(sources)
    first_avoided = first_target + len(targets)
    start = first_step = first_avoided + len(avoid)
    paths = []
    for i, edges in enumerate(path_edges):
        end = start + len(edges) + 1
        paths.append(_filled(Path, (named[start:end], edges, costs[i])))
        start = end
    ends = named[first_target:first_avoided]
    if kind == "loose_ends":
        ends = [path.vertices[-1] for path in paths]
    cut = None if cut_edges is None else _filled(Cut, (named[start:], cut_edges))
    asked = query_id, graph, kind, disjoint, named[:first_target], ends, k
    found = len(paths), guaranteed, METHODS[method], cut is not None, paths, cut, None, None
    avoided = named[first_avoided:first_step], list(avoid_edges), None
    answer: Answer = _filled(Answer, asked + found + avoided)
    return answer


@cython.cfunc
def _filled(cls: Any, values: tuple[Any, ...]) -> Any:
    """`cls(*values)` for a frozen dataclass, whose constructor takes longer than a small search."""
    fields = cls.__slots__
    if not cython.compiled or len(values) != len(fields):
        return cls(*values)
    instance = _blank(cls)
    for i in range(len(fields)):
        PyObject_GenericSetAttr(instance, fields[i], values[i])  # type: ignore[name-defined]  # noqa: F821
    return instance


def _shared(
    rows: list[list[int]], names: VertexNames, risk_names: Sequence[str]
) -> tuple[Shared, list[Sharing]]:
    rows = sorted(rows)
    vertices, edges, risks = (
        [number for what, number, *_ in rows if what == wanted] for wanted in (VERTEX, EDGE, RISK)
    )
    shared = Shared(names.at(vertices), edges, [risk_names[risk] for risk in risks])
    things: list[tuple[Any, int | None, str | None]] = [
        *((vertex, None, None) for vertex in shared.vertices),
        *((None, edge, None) for edge in edges),
        *((None, None, risk) for risk in shared.risks),
    ]
    return shared, [
        Sharing(*thing, routes, bool(unavoidable))
        for thing, (_, _, routes, unavoidable) in zip(things, rows, strict=True)
    ]
