"""Priority rules, which fill one station after another: the five that Kalayci and Gupta start from."""

import bisect
import heapq
from collections.abc import Sequence
from typing import Any

import numpy as np

from popsearch.kernels.population import Genome
from popsearch.problems.encoding import genome_of
from popsearch.problems.lines.bounds import MAX_FOR_CLOSURE, Workload, divide_up
from popsearch.problems.lines.increments import Obstacles

LOOK_AHEAD = 30
"""How far down the ready tasks to look for one that still fits."""
TASKS_FOR_MORE_RULES = 20_000
"""The rules after the first run only while they place at most this many tasks in all, since they run in Python."""


def rule_genomes(
    workload: Workload, cycle: int, obstacles: Obstacles = (), *, every_rule: bool = False
) -> list[Genome]:
    """The orders that the rules give. A long line gets only the first ones, unless `every_rule` is set."""
    rules = list(priorities(workload, cycle).values())
    if not every_rule:
        rules = rules[: 1 + TASKS_FOR_MORE_RULES // workload.size]
    return [genome_of(fill_stations(workload, cycle, priority.tolist(), obstacles)) for priority in rules]


def priorities(workload: Workload, cycle: int) -> dict[str, Any]:
    """Each task's priority under each rule; the highest goes first."""
    if workload.size <= MAX_FOR_CLOSURE:
        successors = np.bitwise_count(workload.descendants).sum(axis=1)
    else:
        successors = np.array([len(followers) for followers in workload.precedence.followers])
    return {
        "greatest ranked positional weight": workload.tails,
        "greatest number of successors": successors,
        "longest processing time": workload.times,
        "smallest task number": -np.arange(workload.size),
        "smallest upper bound": divide_up(workload.tails, max(1, cycle)),
    }


def fill_stations(workload: Workload, cycle: int, priority: Sequence[int], obstacles: Obstacles = ()) -> list[int]:
    """The order in which the rule assigns the tasks."""
    graph = workload.precedence
    times = workload.times.tolist()  # with the extra time for each obstacle that is still in place
    obstructed: dict[int, list[tuple[int, int]]] = {}
    for task, extras in enumerate(obstacles):
        for obstacle, extra in extras.items():
            times[task] += max(0, extra)
            obstructed.setdefault(obstacle, []).append((task, extra))
    waiting = graph.waiting()
    ready = _ReadyTasks(priority)
    for task in range(workload.size):
        if not waiting[task]:
            ready.add(task)
    order = []
    idle = cycle
    while ready.front:
        place = ready.first_that_fits(times, idle)
        if place is None:
            idle = cycle
            place = ready.first_that_fits(times, idle)
        task = ready.take(place or 0)
        idle -= times[task]
        order.append(task)
        for other, extra in obstructed.get(task, ()):
            times[other] -= extra
        for follower in graph.release(task, waiting):
            ready.add(follower)
    return order


class _ReadyTasks:
    """A priority queue whose front, as far as a rule looks ahead, is a sorted list. The rest is a heap."""

    def __init__(self, priority: Sequence[int]) -> None:
        self._priority = priority
        self.front: list[tuple[int, int]] = []
        self._rest: list[tuple[int, int]] = []

    def add(self, task: int) -> None:
        """Queues a task that has become ready."""
        bisect.insort(self.front, (-self._priority[task], task))
        if len(self.front) > 1 + LOOK_AHEAD:
            heapq.heappush(self._rest, self.front.pop())

    def take(self, place: int) -> int:
        """Removes the task at a place in the front, and returns it."""
        _, task = self.front.pop(place)
        if self._rest:
            self.front.append(heapq.heappop(self._rest))
        return task

    def first_that_fits(self, times: Sequence[int], idle: int) -> int | None:
        """The place of the first task in the front that takes no longer than `idle`, if there is one."""
        for place, (_, task) in enumerate(self.front):
            if times[task] <= idle:
                return place
        return None
