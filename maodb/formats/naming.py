"""Gives each graph its collection, its name, and the details from a --vertices file."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from maodb.formats.builder import Found, complete
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.limits import checked_name
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.tables.vertex_table import VertexTable
from maodb.graph.data import DEFAULT_COLLECTION, GraphData


class NamedGraph(NamedTuple):
    collection: str
    name: str
    data: GraphData


class Place(NamedTuple):
    """Where a file stands: alone, or in a folder where no other file has its `stem`."""

    stem: str
    folder: str | None = None


def name_graphs(
    found: Iterator[Found], place: Place, options: ImportOptions, vertices: VertexTable | None
) -> Iterator[NamedGraph]:
    first = list(islice(found, 2))
    if not first:
        raise Problem("it holds no graph; check that it is complete")
    if len(first) > 1 and options.name:
        raise Problem("it holds several graphs, so --name does not fit; use --collection")
    is_single = len(first) == 1 and bool(first[0].name is None or options.name)
    usual = place.folder or (DEFAULT_COLLECTION if is_single else place.stem)
    collection = checked_name(options.collection or usual, "collection")
    prefix = f"{place.stem}/" if place.folder else ""
    wants_capacities = options.capacity not in (None, NOTHING)

    for number, (own_name, data) in enumerate(chain(first, found), 1):
        if is_single:
            name = checked_name(options.name or place.stem, "graph")
        else:
            name = checked_name(prefix + (own_name or str(number)), "graph")
        if vertices:
            vertices.describe(data, name, may_add=is_single and not place.folder)
        complete(data, options)
        if wants_capacities and data.capacities is None and is_single:
            raise Problem(
                f"--capacity {shown(options.capacity)} names no vertex attribute; "
                "correct it, or supply the capacities with --vertices"
            )
        yield NamedGraph(collection, name, data)
