"""Limits on what is read. Each sits above real use and is checked before memory is spent."""

import re

from maodb.formats.diagnostics import Problem, shown
from maodb.graph.data import MAX_EDGES, MAX_NAME_BYTES, MAX_VERTICES

# JSON, XML and graph6 may hold a whole graph on one line; a table's row is far shorter.
MAX_LINE_BYTES = 256 << 20
MAX_ROW_CHARACTERS = 1 << 20
MAX_NESTING = 100
# A few bytes of header can declare any number of vertices, and each takes memory for its name.
MAX_UNMENTIONED_VERTICES = 5_000_000
MAX_INFLATION = 200
FREE_INFLATION_BYTES = 64 << 20

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def check_size(n_vertices: int, n_edges: int = 0) -> None:
    if n_vertices > MAX_VERTICES:
        raise Problem(f"{n_vertices:,} vertices are past the limit of {MAX_VERTICES:,}")
    if n_edges > MAX_EDGES:
        raise Problem(f"{n_edges:,} edges are past the limit of {MAX_EDGES:,}")


def check_declared(n_vertices: int, n_mentions: int) -> None:
    if n_vertices > n_mentions + MAX_UNMENTIONED_VERTICES:
        raise Problem(
            f"{n_vertices:,} vertices are declared, which is past the limit of "
            f"{MAX_UNMENTIONED_VERTICES:,} in one file that appear nowhere else; "
            "correct the count"
        )


class DeclaredVertices:
    """Holds the members of one archive to the limit for one file."""

    def __init__(self) -> None:
        self._unmentioned: dict[str, int] = {}  # by member, since one may be read twice
        self._total = 0

    def count(self, member: str, n_unmentioned: int) -> None:
        more = max(n_unmentioned - self._unmentioned.get(member, 0), 0)
        self._unmentioned[member] = self._unmentioned.get(member, 0) + more
        self._total += more
        if self._total > MAX_UNMENTIONED_VERTICES:
            raise Problem(
                f"the archive declares vertices past the limit of {MAX_UNMENTIONED_VERTICES:,} "
                "that appear nowhere else; if it is sound, unpack it and import the result"
            )


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise Problem(f"the nesting is past the limit of {MAX_NESTING} levels; flatten the data")


def inflates_too_far(packed: int, inflated: int) -> bool:
    return inflated > MAX_INFLATION * packed


def check_inflation(packed: int, inflated: int) -> None:
    if inflated > FREE_INFLATION_BYTES and inflates_too_far(packed, inflated):
        raise inflation_problem()


def inflation_problem() -> Problem:
    return Problem(
        f"it inflates past the limit of {MAX_INFLATION} times its size; "
        "if it is sound, unpack it and import the result"
    )


def checked_text(text: str) -> str:
    """Return `text` if both databases can hold it."""
    if not text.isprintable() and _UNSTORABLE.search(text):
        raise Problem(f"{shown(text)} holds a NUL or half a Unicode character; remove it")
    return text


def checked_name(name: str, of: str = "vertex") -> str:
    if not name:
        raise Problem(f"a {of} has an empty name; give it one")
    if len(checked_text(name).encode()) > MAX_NAME_BYTES:
        raise Problem(
            f"the {of} name {shown(name)} is past the limit of {MAX_NAME_BYTES:,} bytes; shorten it"
        )
    return name
