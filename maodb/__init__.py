"""Disjoint paths, cuts and connectivity of graphs kept in SQLite or PostgreSQL."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from maodb.errors import (
    ConflictError,
    DatabaseError,
    Error,
    FormatError,
    InputError,
    MissingExtraError,
    NotFoundError,
)
from maodb.version import VERSION as __version__

if TYPE_CHECKING:
    from maodb.analyses.cut_tree.tree import CutTree
    from maodb.analyses.decomposition.forests import Decomposition, ForestEdge, Tree
    from maodb.analyses.double_failures.result import DoubleFailure, DoubleFailures
    from maodb.analyses.reinforcement.result import Link, Reinforcement
    from maodb.analyses.weak_points.single_failures import WeakPoint
    from maodb.api.connecting import connect, upgrade
    from maodb.api.database import Database
    from maodb.api.graph import Graph
    from maodb.api.stored_graph import StoredGraph
    from maodb.queries.answer import Answer, Answers, Connectivity, Cut, Path, Shared, Sharing
    from maodb.queries.flow.result import Flow, FlowFailure
    from maodb.reports import ImportReport, RunReport, SubmitReport, VerifyReport

__all__ = [
    "Answer",
    "Answers",
    "ConflictError",
    "Connectivity",
    "Cut",
    "CutTree",
    "Database",
    "DatabaseError",
    "Decomposition",
    "DoubleFailure",
    "DoubleFailures",
    "Error",
    "Flow",
    "FlowFailure",
    "ForestEdge",
    "FormatError",
    "Graph",
    "ImportReport",
    "InputError",
    "Link",
    "MissingExtraError",
    "NotFoundError",
    "Path",
    "Reinforcement",
    "RunReport",
    "Shared",
    "Sharing",
    "StoredGraph",
    "SubmitReport",
    "Tree",
    "VerifyReport",
    "WeakPoint",
    "__version__",
    "connect",
    "upgrade",
]

# Loaded on first use, so that a command does not wait for libraries it never calls.
_HOMES = {
    "maodb.api.database": ("Database",),
    "maodb.api.connecting": ("connect", "upgrade"),
    "maodb.queries.answer": (
        "Answer",
        "Answers",
        "Connectivity",
        "Cut",
        "Path",
        "Shared",
        "Sharing",
    ),
    "maodb.analyses.decomposition.forests": ("Decomposition", "ForestEdge", "Tree"),
    "maodb.analyses.cut_tree.tree": ("CutTree",),
    "maodb.analyses.double_failures.result": ("DoubleFailure", "DoubleFailures"),
    "maodb.analyses.reinforcement.result": ("Link", "Reinforcement"),
    "maodb.analyses.weak_points.single_failures": ("WeakPoint",),
    "maodb.queries.flow.result": ("Flow", "FlowFailure"),
    "maodb.api.graph": ("Graph",),
    "maodb.reports": ("ImportReport", "RunReport", "SubmitReport", "VerifyReport"),
    "maodb.api.stored_graph": ("StoredGraph",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'maodb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
