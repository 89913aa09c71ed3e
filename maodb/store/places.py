"""Where the vertices of stored graphs are, for the analyses that measure distances."""

from sqlalchemy import Connection, select

from maodb.errors import InputError
from maodb.graph.data import GraphData
from maodb.graph.edge_table import EdgeTable
from maodb.graph.places import filled_places
from maodb.store import schema
from maodb.store.catalog import among_ids
from maodb.store.descriptions import describe
from maodb.store.failures import DamageError
from maodb.store.graph_batch import GraphBatch


def read_places(connection: Connection, graphs: GraphBatch) -> dict[int, bytes | DamageError]:
    """Each vertex's longitude and latitude as 64-bit floats, filled in as for `--weight geo`.

    They go by a graph's place in the batch, for the graphs that have coordinates in degrees.
    """
    vertex = schema.vertex.c
    own = among_ids(connection, vertex.graph_id, graphs.ids), vertex.attributes.is_not(None)
    described = set(connection.scalars(select(vertex.graph_id).where(*own).distinct()))
    found: dict[int, bytes | DamageError] = {}
    for place, graph_id in enumerate(graphs.ids):
        if graph_id not in described:
            continue
        try:
            data = GraphData([], EdgeTable(*graphs.at([place]).ends()))
            describe(connection, [graph_id], {graph_id: data})
            if places := filled_places(data):
                found[place] = places.points.astype("<f8").tobytes()
        except InputError:
            pass  # the coordinates are not degrees
        except DamageError as damage:
            found[place] = damage  # as for a packed array, it is raised when the graph is used
    return found
