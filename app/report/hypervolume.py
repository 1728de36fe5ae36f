"""Makes fronts comparable, by the hypervolume that each dominates within one box."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import moocore
import numpy as np

from popsearch.common.objectives import Objectives, Values
from popsearch.result import Result

HYPERVOLUME = "hypervolume"
# The reference point lies this share of each objective's range past its worst value, so that a front's ends count too.
MARGIN = 0.1


@dataclass(frozen=True)
class Box:
    """The part of the objective space between an ideal point and a reference point, in the instance's own units."""

    ideal: Values
    reference: Values

    @classmethod
    def around(cls, objectives: Objectives, points: Sequence[Values]) -> Self:
        """From each objective's best value to just past its worst."""
        ideal = {}
        reference = {}
        for objective in objectives:
            values = [point[objective.name] for point in points]
            best = min(values, key=objective.key)
            worst = max(values, key=objective.key)
            extent = abs(worst - best) or abs(worst) or 1
            ideal[objective.name] = best
            reference[objective.name] = worst + objective.key(MARGIN * extent)
        return cls(ideal, reference)

    def hypervolume(self, points: Sequence[Values]) -> float:
        """The volume that the points dominate up to the reference point, as a share of the box."""
        if not points:
            return 0.0
        values = np.array([[point[name] for name in self.ideal] for point in points], float)
        ideal = np.array(list(self.ideal.values()), float)
        reference = np.array(list(self.reference.values()), float)
        # This turns a maximised objective round as well, since its reference lies below its ideal.
        return float(moocore.hypervolume((values - ideal) / (reference - ideal), ref=1))

    def scored(self, result: Result) -> Result:
        """A front's result with its hypervolume as the only objective, so that it compares like any other."""
        objective = {HYPERVOLUME: self.hypervolume(points_of([result]))}
        return replace(result, objective=objective, maximised=True, later_maximised=[], bound=None, history=[])


def points_of(results: Iterable[Result]) -> list[Values]:
    """The objectives of every point of these results' fronts."""
    return [point["objective"] for result in results for point in result.front]


def without_rows(result: Result) -> Result:
    """A result whose front keeps only its objectives. Many whole fronts would not fit into memory."""
    return replace(result, front=[{"objective": point["objective"], "solution": []} for point in result.front])
