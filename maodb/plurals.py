"""A number with its noun."""

_IRREGULAR = {"vertex": "vertices", "query": "queries"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else _IRREGULAR.get(noun, f'{noun}s')}"
