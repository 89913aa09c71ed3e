"""Progress on standard error: bars on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from maodb.reports import Progress

_SECONDS_BETWEEN_LINES = 10
_ACTIVITIES = {
    "import": ("Importing", "bytes"),
    "select": ("Reading", "rows"),
    "add": ("Storing", "graphs"),
    "export": ("Exporting", "graphs"),
    "write": ("Writing", "graphs"),
    "delete": ("Deleting", "graphs"),
    "withdraw": ("Deleting", "queries"),
    "submit": ("Queueing", "queries"),
    "decompose": ("Decomposing", "graphs"),
    "connectivity": ("Connectivity", "graphs"),
    "queries": ("Answering", "queries"),
    "tree-vertices": ("Cut tree", "vertices"),
    "component-vertices": ("Components", "vertices"),
    "indexes": ("Indexing", "indexes"),
    "links": ("Choosing links", "steps"),
    "upgrade": ("Upgrading", "steps"),
    "verify": ("Verifying", "graphs"),
    "verify-answers": ("Verifying", "queries"),
}


def describe(unit: str, done: int, total: int | None, seconds: float) -> str:
    text = f"{done:,} of {total:,} {unit}" if total else f"{done:,} {unit}"
    if done and seconds > 0:
        rate = done / seconds
        text += f", {rate:,.0f} a second" if rate >= 10 else f", {rate:.2g} a second"
        if total and total > done:
            text += f", {timedelta(seconds=round((total - done) * seconds / done))} left"
    return text


@contextmanager
def showing_progress() -> Iterator[Progress]:
    started: dict[str, float] = {}

    def status(activity: str, done: int, total: int | None) -> tuple[str, str]:
        title, unit = _ACTIVITIES.get(activity, (activity.replace("-", " ").capitalize(), "graphs"))
        seconds = time.monotonic() - started.setdefault(activity, time.monotonic())
        return title, describe(unit, done, total, seconds)

    if not sys.stderr.isatty():
        last_line = time.monotonic()

        def log(activity: str, done: int, total: int | None) -> None:
            nonlocal last_line
            title, text = status(activity, done, total)
            if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                print(f"{title}: {text}", file=sys.stderr, flush=True)

        yield log
        return

    from rich import progress as rich
    from rich.console import Console

    columns = rich.SpinnerColumn(), "{task.description}", rich.BarColumn(20), "{task.fields[text]}"
    tasks: dict[str, rich.TaskID] = {}
    # Standard output may carry an export, so the bars must leave it alone.
    bars = rich.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    with bars:

        def show(activity: str, done: int, total: int | None) -> None:
            title, text = status(activity, done, total)
            if activity not in tasks:
                tasks[activity] = bars.add_task(title, total=total, text=text)
            bars.update(tasks[activity], completed=done, total=total, text=text)

        yield show
