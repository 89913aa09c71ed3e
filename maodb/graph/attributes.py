"""The attributes of all vertices, or of all edges, as the JSON that is stored and digested."""

import json
from collections.abc import Sequence
from typing import Any

Attributes = dict[str, Any]
Described = Sequence[Attributes | None]


def json_text(attributes: Attributes | None) -> str | None:
    return json.dumps(attributes, ensure_ascii=False) if attributes else None


def json_texts(described: Described) -> list[str | None]:
    return list(map(json_text, described))


def canonical_json(described: Described | None) -> bytes:
    """Stored digests depend on exactly these bytes."""
    return json.dumps(described and list(described), sort_keys=True).encode()


def selected(described: Described, kept: Sequence[int]) -> Described:
    return [described[place] for place in kept]


def attribute_names(described: Described) -> list[str]:
    return list(dict.fromkeys(name for said in described if said for name in said))


def attribute_values(described: Described, name: str) -> list[Any]:
    return [said.get(name) if said else None for said in described]


def without(described: Described, names: Sequence[str]) -> Described | None:
    rest = [
        (said and {k: v for k, v in said.items() if k not in names}) or None for said in described
    ]
    return rest if any(rest) else None
