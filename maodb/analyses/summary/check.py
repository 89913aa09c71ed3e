"""Checks a graph's summary against its blocks, which are found without a depth-first search."""

from collections.abc import Mapping

import numpy as np

from maodb.arrays import Longs
from maodb.proof.blocks import find_blocks, find_harm
from maodb.proof.graph import CheckedUnion, require


def check_summary(graphs: CheckedUnion, claimed: Mapping[str, Longs]) -> None:
    """`claimed` has one figure for each graph in each column. Raises FlawError."""
    whole, sizes = graphs.union, np.diff(graphs.vertex_bounds)
    owner = np.arange(len(sizes)).repeat(sizes)
    blocks = find_blocks(whole.n, whole.u, whole.v)
    by_vertex = {
        "n_components": (np.add, blocks.parent < 0),
        "largest_component": (np.maximum, np.bincount(blocks.root, minlength=whole.n)),
        "n_cut_vertices": (np.add, find_harm(blocks).pieces > 1),
        "n_bridges": (np.add, (blocks.parent >= 0) & (blocks.on_cycle == 0)),
        "max_degree": (np.maximum, np.bincount(np.append(whole.u, whole.v), minlength=whole.n)),
    }
    for column, (gather, figures) in by_vertex.items():
        true = np.zeros(len(sizes), np.int64)
        gather.at(true, owner, figures.astype(np.int64))
        require(np.array_equal(claimed[column], true), f"the {column} of its summary is wrong")
