"""A table of jobs that are each run at a size and at about ten times that size."""

from benchmarks.jobs.job import Job
from benchmarks.tables import Table, duration, megabytes, times

# Below this, a process's peak says more about the allocator than about the work.
_MEASURABLE_BYTES = 1_000_000


def growth_table(title: str, caption: str, *more_columns: str) -> Table:
    columns = ["Work", "Size", "Grew", "Time", "Grew", "Memory", "Grew", *more_columns]
    return Table(title, caption, columns)


def growth_cells(small: Job, large: Job) -> list[str]:
    before, after = small.usage, large.usage
    return [
        f"{small.size:,} → {large.amount}",
        times(large.size / small.size),
        f"{duration(before.seconds)} → {duration(after.seconds)}",
        times(after.seconds / before.seconds),
        f"{megabytes(before.peak)} → {megabytes(after.peak)}",
        times(after.peak / before.peak) if before.peak >= _MEASURABLE_BYTES else "",
    ]
