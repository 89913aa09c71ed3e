"""Times work in a new process."""

import os
import subprocess
import sys
from typing import NamedTuple

from benchmarks import meter
from benchmarks.settings import Disagreement


class Usage(NamedTuple):
    """`peak` is the most memory, in bytes, that any one process held."""

    seconds: float
    peak: int
    output: str = ""

    def then(self, later: "Usage") -> "Usage":
        return Usage(self.seconds + later.seconds, max(self.peak, later.peak), later.output)


def run_python(*arguments: object, python: str | None = None) -> Usage:
    words = list(map(str, arguments))
    # Another release's Python must not find this checkout on its path.
    environment = {name: x for name, x in os.environ.items() if not python or name != "PYTHONPATH"}
    ran = subprocess.run(
        [python or sys.executable, "-I", "-S", meter.__file__, *words],
        capture_output=True,
        text=True,
        env=environment,
    )
    if ran.returncode:
        raise Disagreement(f"python {' '.join(words)} failed:\n{ran.stdout}{ran.stderr}")
    output, _, figures = ran.stdout.rstrip().rpartition("\n")
    seconds, peak = figures.split()
    return Usage(float(seconds), int(peak), output)


def run_maodb(target: str, *arguments: object, python: str | None = None) -> Usage:
    return run_python("-P", "-m", "maodb", *arguments, "--db", target, python=python)
