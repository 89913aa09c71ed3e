"""Names for the array types that pass between the layers."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# (start, neighbour, arc), as `maodb.native.adjacency.build_adjacency` makes them.
Adjacency = tuple[Ints, Ints, Ints]
Texts = NDArray[np.object_]  # of str, with None for no value
