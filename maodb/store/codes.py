"""Short lists of small numbers as text, a character each, which SQL can read on both databases.

A small graph's rows would cost more than its work, so its edges' ends and its ordering are each
one such code. Two check characters end it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from maodb.arrays import Ints, Longs
from maodb.store.failures import DamageError

LARGEST = 94
_ZERO = ord(" ")
_BASE = LARGEST + 1


def encode(numbers: Any, counts: Longs) -> list[str]:
    """A code for each run of the numbers."""
    checks = np.column_stack((_check_digits(numbers, counts), np.full(len(counts), 10 - _ZERO)))
    both = interleave([numbers, checks.ravel()], [counts, np.full(len(counts), 3)])
    return (both + _ZERO).astype(np.uint8).tobytes().decode().split("\n")[:-1]


def decode(texts: Sequence[Any]) -> tuple[Ints, Longs]:
    """The numbers of some codes end to end, and how many each holds."""
    try:
        counts = np.fromiter(map(len, texts), np.int64, len(texts)) - 2
        both = np.frombuffer("".join(texts).encode("ascii"), np.uint8).astype(np.int32) - _ZERO
    except (TypeError, ValueError):
        raise _damaged() from None
    if counts.min(initial=0) < 0 or both.min(initial=0) < 0:
        raise _damaged()
    numbers, checks = separate(both, [counts, np.full(len(counts), 2)])
    if not np.array_equal(checks, _check_digits(numbers, counts).ravel()):
        raise _damaged()
    return numbers, counts


def interleave(parts: list[Any], counts: list[Longs]) -> Ints:
    """The first run of each part, then the second of each, and so on."""
    owner = _owners(counts)
    together = np.empty(len(owner), np.int32)
    for number, part in enumerate(parts):
        together[owner == number] = part
    return together


def separate(together: Ints, counts: list[Longs]) -> list[Ints]:
    owner = _owners(counts)
    return [together[owner == number] for number in range(len(counts))]


def _owners(counts: list[Longs]) -> Any:
    turns = np.tile(np.arange(len(counts), dtype=np.int8), len(counts[0]))
    return np.repeat(turns, np.column_stack(counts).ravel())


def _check_digits(numbers: Any, counts: Longs) -> Longs:
    """Of the sum of each run's prefix sums, which a changed or a swapped number alters."""
    ends = np.cumsum(counts)
    sums = np.concatenate(([0], np.cumsum(numbers, dtype=np.int64)))
    sums_of_sums = np.cumsum(sums)
    own = sums_of_sums[ends] - sums_of_sums[ends - counts] - counts * sums[ends - counts]
    return np.column_stack(np.divmod((own + counts) % 9013, _BASE))  # a prime below _BASE ** 2


def _damaged() -> DamageError:
    return DamageError.of("a small graph's packed numbers fail their checksum")
