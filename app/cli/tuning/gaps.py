"""Makes runs on different instances comparable, as gaps to a reference for each instance."""

import math
from collections.abc import Sequence
from fractions import Fraction

from popsearch.common.errors import InputError
from popsearch.common.objectives import VIOLATION
from popsearch.report.costs import Cost, cost_of, mean_cost
from popsearch.report.hypervolume import Box, points_of
from popsearch.result import Result, objectives_of

# Optuna takes one number. In it each objective weighs so much of the one before, so it decides near ties only.
LATER_WEIGHT = 1e-6
# The least gap of an infeasible solution. No ratio of two 64-bit costs gives half as much.
INFEASIBLE_GAP = 10_000


def scored(result: Result, untuned: Sequence[Result]) -> Result:
    """A result as it is compared. A front counts by its hypervolume, in the box around the untuned fronts."""
    if not result.front:
        return result
    if not (points := points_of(untuned)):
        instance = result.config.get("instance")
        raise InputError(f"{instance}: no untuned run found a feasible solution, so there is no front to compare with")
    return Box.around(objectives_of(result), points).scored(result)


def reference(untuned: Sequence[Result], best: float | None) -> Cost:
    """An instance's mean cost without tuning, with the best known value, if there is one, for the first objective."""
    feasible = [scored(result, untuned) for result in untuned if result.status != "infeasible"]
    first, *later = mean_cost(map(cost_of, feasible or untuned))
    if best is not None:
        first = Fraction(str(objectives_of(untuned[0]).first.key(best)))
    return (first, *later)


def _gap(cost: Fraction, base: Fraction) -> Fraction:
    """In per cent. A base of 0 counts as 1 in the divisor.

    Beyond 100% it grows with the logarithm, or one instance whose tardiness is near 0 would decide the whole study.
    """
    share = (cost - base) / (abs(base) or 1)
    if abs(share) > 1:
        share = Fraction(math.copysign(1 + math.log(abs(share)), share))
    return 100 * share


def gaps(result: Result, base: Cost) -> Cost:
    """The gap of each of a result's objectives to its reference, positive where the result is worse."""
    if result.status == "infeasible":
        violation = Fraction(result.objective.get(VIOLATION, 0))
        return (INFEASIBLE_GAP + _gap(violation, Fraction(0)), *(Fraction(0) for _ in base[1:]))
    return tuple(map(_gap, cost_of(result), base))


def score(run_gaps: Cost) -> float:
    """The gaps of all objectives as one number."""
    return math.fsum(gap * LATER_WEIGHT**place for place, gap in enumerate(run_gaps))
