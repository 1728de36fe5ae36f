"""Pareto fronts on the host, of solutions that the checker has scored."""

from collections.abc import Iterable
from operator import le
from typing import Any, TypedDict

from popsearch.common.objectives import Objectives, Values


class Point(TypedDict):
    """A solution of a front, with its objectives."""

    objective: Values
    solution: list[dict[str, Any]]


def nondominated(objectives: Objectives, points: Iterable[Point]) -> list[Point]:
    """The points that no other dominates, in priority order. Of equal ones, the first stays."""
    kept: list[Point] = []
    keys: list[list[float]] = []
    for point in sorted(points, key=lambda point: objectives.key(point["objective"])):
        key = objectives.key(point["objective"])
        if not any(all(map(le, other, key)) for other in keys):  # only an earlier point can dominate a later one
            kept.append(point)
            keys.append(key)
    return kept
