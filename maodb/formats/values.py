"""Numbers and text as people and spreadsheets write them, and attributes as strict JSON."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from maodb.formats.diagnostics import Problem, shown
from maodb.formats.limits import check_nesting, checked_text

_MISSING = frozenset(["", "-", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n"])
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}
_DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(\.[0-9]+(?:[eE][-+][0-9]{1,2})?)?")
_WORDLIKE = re.compile(r"(?!inf)[a-z]", re.IGNORECASE | re.ASCII)
_COUNT = re.compile(r"[0-9]{1,30}")

# Apostrophes that are already there count too, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[-+=@])")
_SIGNED_NUMBER = re.compile(r"[-+][0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def is_missing(text: str) -> bool:
    return text.strip().lower() in _MISSING


def decimal_mark(cells: Iterable[str], delimiter: str | None) -> str | None:
    """A column's decimal mark, which tells 1,234 from 1.234, or None if no cell shows it."""
    doubtful = []
    has_bare = False
    for cell in cells:
        marks = [character for character in cell if character in ".,"]
        if not marks:
            has_bare = has_bare or cell.isdigit()
        elif _DOUBTFUL.fullmatch(cell):
            doubtful.append(cell)
        elif is_number(cell):
            return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")
    # A column that has 950 without decimals would not pad 1.2 to 1.200, so that is 1200.
    is_grouped = has_bare and any(cell.endswith("0") for cell in doubtful)
    return "," if delimiter == ";" and (is_grouped or "," in "".join(doubtful)) else None


def is_number(text: str) -> bool:
    if text.replace(".", "", 1).isdecimal():
        return True
    if _WORDLIKE.match(text):
        return False
    try:
        return not math.isnan(to_number(text, ","))
    except Problem:
        return False


def to_number(value: object, mark: str | None = None) -> float:
    """Return NaN for a missing value. `mark` is the decimal mark, where it is known."""
    try:
        if isinstance(value, str):
            return _parse(value, mark)
        if isinstance(value, int | float | Decimal | np.integer | np.floating):
            return float(value)
        if value is None:
            return math.nan
    except Problem:
        raise
    except (ValueError, OverflowError):
        pass
    raise Problem(f"{shown(value)} is not a number")


def to_weight(value: object, mark: str | None = None) -> float:
    try:
        return to_number(value, mark)
    except Problem as problem:
        raise Problem(
            f"the weight {problem}; correct it, or use --weight NAME or --weight none"
        ) from None


def _parse(text: str, mark: str | None) -> float:
    if "_" in text:
        raise ValueError(text)  # Python would take 1_0 for ten
    if mark != ",":
        try:
            return float(text)
        except ValueError:
            pass
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    if is_missing(text):
        return math.nan
    if mark is None and "," in text and _DOUBTFUL.fullmatch(text):
        raise Problem(
            f"{shown(text)} has two readings, as its comma may mark decimals or thousands"
        )
    for point in [mark] if _DOUBTFUL.fullmatch(text) and mark else ".,":
        if _GROUPED[point].fullmatch(text):
            text = re.sub(f"[^-+0-9{point}]", "", text)
            break
    return float(text.replace(",", "."))


def to_count(text: str, what: str) -> int:
    if not _COUNT.fullmatch(text):
        raise Problem(f"{what} is {shown(text)}, not a whole number; correct it")
    return int(text)


def typed_cell(text: str, delimiter: str | None) -> str | int | float:
    """A table's cell as an attribute: a number where nothing is lost by it, so not 007."""
    spelled = text.replace(",", ".") if delimiter == ";" else text
    match = _PLAIN_NUMBER.fullmatch(spelled)
    if not match:
        return text
    return float(spelled) if match[1] else int(spelled)


def as_text(value: object) -> str:
    """An id or a label of any type as text. A whole number has no decimals, whatever its type."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | Decimal) and abs(float(value)) < 2**53 and value == int(value):
        return str(int(value))
    if isinstance(value, list):
        return str(tuple(value))  # how networkx spells the tuple that this was
    return str(value).lower() if isinstance(value, bool) else str(value)


def strict_json(value: object, depth: int = 0) -> Any:
    """Return `value` as both databases take it: NaN becomes null, and infinity text."""
    if isinstance(value, str):
        return checked_text(value)
    if isinstance(value, int) or value is None:
        return value
    if isinstance(value, (float, Decimal)):  # a union would be built anew in each of many calls
        number = float(value)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if isinstance(value, (np.generic, np.ndarray)) and value.dtype.kind not in "mM":
        return strict_json(value.tolist(), depth)
    check_nesting(depth)
    if isinstance(value, dict):
        return {checked_text(str(key)): strict_json(v, depth + 1) for key, v in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item, depth + 1) for item in value]
    return checked_text(str(value))


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unguarded_text(cell: str) -> str:
    """Undo `spreadsheet_text`."""
    return cell[1:] if cell[:1] == "'" and spreadsheet_text(cell[1:]) == cell else cell
