"""What the command line chose, and the two ways in which a measurement can end early."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path


class Unavailable(Exception):
    """A file or a peer is not on this machine."""


class Disagreement(Exception):
    """An answer is wrong or a command failed, so its time means nothing."""


@dataclass(frozen=True)
class Settings:
    data: Path
    work: Path  # for inputs, which may be kept
    scratch: Path  # for what must be new in each run
    scale: float
    graphs: tuple[str, ...]
    release: str | None = None  # the Python that has an earlier release installed

    def scaled(self, full_size: int, least: int = 20) -> int:
        return max(least, round(full_size * self.scale))

    def tenth(self) -> "Settings":
        return replace(self, scale=self.scale / 10)

    def data_path(self, name: str) -> Path:
        if not (self.data / name).exists():
            raise Unavailable(f"{name} is not in the data folder")
        return self.data / name


def require_equal(what: str, ours: object, expected: object) -> None:
    if ours != expected:
        raise Disagreement(f"{what}: got {ours!s:.300}, but expected {expected!s:.300}")


def announce(activity: str) -> None:
    print(f"... {activity}", file=sys.stderr, flush=True)


@contextmanager
def attempting(activity: str) -> Iterator[None]:
    """Leave the block with a note if it needs something that is absent."""
    announce(activity)
    try:
        yield
    except Unavailable as reason:
        print(f"Skipped {activity}: {reason}.\n", flush=True)
