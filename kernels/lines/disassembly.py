"""The decoder of disassembly lines, whose task times depend on the order."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import INF, Cost
from popsearch.kernels.lines.cutting import add_task
from popsearch.kernels.warp import width

OVERSIZE = 1 << 32
"""Added to the number of stations for each task that its increments make longer than the cycle time."""
STARTS_IN_A_BATCH = 8
"""A GPU weighs this many starts of a station at a time, so that the loop seldom repeats and lanes stay together."""


class Increments(NamedTuple):
    """Sequence-dependent time increments: a task takes longer while an obstacle, another task, is still to do."""

    first: Ints
    """Where each task's entries start in the other arrays, and where the last one's end."""
    slowed: Ints
    """The task that takes longer."""
    obstacle: Ints
    """The task whose part is in its way."""
    extra: Ints
    """The time that is added. If it is negative, the task's time includes it, and it is lost with the obstacle."""

    def added(self, link: int, is_in_the_way: bool) -> int:
        """What an entry adds to its task's least time."""
        return self.extra[link] * is_in_the_way - min(0, self.extra[link])


class CuttingScratch(NamedTuple):
    """The scratch of the decoder."""

    position: Ints
    """Each task's position in the order. It is empty if there are no increments."""
    elapsed: Ints
    """Entry k is the time of the first k tasks."""
    balance: Ints
    """Entry k is the least balance of the first k tasks, on the fewest stations that hold them."""


class DisassemblyDecoder(NamedTuple):
    """Scores an order by its stations, its balance (the sum of squared idle times), its hazard and its demand."""

    time: Ints
    """The least time of each task."""
    hazard: Ints
    """1 for each hazardous task, and 0 for the others."""
    demand: Ints
    """The demand for each task's part."""
    increments: Increments
    """The times that depend on the order."""
    cycle: int
    """The cycle time."""
    greedy: bool
    """Whether to fill each station as far as it goes, instead of finding the best cuts."""
    heeds_choices: bool = False
    """Whether a task whose choice is 1 opens a station. More stations than an order needs may balance better."""

    def evaluate(self, order: Ints, choice: Ints, work: CuttingScratch) -> Cost:
        """The four objectives. An order with a task that fits no station ranks behind all that are feasible."""
        hazard, demand = self.read_order(order, work)
        oversize = self.accumulate_times(work)
        stations, balance = self.cut_greedily(work) if self.greedy else self.cut_best(choice, work)
        return stations + OVERSIZE * oversize, balance, hazard, demand

    def read_order(self, order: Ints, work: CuttingScratch) -> tuple[int, int]:
        """Returns the hazard and the demand, and puts the time of the task at position k in `elapsed[k + 1]`."""
        increments = self.increments
        hazard = demand = 0
        for k in range(len(order)):
            work.elapsed[k + 1] = self.time[order[k]]
            hazard += (k + 1) * self.hazard[order[k]]
            demand += (k + 1) * self.demand[order[k]]
        for k in range(len(work.position)):
            work.position[order[k]] = k
        for link in range(len(increments.obstacle)):
            position = work.position[increments.slowed[link]]
            is_in_the_way = work.position[increments.obstacle[link]] > position
            work.elapsed[position + 1] += increments.added(link, is_in_the_way)
        return hazard, demand

    def accumulate_times(self, work: CuttingScratch) -> int:
        """Turns the times into running sums. Returns how many were above the cycle time, and were clipped to it."""
        oversize = elapsed = work.elapsed[0] = 0
        for k in range(1, len(work.elapsed)):
            oversize += work.elapsed[k] > self.cycle
            elapsed += min(work.elapsed[k], self.cycle)
            work.elapsed[k] = elapsed
        return oversize

    def cut_greedily(self, work: CuttingScratch) -> tuple[int, int]:
        """The stations and the balance, if each station is filled as far as it goes."""
        stations = 1
        balance = load = 0
        for k in range(1, len(work.elapsed)):
            idle = self.cycle - load
            opens, load = add_task(load, work.elapsed[k] - work.elapsed[k - 1], self.cycle)
            if opens:
                stations += 1
                balance += idle * idle
        idle = self.cycle - load
        return stations, balance + idle * idle

    def cut_best(self, choice: Ints, work: CuttingScratch) -> tuple[int, int]:
        """The fewest stations, and the least balance on that many, by dynamic programming over the prefixes.

        Greedy filling gives a prefix its fewest stations. Its last station may start earlier than the greedy one,
        as long as the load fits, but a later start would cost a station more.
        """
        stations = 1
        first_start = greedy_start = greedy_load = elapsed = 0
        least = work.balance[0] = 0
        batch = min(STARTS_IN_A_BATCH, width())
        for k in range(1, len(work.elapsed)):
            earlier = elapsed
            elapsed = work.elapsed[k]
            opens, greedy_load = add_task(greedy_load, elapsed - earlier, self.cycle)
            if self.must_open(choice, k - 1):
                opens = True
                greedy_load = elapsed - earlier
                first_start = k - 1
            if opens:
                stations += 1
                greedy_start = k - 1
            least = INF
            idle = 0
            # Counting batches back from `k` and not from `greedy_start` makes all lanes read the same entries.
            stop = k - (k - 1 - greedy_start) // batch * batch
            while idle >= 0 and stop > first_start:
                for back in range(1, batch + 1):
                    start = max(first_start, stop - back)
                    idle = self.cycle - (elapsed - work.elapsed[start])
                    balance = work.balance[start] + max(0, idle) * max(0, idle)
                    least = min(least, balance if (idle >= 0) & (start <= greedy_start) else INF)
                stop -= batch
            work.balance[k] = least
        return stations, least

    def must_open(self, choice: Ints, position: int) -> bool:
        """Whether the genome asks for a further station at this position."""
        return self.heeds_choices and position > 0 and choice[position] != 0

    def best_start(self, choice: Ints, work: CuttingScratch, stop: int) -> int:
        """After `cut_best`: where the last station of the first `stop` tasks starts. Of equals, it is the earliest."""
        best = stop - 1
        for start in range(stop - 1, -1, -1):
            idle = self.cycle - (work.elapsed[stop] - work.elapsed[start])
            if idle < 0:
                break
            if work.balance[start] + idle * idle == work.balance[stop]:
                best = start
            if self.must_open(choice, start):
                break
        return best
