"""The formats that are read. A module of `graphs` or `tables` joins by defining `FORMATS`."""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from maodb.errors import InputError

if TYPE_CHECKING:
    from maodb.formats.builder import Found
    from maodb.formats.options import ImportOptions
    from maodb.graph.data import NumberedGraphs

_PACKAGES = ("maodb.formats.graphs", "maodb.formats.tables")


@dataclass(frozen=True)
class Format:
    """`read` and `recognises` are given a `Text`, or a `Binary` if `is_binary`."""

    name: str
    extensions: str
    read: Callable[[Any, "ImportOptions"], Iterator["Found | NumberedGraphs"]]
    recognises: Callable[[Any], bool] | None = None
    _: KW_ONLY
    aliases: str = ""
    is_binary: bool = False
    is_table: bool = False
    # An edge list could pass `recognises` by chance, so it is asked only if nothing else tells.
    is_guess: bool = False
    # Read since 1.0.0. Files of any other format never change the names that these give.
    is_established: bool = False


@cache
def formats() -> dict[str, Format]:
    """Every format by name, with those that are guessed last."""
    found: list[Format] = []
    for package in map(importlib.import_module, _PACKAGES):
        for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
            found += getattr(importlib.import_module(module.name), "FORMATS", ())
    found.sort(key=lambda entry: (entry.is_guess, not entry.is_established, entry.name))
    return {entry.name: entry for entry in found}


@cache
def by_extension() -> dict[str, Format]:
    return {ext: entry for entry in formats().values() for ext in entry.extensions.split()}


def format_called(given: str) -> Format:
    name = "".join(filter(str.isalnum, given.lower()))
    for entry in formats().values():
        if name == entry.name or name in entry.aliases.split():
            return entry
    raise InputError(f"--format {given!r} is unknown; choose from {', '.join(sorted(formats()))}")
