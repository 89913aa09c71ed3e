"""From blocks of text to arrays of numbers, cells and vertices, in one pass over the bytes.

A block is whole UTF-8 lines, each ended by a newline, without NUL. An array of spans has a row for
each cell, with the offsets in the block at which the cell starts and ends.
"""

# mypy: disable-error-code="untyped-decorator, valid-type, no-any-return, misc"

import math
import os

import cython
import numpy as np
from numpy.typing import NDArray

from maodb.arrays import Floats, Ints
from maodb.native.memory import longs, view

TAB = cython.declare(cython.int, 9)
NEWLINE = cython.declare(cython.int, 10)
SPACE = cython.declare(cython.int, 32)
HASH = cython.declare(cython.int, 35)
PERCENT = cython.declare(cython.int, 37)
MINUS = cython.declare(cython.int, 45)
POINT = cython.declare(cython.int, 46)
ZERO = cython.declare(cython.int, 48)
CAPITAL_A = cython.declare(cython.int, 65)
BACKTICK = cython.declare(cython.int, 96)
SMALL_I = cython.declare(cython.int, 105)
NAN = cython.declare(cython.double, math.nan)
WORD = cython.declare(cython.ulonglong, 0xFFFFFFFFFFFFFFFF)
OFFSET_BITS = cython.declare(cython.int, 35)
OFFSET_MASK = cython.declare(cython.ulonglong, 0x7FFFFFFFF)
BATCH = cython.declare(cython.int, 256)


