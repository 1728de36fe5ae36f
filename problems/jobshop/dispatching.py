"""Seeds from dispatching rules: whenever a machine falls free, it takes its most urgent waiting operation."""

import heapq
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from popsearch.kernels.population import Genome
from popsearch.problems.encoding import genome_of
from popsearch.problems.jobshop.items import Items, Mode
from popsearch.problems.jobshop.network import Plan

ARRIVES, FALLS_FREE = 0, 1
# In picking a machine on arrival, time on it counts this much more than waiting for it.
ROUTING_THRIFT = 3

# Urgency from an operation's time, the work left in its job, and the operations left.
Rule = Callable[[int, int, int], float]
RULES: dict[str, Rule] = {
    "most work remaining after this operation": lambda time, work, count: work - time,
    "most operations remaining": lambda time, work, count: count - time / (1 + work),
    "most work remaining": lambda time, work, count: work,
    "most work remaining for the time taken": lambda time, work, count: work / (1 + time),
    "shortest processing time": lambda time, work, count: -time,
}


def balance_machines(items: Items, active: Sequence[int], options: list[int], rng: np.random.Generator) -> None:
    """Gives each operation a fast machine that is not yet loaded; how much speed counts is drawn at random."""
    load, thrift = list(items.available), 2 ** rng.uniform(1, 7)
    for item in rng.permutation(active).tolist():
        modes = items.modes[item]
        if len(modes) > 1 and items.operation[item]:
            prices = [load[machine] + thrift * time for time, machine in modes]
            options[item] = prices.index(min(prices))
        time, machine = modes[options[item]]
        load[machine] += time


def dispatch(
    items: Items, plans: Sequence[Plan], rule: Rule, noise: float, reroutes: bool, rng: np.random.Generator
) -> Genome:
    """With `reroutes`, an operation picks its machine anew on arrival, by the queues of that moment."""
    options = items.options_for(plans)
    active = [first + node for first, plan in zip(items.first, plans, strict=False) for node in plan.nodes]
    balance_machines(items, active, options, rng)
    modes = [modes[option] for modes, option in zip(items.modes, options, strict=True)]
    # Networks are numbered in topological order, so following the numbers is feasible for any job.
    after = {item: other for item, other in pairwise(active) if items.job[item] == items.job[other]}
    work, count, urgency = [0] * (items.size + 1), [0] * (items.size + 1), [0.0] * items.size
    for item, factor in zip(active[::-1], rng.normal(1, noise, len(active)).tolist(), strict=True):
        work[item], count[item] = work[after.get(item, -1)] + modes[item][0], count[after.get(item, -1)] + 1
        urgency[item] = rule(modes[item][0], work[item], count[item]) * factor
    firsts = [first + plan.nodes[0] for first, plan in zip(items.first, plans, strict=False)]
    busy_until, thrift = list(items.available), ROUTING_THRIFT * rng.lognormal(0, 3 * noise)

    def route(item: int, clock: int) -> int:
        if reroutes and len(items.modes[item]) > 1:
            prices = [max(clock, busy_until[machine]) + thrift * time for time, machine in items.modes[item]]
            options[item] = prices.index(min(prices))
        time, machine = modes[item] = items.modes[item][options[item]]
        busy_until[machine] = max(clock, busy_until[machine]) + time
        return machine

    return genome_of(items.complete(_simulate(items, firsts, after, modes, urgency, route)), options)


def _simulate(
    items: Items,
    firsts: list[int],
    after: dict[int, int],
    modes: list[Mode],
    urgency: list[float],
    route: Callable[[int, int], int],
) -> list[int]:
    events = sorted((release, ARRIVES, item) for release, item in zip(items.release, firsts, strict=True))
    queues: list[list[tuple[float, int]]] = [[] for _ in items.available]
    free, started = list(items.available), []
    while events:
        clock, event, item = heapq.heappop(events)
        if event == FALLS_FREE:
            machine, item = item, heapq.heappop(queues[item])[1]
            clock = free[machine] = clock + modes[item][0]
            if queues[machine]:
                heapq.heappush(events, (clock, FALLS_FREE, machine))
        elif modes[item][0]:
            machine = route(item, clock)
            if not queues[machine]:
                heapq.heappush(events, (max(clock, free[machine]), FALLS_FREE, machine))
            heapq.heappush(queues[machine], (-urgency[item], item))
            continue
        started.append(item)
        if item in after:
            heapq.heappush(events, (clock, ARRIVES, after[item]))
    return started
