"""The commands that say which graphs are stored, and what is known of them."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from maodb.cli.options import Db, GraphName, Json, open_database
from maodb.cli.output import print_json, print_json_list, print_table, say
from maodb.cli.wording import vertex_list
from maodb.plurals import counted

_GROUPS_SHOWN = 5
_LISTED = {
    "collection": "collection",
    "graph": "graph",
    "n_vertices": "vertices",
    "n_edges": "edges",
    "min_degree": "min degree",
    "vertex_connectivity": "vertex conn.",
    "edge_connectivity": "edge conn.",
}


def print_graphs(graphs: Iterable[dict[str, Any]]) -> None:
    rows = ([*(g[key] for key in _LISTED), "directed" if g["directed"] else None] for g in graphs)
    print_table([*_LISTED.values(), ""], rows)


def list_(
    collection: Annotated[str | None, typer.Option(metavar="C", help="Only this one.")] = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the stored graphs with their sizes and connectivity."""
    from maodb.api.database import listed_graphs

    with open_database(db) as database:
        (print_json_list if as_json else print_graphs)(listed_graphs(database, collection))


def _groups(risks: dict[str, list[int]]) -> str:
    named = [f"{name} ({counted(len(edges), 'edge')})" for name, edges in risks.items()]
    more = f", and {len(named) - _GROUPS_SHOWN:,} more" * (len(named) > _GROUPS_SHOWN)
    return f"{len(named):,}: {', '.join(named[:_GROUPS_SHOWN])}{more}" if named else ""


def show(graph: GraphName, db: Db = None, as_json: Json = False) -> None:
    """Show what is known about a graph, with its pendant pair."""
    with open_database(db) as database:
        stored = database.graph(graph)
        facts = stored.show()
        if as_json:
            print_json(facts)
            return
        say(f"{stored.collection}/{stored.name}", bold=True)
        size = f"{counted(stored.n_vertices, 'vertex')}, {counted(stored.n_edges, 'edge')}"
        lines = [
            ("Source", facts["source"]),
            ("Size", f"{size}, minimum degree {stored.min_degree}"),
            (
                "Direction",
                "directed; the decomposition and weak points ignore that" * stored.directed,
            ),
            ("Risk groups", _groups(facts["risks"])),
        ]
        waiting = {
            task: f"{state}; see maodb run and status" for task, state in facts["jobs"].items()
        }
        forests = waiting["decompose"]
        if facts["n_forests"] is not None:
            forests = (
                f"{counted(facts['n_forests'], 'forest')}, {counted(facts['n_trees'], 'tree')}"
            )
        lines.append(("Decomposition", forests))
        if facts["pendant_pair"]:
            joined = counted(facts["pendant_paths"], "vertex-disjoint path")
            lines.append(
                ("Pendant pair", f"{vertex_list(stored, facts['pendant_pair'])}: {joined}")
            )
        both = f"{facts['vertex_connectivity']} by vertices, {facts['edge_connectivity']} by edges"
        is_measured = facts["edge_connectivity"] is not None
        both += ", strong" * stored.directed
        lines.append(("Connectivity", both if is_measured else waiting["connectivity"]))
        weak = facts["n_weak_points"]
        undone = waiting.get("weak-points", "pending; see maodb run and status")
        lines.append(("Weak points", undone if weak is None else f"{weak:,}" if weak else "none"))
        lines.append(("Queries", f"{facts['n_queries']:,}"))
        for title, text in lines + [("Note", text) for text in facts["notes"]]:
            if text:
                say(f"  {title:<14} {text}")
