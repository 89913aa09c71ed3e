"""Stores the nine-vertex graphs of a graph6 file through `add_many`.

It prints the seconds that went into building them, which are not the database's.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import maodb

_VERTICES = 9
_PAIRS = [(u, v) for v in range(_VERTICES) for u in range(v)]


def add_all(file: Path, target: str) -> float:
    building = 0.0

    def items() -> Iterator[tuple[int, maodb.Graph]]:
        nonlocal building
        with file.open("rb") as lines:
            for number, line in enumerate(lines, 1):
                start = perf_counter()
                bits = "".join(f"{character - 63:06b}" for character in line.strip()[1:])
                edges = [pair for pair, bit in zip(_PAIRS, bits, strict=True) if bit == "1"]
                graph = maodb.Graph.from_edges(edges, vertices=range(_VERTICES))
                building += perf_counter() - start
                yield number, graph

    with maodb.connect(target) as db:
        db.add_many(items(), collection="tiny")
    return building


if __name__ == "__main__":
    print(add_all(Path(sys.argv[1]), sys.argv[2]))
