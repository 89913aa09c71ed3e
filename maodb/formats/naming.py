"""Gives each graph its collection, its name, and the details from a --vertices file."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from maodb.formats.builder import Found, complete
from maodb.formats.diagnostics import Problem, shown
from maodb.formats.limits import checked_name
from maodb.formats.options import GEO, NOTHING, ImportOptions
from maodb.formats.selection import required_column
from maodb.formats.tables.side_tables import SideTables
from maodb.graph.attributes import attribute_names
from maodb.graph.data import DEFAULT_COLLECTION, GraphData, NumberedGraphs

# Fewer are stored sooner together with their neighbours.
_SMALLEST_BATCH = 50


class NamedGraph(NamedTuple):
    collection: str
    name: str
    data: GraphData


class NamedBatch(NamedTuple):
    collection: str
    names: list[str]
    graphs: NumberedGraphs


class Place(NamedTuple):
    """Where a file stands: alone, or in a folder where no other file has its `stem`."""

    stem: str
    folder: str | None = None

    def address(self, options: ImportOptions, is_single: bool = True) -> tuple[str, str]:
        """The collection of the file's graphs, and the name of a single one."""
        usual = self.folder or (DEFAULT_COLLECTION if is_single else self.stem)
        return options.collection or usual, options.name or self.stem


def one_by_one(pieces: Iterable[NamedGraph | NamedBatch]) -> Iterator[NamedGraph]:
    for piece in pieces:
        if isinstance(piece, NamedGraph):
            yield piece
        else:
            for i, name in enumerate(piece.names):
                yield NamedGraph(piece.collection, name, piece.graphs.graph(i))


def name_graphs(
    found: Iterator[Found | NumberedGraphs],
    place: Place,
    options: ImportOptions,
    beside: SideTables | None,
) -> Iterator[NamedGraph | NamedBatch]:
    found = _with_useful_batches(found, options)
    first = list(islice(found, 2))
    if not first:
        raise Problem("it holds no graph; check that it is complete")
    only = first[0] if len(first) == 1 and isinstance(first[0], Found) else None
    if only is None and options.name:
        raise Problem("it holds several graphs, so --name does not fit; use --collection")
    is_single = only is not None and bool(only.name is None or options.name)
    collection, single_name = place.address(options, is_single)
    checked_name(collection, "collection")
    prefix = f"{place.stem}/" if place.folder else ""

    count = 0
    for piece in chain(first, found):
        if isinstance(piece, NumberedGraphs):
            names = [f"{prefix}{count + number}" for number in range(1, len(piece) + 1)]
            checked_name(names[-1], "graph")
            count += len(piece)
            yield NamedBatch(collection, names, piece)
            continue
        own_name, data = piece
        count += 1
        if is_single:
            name = checked_name(single_name, "graph")
        else:
            name = checked_name(prefix + (own_name or str(count)), "graph")
        if beside:
            beside.describe(data, name, may_add=is_single and not place.folder)
        complete(data, options)
        _check_found(data, options, is_single)
        yield NamedGraph(collection, name, data)


def _check_found(data: GraphData, options: ImportOptions, is_single: bool) -> None:
    """An option that names something must not go unused in silence."""
    if options.capacity not in (None, NOTHING) and data.capacities is None:
        if is_single:
            raise Problem(
                f"--capacity {shown(options.capacity)} names no vertex attribute; "
                "correct it, or supply the capacities with --vertices"
            )
        data.notes = [*data.notes, f"found no capacities for --capacity {shown(options.capacity)}"]
    if options.label is not None and data.names and not data.labels:
        known = attribute_names(data.vertex_attributes or [])
        required_column(options.label, known, "label", "vertex attribute or --vertices column")
    if options.weight not in (None, NOTHING, GEO) and data.edges.weight is None and len(data.edges):
        data.notes = [*data.notes, f"found no weights for --weight {shown(options.weight)}"]


def _with_useful_batches(
    found: Iterator[Found | NumberedGraphs], options: ImportOptions
) -> Iterator[Found | NumberedGraphs]:
    """Take apart the batches that are small, and all whose graphs the options add to."""
    names_values = not {options.weight, options.capacity} <= {None, NOTHING}
    stays_plain = not (options.vertices or options.risks or options.directed or names_values)
    stays_plain = stays_plain and options.label is None
    for piece in found:
        if isinstance(piece, NumberedGraphs):
            _refuse_column_options(options)
        if isinstance(piece, Found) or (stays_plain and len(piece) >= _SMALLEST_BATCH):
            yield piece
        else:
            yield from (Found(None, piece.graph(i)) for i in range(len(piece)))


def _refuse_column_options(options: ImportOptions) -> None:
    """Graphs that are only numbers never pass the builder, which would refuse these."""
    wanted = {"circuits": options.circuits, "edge_key": options.edge_key}
    wanted["where"] = options.conditions[0].column if options.where else None
    for option, column in wanted.items():
        if column is not None:
            required_column(column, [], option)
