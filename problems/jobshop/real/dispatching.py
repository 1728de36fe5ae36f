"""Sets up the dispatching of a real shop."""

from collections import Counter
from itertools import accumulate

import numpy as np

from popsearch.kernels.jobshop.real.decoder import Decoder
from popsearch.kernels.jobshop.real.dispatching import TOTALS, RealDispatcher, ShopFloor
from popsearch.kernels.jobshop.real.priorities import RULE_GENES, Priorities, Ratings, Rule
from popsearch.problems.components import Component, blank_genome, ints, longs
from popsearch.problems.dispatching import Dispatching
from popsearch.problems.jobshop.real.lists import as_arrays
from popsearch.problems.jobshop.real.tables import Tables

ATC = Rule()
SHORTEST_WORK_LEFT = Rule(by_weight=0, per_slack=0)
LEAST_SLACK = Rule(by_weight=0, by_duration=0, by_work_left=0, per_slack=0.5)
MOST_WORK_LEFT = Rule(
    by_weight=0, by_duration=0.1, by_work_left=-1.2, per_slack=0, per_delay=1.5, per_setup=0.4, per_extra_work=1.3
)
LEAST_LOSS = MOST_WORK_LEFT._replace(per_setup=50, per_extra_work=50)
RULES = {
    "makespan": MOST_WORK_LEFT,
    "weighted_tardiness": ATC,
    "tardy_jobs": ATC._replace(by_weight=0),
    "max_tardiness": LEAST_SLACK,
    "flow_time": SHORTEST_WORK_LEFT,
    "setup_time": LEAST_LOSS,
    "total_workload": LEAST_LOSS,
    "max_workload": MOST_WORK_LEFT,
}
"""The rule that suits each objective."""

# How far the samples' genes spread: those of the rule, of the prices, of the jobs and of the items.
DEVIATIONS = (0.18, 0.08, 0.12, 0.07)
# There are as many seeds as take about this long together, so that a large shop has its first answer soon.
SEED_NANOSECONDS = 10**8
MAX_SEEDS = 16


def dispatching(tables: Tables, decoder: Decoder, mean_time: float) -> Dispatching:
    """The dispatcher with the rules that suit the shop's objectives. `decoder` is the device's."""
    items = tables.items
    jobs = len(items.shop.jobs)
    machines = len(items.shop.machine_names)
    rules = list(dict.fromkeys(RULES[name] for name in items.shop.objective_names))
    modes_on = Counter(tables.decoder.timing.machine)  # type: ignore[call-overload]
    awaited = [0] * jobs
    for job, required in zip(items.job, items.precedence.required, strict=True):
        awaited[job] += sum(items.job[other] != job for other in required)
    dispatcher = RealDispatcher(
        decoder=decoder,
        priorities=Priorities(np.array(rules, float).ravel(), max(1.0, mean_time), machines),
        item_of=as_arrays([mode.item for mode in tables.modes]),
        queue_start=as_arrays([0, *accumulate(modes_on[machine] for machine in range(machines))]),
        awaited=as_arrays(awaited),
        machine_bits=machines.bit_length(),
    )
    # At each decision a machine looks at its share of the jobs' next modes.
    queue = jobs * len(tables.modes) // (items.size * machines)
    nanoseconds = items.size * (300 + 2 * machines + 20 * queue)
    genes = (RULE_GENES, 1 + len(tables.resource), jobs, items.size)
    return Dispatching(
        Component(dispatcher, _shop_floor(tables), nanoseconds, per_warp=True),
        deviations=np.repeat(DEVIATIONS, genes).tolist(),
        rules=len(rules),
        seeds=max(len(rules), min(MAX_SEEDS, SEED_NANOSECONDS // nanoseconds)),
    )


def _shop_floor(tables: Tables) -> ShopFloor:
    size = tables.items.size
    jobs = len(tables.items.shop.jobs)
    machines = 1 + len(tables.items.shop.machine_names)
    return ShopFloor(
        timeline=as_arrays(tables.blank_timeline()),
        genome=blank_genome(size),
        ratings=Ratings(
            price=ints(1 + len(tables.resource)),
            least_work=longs(size),
            work_left=longs(size),
            time_left=longs(size),
            base=longs(size),
            branch=ints(size),
        ),
        arrival=longs(size),
        latest_start=longs(size),
        queues=ints(len(tables.modes)),
        queue_length=ints(machines),
        free=longs(machines),
        turn=longs(machines),
        awaited=ints(jobs),
        next_item=ints(jobs),
        freed=ints(jobs),
        totals=longs(TOTALS),
    )
