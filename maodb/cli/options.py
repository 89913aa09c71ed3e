"""The arguments and options that several commands share, and the exit statuses."""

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
Json = Annotated[bool, switch("--json", help="Print the result as JSON.")]
GraphName = Annotated[str, typer.Argument(metavar="GRAPH", help="NAME or COLLECTION/NAME.")]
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


def open_database(target: str | None) -> "Database":
    from maodb.api.connecting import connect

    return connect(target, create=False)
