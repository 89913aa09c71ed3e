"""Importing tables with more columns, or from Parquet or a data frame, beside a plain CSV file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import maodb
from benchmarks.backends import SQLite, select
from benchmarks.inputs.cache import cached
from benchmarks.inputs.generators import SEED, random_graph
from benchmarks.settings import Settings, announce, require_equal
from benchmarks.tables import Table, TimeShare
from benchmarks.timing import best, best_on_fresh

_VERTICES = 100_000
_MORE_COLUMNS = TimeShare(1.8, 1.2)
_NO_SLOWER = TimeShare(1)


def table_files(settings: Settings) -> Iterator[Table]:
    announce("importing tables")
    wide = _links(settings.scaled(_VERTICES, least=100))
    plain = wide[["source", "target", "weight"]]
    backend = SQLite(settings.scratch)

    def imported(name: str, frame: pd.DataFrame) -> float:
        save = frame.to_parquet if name.endswith(".parquet") else frame.to_csv
        file = cached(settings, f"{len(frame)}-{name}", lambda path: save(path, index=False))
        timed = best_on_fresh(backend.new_target, lambda target: _import(target, file))
        stored = select(backend, timed.result, "SELECT count(*), sum(weight) FROM edges")
        require_equal(f"the edges of {name}", stored, [(len(frame), frame["weight"].sum())])
        return timed.seconds

    table = Table(
        "Importing tables",
        f"{len(plain):,} weighted edges. The peer is `import_files` of the same edges as a CSV "
        "file of three columns, into SQLite.",
        ["Work", *_MORE_COLUMNS.columns],
    )
    imported("links.csv", plain)  # the first import also loads the readers
    peer = imported("links.csv", plain)
    table.add("CSV with two more columns", *_MORE_COLUMNS.compare(imported("wide.csv", wide), peer))
    table.add("Parquet", *_NO_SLOWER.compare(imported("links.parquet", plain), peer))
    built = best(lambda: maodb.Graph.from_frame(plain))
    require_equal("the edges of the frame", built.result.n_edges, len(plain))
    table.add("`Graph.from_frame`, in memory", *_NO_SLOWER.compare(built.seconds, peer))
    yield table


def _links(n: int) -> pd.DataFrame:
    edges = np.unique(np.sort(random_graph(n), axis=1), axis=0)
    rng = np.random.default_rng(SEED)
    edges = rng.permutation(edges[edges[:, 0] != edges[:, 1]])
    return pd.DataFrame(
        {
            "source": edges[:, 0],
            "target": edges[:, 1],
            "weight": rng.integers(1, 4000, len(edges)) / 4,
            "medium": rng.choice(["fibre", "copper", "radio"], len(edges)),
            "lanes": rng.integers(1, 100, len(edges)),
        }
    )


def _import(target: str, file: Path) -> str:
    with maodb.connect(target) as database:
        database.import_files(file)
    return target
