"""A number with its noun."""

_IRREGULAR = {"vertex": "vertices", "query": "queries"}


def counted(count: int, noun: str) -> str:
    adjectives, space, last = noun.rpartition(" ")
    plural = adjectives + space + _IRREGULAR.get(last, f"{last}s")
    return f"{count:,} {noun if count == 1 else plural}"
