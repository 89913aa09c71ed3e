"""Times work in this process."""

import gc
from collections.abc import Callable
from time import perf_counter
from typing import Any, Generic, NamedTuple, TypeVar

Result = TypeVar("Result")

MOST_REPEATS = 30
REPEAT_FOR_SECONDS = 1.0


class Timed(NamedTuple, Generic[Result]):
    seconds: float
    result: Result


def once(work: Callable[..., Result], *arguments: Any) -> Timed[Result]:
    start = perf_counter()
    result = work(*arguments)
    return Timed(perf_counter() - start, result)


def best_on_fresh(build: Callable[[], Any], work: Callable[[Any], Result]) -> Timed[Result]:
    """The best of several runs, or the only run of slow work. Building is not timed."""
    times: list[float] = []
    gc.collect()
    while len(times) < MOST_REPEATS and sum(times) < REPEAT_FOR_SECONDS:
        seconds, result = once(work, build())
        times.append(seconds)
    return Timed(min(times), result)


def best(work: Callable[[], Result]) -> Timed[Result]:
    return best_on_fresh(lambda: None, lambda _: work())
