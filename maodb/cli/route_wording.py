"""What routes share, in words that a planner can act on."""

from typing import TYPE_CHECKING

from maodb.cli.output import say
from maodb.cli.wording import (
    LONGEST_LIST,
    called,
    edge_in_words,
    listed,
    no_way,
    print_avoided,
    print_paths,
    print_source_of,
    vertex_list,
)
from maodb.plurals import counted

if TYPE_CHECKING:
    from maodb import Answer, Sharing, StoredGraph

_LONGEST_ROUTE = 60
_SHAREABLE = {
    "vertex": ["edge", "vertex"],
    "edge": ["edge"],
    "mixed": ["edge", "vertex past its capacity"],
}


def print_routes(graph: "StoredGraph", answer: "Answer", heeds_risks: bool) -> None:
    source, target = vertex_list(graph, answer.sources), vertex_list(graph, answer.targets)
    say(f"{counted(answer.n_paths, 'route')} from {source} to {target} in {graph.name}", bold=True)
    print_avoided(graph, answer)
    print_paths(graph, answer, _LONGEST_ROUTE)
    if answer.n_paths == 0:
        say(f"No route exists: {no_way(graph, answer)}.")
    elif answer.sharing:
        _print_sharing(graph, answer, answer.sharing)
    elif answer.n_paths > 1:
        risks = ["risk group"] if heeds_risks and graph._record.n_risks else []
        say(f"They share no {listed([*_SHAREABLE[answer.disjoint], *risks], conjunction='or')}.")
    for warning in warnings(answer):
        say(f"Warning: {warning}.")
    if answer.n_paths == 0:
        print_source_of(answer, "no route")
    elif answer.is_optimal:
        least = "the fewest hops" if graph._backing.arrays.weights is None else "the least cost"
        print_source_of(answer, f"the least sharing, and then {least}")
    else:
        print_source_of(answer, "the best routes found")


def warnings(answer: "Answer") -> list[str]:
    found = []
    spared = [
        repr(shared.risk)
        for shared in answer.sharing or ()
        if shared.risk is not None and shared.routes == answer.n_paths and not shared.unavoidable
    ]
    if spared and answer.n_paths >= 3:
        groups = listed(spared[:LONGEST_LIST], len(spared))
        found.append(
            f"all {answer.n_paths} routes lie in the risk group{'s' * (len(spared) > 1)} {groups}, "
            "which another choice would spare at the price of sharing elsewhere; --avoid-edge "
            "finds a way round"
        )
    if answer.is_optimal is False:
        found.append(
            "the search reached its limit, so other routes may share fewer risk groups or cost "
            "less; a larger --effort searches further"
        )
    return found


def _print_sharing(graph: "StoredGraph", answer: "Answer", sharing: list["Sharing"]) -> None:
    sorts = {
        "edge": [shared for shared in sharing if shared.edge is not None],
        "vertex": [shared for shared in sharing if shared.vertex is not None],
        "risk group": [shared for shared in sharing if shared.risk is not None],
    }
    say(f"They share {listed([counted(len(own), sort) for sort, own in sorts.items() if own])}:")
    for sort, own in sorts.items():
        for shared in own[:LONGEST_LIST]:
            users = "both routes" if answer.n_paths == 2 else f"{shared.routes} routes"
            say(f"  {sort} {_name(graph, shared)} ({users}): {_remedy(answer, shared)}")
        if len(own) > LONGEST_LIST:
            say(f"  ... {len(own) - LONGEST_LIST:,} more; --json and the relation shared have all.")


def _name(graph: "StoredGraph", shared: "Sharing") -> str:
    if shared.edge is not None:
        return edge_in_words(graph, shared.edge)
    return called(graph, [shared.vertex])[0] if shared.risk is None else shared.risk


def _remedy(answer: "Answer", shared: "Sharing") -> str:
    if shared.unavoidable:
        return "unavoidable, since its loss alone separates the ends"
    if shared.risk is not None and not answer.is_optimal:
        return "there is a way round it"
    return "can be avoided, but only by sharing something else"
