"""JSON text as Python values, with errors that name the line and the column."""

import json
import re
from collections.abc import Iterator
from typing import TypeAlias

from maodb.formats.diagnostics import Problem
from maodb.formats.limits import MAX_NESTING, check_nesting

Json: TypeAlias = "dict[str, Json] | list[Json] | str | int | float | bool | None"

_BLANK = re.compile(r"\s*")
_DECODER = json.JSONDecoder(strict=False)


def parse_json(content: str) -> Json:
    """Parse one value that is part of a line."""
    try:
        value, end = _decode(content, 0)
    except Problem as problem:
        raise Problem(str(problem)) from None
    if end < len(content):
        raise Problem(f"the JSON is broken (extra data at column {end + 1}); correct it")
    return value


def _decode(content: str, start: int) -> tuple[Json, int]:
    """Return the next value, and where the one after it starts."""
    try:
        value, end = _DECODER.raw_decode(content, _skip_blanks(content, start))
    except json.JSONDecodeError as error:
        cause = f"{error.msg.lower().removesuffix(' at')} at column {error.colno}"
        raise Problem(f"the JSON is broken ({cause}); correct it", error.lineno) from None
    except ValueError:
        raise Problem("a number has thousands of digits; shorten it or quote it") from None
    except RecursionError:
        check_nesting(MAX_NESTING + 1)
    return value, _skip_blanks(content, end)


def _skip_blanks(content: str, start: int) -> int:
    blanks = _BLANK.match(content, start)
    return blanks.end() if blanks else start


def json_values(content: str) -> Iterator[Json]:
    """One value, or several in a row."""
    position = 0
    while position < len(content):
        value, position = _decode(content, position)
        yield value
