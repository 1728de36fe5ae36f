"""What an instance asks to optimise. This is the one place that knows an objective's direction and priority."""

import math
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from fractions import Fraction
from typing import Self, SupportsFloat, TypeVar

from popsearch.common.numbers import NOISE, plain
from popsearch.common.scaling import Ratio, Scale

Values = dict[str, int | float]
"""Values of the leading objectives, by name and in priority order, as a result holds them."""

V = TypeVar("V")

# A target counts as reached within this share of the value, which covers a float's rounding.
TARGET_TOLERANCE = 1e-9
# The same for a value that is computed in floats, and a bound on it.
BOUND_TOLERANCE = 1e-12
VIOLATION = "violation"
"""The last of the values of a solution that is infeasible by some amount. A feasible one has no such entry."""


class Sense(Enum):
    """The direction of an objective. Its value is the sign that makes lower better."""

    MINIMISE = 1
    MAXIMISE = -1


@dataclass(frozen=True)
class Objective:
    """One measure of a solution, and how it follows from a kernel's cost, which is whole and always minimised.

    An instance declares the name and the sense. Each encoding adds the scale in which it counts, since a search and
    a solver need different ones.
    """

    name: str
    sense: Sense = Sense.MINIMISE
    scale: Scale = field(default_factory=Scale)
    """The steps of cost in one unit."""
    offset: Ratio = 0
    """The value at a cost of zero."""
    slack: Ratio = 0
    """The most by which rounding makes a cost misstate the value."""
    tolerance: float = 0
    """If above 0, the value is computed in floats, and two computations may also differ by this share of it."""

    @property
    def is_maximised(self) -> bool:
        """Whether more is better."""
        return self.sense is Sense.MAXIMISE

    def in_steps(self, scale: Scale, *, offset: Ratio = 0, slack: Ratio = 0) -> Self:
        """This objective, as an encoding counts it."""
        return replace(self, scale=scale, offset=offset, slack=slack)

    def value(self, cost: int) -> Ratio:
        """A cost in the instance's own units."""
        return self.offset + self.sense.value * self.scale.value(cost)

    def key(self, value: float) -> float:
        """A value, signed so that lower is better."""
        return self.sense.value * value

    def reaches(self, value: float, target: float) -> bool:
        """Whether a value is as good as a target."""
        return self.key(value) - self.key(target) <= TARGET_TOLERANCE * abs(value)

    def margin(self, value: SupportsFloat) -> float:
        """The slack, widened by the last digits, which a result's rows and floats do not keep."""
        if not self.slack:
            return 0
        size = abs(Fraction(float(value)))
        return float(self.slack + 2 * NOISE * (self.slack + size)) + self.tolerance * float(size)

    def loosened(self, bound: SupportsFloat) -> int | float:
        """A bound on the rounded problem, as one on the instance. No objective that gets rounded is negative."""
        if not self.slack:
            return plain(bound)
        return plain(max(0, float(bound) - self.sense.value * self.margin(bound)))


