"""Text for the terminal. Users' text is printed as it is, with control characters escaped."""

import json
import logging
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from maodb.reports import MESSAGES_KEPT

_ROWS_MEASURED = 5000
_WIDEST_COLUMN = 60


def printable(text: str) -> str:
    if text.isprintable():
        return text
    harmless = ("\u00a0", "\u200c", "\u200d", "\u3000")
    return "".join(c if c.isprintable() or c in harmless else ascii(c)[1:-1] for c in text)


def say(line: str = "", bold: bool = False) -> None:
    text = printable(line)
    print(f"\x1b[1m{text}\x1b[0m" if bold and sys.stdout.isatty() else text)


def note(message: str) -> None:
    print(f"note: {printable(message)}", file=sys.stderr)


@contextmanager
def showing_notes() -> Iterator[None]:
    """What the library has to say while it works, it logs."""

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            note(record.getMessage())

    log, notes = logging.getLogger("maodb"), Notes()
    log.addHandler(notes)
    try:
        yield
    finally:
        log.removeHandler(notes)


def complain(message: str) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)


def complain_of(messages: list[str], most: int = MESSAGES_KEPT) -> None:
    for message in messages[:most]:
        complain(message)
    if len(messages) > most:
        note("there are more; maodb status and the relations queries and jobs have them")


def print_json(value: Any) -> None:
    print(json.dumps(value, default=str))


def print_json_list(items: Iterable[Any]) -> None:
    """One item a line, without holding them all."""
    opening = "["
    for item in items:
        print(opening, json.dumps(item, default=str), sep="", end="")
        opening = ",\n "
    print("[]" if opening == "[" else "]")


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], widest: int = _WIDEST_COLUMN
) -> None:
    """Columns take their widths from the first rows, so that a million can stream through."""
    remaining = iter(rows)
    first = list(islice(remaining, _ROWS_MEASURED))
    columns = list(zip(header, *first, strict=True))
    widths = [min(max(_width(_cell(x)) for x in column), widest) for column in columns]
    is_numeric = [any(type(x) in (int, float, Decimal) for x in column) for column in columns]
    for number, row in enumerate(chain([header], first, remaining)):
        cells = []
        for text, width, to_right in zip(map(_cell, row), widths, is_numeric, strict=True):
            padding = " " * (width - _width(text))
            cells.append(padding + text if to_right else text + padding)
        say("  ".join(cells).rstrip(), bold=number == 0)


def _cell(value: Any) -> str:
    return "" if value is None else printable(str(value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def report_either(as_json: bool, facts: dict[str, Any], sentence: str) -> None:
    if as_json:
        print_json(facts)
    else:
        say(sentence)
