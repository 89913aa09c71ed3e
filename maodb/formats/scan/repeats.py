"""Finds the repeats of a pattern of fixed pieces and holes, and what fills the holes."""

# mypy: disable-error-code="untyped-decorator, valid-type, no-any-return, misc"

import cython
import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Ints
from maodb.native.memory import view

# What a byte may be in a hole. An ALONE byte starts nothing longer, as 0 starts no number.
ALLOWED, ALONE = 1, 2


def match_repeats(
    block: bytes,
    start: cython.Py_ssize_t,
    pieces: list[bytes],
    alphabets: NDArray[np.uint8],
    longest: Ints,
    most: cython.int,
) -> tuple[Ints, int]:
    """Return the start and the end of each hole's values, and the length of all the repeats.

    There is a hole between each two pieces. It holds from 1 to `longest[hole]` bytes, for which
    `alphabets[hole]` is not 0. Offsets count from `start`. It stops after `most` repeats or at the
    first mismatch, and reads each byte once.
    """
    text: cython.p_const_uchar = block
    size: cython.Py_ssize_t = len(block)
    joined: bytes = b"".join(pieces)
    fixed: cython.p_const_uchar = joined
    n_holes: cython.int = len(pieces) - 1
    piece_ends: cython.int[::1] = view(np.cumsum(list(map(len, pieces)), dtype=np.int32))
    alphabet: cython.uchar[::1] = view(alphabets.ravel())
    limits: cython.int[::1] = view(longest)
    result = np.empty((n_holes, most, 2), np.int32)
    spans: cython.int[::1] = view(result.ravel())
    done: cython.Py_ssize_t = start
    i: cython.Py_ssize_t = start
    first: cython.Py_ssize_t
    last: cython.Py_ssize_t
    count: cython.int = 0
    hole: cython.int = 0
    matched: cython.int = 0
    end: cython.int

    while count < most:
        end = piece_ends[hole]
        if i + end - matched > size:
            break
        while matched < end and text[i] == fixed[matched]:
            i += 1
            matched += 1
        if matched < end:
            break
        if hole == n_holes:
            done = i
            count += 1
            hole = matched = 0
            continue
        first, last = i, min(size, i + limits[hole])
        while i < last and alphabet[256 * hole + text[i]]:
            i += 1
        if i == first or (i > first + 1 and alphabet[256 * hole + text[first]] != 1):
            break
        spans[2 * (hole * most + count)] = first - start
        spans[2 * (hole * most + count) + 1] = i - start
        hole += 1
    return result[:, :count].copy(), done - start
