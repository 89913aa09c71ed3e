"""LEMON's minimum cuts, through a driver that is compiled on first use."""

import shutil
import subprocess
from functools import cache
from pathlib import Path

from benchmarks.inputs.edges import Edges, vertex_count
from benchmarks.settings import Settings, Unavailable
from benchmarks.timing import MOST_REPEATS, REPEAT_FOR_SECONDS, Timed

_SOURCE = Path(__file__).with_name("lemon_cut.cpp")
_FLAGS = ["-O3", "-std=c++17", "-DNDEBUG", "-DLEMON_ONLY_TEMPLATES"]


def edge_connectivity(settings: Settings, edges: Edges) -> Timed[int]:
    seconds, value = _minimum_cut(settings, "unit", edges, [1] * len(edges))
    return Timed(seconds, int(value))


def weighted_cut(settings: Settings, edges: Edges, weights: list[float]) -> Timed[float]:
    return _minimum_cut(settings, "weighted", edges, weights)


def cut_tree_sum(settings: Settings, edges: Edges) -> Timed[float]:
    return _minimum_cut(settings, "tree", edges, [1] * len(edges))


def _minimum_cut(settings: Settings, kind: str, edges: Edges, weights: list[float]) -> Timed[float]:
    rows = (f"{u} {v} {weight}" for (u, v), weight in zip(edges.tolist(), weights, strict=True))
    value, seconds = subprocess.check_output(
        [_driver(settings.scratch), str(MOST_REPEATS), str(REPEAT_FOR_SECONDS), kind],
        input="\n".join([f"{vertex_count(edges)} {len(edges)}", *rows]),
        text=True,
    ).split()
    return Timed(float(seconds), float(value))


@cache
def _driver(folder: Path) -> Path:
    if not shutil.which("g++"):
        raise Unavailable("g++ is not installed")
    if subprocess.run(["g++", "-E", _SOURCE], capture_output=True).returncode:
        raise Unavailable("LEMON is not installed (Debian's liblemon-dev)")
    driver = folder / _SOURCE.stem
    subprocess.run(["g++", *_FLAGS, _SOURCE, "-o", driver], check=True)
    return driver
