"""Markdown tables, and the figures in their cells."""

from dataclasses import dataclass, field

TARGET_COLUMNS = ["Floor", "Aim"]
GIGABYTE = 10**9


@dataclass
class Table:
    title: str
    caption: str
    columns: list[str]
    rows: list[list[str]] = field(default_factory=list)

    def add(self, *cells: str | int) -> None:
        self.rows.append([f"{cell:,}" if isinstance(cell, int) else cell for cell in cells])

    def __str__(self) -> str:
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {self.title}\n\n{self.caption}\n\n{body}\n"


@dataclass(frozen=True)
class Speedup:
    """A target for how many times faster than its peer maodb is."""

    floor: float | None = None
    aim: float | None = None
    sense = "as fast"

    def ratio(self, ours: float, peer: float) -> float:
        return peer / ours

    def is_met(self, ratio: float, bound: float) -> bool:
        return ratio >= bound

    def cells(self, ratio: float) -> list[str]:
        """The ratio, the floor and the aim."""
        verdicts = [
            "" if bound is None else verdict(f"{bound:,g}×", self.is_met(ratio, bound))
            for bound in (self.floor, self.aim)
        ]
        return [times(ratio), *verdicts]

    def compare(self, ours: float, peer: float) -> list[str]:
        """The cells under `columns`."""
        return [duration(ours), duration(peer), *self.cells(self.ratio(ours, peer))]

    @property
    def columns(self) -> list[str]:
        return ["maodb", "Peer's time", f"Times {self.sense}", *TARGET_COLUMNS]


class TimeShare(Speedup):
    """A target for maodb's time as a multiple of its peer's."""

    sense = "as long"

    def ratio(self, ours: float, peer: float) -> float:
        return ours / peer

    def is_met(self, ratio: float, bound: float) -> bool:
        return ratio <= bound


def verdict(bound: str, is_met: bool) -> str:
    return f"{bound} {'met' if is_met else '**missed**'}"


def memory_verdict(peak: int, gigabytes: int) -> str:
    return verdict(f"{gigabytes} GB", peak <= gigabytes * GIGABYTE)


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def times(ratio: float) -> str:
    return f"{figure(ratio)}×"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{figure(seconds * 1e6)} µs"
    return f"{figure(seconds * 1e3)} ms" if seconds < 1 else f"{figure(seconds)} s"


def megabytes(size: int) -> str:
    return f"{figure(size / 1e6)} MB"
