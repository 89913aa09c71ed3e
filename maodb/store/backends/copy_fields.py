"""Lays out the rows of PostgreSQL's binary COPY, without a Python object for each field."""

import cython
import numpy as np

from maodb.arrays import Ints, Longs
from maodb.native.memory import view

# A column: some bytes, and each row's start in them and its length, which is -1 for null.
Fields = tuple[bytes, Longs, Ints]


def copy_tuples(columns: list[Fields]) -> bytearray:
    """A row is its number of fields in 2 bytes, and then each field's length in 4 and its bytes."""
    sizes = 2 + sum(np.maximum(lengths, 0).astype(np.int64) + 4 for _, _, lengths in columns)
    buffer = bytearray(int(np.sum(sizes)))
    out: cython.uchar[::1] = buffer
    at: cython.longlong[::1] = view(np.cumsum(sizes) - sizes + 2)
    data: cython.const[cython.uchar][::1]
    start: cython.const[cython.longlong][::1]
    length: cython.const[cython.int][::1]
    n_columns: cython.int = len(columns)
    row: cython.Py_ssize_t
    here: cython.Py_ssize_t
    source: cython.Py_ssize_t
    size: cython.int
    i: cython.int

    for row in range(len(at)):
        out[at[row] - 1] = n_columns
    for column in columns:
        data, start, length = view(column[0]), view(column[1]), view(column[2])
        for row in range(len(at)):
            here, source, size = at[row], start[row], length[row]
            for i in range(4):
                out[here + i] = size >> (24 - 8 * i) & 255
            for i in range(size):
                out[here + 4 + i] = data[source + i]
            at[row] = here + 4 + max(size, 0)
    return buffer
