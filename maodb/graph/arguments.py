"""Checks of the arguments that several public functions take."""

import operator
from collections.abc import Hashable, Iterable, Mapping, Sized
from itertools import chain
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from maodb.arrays import Longs
from maodb.errors import InputError
from maodb.graph.data import MAX_NAME_BYTES, storable

if TYPE_CHECKING:
    from maodb.graph.vertex_names import VertexNames

MODES = ("vertex", "edge", "mixed")
MAX_K = 2**31 - 2

_TRUTH = dict.fromkeys(("1", "true", "t", "yes", "y"), True)
_TRUTH |= dict.fromkeys(("0", "false", "f", "no", "n"), False)
_END_KEYS = (("source", "target"), ("from", "to"), ("u", "v"))


def as_python(value: Any) -> Any:
    """A NumPy number, flag or text as Python's own."""
    is_scalar = isinstance(value, np.generic) or (isinstance(value, np.ndarray) and not value.ndim)
    return value.item() if is_scalar and value.dtype.kind in "biufUS" else value


def is_missing(value: object) -> bool:
    """None, and whatever does not equal itself: NaN, NaT and pandas' NA."""
    try:
        return value is None or bool(value != value)
    except TypeError:
        return True
    except ValueError:  # an array
        return False


def flat_pairs(pairs: object, what: str) -> list[Hashable] | Longs:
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


def _pair(pair: object, what: str) -> tuple[Hashable, Hashable]:
    if isinstance(pair, Mapping):
        for source, target in _END_KEYS:
            if source in pair and target in pair:
                return pair[source], pair[target]
        raise InputError(f"{pair!r} among the {what} needs the keys 'source' and 'target'")
    if not is_collection(pair) or not isinstance(pair, Sized) or len(pair) != 2:
        raise InputError(f"{pair!r} among the {what} is not a pair; give two vertices each")
    first, second = pair
    return first, second


def is_collection(value: object) -> TypeGuard[Iterable[Any]]:
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_single


def checked_name(name: object, what: str) -> str:
    """Text that both databases can hold in an index."""
    text = str(name)
    if not text or text != storable(text) or len(text.encode()) > MAX_NAME_BYTES:
        raise InputError(
            f"{text[:60]!r} cannot be stored as {what}; "
            f"use 1 to {MAX_NAME_BYTES:,} bytes of valid text without NUL"
        )
    return text


def checked_count(value: Any, name: str, most: int = MAX_K) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = 0
    if isinstance(value, bool) or not 1 <= number <= most:
        raise InputError(f"{name} is {value!r}; give a whole number from 1 to {most:,}")
    return number


def checked_k(k: object) -> int | None:
    return None if k is None else checked_count(k, "k")


def checked_flag(value: object, name: str) -> bool:
    """The text "false" is false, though Python holds it true."""
    truth = _TRUTH.get(value.strip().lower() or "no") if isinstance(value, str) else value
    if value is not None and not (isinstance(truth, Real | np.bool_) and truth == truth):
        raise InputError(f"{name} is {value!r}; give true or false")
    return bool(truth)


def checked_mode(disjoint: object, modes: tuple[str, ...] = MODES) -> str:
    if not isinstance(disjoint, str) or disjoint not in modes:
        raise InputError(f"disjoint is {disjoint!r}; give {', '.join(modes[:-1])} or {modes[-1]}")
    return modes[modes.index(disjoint)]


def several(given: object) -> list[Any]:
    """One item stands for a list of one, and None for an empty list."""
    if given is None:
        return []
    return list(given) if is_collection(given) else [given]


def vertex_list(given: object, names: "VertexNames") -> list[Any]:
    """Like `several`, where a tuple may be a vertex itself."""
    is_vertex = isinstance(given, tuple) and given and names.named(given) is not None
    return [given] if is_vertex else several(given)


def vertex_set(given: object, names: "VertexNames") -> tuple[int, ...]:
    return tuple(sorted(set(map(names.index, vertex_list(given, names)))))


def same_ends(vertex: Hashable) -> InputError:
    return InputError(f"source and target are both {vertex!r}; give two different vertices")
