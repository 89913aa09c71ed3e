"""`import --dry-run`: how each file would be read."""

from typing import Any

from maodb.cli.output import complain_of, note, say
from maodb.plurals import counted

_SEPARATORS = {"\t": "tab", " ": "blanks"}


def print_preview(report: dict[str, Any]) -> None:
    for file in report["files"]:
        say(file["file"], bold=True)
        for label, value in _facts(file):
            if value:
                say(f"  {label:<15}{value}")
        for graph in file["graphs"]:
            _print_graph(graph)
        say()
    for message in report["notes"]:
        note(message)
    complain_of(report["errors"])
    say("Nothing was stored.")


def _facts(file: dict[str, Any]) -> list[tuple[str, str | None]]:
    separator = file["separator"]
    is_table = file["source"] is not None
    return [
        ("Format", file["format"]),
        ("Encoding", file["encoding"]),
        ("Sheet", file["sheet"]),
        ("Separator", separator and _SEPARATORS.get(separator, repr(separator))),
        ("Ends", f"{file['source']}, {file['target']}" if is_table else None),
        ("Weight", file["weight"] or ("none" if is_table else None)),
        ("Other columns" if is_table else "Attributes", ", ".join(file["other_columns"])),
        ("Decided by", "; ".join(f"{what}: {rule}" for what, rule in file["rules"].items())),
        ("Graphs", f"{file['n_graphs']:,}, with {_size(file)}" if file["n_graphs"] > 1 else None),
    ]


def _size(counts: dict[str, Any]) -> str:
    return f"{counted(counts['n_vertices'], 'vertex')} and {counted(counts['n_edges'], 'edge')}"


def _print_graph(graph: dict[str, Any]) -> None:
    kind = ", directed" if graph["directed"] else ""
    say(f"  {'Graph':<15}{graph['collection']}/{graph['name']}: {_size(graph)}{kind}")
    for edge in graph["first_edges"]:
        weight = "" if edge["weight"] is None else f"  ({float(edge['weight']):.10g})"
        name = f"{edge['name']}: " if edge.get("name") else ""
        say(f"{'':<17}{name}{edge['u']} {'->' if edge['one_way'] else '--'} {edge['v']}{weight}")
    if graph["n_edges"] > len(graph["first_edges"]):
        say(f"{'':<17}...")
    if groups := graph["first_risks"]:
        sizes = ", ".join(f"{name!r} ({counted(n, 'edge')})" for name, n in groups.items())
        more = f", and {graph['n_risks'] - len(groups):,} more" * (graph["n_risks"] > len(groups))
        say(f"  {'Risk groups':<15}{sizes}{more}")
    for message in graph["notes"]:
        say(f"  {'Note':<15}{message}")