class Objectives:
    """An instance's objectives in priority order: a later one only decides between solutions that tie on the earlier.

    `is_rounded` says that the costs come from rounded numbers, and so prove nothing by themselves. With a
    `violation`, solutions may be infeasible by some amount, which is the first cost and ranks ahead of all objectives.
    """

    def __init__(self, *members: Objective, is_rounded: bool = False, violation: Objective | None = None) -> None:
        self._members = members
        self.violation = violation
        self.by_level = (violation, *members) if violation else members
        """What each of the leading costs stands for."""
        self._by_name = {member.name: member for member in self.by_level}
        self.is_rounded = is_rounded

    @classmethod
    def minimising(cls, *names: str) -> Self:
        """Objectives that are all minimised."""
        return cls(*map(Objective, names))

    @classmethod
    def of_result(cls, names: Iterable[str], *, maximised: bool, later_maximised: Collection[str] = ()) -> Self:
        """From what a result stores: whether the first is maximised, and which of the others are."""
        first, *later = names
        senses = {first: maximised} | {name: name in later_maximised for name in later}
        return cls(*(Objective(name, Sense.MAXIMISE if is_max else Sense.MINIMISE) for name, is_max in senses.items()))

    def __iter__(self) -> Iterator[Objective]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    @property
    def levels(self) -> int:
        """How many of the leading costs stand for something. The others only break ties."""
        return len(self.by_level)

    @property
    def first(self) -> Objective:
        """The one that bounds, gaps and targets refer to."""
        return self._members[0]

    def first_of(self, values: Mapping[str, V]) -> V | None:
        """The first objective's entry, if there is one."""
        return values.get(self.first.name)

    def first_value(self, values: Mapping[str, V]) -> V:
        """The first objective's entry."""
        return values[self.first.name]

    def values(self, costs: Sequence[int]) -> dict[str, SupportsFloat]:
        """The leading objectives for the leading costs. Costs past the objectives only break ties."""
        return self.named(member.value(cost) for member, cost in zip(self.by_level, costs, strict=False))

    def named(self, values: Iterable[V]) -> dict[str, V]:
        """The leading levels' values by name. A violation comes last, and only if there is one."""
        named = {member.name: value for member, value in zip(self.by_level, values, strict=False)}
        if self.violation and (amount := named.pop(VIOLATION, None)):
            named[VIOLATION] = amount
        return named

    def is_violated(self, values: Mapping[str, object]) -> bool:
        """Whether these are the values of a solution that is infeasible by some amount."""
        return self.violation is not None and VIOLATION in values

    def key(self, values: Mapping[str, float]) -> list[float]:
        """Ranks solutions, or bounds on the leading objectives: lower is better."""
        key = [member.key(values[member.name]) for member in self._members if member.name in values]
        return [values.get(VIOLATION, 0), *key] if self.violation else key

    def is_better(self, values: Mapping[str, float], other: Mapping[str, float]) -> bool:
        """Whether one solution's objectives beat another's."""
        return self.key(values) < self.key(other)

    def tightest(self, *bounds: Values) -> Values:
        """The strongest of some lexicographic bounds."""
        return max(bounds, key=self.key, default={})

    def valid_bounds(self, bounds: Mapping[str, SupportsFloat]) -> Values:
        """Lexicographic bounds that hold for the instance, from those on the costs.

        With rounded numbers only the first is left, since a later bound holds only where the earlier ones are met.
        """
        if self.is_rounded and bounds:
            return {self.first.name: self.first.loosened(bounds[self.first.name])}
        return {name: plain(value) for name, value in bounds.items()}

    def misstatement(self, claimed: Mapping[str, SupportsFloat], checked: Values) -> str | None:
        """Says which objective a search has misstated by more than rounding explains, if any."""
        if self.violation and claimed:
            claimed = {VIOLATION: 0, **claimed}
            checked = {VIOLATION: 0, **checked}
        for name, value in claimed.items():
            member = self._by_name[name]
            is_past_range = member.tolerance and abs(plain(value)) == sys.maxsize  # a float has no such limit
            if abs(plain(value) - checked[name]) > member.margin(value) and not is_past_range:
                return f"the search's {name} {plain(value)} is not the checker's {checked[name]}"
        return None

    def met_bounds(self, bounds: Values, checked: Values) -> Values:
        """The bounds, with the checked value in place of each from which only the rounding of floats sets it apart."""
        met = dict(bounds)
        for name, bound in bounds.items():
            member = self._by_name[name]
            is_just_past = 0 < member.key(bound - checked[name]) <= member.margin(bound)
            if member.tolerance and (is_just_past or math.isclose(bound, checked[name], rel_tol=BOUND_TOLERANCE)):
                met[name] = checked[name]
        return met

    def undercut(self, bounds: Values, checked: Values) -> str | None:
        """Says which of some lexicographic bounds a checked solution has beaten, if any."""
        for name, bound in bounds.items():
            member = self._by_name[name]
            if member.key(bound) > member.key(checked[name]):
                return f"the bound {bound} is past the solution's {name} {checked[name]}"
            if bound != checked[name]:
                break
        return None
