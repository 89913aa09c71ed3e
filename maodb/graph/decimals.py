"""Exact arithmetic on decimals, as 64-bit integers that count units of one power of ten.

A float stands for the shortest decimal that reads back as it, which is what its user wrote.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cached_property
from numbers import Real

import numpy as np

from maodb.arrays import Floats, Longs
from maodb.graph.arguments import is_missing

# No number of units is larger, so that the sum of two fits in 63 bits.
MOST_UNITS = 2**62 - 1
# Programs write the largest float for infinity, and sums of such numbers would overflow.
_INFINITE_FROM = 1e290
_ZERO_BELOW = 1e-290
# No two decimals of this many digits are the same float.
_SURE_DIGITS = 15
_POWERS = 10 ** np.arange(19, dtype=np.int64)
_NO_PLACES = -400  # zeros and infinities are exact at any scale
_BLANKS = frozenset(["", "-", "?", "na", "n/a", "#n/a", "nan", "<na>", "null", "none"])
_NAN = Decimal("nan")


def is_blank(value: object) -> bool:
    return is_missing(value) or str(value).strip().lower() in _BLANKS


def as_decimal(value: object) -> Decimal:
    """A number, or the text of one. Anything else is NaN."""
    if isinstance(value, bool):
        return _NAN
    if isinstance(value, Real) and not isinstance(value, int | np.number):
        value = float(value)
    try:
        number = Decimal(str(value)) if "_" not in str(value) else _NAN
    except (InvalidOperation, ValueError):
        return _NAN
    if number.is_nan():
        return _NAN
    if (size := abs(float(number))) >= _INFINITE_FROM:
        return Decimal("inf").copy_sign(number)
    return number if size >= _ZERO_BELOW else Decimal(0)


@dataclass(eq=False)
class Decimals:
    """Number i is `digits[i]` × 10 ^ `exponents[i]`, and `floats[i]` is the float nearest to it.

    The digits of an infinity, a NaN or a negative number mean nothing. `places` is how many
    decimal places the others need, which is negative if all are multiples of ten.
    """

    floats: Floats
    digits: Longs
    exponents: Longs
    places: int

    @classmethod
    def of(cls, values: Sequence[object] | Floats | Longs) -> "Decimals":
        """Whatever `as_decimal` takes. Numbers of up to 15 digits are read in bulk."""
        if isinstance(values, np.ndarray):
            is_plain = values.dtype.kind in "iu" or values.dtype == np.float64
        else:
            is_plain = {int, float, type(None)}.issuperset(map(type, values))
        try:
            floats = np.array(values, np.float64) if is_plain else np.full(len(values), np.nan)
        except OverflowError:
            floats = np.full(len(values), np.nan)
        digits, exponents = np.zeros((2, len(floats)), np.int64)
        is_short = np.abs(floats) < 10**_SURE_DIGITS
        unread = np.flatnonzero(is_short)
        for tried in range(_SURE_DIGITS):
            scaled = np.rint(floats[unread] * 10**tried)
            fits = (scaled / 10**tried == floats[unread]) & (np.abs(scaled) < 10**_SURE_DIGITS)
            digits[unread[fits]], exponents[unread[fits]] = scaled[fits], -tried
            if not len(unread := unread[~fits]):
                break
        places = -int(exponents.min(initial=0))
        if not places:
            divisor = str(np.gcd.reduce(digits))
            places = _NO_PLACES if divisor == "0" else len(divisor.rstrip("0")) - len(divisor)
        for i in [*unread.tolist(), *np.flatnonzero(~is_short).tolist()]:
            number = as_decimal(values[i])
            floats[i] = number
            if number.is_finite() and number > 0:
                _, written, exponent = number.as_tuple()
                text = "".join(map(str, written)).rstrip("0")
                exponent = int(exponent) + len(written) - len(text)
                places = max(places, -exponent)
                # Digits beyond 63 bits matter only at a scale at which the number is too large.
                kept = text[:19] if int(text[:19]) < 2**63 else text[:18]
                digits[i], exponents[i] = int(kept), exponent + len(text) - len(kept)
        return cls(floats, digits, exponents, places)

    def __len__(self) -> int:
        return len(self.floats)

    @cached_property
    def finite_total(self) -> float:
        return float(self.floats[np.isfinite(self.floats)].sum())

    def units(self, places: int) -> Longs:
        """Each number in units of 10 ^ -`places`, rounded down, and at most `MOST_UNITS`."""
        shift = self.exponents + places
        if shift.any():
            up, down = _POWERS[shift.clip(0, 18)], _POWERS[(-shift).clip(0, 18)]
            is_large = self.digits > np.where(shift > 18, 0, MOST_UNITS // up)
            units = np.where(shift < -18, 0, self.digits * up // down)
            units[is_large & (shift >= 0)] = MOST_UNITS
        else:
            units = np.minimum(self.digits, MOST_UNITS)
        units[self.floats == math.inf] = MOST_UNITS
        return units


def places_for(total: float, needed: int) -> int:
    """The decimal places that are `needed`, at least 0, or fewer if `total` would not fit."""
    wanted = max(needed, 0)
    if total <= 0:
        return wanted
    return min(wanted, math.floor(math.log10(MOST_UNITS * 0.999) - math.log10(total)))


def figure(units: int, places: int) -> float:
    """An integer if the number is whole, and otherwise the nearest float."""
    unit: int = 10 ** abs(places)
    if places <= 0:
        return units * unit
    return units / unit if units % unit else units // unit


def figures(units: Longs, places: int) -> list[float]:
    listed: list[float] = units.tolist()
    return [figure(int(each), places) for each in listed] if places else listed


def in_words(number: float | Decimal) -> str:
    """Such as 1,250.5, with every digit of its shortest decimal."""
    text = f"{as_decimal(number):,f}"
    return text.rstrip("0").rstrip(".") if "." in text else text
