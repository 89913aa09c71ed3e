"""Keeps generated inputs in the work folder."""

from collections.abc import Callable
from pathlib import Path

from benchmarks.settings import Settings


def cached(settings: Settings, name: str, write: Callable[[Path], object]) -> Path:
    path = settings.work / name
    if not path.exists():
        # An interrupted run must not leave half an input for the next one.
        unfinished = path.with_name(f"unfinished-{name}")
        write(unfinished)
        unfinished.rename(path)
    return path
