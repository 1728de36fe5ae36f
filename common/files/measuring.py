"""Reads a table's numbers in the instance's units, whatever units its headings and cells name."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from popsearch.common.errors import InputError, listed
from popsearch.common.files import report
from popsearch.common.files.cells import AMBIGUOUS, CLOCK, amounts_in, number_in, seconds_on_clock
from popsearch.common.files.headings import heading_of
from popsearch.common.files.sheets import StoredNumber
from popsearch.common.files.source import Source
from popsearch.common.numbers import Number, to_number
from popsearch.common.units import HOURS, MINUTES, SECONDS, TIME, CommonUnits, Unit, scaled, units_in

NUMBER = re.compile(r"[\d.,]+")
SURE_DECIMAL = re.compile(r"[0-9]+\.[0-9]{1,2}")
HOURS_FIRST, MINUTES_FIRST = "h:mm", "m:ss"


def choice(options: Mapping[str, Any], key: str, *allowed: str) -> str | None:
    """The value of an option that must be one of some words, if it is given."""
    if key in options and str(options[key]).lower() not in allowed:
        raise InputError(f"problem.{key} must be {' or '.join(allowed)}, not {options[key]}")
    return str(options[key]).lower() if key in options else None


@dataclass(frozen=True)
class Measure:
    """How the cells of one column become numbers."""

    common: CommonUnits
    dimensions: str = ""
    """Empty for a column without a unit."""
    factor: Fraction | None = None
    """What turns its bare numbers into the common unit, if they are in another."""
    counts_hours: bool = False
    """Whether `1:30` is an hour and a half in it."""

    def read(self, text: str, decimal_mark: str | None, *, point_is_decimal: bool) -> Number:
        """A number, a time on a clock, or numbers with their own units."""

        def number(digits: str) -> Number:
            if digits.isdecimal() or isinstance(digits, StoredNumber) or SURE_DECIMAL.fullmatch(digits):
                return to_number(digits)
            by_default = "." if point_is_decimal and "." in digits and AMBIGUOUS.fullmatch(digits) else None
            return number_in(digits, decimal_mark or by_default)

        if self.dimensions == TIME and (clock := CLOCK.fullmatch(text)):
            return scaled(1, seconds_on_clock(clock, counts_hours=self.counts_hours) * self.common.factor((SECONDS,)))
        amounts = amounts_in(text) if self.dimensions and not NUMBER.fullmatch(text) else []
        parts = [(digits, units_in(unit, self.dimensions)) for digits, unit in amounts]
        if parts and all(units for _, units in parts):
            return scaled(1, sum((Fraction(number(n)) * self.common.factor(units) for n, units in parts), Fraction()))
        return number(text) if self.factor is None else scaled(number(text), self.factor)


@dataclass
class Measuring:
    """The units of all tables of one instance."""

    source: Source
    options: Mapping[str, Any]
    usual_clock: str = MINUTES_FIRST
    """What `1:30` means in this kind of problem, where nothing else says."""
    common: CommonUnits = field(default_factory=CommonUnits)
    _mixed: set[str] = field(default_factory=set)
    """The dimensions in which not all columns have one and the same unit."""
    _bare: dict[str, list[str]] = field(default_factory=dict)
    """By dimension, the columns whose numbers have no known unit."""

    def measure(self, label: str, unit_text: str, dimensions: str, cells: Collection[str]) -> Measure:
        """Looks at a column's unit and at its distinct cells. The first unit of a dimension becomes the common one."""
        units = units_in(unit_text, dimensions)
        odd = [cell for cell in cells if not cell.isdecimal() and not NUMBER.fullmatch(cell)]
        own = {unit for cell in odd for _, word in amounts_in(cell) for unit in units_in(word, dimensions)}
        clocks = [clock for cell in odd if dimensions == TIME and (clock := CLOCK.fullmatch(cell))]
        counts_hours = bool(clocks) and self._counts_hours(label, unit_text, clocks)
        if clocks:
            has_seconds = any(seconds_on_clock(clock, counts_hours=counts_hours) % 60 for clock in clocks)
            is_coarse = counts_hours and not has_seconds
            own.add(MINUTES if is_coarse else SECONDS)
        is_first = dimensions not in self.common
        factor = self.common.factor(units or (min(own),)) if units or own else 1
        others = {unit for unit in (*units, *own) if unit != self.common[unit.dimension]}
        if others and not clocks:
            report.note(f"'{label}' is converted from {listed(unit.name for unit in sorted(others))}")
        comes_late = is_first and (units or own) and dimensions in self._bare
        if others or clocks or comes_late or ((unit_text or own) and not units):
            self._mixed.update(dimensions.split("/"))
        if not units and any(cell.strip("0.,") for cell in cells if NUMBER.fullmatch(cell)):
            self._bare.setdefault(dimensions, []).append(label)
        return Measure(self.common, dimensions, Fraction(factor) if units and factor != 1 else None, counts_hours)

    def amount(self, label: str, text: str, dimensions: str) -> Number:
        """A single value that stands outside the tables. `label` may name its unit."""
        measure = self.measure(label, heading_of(label).unit, dimensions, [text])
        mark = {"comma": ",", "point": "."}.get(choice(self.options, "decimal", "comma", "point") or "")
        try:
            return measure.read(text, mark, point_is_decimal=True)
        except InputError as error:
            raise self.source.error(None, f"{label} {error}") from None

    def option(self, key: str, value: object, dimensions: str) -> object:
        """An option's value in the common unit, if it is a text such as `2min` or `1:30`."""
        return self.amount(f"problem.{key}", value, dimensions) if isinstance(value, str) else value

    def _counts_hours(self, label: str, unit_text: str, clocks: list[re.Match[str]]) -> bool:
        """The user's word counts first, then the heading's, and then what is usual."""
        unit: Unit | None = next(iter(units_in(unit_text, TIME)), None)
        by_heading = None
        if pattern := re.fullmatch(r"(h|m)\w*:(m|s)\w*", unit_text):
            by_heading = HOURS_FIRST if pattern[1] == "h" else MINUTES_FIRST
        elif unit:
            by_heading = HOURS_FIRST if unit >= HOURS else MINUTES_FIRST
        chosen = choice(self.options, "clock", HOURS_FIRST, MINUTES_FIRST)
        clock = chosen or by_heading or self.usual_clock
        if short := min((found[0] for found in clocks if not found[3]), default=None):
            other = MINUTES_FIRST if clock == HOURS_FIRST else HOURS_FIRST
            sentence = f"in '{label}', a time such as {short} is read as {clock}"
            if chosen or (by_heading and unit != MINUTES):
                report.note(sentence)
            else:
                self.source.warn(None, f"{sentence}; problem.clock={other} reads it the other way")
        return clock == HOURS_FIRST

    def sum_up(self) -> None:
        """Reports the common units, and warns of bare numbers beside several units."""
        units = [f"{dimension}s in {unit.name}" for dimension, unit in self.common.items()]
        report.note(f"units: {', '.join(units) or 'none are named, so the numbers are taken as they are'}")
        for dimensions, labels in self._bare.items():
            parts = dimensions.split("/")
            if self._mixed.intersection(parts) and self.common.keys() >= {*parts}:
                columns = listed(f"'{label}'" for label in dict.fromkeys(labels))
                unit = " per ".join(self.common[part].name for part in parts)
                self.source.warn(None, f"the numbers in {columns} are taken as {unit}; a heading may name another unit")
