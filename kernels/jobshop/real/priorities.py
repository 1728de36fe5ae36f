"""The dispatching rule of a real shop. A machine takes the waiting mode with the least penalty.

A penalty is the negative logarithm of the apparent tardiness cost with set-ups (ATCS), in units of 2**-LOG_BITS. That
is Vepsalainen and Morton's ATC, with the factor for set-ups of Lee, Bhaskaran and Pinedo. Work counts by a price for
each resource, as in Morton and Pentico's bottleneck dynamics, so a search of the prices finds out what is scarce.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Floats, Ints
from popsearch.kernels.bits import LOG_BITS, natural_log
from popsearch.kernels.cost import INF
from popsearch.kernels.jobshop.decoder import OR_NODE
from popsearch.kernels.jobshop.real.decoder import Decoder
from popsearch.kernels.jobshop.real.timing import NOBODY, Timing
from popsearch.kernels.rule_search import Variants
from popsearch.kernels.warp import lane, warp_sync, width

USUAL_PRICE = 256
MAX_TERM = 2.0**58
"""A few terms of this size add up without overflow."""


class Rule(NamedTuple):
    """The weights in a penalty. Those of times count for each mean processing time. The defaults make it ATCS."""

    by_weight: float = 2
    """The power of the job's weight."""
    by_duration: float = 0.3
    """The power of the operation's time, by which the weight is divided."""
    by_work_left: float = 0.45
    """The same for the work that is left in its job. A negative power puts long jobs first."""
    queueing: float = 1
    """Each later operation is expected to queue for this many times its own time."""
    per_slack: float = 0.35
    """For the time until the operation must start, if its job is to be on time."""
    per_delay: float = 4.5
    """For the time from now until the work can begin, and for its pauses."""
    per_setup: float = 1
    """For the set-up. One that was done while the machine stood idle still took time that another choice had spared."""
    per_extra_work: float = 4
    """For the work beyond that of the operation's cheapest mode."""
    max_extra_work: float = 0.8
    """A mode with more than this does not queue, so that a slow machine cannot take whatever waits."""
    worker_price: float = 0.2
    """That of a worker's time, as a share of a machine's."""


RULE_GENES = len(Rule._fields)
"""The genes are those of a rule, then a price for each resource, a bias for each job, and one for each item."""


class Ratings(NamedTuple):
    """What a variant of the rule makes of the shop. All by item, but for the first."""

    price: Ints
    """By resource."""
    least_work: Ints
    """The priced work of its cheapest mode."""
    work_left: Ints
    """The sum of that from here to the end of its job."""
    time_left: Ints
    """How long the job is expected to take from its start on."""
    base: Ints
    """Its penalty once it has no slack left."""
    branch: Ints
    """The option that an OR node takes, and 0 for other items."""

    def work(self, timing: Timing, mode: int) -> int:
        """A mode's priced work."""
        return timing.duration[mode] * (self.price[timing.machine[mode]] + self.price[timing.worker[mode]])


def weighed(weight: float, amount: int) -> int:
    """A term of a penalty. Only whole numbers are added up, since a GPU would round a sum of products differently."""
    return int(min(weight * amount, MAX_TERM))


def logarithm(amount: int) -> int:
    """ln(1 + amount), in the units of a penalty."""
    return natural_log(1 + amount)


class Priorities(NamedTuple):
    """The rules that suit a shop's objectives. The first few samples take one each, and all others the first."""

    rules: Floats
    """Their numbers, one rule after the other."""
    mean_time: float
    """The mean processing time."""
    machines: int
    """Their number. The resources behind them are workers."""

    def rule(self, variants: Variants, sample: int) -> Rule:
        """A sample's rule, whose weights count for each step of time or of priced work."""
        first = sample * RULE_GENES if sample * RULE_GENES < len(self.rules) else 0
        per_time = (1 << LOG_BITS) / self.mean_time
        return Rule(
            self.rules[first] * variants.factor(sample, 0),
            self.rules[first + 1] * variants.factor(sample, 1),
            self.rules[first + 2] * variants.factor(sample, 2),
            self.rules[first + 3] * variants.factor(sample, 3),
            self.rules[first + 4] * variants.factor(sample, 4) * per_time,
            self.rules[first + 5] * variants.factor(sample, 5) * per_time,
            self.rules[first + 6] * variants.factor(sample, 6) * per_time / USUAL_PRICE,
            self.rules[first + 7] * variants.factor(sample, 7) * per_time / USUAL_PRICE,
            self.rules[first + 8] * variants.factor(sample, 8) * self.mean_time * USUAL_PRICE,
            self.rules[first + 9] * variants.factor(sample, 9),
        )

    def rate(self, decoder: Decoder, variants: Variants, sample: int, ratings: Ratings) -> None:
        """Works out a sample's ratings. Each lane takes some jobs, from their ends."""
        rule = self.rule(variants, sample)
        objectives = decoder.objectives
        for resource in range(lane(), len(ratings.price), width()):
            share = 1.0 if resource <= self.machines else rule.worker_price
            price = weighed(share * variants.factor(sample, RULE_GENES + resource), USUAL_PRICE)
            ratings.price[resource] = 0 if resource == NOBODY else price
        warp_sync()
        job_genes = RULE_GENES + len(ratings.price)
        item_genes = job_genes + len(objectives.due)
        for job in range(lane(), len(objectives.due), width()):
            # A weight of 0 counts as one of 1/256.
            by_weight = weighed(rule.by_weight, logarithm(objectives.weight[job] << 8))
            of_job = variants.gene(sample, job_genes + job) - by_weight
            for item in range(objectives.first_item[job + 1] - 1, objectives.first_item[job] - 1, -1):
                rate_item(decoder, rule, item, ratings)
                ratings.base[item] += of_job + variants.gene(sample, item_genes + item)
        warp_sync()


def rate_item(decoder: Decoder, rule: Rule, item: int, ratings: Ratings) -> None:
    """Rates an item, given the ratings of its successors. Where its job spreads out, the longest way counts."""
    timing = decoder.timing
    after = decoder.space.after
    fastest = decoder.first_mode[item]
    least = INF
    for mode in range(fastest, decoder.first_mode[item + 1]):
        least = min(least, ratings.work(timing, mode))
    arcs = after.required(item)
    branch = 0
    if decoder.kind[item] == OR_NODE:
        branch = cheapest_branch(decoder, item, ratings)
        arcs = range(after.first[2 * item] + branch, after.first[2 * item] + branch + 1)
    work_after = time_after = 0
    for arc in arcs:
        successor = after.items[arc]
        if decoder.job[successor] == decoder.job[item]:
            work_after = max(work_after, ratings.work_left[successor])
            duration = timing.duration[decoder.first_mode[successor]]
            idle = timing.lags.wait[fastest] + weighed(rule.queueing, duration)
            time_after = max(time_after, idle + ratings.time_left[successor])
    ratings.branch[item] = branch
    ratings.least_work[item] = least
    ratings.work_left[item] = least + work_after
    ratings.time_left[item] = timing.duration[fastest] + time_after
    by_duration = weighed(rule.by_duration, logarithm(timing.duration[fastest]))
    ratings.base[item] = by_duration + weighed(rule.by_work_left, logarithm(least + work_after))


def cheapest_branch(decoder: Decoder, or_node: int, ratings: Ratings) -> int:
    """The option behind which the least priced work is left."""
    after = decoder.space.after
    first = after.first[2 * or_node]
    best = 0
    for option in range(1, decoder.space.options[or_node]):
        if ratings.work_left[after.items[first + option]] < ratings.work_left[after.items[first + best]]:
            best = option
    return best
