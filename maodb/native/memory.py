"""What the kernels need from Python: scratch arrays, and a chance to be interrupted.

Scratch arrays are memoryviews so that uncompiled kernels read Python integers from them,
which neither overflow at 32 bits nor pay for a NumPy scalar.
"""

from typing import Any

import numpy as np

view: Any = memoryview


def ints(size: int) -> Any:
    return np.zeros(size, np.int32).data


def longs(size: int) -> Any:
    return np.zeros(size, np.int64).data


def floats(size: int, value: float = 0.0) -> Any:
    return (np.full(size, value) if value else np.zeros(size, np.float64)).data


def flags(size: int) -> Any:
    return np.zeros(size, np.uint8).data


def grown(items: Any, used: int, size: int) -> Any:
    """A longer array that starts with the first `used` items."""
    old = np.asarray(items)
    new = np.empty(size, old.dtype)
    new[:used] = old[:used]
    return new.data


def check_signals() -> None:
    """Entering any Python function lets the interpreter raise Ctrl-C and run other threads."""
