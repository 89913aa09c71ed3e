"""The files and folders that the program imports."""

import shutil
from collections.abc import Iterator
from functools import cache
from math import comb
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.inputs.cache import cached
from benchmarks.inputs.edges import Edges
from benchmarks.inputs.generators import SEED
from benchmarks.inputs.graphs import read_graph
from benchmarks.settings import Settings, Unavailable
from maodb.graph.data import GraphData

TINY_VERTICES = 9
_ROWS_A_CHUNK = 100_000


class Zoo(NamedTuple):
    folder: Path
    networks: dict[str, GraphData]

    @property
    def n_pairs(self) -> int:
        return sum(comb(len(network.names), 2) for network in self.networks.values())


def text_chunks(rows: np.ndarray) -> Iterator[bytes]:
    """Integers as tab-separated lines."""
    line = b"\t".join([b"%d"] * rows.shape[1]) + b"\n"
    for start in range(0, len(rows), _ROWS_A_CHUNK):
        chunk = rows[start : start + _ROWS_A_CHUNK]
        yield line * len(chunk) % tuple(chunk.ravel().tolist())


def edge_list_file(settings: Settings, name: str, edges: Edges) -> Path:
    file_name = f"{name}-{len(edges)}.edgelist"
    return cached(settings, file_name, lambda path: path.write_bytes(b"".join(text_chunks(edges))))


def tiny_graphs_file(settings: Settings, count: int) -> Path:
    """Uniformly random graphs in graph6. A shorter file is the beginning of a longer one."""

    def write(path: Path) -> None:
        # A line is the vertex count, then six possible edges a character, each plus 63.
        characters = comb(TINY_VERTICES, 2) // 6
        edge_bits = np.random.default_rng(SEED).integers(64, size=(count, characters))
        lines = np.insert(edge_bits, 0, TINY_VERTICES, axis=1) + 63
        path.write_bytes(np.insert(lines, characters + 1, ord("\n"), axis=1).astype("u1").tobytes())

    return cached(settings, f"tiny-{count}.g6", write)


def zoo_folder(settings: Settings, most_vertices: float) -> Zoo:
    """The networks up to a size. A scale below 1 thins them evenly from small to large."""
    every = _read_zoo(settings.data_path("zoo"))
    size = {path: len(network.names) for path, network in every.items()}
    fitting = sorted((path for path in size if size[path] <= most_vertices), key=size.__getitem__)
    if not fitting:
        raise Unavailable("the zoo folder holds no suitable GML files")
    count = min(len(fitting), settings.scaled(len(fitting), least=2))
    chosen = [fitting[(2 * i + 1) * len(fitting) // (2 * count)] for i in range(count)]
    folder = settings.scratch / f"zoo-{count}-of-{len(fitting)}"
    folder.mkdir(exist_ok=True)
    for path in chosen:
        shutil.copyfile(path, folder / path.name)
    return Zoo(folder, {path.stem: every[path] for path in chosen})


@cache
def _read_zoo(folder: Path) -> dict[Path, GraphData]:
    return {path: read_graph(path) for path in sorted(folder.glob("*.gml"))}
