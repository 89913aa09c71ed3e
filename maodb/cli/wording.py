"""Answers and cuts in words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from maodb.cli.output import say
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb import Answer, Cut, StoredGraph

_LONGEST_PATH = 14
_LONGEST_LIST = 30
_KINDS_OF_PATH = {
    "vertex": "vertex-disjoint path",
    "edge": "edge-disjoint path",
    "mixed": "mixed path",
}
_METHODS = {
    "mao": "read off the stored decomposition",
    "flow": "found by augmentation",
    "mincost": "of least total cost",
}


def called(graph: "StoredGraph", vertices: Sequence[str]) -> list[str]:
    """Each vertex by its label, with its name too if the label alone would not find it."""
    return graph._names.readable(vertices)


def listed(items: Sequence[str], total: int | None = None) -> str:
    more = (total or len(items)) - len(items)
    last = [f"{more:,} more"] if more else items[-1:]
    others = items if more else items[:-1]
    return " and ".join(filter(None, (", ".join(others), *last)))


def vertex_list(graph: "StoredGraph", vertices: Sequence[str]) -> str:
    return listed(called(graph, vertices[:_LONGEST_LIST]), len(vertices))


def cut_in_words(graph: "StoredGraph", cut: "Cut") -> str:
    parts = []
    if cut.vertices:
        parts.append(f"{counted(len(cut.vertices), 'vertex')} ({vertex_list(graph, cut.vertices)})")
    if cut.edges:
        shown = cut.edges[:_LONGEST_LIST]
        edges = [f"#{e} {' - '.join(called(graph, graph.edge_ends(e)))}" for e in shown]
        parts.append(f"{counted(len(cut.edges), 'edge')} ({listed(edges, len(cut.edges))})")
    return " and ".join(parts)


def print_answer(graph: "StoredGraph", answer: "Answer") -> None:
    sources, targets = vertex_list(graph, answer.sources), vertex_list(graph, answer.targets)
    if answer.kind == "loose_ends":
        say(f"{counted(answer.n_paths, 'loose end')} from {sources} in {graph.name}", bold=True)
    else:
        paths = counted(answer.n_paths, _KINDS_OF_PATH[answer.disjoint])
        say(f"{paths} from {sources} to {targets} in {graph.name}", bold=True)
    is_weighted = any(path.cost != path.hops for path in answer.paths)
    for number, path in enumerate(answer.paths, 1):
        facts = [counted(path.hops, "hop")]
        if is_weighted and path.cost is not None:
            facts.append(f"cost {path.cost:,.10g}")
        if answer.disjoint != "vertex" and path.hops < _LONGEST_PATH:
            facts.append("edges " + " ".join(map(str, path.edges)))
        place = str(number).rjust(len(str(answer.n_paths)))
        say(f"  {place}. {_route(graph, path.vertices)}  ({', '.join(facts)})")

    if answer.cut is not None and answer.n_paths == 0:
        say("No path exists: they lie in different components.")
    elif answer.cut is not None:
        asked = f"Fewer than the {answer.k:,} asked for. " if answer.k else ""
        cut = cut_in_words(graph, answer.cut)
        if answer.n_paths > len(answer.cut.vertices) + len(answer.cut.edges):
            cut += f", with room for {answer.n_paths:,} paths in all,"
        say(f"{asked}No more exist: removing {cut} cuts every route.")
    say(f"Query {answer.query_id}: {_METHODS[answer.method]}; {answer.guaranteed:,} guaranteed.")


def _route(graph: "StoredGraph", vertices: list[str]) -> str:
    if len(vertices) <= _LONGEST_PATH:
        return " > ".join(called(graph, vertices))
    half = _LONGEST_PATH // 2 - 1
    shown = called(graph, vertices[:half] + vertices[-half:])
    return " > ".join([*shown[:half], f"... {len(vertices) - 2 * half:,} more ...", *shown[half:]])
