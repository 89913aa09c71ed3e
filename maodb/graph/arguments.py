"""Checks of the arguments that several public functions take."""

from collections.abc import Iterable
from itertools import chain
from typing import Any

import numpy as np

from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.graph.data import MAX_NAME_BYTES, storable


def flat_pairs(pairs: Any, what: str) -> list[Any] | Longs:
    """Both members of each pair, one after the other."""
    if isinstance(pairs, np.ndarray) and pairs.ndim == 2 and pairs.shape[1] == 2:
        flat: Longs = pairs.ravel()
        return flat
    if not isinstance(pairs, Iterable) or isinstance(pairs, str | bytes):
        raise InputError(f"the {what} are {pairs!r}; give a list of pairs or an (m, 2) array")
    listed = list(pairs)
    for pair in listed:
        if isinstance(pair, str | bytes) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise InputError(f"{pair!r} among the {what} is not a pair; give two vertices each")
    return list(chain.from_iterable(listed))


def checked_name(name: Any, what: str) -> str:
    """Text that both databases can hold in an index."""
    text = str(name)
    if not text or text != storable(text) or len(text.encode()) > MAX_NAME_BYTES:
        raise InputError(
            f"{text[:60]!r} cannot be stored as {what}; "
            f"use 1 to {MAX_NAME_BYTES:,} bytes of valid text without NUL"
        )
    return text
