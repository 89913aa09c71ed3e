"""Connected components, for checking that a cut separates."""

import numpy as np

from maodb.arrays import Ints

# Below this many edges NumPy's cost per call outweighs its speed per edge.
_FEW_EDGES = 150


def component_labels(n: int, u: Ints, v: Ints) -> Ints:
    """Label each vertex with the smallest vertex of its component."""
    if len(u) < _FEW_EDGES and n < _FEW_EDGES:
        return _by_union(n, u.tolist(), v.tolist())
    label = np.arange(n, dtype=np.int32)
    while len(u):
        np.minimum.at(label, np.maximum(u, v), np.minimum(u, v))
        while not np.array_equal(above := label[label], label):
            label = above
        u, v = label[u], label[v]
        apart = u != v
        u, v = u[apart], v[apart]
    return label


def _by_union(n: int, u: list[int], v: list[int]) -> Ints:
    label = list(range(n))
    for x, y in zip(u, v, strict=True):
        while label[x] != x:
            x = label[x]
        while label[y] != y:
            y = label[y]
        if x < y:
            label[y] = x
        else:
            label[x] = y
    for x in range(n):
        label[x] = label[label[x]]
    return np.array(label, np.int32)
