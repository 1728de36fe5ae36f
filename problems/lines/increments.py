"""Sequence-dependent time increments, as the host and the kernels hold them."""

from collections.abc import Mapping, Sequence

import numpy as np

from popsearch.common.numbers import Number, exactly
from popsearch.common.scaling import Scale
from popsearch.kernels.lines.disassembly import Increments
from popsearch.problems.precedence import offsets

Obstacles = Sequence[Mapping[int, int]]
"""For each task, the extra time that each of its obstacles costs while that task is still to do.

A negative one is a saving. The task's own time then includes it, and it is lost once the obstacle is gone.
"""


def least_time(time: Number, extras: Mapping[str, Number]) -> Number:
    """A task's time with all its negative increments, and with none of the others."""
    with exactly():
        return time + sum(min(0, extra) for extra in extras.values())


def sizes_of(extras: Mapping[str, Number]) -> list[Number]:
    """The most that each increment can add to a task's least time."""
    with exactly():
        return [max(extra, -extra) for extra in extras.values()]


def signed_steps(scale: Scale, extra: Number) -> int:
    """An increment in steps. Its size is rounded like a time, since that is what the least time grows by."""
    with exactly():
        return scale.steps(extra) if extra > 0 else -scale.steps(-extra)


def increments_of(obstacles: Obstacles) -> Increments:
    """The obstacles as flat arrays."""
    return Increments(
        first=offsets([len(extras) for extras in obstacles]),
        slowed=np.array([task for task, extras in enumerate(obstacles) for _ in extras], np.int32),
        obstacle=np.array([obstacle for extras in obstacles for obstacle in extras], np.int32),
        extra=np.array([extra for extras in obstacles for extra in extras.values()], np.int64),
    )
