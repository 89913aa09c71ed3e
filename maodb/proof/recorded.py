"""A query's recorded answer, as its checker is given it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

Row = tuple[Any, ...]


class RecordedPath(NamedTuple):
    number: int
    hops: int
    cost: float | None
    steps: list[int]  # as `maodb.packed_ids` packs them


class Recorded(NamedTuple):
    """Edges are numbered from 1, and vertices and risk groups from 0."""

    n_paths: int
    guaranteed: int
    method: str
    paths: list[RecordedPath]
    cut: list[int] | None = None  # packed like steps
    is_optimal: bool | None = None
    # The query's rows in each of its kind's own tables, as `PackedAnswers.own_rows` has them.
    own_rows: Mapping[str, list[Row]] = {}
