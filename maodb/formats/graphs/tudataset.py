"""A TUDataset: files `DS_A.txt`, `DS_graph_indicator.txt` and others, one value or edge a line."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager

import numpy as np

from maodb.arrays import Floats, Ints, Longs
from maodb.formats.builder import Found, GraphBuilder
from maodb.formats.diagnostics import Problem
from maodb.formats.graphs.number_lines import NumberLines, number_lines
from maodb.formats.input.text import Text
from maodb.formats.options import ImportOptions
from maodb.formats.registry import Format
from maodb.formats.values import strict_json
from maodb.graph.data import Attributes

EDGES = "_A.txt"
INDICATOR = "_graph_indicator.txt"
# For the graphs, the vertices and the edges: the attribute that each optional file holds.
_DETAILS = (
    {"_graph_labels.txt": "class", "_graph_attributes.txt": "attributes"},
    {"_node_labels.txt": "class", "_node_attributes.txt": "attributes"},
    {"_edge_labels.txt": "class", "_edge_attributes.txt": "attributes"},
)
SUFFIXES = (EDGES, INDICATOR, *(suffix for files in _DETAILS for suffix in files))

# Opens each file that is there, by its suffix. A problem inside the context names that file.
Parts = Mapping[str, Callable[[], AbstractContextManager[Text]]]


def read_tudataset(parts: Parts, options: ImportOptions) -> Iterator[Found]:
    """Vertices keep the numbers that they have in the whole data set."""
    graph_of = _read_indicator(parts)
    u, v = _read_edges(parts, graph_of)
    ids = np.unique(graph_of)
    counts = int(ids.max(initial=0)), len(graph_of), len(u)
    of_graphs, of_vertices, of_edges = (
        {
            name: _read_values(parts, suffix, count)
            for suffix, name in files.items()
            if suffix in parts
        }
        for files, count in zip(_DETAILS, counts, strict=True)
    )
    local = np.empty(len(graph_of), np.int32)
    groups = zip(ids.tolist(), _grouped(graph_of, ids), _grouped(graph_of[u], ids), strict=True)
    for graph, vertices, edges in groups:
        builder = GraphBuilder(options, "fold", directed=True)
        builder.names = list(map(str, (vertices + 1).tolist()))
        local[vertices] = np.arange(len(vertices))
        builder.attributes = next(_attributes(of_graphs, np.array([graph - 1])), None)
        for vertex, own in enumerate(_attributes(of_vertices, vertices)):
            builder.describe(vertex, own)
        builder.edges(local[u[edges]], local[v[edges]])
        for edge, own in enumerate(_attributes(of_edges, edges)):
            builder.edge_attributes[edge] = strict_json(own)
        yield Found(str(graph), builder.finish())


def _rows(text: Text) -> Iterator[NumberLines]:
    for lines in number_lines((line, block.replace(b",", b" ")) for line, block in text.blocks()):
        lines.drop_blank()
        lines.refuse(lines.tags > 0, "is not a row of numbers; correct it")
        yield lines


def _read_indicator(parts: Parts) -> Longs:
    """The number of each vertex's graph."""
    pieces = [np.empty(0, np.int64)]
    with parts[INDICATOR]() as text:
        for lines in _rows(text):
            ids = lines.column(0)
            is_id = (lines.counts == 1) & (ids >= 1) & (ids < 2**53) & (ids == np.floor(ids))
            lines.refuse(~is_id, "is not the number of a graph, from 1; correct it")
            pieces.append(ids.astype(np.int64))
    return np.concatenate(pieces)


def _read_edges(parts: Parts, graph_of: Longs) -> Ints:
    """Two rows, with a column for each edge."""
    pieces = [np.empty((2, 0), np.int32)]
    with parts[EDGES]() as text:
        for lines in _rows(text):
            lines.refuse(lines.counts != 2, "is not a pair of vertices; correct it")
            u, v = (lines.vertices(lines.column(end), len(graph_of)) for end in (0, 1))
            lines.refuse(graph_of[u] != graph_of[v], "joins vertices of two graphs; correct it")
            pieces.append(np.stack([u, v]))
    return np.concatenate(pieces, axis=1)


def _read_values(parts: Parts, suffix: str, count: int) -> Floats | Longs:
    """Return one number, or one row of numbers, for each of `count` things."""
    pieces: list[Floats] = []
    with parts[suffix]() as text:
        for lines in filter(len, _rows(text)):
            width = pieces[0].shape[1] if pieces else lines.counts[0]
            lines.refuse(lines.counts != width, f"is not a row of {width} values; correct it")
            pieces.append(lines.values.reshape(-1, width))
        values = np.concatenate(pieces) if pieces else np.empty((0, 1))
        if len(values) < count:
            raise Problem(f"it has {len(values):,} rows where {count:,} are needed; complete it")
    values = values[:, 0] if values.shape[1] == 1 else values
    if (np.abs(values) < 2**53).all() and (values == np.floor(values)).all():
        return values.astype(np.int64)
    return values


def _grouped(owners: Longs, ids: Longs) -> list[Longs]:
    """For each of the ascending `ids`, the places in `owners` that hold it."""
    order = np.argsort(owners, kind="stable")
    return np.split(order, np.searchsorted(owners[order], ids, "right"))[:-1]


def _attributes(columns: dict[str, Floats | Longs], rows: Longs) -> Iterator[Attributes]:
    for values in zip(*(column[rows].tolist() for column in columns.values()), strict=True):
        yield dict(zip(columns, values, strict=True))


def _refuse_one_file(_text: Text, _options: ImportOptions) -> Iterator[Found]:
    raise Problem("a TUDataset is several files; import the folder that holds them")


FORMATS = [Format("tudataset", "", _refuse_one_file, aliases="tu", is_established=True)]
