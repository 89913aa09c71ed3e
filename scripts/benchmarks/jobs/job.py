"""What is known of a job once it has run."""

from typing import NamedTuple

from benchmarks.processes import Usage


class Job(NamedTuple):
    """`size` counts `unit`s. `target` is the database that it filled, if any."""

    size: int
    unit: str
    usage: Usage
    target: str = ""

    @property
    def amount(self) -> str:
        return f"{self.size:,} {self.unit}"
