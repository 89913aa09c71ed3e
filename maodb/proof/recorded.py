"""A query's recorded answer, as its checker is given it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple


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
    # What is shared: VERTEX, EDGE or RISK; its number; its routes; whether it is unavoidable.
    shared: Sequence[tuple[int, int, int, bool]] = ()
    # The query's rows in each of its kind's own tables, without their query_id.
    own_rows: Mapping[str, list[tuple[Any, ...]]] = {}
