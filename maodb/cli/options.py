"""The arguments and options that several commands share, and the exit statuses."""

import inspect
from collections.abc import Callable
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from maodb.api.database import Database

BAD_INPUT = 1
TOO_FEW_PATHS = 3
INTERRUPTED = 130


class Disjoint(StrEnum):
    vertex = "vertex"
    edge = "edge"
    mixed = "mixed"


def switch(flag: str, **settings: Any) -> Any:
    """An option without a value. Help would otherwise show it as taking a <bool>."""
    return typer.Option(flag, metavar="", **settings)


Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH_OR_URL",
        help="A SQLite file or a postgresql:// URL. Default: $MAODB_DB, else ./mao.db.",
    ),
]
Schema = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The PostgreSQL schema to use. Default: $MAODB_SCHEMA."),
]
ReadOnly = Annotated[
    bool, switch("--read-only", help="Answer without recording, and change nothing.")
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Worker processes. Default: all cores, if worth it."),
]
Json = Annotated[bool, switch("--json", help="Print the result as JSON.")]
GraphName = Annotated[str, typer.Argument(metavar="GRAPH", help="NAME or COLLECTION/NAME.")]
Select = Annotated[
    str | None,
    typer.Option(metavar="SQL", help="The graphs of a SELECT whose first column is graph_id."),
]
K = Annotated[
    int | None,
    typer.Option("-k", metavar="K", help="How many paths. Default: as many as exist."),
]
DisjointOption = Annotated[
    Disjoint,
    typer.Option(
        metavar="|".join(Disjoint),
        help="What paths may not share. In mixed mode a vertex carries its capacity.",
    ),
]
Shortest = Annotated[bool, switch("--shortest", help="Find paths of least total weight.")]


def with_options(command: Callable[..., None], added: dict[str, tuple[Any, Any]]) -> None:
    """Declare more options of a wrapped command: for each name, its annotation and default."""
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    keyword = inspect.Parameter.KEYWORD_ONLY
    own += [inspect.Parameter(n, keyword, annotation=a, default=d) for n, (a, d) in added.items()]
    command.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in own}


def open_database(target: str | None) -> "Database":
    from maodb.api.connecting import connect

    return connect(target, create=False)
