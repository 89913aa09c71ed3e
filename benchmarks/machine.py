"""One line on the hardware and the versions that the figures belong to."""

import os
import platform
import sqlite3
from importlib.metadata import version
from pathlib import Path

import psutil

import maodb
from maodb.native.build import is_compiled

_LIBRARIES = "numpy", "SQLAlchemy", "scipy", "ortools", "igraph", "networkx"


def describe_machine() -> str:
    memory = psutil.virtual_memory().total / 2**30
    kernels = "compiled" if is_compiled() else "**not compiled**"
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return (
        f"{_processor()}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}. "
        f"maodb {maodb.__version__} ({kernels}), Python {platform.python_version()}, "
        f"SQLite {sqlite3.sqlite_version}, {libraries}."
    )


def _processor() -> str:
    details = Path("/proc/cpuinfo")
    for line in details.read_text().splitlines() if details.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
