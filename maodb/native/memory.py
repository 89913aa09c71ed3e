"""What the kernels share: constants, scratch arrays, threads, and a chance to be interrupted.

Scratch arrays are memoryviews so that uncompiled kernels read Python integers from them,
which neither overflow at 32 bits nor pay for a NumPy scalar.
"""

import gc
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

# memory.pxd repeats these for C.
NONE = -1
UNLIMITED = 2**31 - 1
FAR = float("inf")
# From this many edges on, even a single question is worth releasing the interpreter's lock for.
# Taking the lock back from a busy thread can cost far more than a question on a smaller graph.
LARGE = 2000

view: Any = memoryview

_threads_to_stop: set[threading.Thread] = set()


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


@contextmanager
def collector_paused() -> Iterator[None]:
    """For making very many objects: the garbage collector would scan them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def check_signals() -> None:
    """Entering any Python function lets the interpreter raise Ctrl-C and run other threads.

    Only the main thread gets signals, so `on_threads` passes them on through this function.
    """
    if _threads_to_stop and threading.current_thread() in _threads_to_stop:
        raise KeyboardInterrupt


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(tasks: Sequence[Callable[[], object]]) -> None:
    """Run the first task on this thread and each other on its own, and wait for them all.

    If one raises, as on Ctrl-C, the other threads stop at their next `check_signals`.
    """
    errors: list[BaseException] = []

    def run(task: Callable[[], object]) -> None:
        try:
            task()
        except BaseException as error:
            errors.append(error)
            _threads_to_stop.update(threads)

    threads = [threading.Thread(target=run, args=[task]) for task in tasks[1:]]
    try:
        for thread in threads:
            thread.start()
        tasks[0]()
        for thread in threads:
            thread.join()
    finally:
        _threads_to_stop.update(threads)
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()
        _threads_to_stop.difference_update(threads)
    if errors:
        raise errors[0]
