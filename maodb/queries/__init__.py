"""The questions about given vertices, and the registry of their kinds.

A kind is a `Kind` (see kind.py) in the list `KINDS` of a package's spec.py. To add one, write the
package and name it in `_PACKAGES`.
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maodb.queries.kind import Kind

_PACKAGES = {
    "pair": "paths",
    "fan": "paths",
    "link": "paths",
    "loose_ends": "paths",
    "routes": "routes",
    "flow": "flow",
}


@cache
def _load(name: str) -> "Kind":
    kinds: Iterable[Kind] = import_module(f"{__name__}.{_PACKAGES[name]}.spec").KINDS
    return next(kind for kind in kinds if kind.name == name)


class _Registry(Mapping[str, "Kind"]):
    """The kinds by name. A package is loaded when one of its kinds is first looked up."""

    __getitem__ = staticmethod(_load)

    def __iter__(self) -> Iterator[str]:
        return iter(_PACKAGES)

    def __len__(self) -> int:
        return len(_PACKAGES)


KINDS = _Registry()
