"""One of Hydra's overrides as the values that a setting may take."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import IntervalSweep, Override, RangeSweep
from optuna import Trial

from popsearch.common.errors import InputError

Value = str | int | float

SIGNIFICANT_DIGITS = 6
# An interval's ends are all but never drawn, so `interval(0,1)` suits a setting that must be above 0.
END_MARGIN = 1e-6


@dataclass(frozen=True)
class Choices:
    """Values without an order. A fixed setting has just one."""

    values: dict[str, Any]
    """Each value as it is typed, and as Hydra reads it."""

    def suggest(self, trial: Trial, key: str) -> Value:
        """The value for a trial."""
        return trial.suggest_categorical(key, list(self.values))

    def extremes(self) -> list[Value]:
        """The values that show whether all can be used."""
        return list(self.values)

    def __str__(self) -> str:
        return ",".join(self.values)


@dataclass(frozen=True)
class Numbers:
    """Numbers from `low` to `high`, both included. They are whole if these two are."""

    low: float
    high: float
    step: float | None = None
    log: bool = False

    def suggest(self, trial: Trial, key: str) -> Value:
        """The value for a trial, without digits that mean nothing."""
        if isinstance(self.low, int):
            return trial.suggest_int(key, self.low, int(self.high), step=int(self.step or 1), log=self.log)
        value = trial.suggest_float(key, self.low, self.high, step=self.step, log=self.log)
        return min(self.high, max(self.low, _rounded(value, 12 if self.step else SIGNIFICANT_DIGITS)))

    def extremes(self) -> list[Value]:
        """The values that show whether all can be used."""
        if self.step or isinstance(self.low, int):
            return [self.low, self.high]
        margin = END_MARGIN * (self.high - self.low)
        return [self.low + margin, self.high - margin]

    def as_whole(self) -> Self | None:
        """The whole numbers of an interval such as `interval(10,50)`, which Hydra reads as floats; else None."""
        if self.step or isinstance(self.low, int) or self.low % 1 or self.high % 1:
            return None
        return replace(self, low=int(self.low), high=int(self.high))

    def __str__(self) -> str:
        step = f" by {self.step}" if self.step else ""
        return f"{self.low} to {self.high}{step}{' on a log scale' if self.log else ''}"


Range = Choices | Numbers


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _choices(texts: Iterable[str]) -> Choices:
    """Sorted, so that the same values in another order are the same range to a resumed study."""
    parser = OverridesParser.create()
    return Choices({text: parser.parse_override(f"key={text}").value() for text in sorted(texts)})


def _steps(sweep: RangeSweep, *, log: bool) -> Range:
    """As in a sweep, the range ends before its `stop`."""
    values = sorted(value if isinstance(value, int) else _rounded(value, 12) for value in sweep.range())
    if len(values) == 1:
        return _choices([str(values[0])])
    return Numbers(values[0], values[-1], abs(sweep.step), log=log)


def range_of(override: Override) -> Range:
    """The values of an override, which may be a single one."""
    sweep = override.value()
    if not override.is_sweep_override():
        return _choices([override.get_value_element_as_str()])
    typed = str(override.input_line).lstrip("+")
    tags: set[str] = getattr(sweep, "tags", set())
    if unknown := sorted(tags - {"log"}):
        raise InputError(f"{typed}: unknown tag '{unknown[0]}'; the only one is log")
    if isinstance(sweep, IntervalSweep):
        assert sweep.start is not None and sweep.end is not None
        if not float("-inf") < sweep.start < sweep.end < float("inf"):
            raise InputError(f"{typed}: an interval goes from a lower number to a higher one")
        values: Range = Numbers(sweep.start, sweep.end, log=bool(tags))
    elif isinstance(sweep, RangeSweep):
        values = _steps(sweep, log=bool(tags))
    else:
        values = _choices(override.sweep_string_iterator())
    if tags and not (isinstance(values, Numbers) and values.low > 0 and _has_no_gaps(values)):
        raise InputError(f"{typed}: a log scale takes an interval above 0, or a range of whole numbers by 1")
    return values


def _has_no_gaps(numbers: Numbers) -> bool:
    return numbers.step is None or (numbers.step == 1 and isinstance(numbers.low, int))
