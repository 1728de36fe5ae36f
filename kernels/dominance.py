"""Solutions as points in the space of the objectives, of which all are minimised and none comes first."""

from typing import NamedTuple

from popsearch.kernels.cost import INF, Cost
from popsearch.kernels.user_code import FAILED

Point = Cost
"""The objectives' values, padded with zeros."""


class Goals(NamedTuple):
    """Which of the costs are objectives."""

    first: int
    """The level of the first objective. It is 1 where the first cost is a violation."""
    number: int
    """How many objectives there are."""
    max_feasible: int
    """A first cost above this is that of an infeasible solution."""

    def point(self, cost: Cost) -> Point:
        """A cost's point. Every feasible one dominates an infeasible one, and so does one that violates less."""
        a, b, c, d = cost
        if a == FAILED:  # it must come first, so that the host hears of it
            return -INF, -INF, -INF, -INF
        if a > self.max_feasible:
            a = b = c = d = INF + min(a, INF - 1)
        elif self.first == 1:
            a, b, c = b, c, d
        return a, b, c if self.number > 2 else 0, d if self.number > 3 else 0


def covers(one: Point, other: Point) -> bool:
    """Whether a point dominates another, or is the same."""
    return (one[0] <= other[0]) & (one[1] <= other[1]) & (one[2] <= other[2]) & (one[3] <= other[3])


def is_same(one: Point, other: Point) -> bool:
    """Whether two points are equal."""
    return (one[0] == other[0]) & (one[1] == other[1]) & (one[2] == other[2]) & (one[3] == other[3])
