"""The words in a picture: labels, captions and the entries of its legend."""

import unicodedata
from collections.abc import Mapping, Sequence, Sized

from maodb.graph.data import GraphData
from maodb.graph.vertex_names import is_placeholder
from maodb.plurals import counted, listed
from maodb.queries.answer import Answer, Path

_LONGEST_LABEL = 28
_KINDS_OF_PATH = {
    "vertex": "vertex-disjoint path",
    "edge": "edge-disjoint path",
    "mixed": "mixed path",
}
# Controls and surrogates, and the two other characters that XML forbids.
_UNPRINTABLE_CATEGORIES = ("Cc", "Cs")
_NOT_IN_XML = "\ufffe\uffff"


def printable(text: str) -> str:
    """The text on one line, with a replacement mark for each character that cannot be shown."""
    return "".join(
        "\ufffd"
        if letter in _NOT_IN_XML or unicodedata.category(letter) in _UNPRINTABLE_CATEGORIES
        else letter
        for letter in " ".join(text.split())
    )


def shortened(text: str, longest: int) -> str:
    """Printable, and without its middle if too long: similar names tend to differ at the end."""
    text = printable(text)
    if len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}…{text[-tail:]}"


def label_of(data: GraphData, vertex: int) -> str:
    label = data.labels[vertex] if data.labels and has_label(data, vertex) else None
    return shortened(label or data.names[vertex], _LONGEST_LABEL)


def has_label(data: GraphData, vertex: int) -> bool:
    """False if the vertex's label is a placeholder such as "None", which is not worth showing."""
    return not (data.labels and is_placeholder(data.labels[vertex]))


def edge_called(data: GraphData, edge: int) -> str:
    """By its ends, after its name if it has one. `edge` counts from 0."""
    edges = data.edges
    ends = f"{label_of(data, edges.u[edge])} – {label_of(data, edges.v[edge])}"
    name = None if edges.name is None else edges.name[edge]
    return f"the edge {shortened(name, _LONGEST_LABEL)} ({ends})" if name else f"the edge {ends}"


def size_of(data: GraphData) -> str:
    size = f"{counted(len(data.names), 'vertex')}, {counted(len(data.edges), 'edge')}"
    return (
        f"{size}, {data.edges.direction.one_way.sum():,} one-way" if data.edges.direction else size
    )


def summary(data: GraphData, answer: Answer, index: Mapping[str, int]) -> list[str]:
    """An answer's caption: its paths, what they avoid, and the cut or what they share."""

    def called(names: Sequence[str]) -> list[str]:
        return [label_of(data, index[name]) for name in names]

    def group(names: Sequence[str]) -> str:
        if not 1 <= len(names) <= 3:
            return counted(len(names), "vertex")
        return called(names)[0] if len(names) == 1 else "{" + ", ".join(called(names)) + "}"

    if answer.kind == "loose_ends":
        return [f"{counted(answer.n_paths, 'loose end')} from {group(answer.sources)}"]
    noun = "route" if answer.kind == "routes" else _KINDS_OF_PATH[answer.disjoint]
    ends = f"from {group(answer.sources)} to {group(answer.targets)}"
    lines = [f"{counted(answer.n_paths, noun)} {ends}"]
    if n_avoided := len(answer.avoid) + len(answer.avoid_edges):
        each = called(answer.avoid) + [edge_called(data, edge - 1) for edge in answer.avoid_edges]
        few = listed(each) if n_avoided <= 3 else sizes(answer.avoid, answer.avoid_edges)
        lines.append(f"Avoiding {few}")
    if not answer.paths:
        is_plain = data.edges.direction is None and not n_avoided
        lines.append("They lie in different components" if is_plain else "No way is open")
    elif answer.cut is not None:
        cut = sizes(answer.cut.vertices, answer.cut.edges) + _names_of(data, answer.cut.edges)
        lines.append(f"No more exist: removing {cut} cuts every route")
    elif answer.shared is not None and answer.n_paths > 1:
        shared = sizes(answer.shared.vertices, answer.shared.edges, answer.shared.risks)
        shared += _names_of(data, answer.shared.edges)
        doubt = "" if answer.is_optimal else "; a longer search may find better ones"
        lines.append(f"They share {shared or 'nothing'}{doubt}")
    return lines


def _names_of(data: GraphData, edges: Sequence[int]) -> str:
    """Such as " (edge L1 and edge L2)", if the edges are few and have names. They count from 1."""
    if data.edges.name is None or len(edges) > 3:
        return ""
    names = [data.edges.name[edge - 1] for edge in edges]
    shown = [f"edge {shortened(name, _LONGEST_LABEL)}" for name in names if name]
    return f" ({listed(shown)})" if shown else ""


def path_entry(noun: str, number: int, path: Path, is_weighted: bool) -> str:
    cost = f", cost {path.cost:,.7g}" if is_weighted and path.cost is not None else ""
    return f"{noun} {number}: {counted(path.hops, 'hop')}{cost}"


def risk_entry(noun: str, name: str) -> str:
    return f"{noun} {shortened(name, _LONGEST_LABEL)}"


def sizes(vertices: Sized, edges: Sized, risks: Sized = ()) -> str:
    """Such as "2 vertices and 1 edge"."""
    parts = ((len(vertices), "vertex"), (len(edges), "edge"), (len(risks), "risk group"))
    return listed([counted(number, noun) for number, noun in parts if number])
