"""Writes whole columns as text: cells as JSON values, and integers as names."""

# mypy: disable-error-code="untyped-decorator, valid-type, no-any-return, misc"

import json

import cython
import numpy as np

from maodb.arrays import Ints, Longs
from maodb.native.memory import view

NEWLINE = cython.declare(cython.int, 10)
SPACE = cython.declare(cython.int, 32)
QUOTE = cython.declare(cython.int, 34)
PLUS = cython.declare(cython.int, 43)
MINUS = cython.declare(cython.int, 45)
POINT = cython.declare(cython.int, 46)
ZERO = cython.declare(cython.int, 48)
BACKSLASH = cython.declare(cython.int, 92)
# What `number_length` returns for text, and for a number that Python must respell.
TEXT = cython.declare(cython.int, 0)
LONG = cython.declare(cython.int, -1)


@cython.cfunc
@cython.exceptval(-2)
def after_digits(text: cython.p_const_uchar, i: cython.int, end: cython.int) -> cython.int:
    while i < end and ZERO <= text[i] <= ZERO + 9:
        i += 1
    return i


@cython.cfunc
@cython.exceptval(-2)
def number_length(
    text: cython.p_const_uchar, start: cython.int, end: cython.int, point: cython.int
) -> cython.int:
    """The length of the cell as a JSON number, without trailing zeros; or TEXT or LONG.

    A cell such as 007 is TEXT, since a number would lose part of it.
    """
    first: cython.int = start + (text[start] == MINUS)
    mark: cython.int = after_digits(text, first, end)
    last: cython.int

    if not 0 < mark - first <= 15 or (text[first] == ZERO and mark > first + 1):
        return TEXT
    if mark == end:
        return LONG if text[first] == ZERO and first > start else end - start
    last = after_digits(text, mark + 1, end)
    if text[mark] not in (POINT, point) or last == mark + 1:
        return TEXT
    if last < end:
        if 2 < end - last < 5 and text[last] | 32 == 101 and text[last + 1] in (PLUS, MINUS):
            return LONG if after_digits(text, last + 2, end) == end else TEXT
        return TEXT
    while last > mark + 2 and text[last - 1] == ZERO:
        last -= 1
    if text[first] == ZERO and last > mark + 5 and text[mark + 1] == text[mark + 2] == ZERO:
        return LONG  # it may be small enough for an exponent
    return LONG if last - first > 16 else last - start


def json_lines(block: bytes, spans: Ints, point: cython.int) -> bytes:
    """Return a line of JSON for each cell, and an empty line for an empty one.

    `spans` holds the start and the end of each. With a decimal `point`, numbers become numbers.
    """
    text: cython.p_const_uchar = block
    span: cython.const[cython.int][:, :] = view(spans)
    buffer = np.empty(6 * int((spans[:, 1] - spans[:, 0]).sum()) + 3 * len(spans), np.uint8)
    out: cython.uchar[::1] = view(buffer)
    spelled: bytes
    byte: cython.uchar
    at: cython.Py_ssize_t = 0
    row: cython.Py_ssize_t
    length: cython.int
    start: cython.int
    end: cython.int
    i: cython.int

    for row in range(len(spans)):
        start, end = span[row, 0], span[row, 1]
        length = number_length(text, start, end, point) if point and end > start else TEXT
        if length == LONG:
            token = block[start:end].replace(b",", b".")
            spelled = repr(float(token) if b"." in token else int(token)).encode()
            for byte in spelled:
                out[at] = byte
                at += 1
        elif length != TEXT:
            for i in range(start, start + length):
                out[at] = POINT if text[i] == point else text[i]
                at += 1
        elif end > start:
            out[at] = QUOTE
            at += 1
            for i in range(start, end):
                if text[i] >= SPACE and text[i] != QUOTE and text[i] != BACKSLASH:
                    out[at] = text[i]
                    at += 1
                else:
                    spelled = ESCAPES[text[i]]
                    for byte in spelled:
                        out[at] = byte
                        at += 1
            out[at] = QUOTE
            at += 1
        out[at] = NEWLINE
        at += 1
    return buffer[:at].tobytes()


ESCAPES = [json.dumps(chr(c)).encode().removeprefix(b'"').removesuffix(b'"') for c in range(128)]


def decimal_texts(integers: Longs) -> tuple[bytes, Ints]:
    """Return the digits of these 64-bit integers, and the start and the end of each."""
    integer: cython.const[cython.longlong][::1] = view(integers)
    widest = max(len(str(integers.min(initial=0))), len(str(integers.max(initial=0))))
    buffer, spans = np.empty(widest * len(integers), np.uint8), np.empty((len(integers), 2), "i")
    out: cython.uchar[::1] = view(buffer)
    span: cython.int[::1] = view(spans.ravel())
    at: cython.int = len(buffer)
    rest: cython.ulonglong
    row: cython.Py_ssize_t

    for row in range(len(integer) - 1, -1, -1):  # backwards, the order in which digits come
        span[2 * row + 1] = at
        rest = integer[row] if integer[row] >= 0 else -(integer[row] + 1)
        rest += integer[row] < 0
        while rest or at == span[2 * row + 1]:
            at -= 1
            out[at] = ZERO + rest % 10
            rest //= 10
        if integer[row] < 0:
            at -= 1
            out[at] = MINUS
        span[2 * row] = at
    spans -= at
    return buffer[at:].tobytes(), spans
