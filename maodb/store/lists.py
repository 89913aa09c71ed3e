"""Runs of an array as JSON lists, without a Python object for each number."""

from typing import Any

import cython
import numpy as np

from maodb.native.memory import view


def json_lists(numbers: Any, starts: Any, ends: Any) -> list[str]:
    """Return numbers[starts[i]:ends[i]] as text, for each i. No number is negative."""
    number: cython.const[cython.longlong][::1] = view(numbers)
    start: cython.const[cython.longlong][::1] = view(starts)
    end: cython.const[cython.longlong][::1] = view(ends)
    room: cython.Py_ssize_t = 0
    row: cython.Py_ssize_t
    i: cython.Py_ssize_t
    rest: cython.ulonglong
    for row in range(len(start)):
        room += 3 + 20 * (end[row] - start[row])
    buffer = bytearray(room + 1)
    text: cython.uchar[::1] = buffer
    at: cython.Py_ssize_t = room

    for row in range(len(start) - 1, -1, -1):  # backwards, the order in which digits come
        at -= 2
        text[at] = 93  # ]
        text[at + 1] = 10
        for i in range(end[row] - 1, start[row] - 1, -1):
            rest = number[i]
            while True:
                at -= 1
                text[at] = 48 + rest % 10
                rest //= 10
                if rest == 0:
                    break
            at -= 1
            text[at] = 44  # ,
        at -= start[row] == end[row]
        text[at] = 91  # [
    return buffer[at:room].decode().splitlines()


def list_paths(spans: Any, path_bounds: Any) -> Any:
    """For each path of some packed answers: its query, number, place, start, end and hops."""
    span: cython.const[cython.longlong][:, ::1] = view(spans)
    bound: cython.const[cython.longlong][::1] = view(path_bounds)
    total: cython.Py_ssize_t = 0
    query: cython.Py_ssize_t
    path: cython.Py_ssize_t
    for query in range(len(span)):
        total += span[query, 1]
    columns = np.empty((6, total), np.int64)
    column: cython.longlong[:, ::1] = view(columns)
    at: cython.Py_ssize_t = 0
    for query in range(len(span)):
        for path in range(span[query, 0], span[query, 0] + span[query, 1]):
            column[0, at], column[1, at], column[2, at] = query, path - span[query, 0] + 1, path
            column[3, at], column[4, at] = bound[path], bound[path + 1]
            column[5, at] = bound[path + 1] - bound[path] - 1
            at += 1
    return columns
