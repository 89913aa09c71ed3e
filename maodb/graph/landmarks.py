"""A sense of direction for searches in meshes, roads and other graphs of long paths."""

import math

import numpy as np
from numpy.typing import NDArray

from maodb.graph.ordering import Adjacency
from maodb.kernels.adjacency import hop_distances

_LANDMARKS = 8
_FEW_VERTICES = 1000


def landmark_distances(adjacency: Adjacency) -> NDArray[np.float32] | None:
    """Each vertex's distances to a few far-apart ones, or None where breadth-first does better.

    The choice depends on the graph alone, so that a query's paths do not depend on its batch.
    """
    n = len(adjacency[0]) - 1
    if n < _FEW_VERTICES:
        return None
    nearest = hop_distances(adjacency, int(np.diff(adjacency[0]).argmax()))
    # In a small world a search from both ends meets after a few levels anyway.
    if nearest[nearest >= 0].mean() < math.log2(n):
        return None
    distances = np.empty((n, _LANDMARKS), np.float32)
    for landmark in range(_LANDMARKS):
        hops = hop_distances(adjacency, int(nearest.argmax()))
        distances[:, landmark] = hops
        nearest = np.minimum(nearest, hops) if landmark else hops
    return distances
