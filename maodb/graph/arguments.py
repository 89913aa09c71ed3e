"""Checks of the arguments that several public functions take."""

from collections.abc import Iterable, Mapping, Sized
from itertools import chain
from typing import Any, cast

import numpy as np

from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.graph.data import MAX_NAME_BYTES, storable

_END_KEYS = (("source", "target"), ("from", "to"), ("u", "v"))


def as_python(value: Any) -> Any:
    """A NumPy number, flag or text as Python's own."""
    is_scalar = isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim)
    return value.item() if is_scalar and value.dtype.kind in "biufUS" else value


def flat_pairs(pairs: Any, what: str) -> list[Any] | Longs:
    """Both members of each pair, one after the other. A dictionary names its source and target."""
    if hasattr(pairs, "columns"):  # a data frame would be iterated over by column
        raise InputError(f"the {what} are a {type(pairs).__name__}; give a list of its rows' pairs")
    if isinstance(pairs, np.ndarray) and pairs.ndim == 2 and pairs.shape[1] == 2:
        if hasattr(pairs, "mask") and pairs.mask.any():
            raise InputError(f"some of the {what} are masked; leave those rows out")
        flat: Longs = np.asarray(pairs).ravel()
        return flat
    if not is_collection(pairs):
        raise InputError(f"the {what} are {pairs!r}; give a list of pairs or an (m, 2) array")
    listed = list(pairs)
    if not {tuple, list}.issuperset(map(type, listed)) or not {2}.issuperset(map(len, listed)):
        listed = [_pair(pair, what) for pair in listed]
    return list(chain.from_iterable(listed))


def _pair(pair: Any, what: str) -> tuple[Any, Any]:
    if isinstance(pair, Mapping):
        for source, target in _END_KEYS:
            if source in pair and target in pair:
                return pair[source], pair[target]
        raise InputError(f"{pair!r} among the {what} needs the keys 'source' and 'target'")
    if not is_collection(pair) or not isinstance(pair, Sized) or len(pair) != 2:
        raise InputError(f"{pair!r} among the {what} is not a pair; give two vertices each")
    first, second = cast(Iterable[Any], pair)
    return first, second


def is_collection(value: Any) -> bool:
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def checked_name(name: Any, what: str) -> str:
    """Text that both databases can hold in an index."""
    text = str(name)
    if not text or text != storable(text) or len(text.encode()) > MAX_NAME_BYTES:
        raise InputError(
            f"{text[:60]!r} cannot be stored as {what}; "
            f"use 1 to {MAX_NAME_BYTES:,} bytes of valid text without NUL"
        )
    return text
