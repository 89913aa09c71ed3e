"""A number with its noun, and a list with its conjunction."""

from collections.abc import Sequence

_IRREGULAR = {"vertex": "vertices", "query": "queries"}


def counted(count: int, noun: str) -> str:
    adjectives, space, last = noun.rpartition(" ")
    plural = adjectives + space + _IRREGULAR.get(last, f"{last}s")
    return f"{count:,} {noun if count == 1 else plural}"


def listed(items: Sequence[str], total: int | None = None, conjunction: str = "and") -> str:
    """Such as "a, b and c", or "a, b and 5 more" if the `total` is 7."""
    more = (total or len(items)) - len(items)
    last = [f"{more:,} more"] if more else items[-1:]
    others = items if more else items[:-1]
    return f" {conjunction} ".join(filter(None, (", ".join(others), *last)))
