"""The results about a whole graph, a package for each, and the registry that finds them.

`run`, `status`, `verify` and `delete` go by `TASKS`. A package is imported only when it is needed.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from maodb.analyses.spec import Analysis


class Task(NamedTuple):
    """Where an analysis is defined, and when `run` does it."""

    package: str
    spec: str  # the class in the package's spec.py
    is_routine: bool = False  # every run does it; the others wait to be asked for
    is_listed: bool = True  # users see it by its name, in `status`, `jobs` and `run --also`
    after: str | None = None  # only the graphs that have this result get it
    brings: tuple[str, ...] = ()  # asking for it asks for these too
    counted_as: str | None = None  # its own field of `RunReport`, in place of `analysed`
    finds: str | None = None  # what `run` says that it found, if its name is no noun


# `run` does them in this order.
TASKS = {
    "decompose": Task("decomposition", "Decomposition", is_routine=True, counted_as="decomposed"),
    "connectivity": Task("connectivity", "Connectivity", is_routine=True, counted_as="measured"),
    "weak-points": Task("weak_points", "WeakPoints", is_routine=True),
    "summary": Task("summary", "Summary", is_routine=True, is_listed=False),
    "double-failures": Task("double_failures", "DoubleFailures"),
    "cut-tree": Task("cut_tree", "CutTree"),
    "components": Task("components", "Components"),
    "weighted-cut": Task("connectivity", "WeightedCut"),
    "reinforce": Task("reinforcement", "Reinforcements", finds="links to add"),
    "certificates": Task(
        "connectivity",
        "Certificates",
        after="connectivity",
        brings=("connectivity", "weighted-certificate"),
    ),
    "weighted-certificate": Task("connectivity", "WeightedCertificate", after="weighted-cut"),
}
ROUTINE_TASKS = tuple(name for name, task in TASKS.items() if task.is_routine)
_BROUGHT = {name for task in TASKS.values() for name in task.brings}
# The choices of `run --only`, and of `run --also`.
STAGES = (*(name for name in ROUTINE_TASKS if TASKS[name].is_listed), "queries")
OPTIONAL_TASKS = tuple(name for name in TASKS if name not in {*ROUTINE_TASKS, *_BROUGHT})


@cache
def analysis_named(name: str) -> "Analysis":
    task = TASKS[name]
    analysis: Analysis = getattr(import_module(f"{__name__}.{task.package}.spec"), task.spec)()
    return analysis
