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
