"""Priority rules, which fill one station after another: the five that Kalayci and Gupta start from."""

import heapq
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from popsearch.problems.lines.bounds import MOST_FOR_CLOSURE, Workload

# How far down the ready tasks to look for one that still fits.
LOOK_AHEAD = 30


def priorities(workload: Workload, cycle: int) -> dict[str, Any]:
    """Each task's priority under each rule; the highest goes first."""
    if workload.size <= MOST_FOR_CLOSURE:
        successors = np.bitwise_count(workload.descendants).sum(axis=1)
    else:
        successors = np.array([len(followers) for followers in workload.precedence.followers])
    return {
        "greatest ranked positional weight": workload.tails,
        "greatest number of successors": successors,
        "longest processing time": workload.times,
        "smallest task number": -np.arange(workload.size),
        "smallest upper bound": -(-workload.tails // max(1, cycle)),
    }


def fill_stations(
    workload: Workload, cycle: int, priority: Sequence[int], obstacles: Sequence[Mapping[int, int]] = ()
) -> list[int]:
    """The order in which the rule assigns the tasks."""
    graph, times = workload.precedence, workload.times.tolist()
    waiting = graph.waiting()
    ready = sorted((-priority[task], task) for task in range(workload.size) if not waiting[task])
    order: dict[int, None] = {}

    def time_now(task: int) -> int:
        extras = (extra for other, extra in obstacles[task].items() if other not in order) if obstacles else ()
        return int(times[task] + sum(extras))

    idle = cycle
    while ready:
        task = _first_that_fits(ready, time_now, idle)
        if task is None:
            idle = cycle
            task = _first_that_fits(ready, time_now, idle)
        task = heapq.heappop(ready)[1] if task is None else task
        idle -= time_now(task)
        order[task] = None
        for follower in graph.release(task, waiting):
            heapq.heappush(ready, (-priority[follower], follower))
    return list(order)


def _first_that_fits(ready: list[tuple[int, int]], time_now: Callable[[int], int], idle: int) -> int | None:
    passed: list[tuple[int, int]] = []
    while ready and len(passed) < LOOK_AHEAD and time_now(ready[0][1]) > idle:
        passed.append(heapq.heappop(ready))
    task = heapq.heappop(ready)[1] if ready and time_now(ready[0][1]) <= idle else None
    for entry in passed:
        heapq.heappush(ready, entry)
    return task
