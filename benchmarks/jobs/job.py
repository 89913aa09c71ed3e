"""What is known of a job once it has run."""

import json
from typing import NamedTuple

from benchmarks.processes import Usage, run_maodb
from benchmarks.settings import require_equal


class Job(NamedTuple):
    """`size` counts `unit`s. `target` is the database that it filled, if any."""

    size: int
    unit: str
    usage: Usage
    target: str = ""

    @property
    def amount(self) -> str:
        return f"{self.size:,} {self.unit}"


def verified(job: Job, counted: str) -> Job:
    usage = run_maodb(job.target, "verify", "--json")
    require_equal(f"the {counted} verified", json.loads(usage.output)[counted], job.size)
    return job._replace(usage=usage)
