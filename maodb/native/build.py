"""The modules that Cython compiles, and which of them this installation has compiled.

setup.py and scripts/environment.py read this file, so it needs only the standard library.
"""

from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent

COMPILED_MODULES = (
    "maodb.analyses.components.vertex_components",
    "maodb.analyses.connectivity.check.lower_bounds",
    "maodb.analyses.connectivity.edge_cut",
    "maodb.analyses.connectivity.edge_paths",
    "maodb.analyses.connectivity.even_connectivity",
    "maodb.analyses.connectivity.growing_sink",
    "maodb.analyses.cut_tree.gusfield",
    "maodb.analyses.decomposition.forest_rows",
    "maodb.analyses.decomposition.mao",
    "maodb.analyses.double_failures.separation_pairs",
    "maodb.analyses.loads",
    "maodb.analyses.reinforcement.kernels",
    "maodb.analyses.weak_points.piece_weights",
    "maodb.formats.scan.repeats",
    "maodb.formats.scan.spelling",
    "maodb.formats.scan.tokenise",
    "maodb.graph.json_objects",
    "maodb.native.adjacency",
    "maodb.native.bidirectional_dijkstra",
    "maodb.native.containers",
    "maodb.native.depth_first",
    "maodb.native.flow",
    "maodb.native.network",
    "maodb.proof.arcs",
    "maodb.proof.augmenting_paths",
    "maodb.proof.blocks",
    "maodb.proof.components",
    "maodb.proof.mincost_optimality",
    "maodb.queries.assembly",
    "maodb.queries.flow.network",
    "maodb.queries.landmarks",
    "maodb.queries.packed_answers",
    "maodb.queries.paths.mincost",
    "maodb.queries.paths.pairs",
    "maodb.queries.paths.sweep",
    "maodb.queries.routes.search",
    "maodb.queries.routes.sharing_flow",
    "maodb.queries.routes.solver",
    "maodb.store.backends.copy_fields",
)


def source_of(module: str) -> Path:
    return _PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py")


@cache
def uncompiled_modules() -> list[str]:
    """Those that run as plain Python. Looking for their files imports none of them."""
    return [
        module
        for module in COMPILED_MODULES
        if not any(source_of(module).with_suffix(end).exists() for end in EXTENSION_SUFFIXES)
    ]


def is_compiled() -> bool:
    return not uncompiled_modules()
