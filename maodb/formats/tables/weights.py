"""Finds the column of weights, and reads its numbers as people write them."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from maodb.arrays import Floats
from maodb.formats.diagnostics import Notes, Problem, shown
from maodb.formats.geo import GEO
from maodb.formats.options import NOTHING, ImportOptions
from maodb.formats.scan.column_cells import Cells
from maodb.formats.tables import glossary
from maodb.formats.tables.columns import (
    chosen_column,
    find_column,
    has_word,
    is_unnamed,
    listed,
    vocabulary,
    words,
)
from maodb.formats.tables.table import SAMPLE_ROWS, Chunk, Table
from maodb.formats.values import decimal_mark, to_weight

WEIGHT_NAMES = ("weight", "cost", "length", "distance", "weights", "dist")

_WEIGHTS = vocabulary("weight weights gewicht poids peso waga вес 权重")
_MEANINGS = _WEIGHTS | vocabulary(
    "cost costs length len leng distance dist mileage kosten länge laenge entfernung distanz coût "
    "longueur coste costo custo distancia comprimento lunghezza distanza lengte afstand längd "
    "lengde længde długość odległość длина расстояние стоимость 长度 距离 距離"
)
# Alone, these name a length. `longitud` is one too, but only with a unit is it surely no longitude.
_LENGTHS = vocabulary(
    "km kms kilometres kilometers kilometer kilometre miles metres meters feet longitud"
)
_UNITS = _LENGTHS | vocabulary(
    "m mi mile meter metre ft nm nmi yd cm mm s sec seconds min minutes h eur usd gbp chf k in en"
)
_OF_AN_EDGE = vocabulary(
    "edge link line arc branch pipe cable fibre fiber route road street segment seg section span "
    "track reach circuit conduit path way trip travel flight shape st total of the geo geodesic "
    "great circle euclidean air driving walking approx monthly annual yearly leitungs strecken"
)
_NOT_THE_AMOUNT = glossary.KEYS | glossary.LABELS | glossary.TRAITS | glossary.FROM | glossary.TO
_NOT_THE_AMOUNT |= vocabulary(
    "limit max maximum minimum restriction per unit units uom centre center factor ratio rank "
    "band bin error reverse rev method flag"
)


_OTHER_UNITS = vocabulary("kv v mw kw mva mvar pu ohm deg degrees kg t ms gbps mbps ka")
_PER_LENGTH = re.compile(r"/\s*(km|m|mi|mile|ft)\b", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([€$£¥]?)\s*([-+]?\d[\d.,'’ ]*?)\s*([€$£¥]|[a-zA-Z]+\.?)?")


def is_unit(text: str) -> bool:
    """Such as `km`, `[p.u.]` or `%`."""
    letters = words(text).replace(" ", "")
    return text[:1] in "[(%°€$£" or letters in _UNITS or letters in _OTHER_UNITS


def without_unit(cell: str) -> tuple[str, str]:
    """Part `12.5 km` into its number and its unit. Any other text is returned with no unit."""
    parts = _WITH_UNIT.fullmatch(cell[:100])
    unit = parts[1] + (parts[3] or "").lower().rstrip(".") if parts else ""
    is_known = unit in _UNITS - {"k", "en"} or unit in tuple("€$£¥")
    return (parts[2], unit) if parts and is_known else (cell, "")


def is_weight_name(name: str) -> bool:
    return _weight_rank(name) is not None


@lru_cache(maxsize=4096)
def _weight_rank(name: str) -> int | None:
    """Lower is surer. None means that the name is not that of a cost or a length."""
    parts = [part for word in words(name).split() for part in _unglued(word)]
    meanings = [part for part in parts if part in _MEANINGS]
    rest = set(parts) - _MEANINGS - _OF_AN_EDGE
    if (rest - _UNITS and "of" in parts) or _PER_LENGTH.search(name):
        return None
    if not meanings:
        is_length = bool(rest) and rest <= _LENGTHS | {"in"} and rest & _LENGTHS
        return 2 if is_length and parts != ["longitud"] else None
    if meanings[0] in _WEIGHTS:  # with a unit or a limit, it is a mass
        return None if rest or {"trip", "total"} & set(parts) else 0
    if rest <= _UNITS:
        return 0
    if len(rest - _UNITS) == 1 and meanings[0] in ("length", "distance") and rest & _LENGTHS:
        return 1 if rest.isdisjoint(_NOT_THE_AMOUNT) else None  # such as `OHL length (km)`
    is_priced = parts[0] == "cost" and rest - {"per"} <= _UNITS | {"month", "year"}
    is_priced = is_priced and rest.isdisjoint(_LENGTHS | {"m", "mile"})
    return 1 if is_priced or (parts[0] in _MEANINGS and rest.isdisjoint(_NOT_THE_AMOUNT)) else None


def _unglued(word: str) -> list[str]:
    """`LENGTHKM` and `Streckenlänge` are two words each."""
    for size in range(2, len(word)):
        head, tail = word[:size], word[size:]
        is_two = (head in _MEANINGS and tail in _UNITS) or (
            head in _OF_AN_EDGE and tail in _MEANINGS
        )
        if is_two and word not in _MEANINGS:
            return [head, tail]
    return [word]


def weight_column(
    names: Sequence[str],
    options: ImportOptions,
    kind: str,
    notes: Notes,
    is_numeric: Callable[[int], bool] | None = None,
) -> int | None:
    """With `is_numeric`, text is passed over, and a note names the numbers that could serve."""
    if options.weight in (NOTHING, GEO):
        return None
    if options.weight is not None:
        return chosen_column(names, options.weight, "weight", kind)
    usual = [c for name in WEIGHT_NAMES if (c := find_column(names, [name])) is not None]
    column = min(
        usual, key=lambda c: bool(usual[1:] and is_numeric and not is_numeric(c)), default=None
    )
    if column is None:
        ranks = {
            c: rank for c, name in enumerate(names) if (rank := _weight_rank(name)) is not None
        }
        able = (c for c in sorted(ranks, key=ranks.__getitem__) if not is_numeric or is_numeric(c))
        column = next(able, None)
    if column is not None and words(names[column]) != "weight":
        notes.add(f"took the {kind} {shown(names[column])} as the weight")
    if column is None and is_numeric:
        numeric = [name for c, name in enumerate(names) if _may_weigh(name) and is_numeric(c)]
        if numeric:
            notes.add(f"took no {kind} as the weight; --weight can name {listed(numeric)}")
    return column


def _may_weigh(name: str) -> bool:
    others = (
        glossary.KEYS
        | glossary.PORTS
        | {"lat", "lon", "latitude", "longitude", "osmid", "timestamp", "date", "year"}
    )
    return not is_unnamed(name) and not has_word(name, others)


class WeightReader:
    """Reads a column chunk by chunk. The first cells that show its decimal mark settle it."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._mark: str | None = None
        self._unit = ""
        self._may_hide_thousands = table.delimiter == ";"

    def read(self, chunk: Chunk, column: int) -> Floats:
        cells = chunk.columns[column]
        weights, unread = cells.plain_numbers(self._mark or ".")
        if not len(unread) and not self._may_hide_thousands:
            return weights
        values = cells.only(unread).values()
        has_marks = any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in values)
        if self._mark is None and (has_marks or self._may_hide_thousands):
            self._settle_mark(cells if has_marks else cells.only(slice(SAMPLE_ROWS)))
            if self._mark == ",":
                weights, unread = cells.plain_numbers(",")
                values = cells.only(unread).values()
        numbers = []
        try:
            for value in values:
                numbers.append(to_weight(self._bare(value), self._mark))
        except Problem as problem:
            raise self._table.placed(problem, int(chunk.lines[unread[len(numbers)]])) from None
        weights[unread] = numbers
        return weights

    def _bare(self, value: object) -> object:
        """A unit may stand beside each number, if it is always the same."""
        if not isinstance(value, str):
            return value
        number, unit = without_unit(value)
        if unit and not self._unit:
            self._unit = unit
            self._table.notes.add(f"dropped the unit {shown(unit)} from the weights")
        if unit not in ("", self._unit):
            raise Problem(
                f"the weight {shown(value)} is not in {self._unit}, as those above are; "
                "give them all in one unit"
            )
        return number

    def _settle_mark(self, cells: Cells) -> None:
        self._may_hide_thousands = False
        written = (without_unit(cell)[0] for cell in cells.values() if isinstance(cell, str))
        self._mark = decimal_mark(written, self._table.delimiter)
        if self._mark == ",":
            self._table.notes.add("read commas in weights as decimal marks")
