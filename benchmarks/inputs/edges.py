"""A graph as an (m, 2) array of vertex numbers, the form in which both sides get it."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Edges = NDArray[np.int64]


def vertex_count(edges: Edges) -> int:
    return int(edges.max()) + 1


def adjacency_matrix(edges: Edges, n: int) -> csr_array:
    """Both directions of each edge, in the types that SciPy's searches use without converting."""
    tails, heads = np.vstack([edges, edges[:, ::-1]]).astype(np.int32).T
    return csr_array((np.ones(len(tails)), (tails, heads)), shape=(n, n))
