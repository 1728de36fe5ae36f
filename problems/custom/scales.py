"""Finds out which of a user's values are decimals, and in what steps the search counts them."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from popsearch.common.objectives import Objective, Objectives
from popsearch.common.scaling import Scale
from popsearch.kernels.cost import COST_LENGTH, INF
from popsearch.kernels.space import Space
from popsearch.kernels.user_code import Level, Levels
from popsearch.problems.custom import trials
from popsearch.problems.custom.instance import MAX_DECIMALS, Custom
from popsearch.problems.encoding import genes

# So many random solutions show the size of the values. Their number is fixed, since a checkpoint relies on the steps.
PROBES = 4
# A typical value has this many digits in steps. That drops a float's noise, and leaves room for 400,000 times as much.
DIGITS = 13
# The share of a value by which Python and compiled code may differ: they add in other orders, and in other widths.
TOLERANCE = 1e-9
SINGLE_PRECISION_TOLERANCE = 1e-4


class Scales:
    """The user's objectives as the search counts them, and the same for the kernel."""

    def __init__(self, problem: Custom, space: Space) -> None:
        declared = problem.declared_objectives()
        data = [np.asarray(leaf) for leaf in trials.leaves((problem.model, problem.scratch))]
        floats = [array for array in data if array.dtype.kind == "f"]
        tolerance = SINGLE_PRECISION_TOLERANCE if any(array.itemsize < 8 for array in floats) else TOLERANCE
        samples = [problem.values(problem.first_genes())]
        if floats or any(isinstance(value, float) for value in samples[0]):
            samples += [problem.values(genes(genome)) for genome, _ in trials.random_genomes(space, PROBES)]
        members = []
        for member, values in zip(declared.by_level, zip(*samples, strict=True), strict=True):
            # `max(0, x)` is a whole 0 in Python, and shows nothing of the type that it has elsewhere.
            is_decimal = any(isinstance(value, float) for value in values) or (floats and not any(values))
            if is_decimal or problem.decimals is not None:
                member = _in_decimal_steps(member, values, problem.decimals, tolerance)
            members.append(member)
        violation = members.pop(0) if declared.violation else None
        self.objectives = Objectives(*members, violation=violation)
        levels = [_level(member) for member in self.objectives.by_level]
        levels += [Level()] * (COST_LENGTH - len(levels))
        self.levels = Levels((levels[0], levels[1], levels[2], levels[3]), problem.constrained)


def _in_decimal_steps(member: Objective, values: Sequence[Any], decimals: int | None, tolerance: float) -> Objective:
    sizes = [abs(value) for value in values if 0 < abs(value) < INF]
    typical = statistics.median_low(sizes) if sizes else 1000
    if decimals is None:
        decimals = max(0, min(DIGITS - 1 - math.floor(math.log10(typical)), MAX_DECIMALS))
    slack = Fraction(1, 10**decimals) + Fraction(tolerance * typical)
    return replace(member.in_steps(Scale(10**decimals), slack=slack), tolerance=tolerance)


def _level(member: Objective) -> Level:
    return Level(member.sense.value, float(member.scale.factor) if member.tolerance else 0.0)