def count_lines(block: bytes) -> int:
    """NumPy counts the newlines many times as fast as `block.count` does."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == NEWLINE))


@cython.cfunc
def parse_number(
    block: bytes, start: cython.int, end: cython.int, point: cython.int
) -> cython.double:
    """Return NaN unless the bytes are a number whose only mark is `point`."""
    text: cython.p_const_uchar = block
    negative: cython.bint = text[start] == MINUS
    digits: cython.longlong = 0
    n_digits: cython.int = 0
    scale: cython.double = 0.0
    byte: cython.int
    i: cython.int

    for i in range(start + negative, end):
        byte = text[i]
        if ZERO <= byte <= ZERO + 9 and n_digits < 15:
            digits = 10 * digits + byte - ZERO
            n_digits += 1
            scale *= 10.0
        elif byte == point and scale == 0.0:
            scale = 1.0
        elif byte >= CAPITAL_A and n_digits == 0 and byte | 32 != SMALL_I:
            return NAN  # a word other than "inf" is no number, and float() is slow to say so
        else:
            return parse_long_number(block[start:end], point)
    if n_digits == 0:
        return NAN
    # Both operands are exact, so the quotient is rounded as float() would round it.
    return (-1.0 if negative else 1.0) * digits / max(scale, 1.0)


@cython.cfunc
def parse_long_number(token: bytes, point: cython.int) -> cython.double:
    if b"_" in token or (point != POINT and b"." in token):
        return NAN
    try:
        return float(token if point == POINT else token.replace(b",", b"."))
    except ValueError:
        return NAN


def parse_numbers(block: bytes, spans: Ints, point: cython.int) -> Floats:
    """Return the number in each cell, given its start and its end, or NaN."""
    span: cython.const[cython.int][:, :] = view(spans)
    result = np.full(len(spans), NAN)
    numbers: cython.double[::1] = view(result)
    row: cython.Py_ssize_t

    for row in range(len(numbers)):
        if span[row, 0] < span[row, 1]:
            numbers[row] = parse_number(block, span[row, 0], span[row, 1], point)
    return result


def scan_numbers(block: bytes) -> tuple[Floats, Ints, NDArray[np.uint8]]:
    """Return (values, counts, tags): all numbers in order, and for each line how many it has.

    A line's tag is the letter or comment sign that it starts with, or 0. A line tagged `#`, `%`
    or `c` is a comment and has no numbers. A word counts as the number NaN.
    """
    text: cython.p_const_uchar = block
    n_lines: cython.int = count_lines(block)
    arrays = np.empty(len(block) // 2), np.zeros(n_lines, np.int32), np.zeros(n_lines, np.uint8)
    values: cython.double[::1] = view(arrays[0])
    counts: cython.int[::1] = view(arrays[1])
    tags: cython.uchar[::1] = view(arrays[2])
    n_values: cython.int = 0
    i: cython.int = 0
    line: cython.int
    start: cython.int
    first: cython.int

    for line in range(n_lines):
        while text[i] <= SPACE and text[i] != NEWLINE:
            i += 1
        first = text[i]  # `| 32` makes a letter small; 97, 99 and 122 are a, c and z
        if first in (HASH, PERCENT) or first | 32 == 99:
            tags[line] = HASH
            while text[i] != NEWLINE:
                i += 1
        elif 97 <= first | 32 <= 122 and text[i + 1] <= SPACE:
            tags[line] = first | 32
            i += 1
        while text[i] != NEWLINE:
            start = i
            while text[i] > SPACE:
                i += 1
            if i == start:
                i += 1
            else:
                values[n_values] = parse_number(block, start, i, POINT)
                n_values += 1
                counts[line] += 1
        i += 1
    return arrays[0][:n_values], arrays[1], arrays[2]


@cython.final
@cython.cclass
class NameTable:
    """Numbers names by first appearance, in a hash table with linear probing.

    A slot is two words. The first is the name itself if it fits, which spares short names a
    second cache miss; otherwise it is a hash with a zero byte that no name ends with. The second
    holds the name's number and its offset in `spellings`, where a NUL ends each name.
    """

    slots: cython.ulonglong[::1]
    spellings: cython.uchar[::1]
    bits: cython.int
    multiplier: cython.ulonglong
    size: cython.int
    n_bytes: cython.longlong
    touched: cython.ulonglong

    def __init__(self) -> None:
        self.bits = 4
        self.slots = view(np.zeros(2 << self.bits, np.uint64))
        self.spellings = view(np.empty(0, np.uint8))
        # Random, so that no file can be made to collide. The numbering does not depend on it.
        self.multiplier = int.from_bytes(os.urandom(8)) | 1
        self.size = self.n_bytes = self.touched = 0

    @cython.cfunc
    def reserve(self, n_names: cython.longlong, n_bytes: cython.longlong) -> cython.int:
        old: cython.ulonglong[::1]
        slot: cython.longlong
        i: cython.longlong

        if self.n_bytes + n_bytes > len(self.spellings):
            longer = np.empty(2 * (self.n_bytes + n_bytes), np.uint8)
            longer[: self.n_bytes] = np.asarray(self.spellings)[: self.n_bytes]
            self.spellings = view(longer)
        while 3 * (self.size + n_names) > len(self.slots):
            old = self.slots
            self.bits += 1
            self.slots = view(np.zeros(2 * len(old), np.uint64))
            for i in range(0, len(old), 2):
                if old[i]:
                    slot = self.probe(0, self.home(old[i]))
                    self.slots[slot] = old[i]
                    self.slots[slot + 1] = old[i + 1]
        return 0

    @cython.cfunc
    @cython.exceptval(-2)
    def home(self, key: cython.ulonglong) -> cython.longlong:
        """The slot at which probing starts, by multiplicative hashing."""
        key = (key * self.multiplier) & WORD
        key = ((key ^ (key >> 32)) * self.multiplier) & WORD
        return 2 * (key >> (64 - self.bits))

    @cython.cfunc
    @cython.exceptval(-2)
    def probe(self, key: cython.ulonglong, slot: cython.longlong) -> cython.longlong:
        """Return the first slot from here on that holds this key, or is empty."""
        mask: cython.longlong = len(self.slots) - 1

        while self.slots[slot & mask] != key and self.slots[slot & mask]:
            slot += 2
        return slot & mask

    @cython.cfunc
    @cython.exceptval(0, check=True)
    def key_of(
        self, text: cython.p_const_uchar, start: cython.int, end: cython.int
    ) -> cython.ulonglong:
        key: cython.ulonglong = 0
        base: cython.ulonglong = 256 if end - start <= 8 else self.multiplier
        i: cython.int

        for i in range(start, end):
            key = (key * base + text[i]) & WORD
        return key if end - start <= 8 else (key << 9 | 256) & WORD

    @cython.cfunc
    @cython.exceptval(-2)
    def number(
        self, key: cython.ulonglong, text: cython.p_const_uchar, start: cython.int, end: cython.int
    ) -> cython.int:
        slot: cython.longlong = self.probe(key, self.home(key))
        offset: cython.longlong
        entry: cython.ulonglong
        i: cython.int

        if start == end:
            return -1
        while self.slots[slot]:
            entry = self.slots[slot + 1]
            if end - start <= 8:
                return entry >> OFFSET_BITS
            offset = entry & OFFSET_MASK
            i = start
            while i < end and self.spellings[offset] == text[i]:
                offset += 1
                i += 1
            if i == end and self.spellings[offset] == 0:
                return entry >> OFFSET_BITS
            slot = self.probe(key, slot + 2)
        entry = self.size
        self.slots[slot] = key
        self.slots[slot + 1] = entry << OFFSET_BITS | self.n_bytes
        for i in range(start, end):
            self.spellings[self.n_bytes + i - start] = text[i]
        self.n_bytes += end - start + 1
        self.spellings[self.n_bytes - 1] = 0
        self.size += 1
        return self.size - 1

    def spelled(self) -> bytes:
        """The names in the order of their numbers, each ended by a NUL."""
        return np.asarray(self.spellings)[: self.n_bytes].tobytes()

    def number_all(self, block: bytes, places: Ints) -> Ints:
        """Number the names in `block`, given the start and the end of each. An empty one is -1."""
        text: cython.p_const_uchar = block
        span: cython.int[::1] = view(places.ravel())
        count: cython.int = len(span) // 2
        result = np.empty(count, np.int32)
        numbers: cython.int[::1] = view(result)
        keys: cython.ulonglong[::1] = view(np.empty(BATCH, np.uint64))
        offsets: cython.longlong[::1] = longs(BATCH)
        touched: cython.ulonglong = 0
        slot: cython.longlong
        n_long: cython.int
        first: cython.int = 0
        size: cython.int
        i: cython.int

        self.reserve(0, len(block) + count + 16)
        while first < count:
            size = min(BATCH, count - first)
            self.reserve(size, 0)
            for i in range(size):
                keys[i] = self.key_of(text, span[2 * (first + i)], span[2 * (first + i) + 1])
            # Prefetch. Loops without branches let the cache misses of a whole batch overlap.
            for i in range(size):
                touched ^= self.slots[self.home(keys[i])]
            n_long = 0
            for i in range(size):
                if keys[i] & 255 == 0:
                    slot = self.probe(keys[i], self.home(keys[i]))
                    offsets[n_long] = self.slots[slot + 1] & OFFSET_MASK
                    n_long += 1
            for i in range(n_long):
                touched ^= self.spellings[offsets[i]] ^ self.spellings[offsets[i] + 9]
            for i in range(first, first + size):
                numbers[i] = self.number(keys[i - first], text, span[2 * i], span[2 * i + 1])
            first += size
        self.touched = touched  # the compiler would drop those loops if their result were unused
        return result


@cython.final
@cython.cclass
class RowScanner:
    """Finds the cells of a table's rows for as long as they are plain.

    Whatever needs a repair or a message is left to the general reader.
    """

    delimiter: cython.int
    quote: cython.int
    width: cython.int
    start: cython.int  # of the cell that was read last
    end: cython.int
    n_comments = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, delimiter: int, quote: int, width: int) -> None:
        self.delimiter, self.quote, self.width = delimiter, quote, width
        self.n_comments = 0

    @cython.cfunc
    @cython.exceptval(-2)
    def skip_padding(self, text: cython.p_const_uchar, i: cython.int) -> cython.int:
        while text[i] == SPACE or (text[i] == TAB and self.delimiter != TAB):
            i += 1
        return i

    @cython.cfunc
    @cython.exceptval(-2)
    def read_cell(self, text: cython.p_const_uchar, i: cython.int) -> cython.int:
        """Return where the next cell starts or the line ends, or -1 if this cell is not plain."""
        delimiter: cython.int = self.delimiter
        end: cython.int

        if text[i] == self.quote:
            i += 1
            self.start = i
            while text[i] != self.quote:
                if text[i] == NEWLINE:
                    return -1
                i += 1
            end = i
            i += 1
        else:
            self.start = i
            while text[i] >= SPACE and text[i] != delimiter:
                i += 1
            end = i
            while end > self.start and text[end - 1] == SPACE:
                end -= 1
        self.end = end
        end = self.skip_padding(text, i)
        if text[end] == NEWLINE or (delimiter == SPACE and end > i):
            return end
        return self.skip_padding(text, end + 1) if text[end] == delimiter else -1

    def scan(self, block: bytes, longest: cython.int) -> tuple[int, Ints, Ints]:
        """Return the number of bytes read, each cell's start and end, and each row's line from 0.

        Rows without a value are left out, and a row of more than `longest` bytes is not plain.
        """
        text: cython.p_const_uchar = block
        # A block of short rows under a wide header must not take memory for cells that it lacks.
        capacity: cython.int = min(count_lines(block), 4 * len(block) // self.width + 1)
        arrays = np.zeros((capacity, self.width, 2), np.int32), np.empty(capacity, np.int32)
        span: cython.int[::1] = view(arrays[0].ravel())
        lines: cython.int[::1] = view(arrays[1])
        size: cython.int = len(block)
        n_rows: cython.int = 0
        used: cython.int = 0
        line: cython.int = 0
        is_filled: cython.bint
        place: cython.Py_ssize_t
        column: cython.int
        i: cython.int

        while used < size and n_rows < capacity:
            i = self.skip_padding(text, used)
            if text[i] in (HASH, PERCENT):
                i = block.index(b"\n", i)
                self.n_comments += 1
            elif text[i] == BACKTICK:
                break
            is_filled = False
            column = 0
            while i >= 0 and text[i] != NEWLINE:
                i = self.read_cell(text, i)
                if i >= 0 and self.start < self.end:
                    if column >= self.width:
                        i = -1
                    else:
                        place = 2 * (n_rows * cython.cast(cython.Py_ssize_t, self.width) + column)
                        span[place], span[place + 1] = self.start, self.end
                        is_filled = True
                column += 1
            if i < 0 or i - used > longest:
                break
            lines[n_rows] = line
            n_rows += is_filled
            line += 1
            used = i + 1
        return used, arrays[0][:n_rows], arrays[1][:n_rows]
