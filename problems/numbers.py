"""Exact numbers, and their scaling to the integers that kernels compute with."""

import numbers
from collections.abc import Iterable
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple, SupportsFloat

from popsearch.problems.errors import InputError, shorten
from popsearch.problems.limits import DIGITS, LARGEST

Number = int | Decimal

# Digits past these are the noise of binary floats: 0.1 + 0.2 is read as 0.3.
SIGNIFICANT = Context(prec=DIGITS, traps=[])


def to_number(value: object) -> Number:
    if type(value) is int and abs(value) < LARGEST:
        return value
    if isinstance(value, bool) or not isinstance(value, str | Decimal | numbers.Real):
        raise InputError(f"must be a number, not {shorten(repr(value))}")
    try:
        text = str(float(value) if isinstance(value, Fraction) else value)
        number = SIGNIFICANT.plus(Decimal(text))
    except (InvalidOperation, ValueError, OverflowError):
        raise InputError(f"must be a number, not '{shorten(value)}'") from None
    if not number.is_finite() or abs(number) >= LARGEST:
        raise InputError(f"must be a finite number below 1e{DIGITS}, not {shorten(text)}")
    if number == number.to_integral_value():
        return int(number)
    if number.adjusted() < -DIGITS:
        raise InputError(f"{shorten(text)} is too close to zero: the limit is 1e-{DIGITS}")
    return number.normalize()


def to_amount(value: object) -> Number:
    number = to_number(value)
    if number < 0:
        raise InputError(f"must not be negative, but is {number}")
    return number


def plain(value: SupportsFloat) -> int | float:
    """A number as JSON and users expect it."""
    if isinstance(value, int):
        return value
    if isinstance(value, Decimal | Fraction) and value == int(value):
        return int(value)
    return int(float(value)) if float(value).is_integer() else float(value)


class Scale(NamedTuple):
    """The power of ten that makes whole numbers of some decimals."""

    places: int

    @classmethod
    def of(cls, values: Iterable[Number]) -> "Scale":
        exponents = (value.as_tuple().exponent for value in values if isinstance(value, Decimal))
        return cls(max(0, -min(map(int, exponents), default=0)))

    def up(self, value: Number) -> int:
        return int(value * 10**self.places)

    def down(self, scaled: int) -> Number:
        whole, rest = divmod(int(scaled), 10**self.places)
        return Decimal(int(scaled)).scaleb(-self.places).normalize() if rest else whole

    def check(self, scaled: int, what: str, limit: int = LARGEST) -> None:
        if scaled >= limit:
            advice = f"round to fewer than {self.places} decimals" if self.places else "use a larger unit"
            raise InputError(f"{what} is too large to compute exactly without overflow: {advice}")
