"""Answers and cuts in words."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

from maodb.cli.output import say
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb import Answer, Cut, StoredGraph

AS_TWO_WAY = "every edge counts as two-way"
LONGEST_LIST = 30
_LONGEST_PATH = 14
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


def listed(items: Sequence[str], total: int | None = None, conjunction: str = "and") -> str:
    more = (total or len(items)) - len(items)
    last = [f"{more:,} more"] if more else items[-1:]
    others = items if more else items[:-1]
    return f" {conjunction} ".join(filter(None, (", ".join(others), *last)))


def vertex_list(graph: "StoredGraph", vertices: Sequence[str]) -> str:
    return listed(called(graph, vertices[:LONGEST_LIST]), len(vertices))


def edge_in_words(graph: "StoredGraph", edge: int) -> str:
    direction = graph._backing.arrays.direction if graph.directed else None
    joint = " > " if direction is not None and direction.one_way[edge - 1] else " - "
    return f"#{edge} {joint.join(called(graph, graph.edge_ends(edge)))}"


def cut_in_words(graph: "StoredGraph", cut: "Cut") -> str:
    return _members_in_words(graph, cut.vertices, cut.edges)


def _members_in_words(graph: "StoredGraph", vertices: list[str], edges: list[int]) -> str:
    parts = []
    if vertices:
        parts.append(f"{counted(len(vertices), 'vertex')} ({vertex_list(graph, vertices)})")
    if edges:
        shown = [edge_in_words(graph, edge) for edge in edges[:LONGEST_LIST]]
        parts.append(f"{counted(len(edges), 'edge')} ({listed(shown, len(edges))})")
    return " and ".join(parts)


def print_answer(graph: "StoredGraph", answer: "Answer") -> None:
    sources, targets = vertex_list(graph, answer.sources), vertex_list(graph, answer.targets)
    if answer.kind == "loose_ends":
        say(f"{counted(answer.n_paths, 'loose end')} from {sources} in {graph.name}", bold=True)
    else:
        paths = counted(answer.n_paths, _KINDS_OF_PATH[answer.disjoint])
        say(f"{paths} from {sources} to {targets} in {graph.name}", bold=True)
    print_avoided(graph, answer)
    print_paths(graph, answer, _LONGEST_PATH)
    if answer.cut is not None and answer.n_paths == 0:
        say(f"No path exists: {no_way(graph, answer)}.")
    elif answer.cut is not None:
        asked = f"Fewer than the {answer.k:,} asked for. " if answer.k else ""
        cut = cut_in_words(graph, answer.cut)
        if answer.n_paths > len(answer.cut.vertices) + len(answer.cut.edges):
            cut += f", with room for {answer.n_paths:,} paths in all,"
        say(f"{asked}No more exist: removing {cut} cuts every route.")
        if answer.k and answer.kind == "pair":
            say(f"For routes that share as little as can be: {_routes_command(graph, answer)}")
    if answer.kind == "loose_ends" and graph.directed:
        say(f"Loose ends ignore direction: {AS_TWO_WAY}.")
    method = _METHODS[answer.method]
    if answer.method == "mincost" and graph._backing.arrays.weights is None:
        method = "of the fewest hops in all, since the graph has no weights"
    print_source_of(answer, method)


def print_avoided(graph: "StoredGraph", answer: "Answer") -> None:
    if answer.avoid or answer.avoid_edges:
        say(f"Avoiding {_members_in_words(graph, answer.avoid, answer.avoid_edges)}.")


def print_paths(graph: "StoredGraph", answer: "Answer", longest: int) -> None:
    """Of a path with more than `longest` vertices, only the two ends are shown."""
    is_weighted = any(path.cost != path.hops for path in answer.paths)
    copies_matter = answer.disjoint != "vertex" or answer.kind == "routes"
    for number, path in enumerate(answer.paths, 1):
        facts = [counted(path.hops, "hop")]
        if is_weighted and path.cost is not None:
            facts.append(f"cost {path.cost:,.10g}")
        if copies_matter and path.hops < longest:
            facts.append("edges " + " ".join(map(str, path.edges)))
        place = str(number).rjust(len(str(answer.n_paths)))
        say(f"  {place}. {_path_in_words(graph, path.vertices, longest)}  ({', '.join(facts)})")


def print_source_of(answer: "Answer", method: str) -> None:
    say(f"{'Not recorded' if answer.query_id is None else f'Query {answer.query_id}'}: {method}.")


def no_way(graph: "StoredGraph", answer: "Answer") -> str:
    if answer.avoid or answer.avoid_edges:
        return "no way is left without what is avoided"
    return "no allowed way leads there" if graph.directed else "they lie in different components"


def _routes_command(graph: "StoredGraph", answer: "Answer") -> str:
    from maodb.queries.question import MAX_ROUTES

    options = ["-k", str(min(answer.k or 0, MAX_ROUTES))]
    options += ["--disjoint", answer.disjoint] * (answer.disjoint != "vertex")
    options += [f"--avoid={vertex}" for vertex in answer.avoid]
    options += [f"--avoid-edge={edge}" for edge in answer.avoid_edges]
    names = [graph._record.address, *answer.sources, *answer.targets]
    looks_like_option = any(name.startswith("-") for name in names)
    words = [*options, "--", *names] if looks_like_option else [*names, *options]
    return shlex.join(["maodb", "routes", *words])


def _path_in_words(graph: "StoredGraph", vertices: list[str], longest: int) -> str:
    if len(vertices) <= longest:
        return " > ".join(called(graph, vertices))
    half = longest // 2 - 1
    shown = called(graph, vertices[:half] + vertices[-half:])
    return " > ".join([*shown[:half], f"... {len(vertices) - 2 * half:,} more ...", *shown[half:]])
