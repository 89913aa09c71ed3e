"""The command that stores graphs, and the options that `run` shares with it."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any

import typer

from maodb.cli.options import BAD_INPUT, Db, Json, switch, with_options
from maodb.cli.output import complain_of, note, print_json, say
from maodb.cli.progress import showing_progress
from maodb.plurals import counted
from maodb.reports import MESSAGES_KEPT, ImportReport

if TYPE_CHECKING:
    from maodb.api.database import Database

_PANEL = "Import options"


def _text_option(flag: str, metavar: str, text: str) -> Any:
    return Annotated[
        str | None, typer.Option(flag, metavar=metavar, help=text, rich_help_panel=_PANEL)
    ]


def _switch_option(flag: str, text: str) -> Any:
    return Annotated[bool | None, switch(flag, help=text, rich_help_panel=_PANEL)]


_IMPORT_OPTIONS = {
    "name": _text_option("--name", "N", "The graph's name. Default: the file's."),
    "format": _text_option(
        "--format", "F", "A format, such as csv, xlsx, gml or matrix. Default: detected."
    ),
    "replace": _switch_option(
        "--replace", "Replace a different graph of that name, and its results."
    ),
    "sync": _switch_option(
        "--sync", "Make --collection equal to what is read: add, replace and remove."
    ),
    "parallel": _text_option("--parallel", "keep|fold", "What to do with repeated edges."),
    "header": _switch_option("--header/--no-header", "Whether the first row names the columns."),
    "delimiter": _text_option("--delimiter", "D", "What separates columns, such as ';' or tab."),
    "encoding": _text_option("--encoding", "E", "The text encoding, such as cp1251."),
    "source": _text_option("--source", "COL", "The column of an edge's one end."),
    "target": _text_option("--target", "COL", "The column of its other end."),
    "weight": _text_option(
        "--weight", "NAME", "The column or attribute of weights; geo for kilometres; or none."
    ),
    "capacity": _text_option("--capacity", "NAME", "The vertex attribute of capacities."),
    "vertices": _text_option("--vertices", "FILE", "A CSV file: vertex, label, capacity, others."),
    "vertex_key": _text_option(
        "--vertex-key", "COL", "The column of --vertices, or the vertex attribute, with the names."
    ),
    "sheet": _text_option("--sheet", "NAME", "The workbook's sheet that holds the edges."),
    "directed": _switch_option("--directed", "Keep the direction of one-way edges."),
    "risk": _text_option("--risk", "NAME", "The edge column or attribute that lists risk groups."),
    "risks": _text_option("--risks", "FILE", "A CSV file: risk, source, target; or risk, edge."),
    "merge": _switch_option("--merge", "Read all the files or sheets as one graph."),
    "where": Annotated[
        list[str] | None,
        typer.Option(
            "--where",
            metavar="COL=A,B",
            help="Keep only these rows or edges; COL!=A drops them. Repeatable.",
            rich_help_panel=_PANEL,
        ),
    ],
    "circuits": _text_option(
        "--circuits", "COL", "The column that says how many parallel edges a row is."
    ),
    "edge_key": _text_option(
        "--edge-key", "COL", "The column of the edges' names. Default: their ids."
    ),
    "label": _text_option("--label", "COL", "The column or attribute of the vertices' labels."),
    "join": _text_option(
        "--join", "ends|points", "Whether map lines meet only at their ends, or at any point."
    ),
    "query": _text_option("--query", "SQL", "Read the edges from a SELECT on this database."),
}


def with_import_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `import`. It receives those that were used as `options`."""

    @wraps(command)
    def extended(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _IMPORT_OPTIONS}
        command(**arguments, options={k: v for k, v in given.items() if v is not None})

    with_options(extended, {name: (option, None) for name, option in _IMPORT_OPTIONS.items()})
    return extended


Paths = Annotated[
    list[str] | None,
    typer.Argument(metavar="PATH", help="Files or folders; - is standard input."),
]


def _take_statement(paths: list[str], options: dict[str, Any]) -> str | None:
    statement: str | None = options.pop("query", None)
    if (statement is None) == (not paths):
        raise typer.BadParameter("give either PATH... or --query")
    return statement


def open_and_import(
    db: str | None, paths: list[str], collection: str | None, options: dict[str, Any]
) -> tuple["Database", ImportReport]:
    from maodb.api.connecting import connect_for_import, connect_for_query

    statement = _take_statement(paths, options)
    if statement is None:
        database = connect_for_import(db)
        with showing_progress() as progress:
            report = database.import_files(
                paths, collection=collection, strict=False, progress=progress, **options
            )
    else:
        database = connect_for_query(db)
        with showing_progress() as progress:
            report = database.import_query(
                statement, collection=collection, progress=progress, **options
            )
    for message in report.notes:
        note(message)
    if len(report.notes) == MESSAGES_KEPT:
        note("further notes are in the column graphs.notes")
    complain_of(report.errors)
    return database, report


def print_import(report: ImportReport) -> None:
    parts = [f"Imported {counted(report.imported, 'graph')}"]
    if len(report.collections) == 1:
        parts[0] += f" into the collection {report.collections[0]}"
    parts += [f"{report.replaced:,} replaced an older one"] * bool(report.replaced)
    parts += [f"{report.removed:,} removed"] * bool(report.removed)
    parts += [f"{report.unchanged:,} already stored"] * bool(report.unchanged)
    parts += [f"{counted(report.failed, 'file')} failed"] * bool(report.failed)
    if report.imported or report.unchanged:
        say("; ".join(parts) + ".")


def _print_columns(source: str | None, target: str | None, weight: str | None) -> None:
    weighed = f"{weight!r} as the weight" if weight else "no column as the weight"
    say(f"Took {source!r} and {target!r} as the ends, and {weighed}.")


def _dry_run(db: str | None, paths: list[str], options: dict[str, Any], as_json: bool) -> None:
    from maodb.api.previewing import preview_paths, preview_query
    from maodb.cli.previewing import print_preview

    options = {name: x for name, x in options.items() if name not in ("replace", "sync")}
    if (statement := _take_statement(paths, options)) is None:
        report = preview_paths(paths, options)
    else:
        report = preview_query(db, statement, options)
    (print_json if as_json else print_preview)(report)
    if report["failed"]:
        raise typer.Exit(BAD_INPUT)


@with_import_options
def import_(
    paths: Paths = None,
    collection: Annotated[
        str | None,
        typer.Option(metavar="C", help="The collection. Default: a folder's name, else default."),
    ] = None,
    dry_run: Annotated[
        bool, switch("--dry-run", help="Show how each file would be read, and store nothing.")
    ] = False,
    db: Db = None,
    as_json: Json = False,
    *,
    options: dict[str, Any],
) -> None:
    """Store the graphs in files or folders, without computing anything."""
    if dry_run:
        _dry_run(db, paths or [], options | {"collection": collection}, as_json)
        return
    database, report = open_and_import(db, paths or [], collection, options)
    database.close()
    if as_json:
        print_json(report.to_dict())
    else:
        if report.columns:
            _print_columns(**report.columns)
        print_import(report)
    if report.failed:
        raise typer.Exit(BAD_INPUT)
