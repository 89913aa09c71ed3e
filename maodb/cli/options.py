"""The arguments and options that several commands share, and the exit statuses."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from maodb.database import Database

BAD_INPUT = 1
TOO_FEW_PATHS = 3
INTERRUPTED = 130


class Disjoint(StrEnum):
    vertex = "vertex"
    edge = "edge"
    mixed = "mixed"


Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="PATH_OR_URL",
        help="A SQLite file or a postgresql:// URL. Default: $MAODB_DB, else ./mao.db.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
GraphName = Annotated[str, typer.Argument(metavar="GRAPH", help="NAME or COLLECTION/NAME.")]
K = Annotated[
    int | None,
    typer.Option("-k", "--k", metavar="K", help="How many paths. Default: as many as exist."),
]
DisjointOption = Annotated[
    Disjoint,
    typer.Option(help="What paths may not share. In mixed mode a vertex carries its capacity."),
]
Shortest = Annotated[bool, typer.Option("--shortest", help="Find paths of least total weight.")]


def open_database(target: str | None) -> "Database":
    from maodb.database import connect

    return connect(target, create=False)
