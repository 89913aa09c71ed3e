"""Weights in great-circle kilometres, from the coordinates of the vertices."""

import numpy as np

from maodb.arrays import Floats
from maodb.errors import InputError
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.graph.data import GraphData
from maodb.graph.places import filled_places, great_circle_km

# As `weight`: measure each edge on the globe.
GEO = "geo"

_NO_LENGTH_KM = 0.001


def geo_weights(data: GraphData, notes: Notes) -> Floats | None:
    """NaN for the edges of a component in which no vertex has coordinates."""
    try:
        places = filled_places(data)
    except InputError as error:
        raise Problem(
            f"--weight geo needs degrees, but {error}; "
            "give longitude and latitude with --vertices, or use --weight NAME"
        ) from None
    if places is None:
        notes.add("found no coordinates for --weight geo, so the graph has no weights")
        return None
    for note in places.notes:
        notes.add(note)
    u, v = data.edges.u, data.edges.v
    weights = great_circle_km(places.points[u], places.points[v])
    # A dead end without coordinates lands on its only neighbour.
    is_collapsed = (places.is_filled[u] | places.is_filled[v]) & (weights < _NO_LENGTH_KM)
    if is_collapsed.any():
        ends = " to ".join(shown(data.names[end[is_collapsed.argmax()]]) for end in (u, v))
        notes.add(
            f"gave the length 0 to {{n}} edge(s) at those vertices, such as {ends}; "
            "--vertices can supply their coordinates",
            int(is_collapsed.sum()),
        )
    n_missing = int(np.isnan(weights).sum())
    notes.add("found no weight for {n} edge(s) with no coordinates anywhere near", n_missing)
    return weights if n_missing < len(weights) else None
