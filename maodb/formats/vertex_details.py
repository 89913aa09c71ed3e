"""What a file says of its vertices: labels, capacities, other attributes and better names."""

import math
import unicodedata
from collections.abc import Sequence
from itertools import filterfalse
from typing import TypeVar

import numpy as np

from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.limits import checked_name, checked_text
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.values import as_text, strict_json, to_number
from maodb.graph.attributes import attribute_names, attribute_values
from maodb.graph.data import MAX_CAPACITY, Attributes, GraphData

_Value = TypeVar("_Value")


class VertexDetails:
    """Sorts the attributes of each vertex into its label, its capacity and the rest."""

    def __init__(self) -> None:
        self.labels: dict[int, str] = {}
        self._capacities: dict[int, int] = {}
        self._attributes: dict[int, Attributes] = {}

    def describe(
        self,
        vertex: int,
        attributes: Attributes,
        options: ImportOptions,
        verbatim: Attributes | None = None,
    ) -> None:
        """`verbatim` holds attributes that stay attributes, whatever they are called."""
        rest = strict_json(attributes)
        keys = {key.lower(): key for key in rest}
        capacity_key = keys.get((options.capacity or "capacity").lower())
        if capacity_key is not None and options.capacity != NOTHING:
            capacity = _to_capacity(rest.pop(capacity_key))
            if capacity:
                self._capacities[vertex] = capacity
        label_key = keys.get("label") or keys.get("name")
        if options.label is not None:
            label_key = keys.get(options.label.strip().lower())
        if label_key in rest and not isinstance(rest[label_key], dict):
            label = rest[label_key] if options.label else rest.pop(label_key)
            if label not in (None, ""):
                self.labels[vertex] = checked_text(as_text(label))
        if verbatim:
            rest.update(strict_json(verbatim))
        if rest:
            self._attributes.setdefault(vertex, {}).update(rest)

    def write_to(self, data: GraphData) -> None:
        """Lay these details over those that the graph has."""
        n = len(data.names)
        if self.labels or data.labels:
            labels = _extended(data.labels, n)
            data.labels = [self.labels.get(x, labels[x]) for x in range(n)]
        if self._attributes or data.vertex_attributes:
            attributes = data.vertex_attributes = _extended(data.vertex_attributes, n)
            for vertex, own in self._attributes.items():
                attributes[vertex] = (attributes[vertex] or {}) | own
        if self._capacities or data.capacities is not None:
            capacities = np.ones(n, np.int32)
            if data.capacities is not None:
                capacities[: len(data.capacities)] = data.capacities
            capacities[list(self._capacities)] = list(self._capacities.values())
            data.capacities = capacities


def _to_capacity(value: object) -> int | None:
    try:
        number = to_number(value)
    except Problem:
        number = 0.0
    if math.isnan(number):
        return None
    if not (1 <= number <= MAX_CAPACITY and number.is_integer()):
        raise Problem(
            f"the capacity {shown(value)} is not a whole number from 1 to {MAX_CAPACITY:,}; "
            "correct it, or use --capacity NAME or --capacity none"
        )
    return int(number)


def _extended(values: list[_Value | None] | None, size: int) -> list[_Value | None]:
    known = values or []
    return [*known, *[None] * (size - len(known))]


def rename_vertices(data: GraphData, key: str) -> None:
    """Take the names from the attribute `key`, or from the labels."""
    names = [as_text(value) if value is not None else "" for value in _values_of(data, key)]
    first: dict[str, int] = {}
    for vertex, name in enumerate(names):
        if not name:
            raise Problem(
                f"the vertex {shown(data.names[vertex])} has no {shown(key)} to be named by; "
                "give it one, or leave out --vertex-key"
            )
        if first.setdefault(checked_name(name), vertex) != vertex:
            both = " and ".join(shown(data.names[x]) for x in (first[name], vertex))
            raise Problem(
                f"the vertices {both} would both be named {shown(name)}; "
                "tell them apart, or leave out --vertex-key"
            )
    data.names = names
    if data.labels == names:
        data.labels = None


def _values_of(data: GraphData, key: str) -> Sequence[object]:
    described = data.vertex_attributes or []
    known = attribute_names(described)
    for name in sorted(known, key=key.__ne__):
        if name.lower() == key.lower():
            return attribute_values(described, name)
    if key.lower() in ("label", "name") and data.labels:
        return data.labels
    if key.lower() == "id" or not data.names:
        return data.names
    there_are = ", ".join(map(shown, (["label"] * bool(data.labels) + known)[:12])) or "none"
    raise Problem(f"--vertex-key {shown(key)} names no vertex attribute; there are: {there_are}")


def note_confusable_names(data: GraphData, notes: Notes) -> None:
    notes.add(
        "kept {n} name(s) apart from others that look the same but are encoded differently",
        _count_lookalikes(data.names),
    )
    if twins := _case_twins(data.names):
        both = " and ".join(map(shown, twins[0]))
        notes.add(
            f"kept {{n}} name(s) apart from others that differ only in case, such as {both}",
            len(twins),
        )
    if data.labels:
        others = {
            label for label, name in zip(data.labels, data.names, strict=True) if label != name
        }
        clashes = [name for name in data.names if name in others]
        if clashes:
            notes.add(
                f"found {{n}} name(s), such as {shown(clashes[0])}, that another vertex has as its "
                "label; the name wins, and --vertex-key label takes the labels as names",
                len(clashes),
            )


def _case_twins(names: list[str]) -> list[tuple[str, str]]:
    """Each name that differs from an earlier one only in case, after that one."""
    joined = "\0".join(names)
    lowered = joined.lower()
    if joined == lowered or joined.isupper() or len(set(lowered.split("\0"))) == len(names):
        return []
    first: dict[str, str] = {}
    pairs = ((first.setdefault(name.lower(), name), name) for name in names)
    return [(earlier, name) for earlier, name in pairs if earlier != name]


def _count_lookalikes(names: list[str]) -> int:
    """Count the names that differ from another only by a no-break space or a loose accent."""
    foreign = filterfalse(str.isascii, names)
    plain = [(unicodedata.normalize("NFC", name).replace("\xa0", " "), name) for name in foreign]
    respelled = {spelling for spelling, name in plain if spelling != name}
    return len(respelled.intersection(names)) if respelled else 0
