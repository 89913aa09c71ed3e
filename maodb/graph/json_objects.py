"""Columns of JSON values as the text of one object a row, without a Python object for each cell."""

from typing import Any

import cython
import numpy as np

from maodb.native.memory import view


def json_objects(
    text: bytes, bounds: Any, columns: Any, rows: Any, keys: list[bytes], empty: bytes, end: bytes
) -> bytearray:
    """Return an object for each of `rows`, or `empty` if it has no value, followed by `end`.

    The value of row r in column c is line `columns[c] + r` of `text`, and line i starts at
    `bounds[i]`. An empty line is no value. Each of `keys` is written before its column's value.
    """
    cells: cython.p_const_uchar = text
    bound: cython.const[cython.longlong][::1] = view(bounds)
    column: cython.const[cython.longlong][::1] = view(columns)
    row: cython.const[cython.longlong][::1] = view(rows)
    pieces = [*(b", " + key for key in keys), b"}" + end, empty + end]
    joined = b"".join(pieces)
    piece: cython.p_const_uchar = joined
    edge: cython.longlong[::1] = view(np.cumsum([0, *map(len, pieces)], dtype=np.int64))
    width: cython.Py_ssize_t = len(keys)
    room: cython.Py_ssize_t = len(row) * len(joined)
    at: cython.Py_ssize_t = 0
    start: cython.Py_ssize_t
    line: cython.Py_ssize_t
    r: cython.Py_ssize_t
    c: cython.Py_ssize_t

    for c in range(width):
        for r in range(len(row)):
            room += bound[column[c] + row[r] + 1] - bound[column[c] + row[r]]
    buffer = bytearray(room)
    out: cython.p_uchar = buffer

    for r in range(len(row)):
        start = at
        for c in range(width):
            line = column[c] + row[r]
            if bound[line + 1] - bound[line] > 1:
                at = copy(piece, edge[c] + (at == start), edge[c + 1], out, at)
                at = copy(cells, bound[line], bound[line + 1] - 1, out, at)
        c = width + (at == start)
        if at > start:
            out[start] = 123  # the space before the first key becomes {
        at = copy(piece, edge[c], edge[c + 1], out, at)
    del buffer[at:]
    return buffer


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def copy(
    text: cython.p_const_uchar,
    start: cython.Py_ssize_t,
    end: cython.Py_ssize_t,
    out: cython.p_uchar,
    at: cython.Py_ssize_t,
) -> cython.Py_ssize_t:
    i: cython.Py_ssize_t
    for i in range(end - start):
        out[at + i] = text[start + i]
    return at + end - start
