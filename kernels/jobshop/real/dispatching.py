"""The shop floor, event by event: whenever a machine falls free, it takes the waiting mode with the least penalty.

A job does its items in the order of their numbers, which is feasible in any network. It joins the queues as soon as its
last operation has been placed, so a machine may wait for one that is still on its way. All times are the decoder's.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import INF, Cost
from popsearch.kernels.jobshop.real.decoder import Decoder, Timeline
from popsearch.kernels.jobshop.real.priorities import Priorities, Ratings, Rule, weighed
from popsearch.kernels.jobshop.real.timing import NO_MODE, NOBODY
from popsearch.kernels.population import Genome
from popsearch.kernels.rule_search import Variants
from popsearch.kernels.warp import lane, lane_within, warp_min, warp_prefix_count, warp_sync, width
from popsearch.kernels.warp_lists import warp_copy, warp_fill

TAKEN = -1
"""What `ShopFloor.arrival` holds for an item that is in the genome."""

# The entries of `ShopFloor.totals`.
LENGTH = 0
"""The number of items in the genome."""
FREED = 1
"""The number of jobs in `freed`."""
TOTALS = 2
"""The number of entries."""


class ShopFloor(NamedTuple):
    """The state of one dispatching."""

    timeline: Timeline
    genome: Genome
    ratings: Ratings
    arrival: Ints
    """By waiting item: when its job is ready for it, on the calendars' clock."""
    latest_start: Ints
    """By waiting item: when it must start if its job is to be on time, likewise."""
    queues: Ints
    """The waiting modes, machine by machine. One whose item has gone elsewhere is dropped at the next look."""
    queue_length: Ints
    """By machine."""
    free: Ints
    """By machine: when it has done what it took, on that clock."""
    turn: Ints
    """By machine: when it next decides, on that clock, with its own number in the low bits. INF if nothing waits."""
    awaited: Ints
    """By job: how many of its arcs from other jobs have not been reached."""
    next_item: Ints
    """By job: none of its items before this one is left."""
    freed: Ints
    """The jobs that may now begin."""
    totals: Ints
    """Single numbers, under the names above."""


class RealDispatcher(NamedTuple):
    """A `Dispatcher`. A warp's lanes share the look at the machines and at a queue, and its first does the rest."""

    decoder: Decoder
    priorities: Priorities
    item_of: Ints
    """By mode."""
    queue_start: Ints
    """By machine: where its queue begins. It has room for all its modes."""
    awaited: Ints
    """By job: the number of its arcs from other jobs."""
    machine_bits: int
    """How many bits a machine's number takes."""

    def begin(self, variants: Variants, sample: int, genome: Genome, kept: int, floor: ShopFloor) -> None:
        """Places the first items of a genome, and lets each job go on from there."""
        self.priorities.rate(self.decoder, variants, sample, floor.ratings)
        warp_fill(floor.arrival, 0, len(floor.arrival), 0)
        warp_fill(floor.queue_length, 0, len(floor.queue_length), 0)
        warp_fill(floor.turn, 0, len(floor.turn), INF)
        warp_fill(floor.totals, 0, TOTALS, 0)
        warp_copy(self.awaited, floor.awaited)
        if lane() == 0:
            self.decoder.clear(floor.timeline)
            for position in range(kept):
                self.take(floor, genome.order[position], genome.choice[position])
            for machine in range(len(floor.free)):
                end = floor.timeline.schedule.end[floor.timeline.latest[machine]]
                floor.free[machine] = self.decoder.timing.calendars.clock(end)
            floor.totals[FREED] = 0
            for job in range(len(floor.awaited)):
                floor.next_item[job] = self.decoder.objectives.first_item[job]
                self.free_if_ready(floor, job)
        warp_sync()

    def advance(self, variants: Variants, sample: int, steps: int, floor: ShopFloor) -> bool:
        """In a step, the jobs that may go on join the queues, and then the machine whose turn is next decides."""
        rule = self.priorities.rule(variants, sample)
        for _ in range(steps):
            if lane() == 0:
                while floor.totals[FREED] > 0:
                    floor.totals[FREED] -= 1
                    self.go_on(floor, rule, floor.freed[floor.totals[FREED]])
            warp_sync()
            turn = INF
            for machine in range(lane(), len(floor.turn), width()):
                turn = min(turn, floor.turn[machine])
            turn = warp_min(turn)
            if turn == INF:
                return False
            self.serve(floor, rule, turn & ((1 << self.machine_bits) - 1), turn >> self.machine_bits)
        return True

    def finish(self, genome: Genome, floor: ShopFloor) -> Cost:
        """Writes the items in the order in which they were placed."""
        warp_copy(floor.genome.order, genome.order)
        warp_copy(floor.genome.choice, genome.choice)
        objectives = self.decoder.objectives
        return objectives.cost(objectives.values_together(floor.timeline.schedule))

    def take(self, floor: ShopFloor, item: int, option: int) -> None:
        """Appends an item to the genome, and places it if it is an operation on its job's plan."""
        decoder = self.decoder
        position = floor.totals[LENGTH]
        floor.genome.order[position] = item
        floor.genome.choice[position] = option
        floor.totals[LENGTH] = position + 1
        floor.arrival[item] = TAKEN
        if not decoder.has_networks or decoder.follow(item, option, floor.timeline.is_reached):
            decoder.place(floor.timeline, item, decoder.first_mode[item] + option)
        if decoder.has_networks:
            for arc in decoder.space.after.required(item):
                job = decoder.job[decoder.space.after.items[arc]]
                if job != decoder.job[item]:
                    floor.awaited[job] -= 1
                    self.free_if_ready(floor, job)

    def free_if_ready(self, floor: ShopFloor, job: int) -> None:
        """Lets a job go on, unless it waits for another."""
        if floor.awaited[job] == 0:
            floor.freed[floor.totals[FREED]] = job
            floor.totals[FREED] += 1

    def go_on(self, floor: ShopFloor, rule: Rule, job: int) -> None:
        """Takes a job's next items up to one that needs a machine, which joins the queues."""
        decoder = self.decoder
        for item in range(floor.next_item[job], decoder.objectives.first_item[job + 1]):
            floor.next_item[job] = item
            if floor.arrival[item] != TAKEN:
                is_on_plan = not decoder.has_networks or floor.timeline.is_reached[item] != 0
                if is_on_plan and decoder.timing.machine[decoder.first_mode[item]] != NOBODY:
                    self.enqueue(floor, rule, item)
                    return
                self.take(floor, item, floor.ratings.branch[item])

    def enqueue(self, floor: ShopFloor, rule: Rule, item: int) -> None:
        """Has those of an operation's modes wait that are cheap enough."""
        decoder = self.decoder
        timing = decoder.timing
        schedule = floor.timeline.schedule
        fastest = decoder.first_mode[item]
        before = decoder.job_predecessor(schedule, item)
        arrival = timing.calendars.clock(decoder.arrival(schedule.end, schedule.mode, before, item, fastest))
        due = timing.calendars.clock(max(0, decoder.objectives.due[decoder.job[item]]))
        floor.arrival[item] = arrival
        floor.latest_start[item] = due - floor.ratings.time_left[item]
        max_work = floor.ratings.least_work[item] + weighed(rule.max_extra_work, 1)
        for mode in range(fastest, decoder.first_mode[item + 1]):
            if floor.ratings.work(timing, mode) <= max_work:
                machine = timing.machine[mode]
                floor.queues[self.queue_start[machine] + floor.queue_length[machine]] = mode
                floor.queue_length[machine] += 1
                time = max(arrival, floor.free[machine])
                floor.turn[machine] = min(floor.turn[machine], time << self.machine_bits | machine)

    def serve(self, floor: ShopFloor, rule: Rule, machine: int, now: int) -> None:
        """A machine takes the best of its queue. If all that had come have gone elsewhere, it waits for the next."""
        start = self.queue_start[machine]
        stop = start + floor.queue_length[machine]
        length = 0
        least = first_arrival = INF
        best = NO_MODE
        for first in range(start, stop, width()):
            mode = floor.queues[lane_within(first, stop)]
            arrival = floor.arrival[self.item_of[mode]]
            is_waiting = arrival != TAKEN and first + lane() < stop
            before, total = warp_prefix_count(is_waiting)
            warp_sync()
            if is_waiting:
                floor.queues[start + length + before] = mode
                first_arrival = min(first_arrival, arrival)
                penalty = self.penalty(floor, rule, mode, now, least)
                if penalty < least or (penalty == least and mode < best):
                    least = penalty
                    best = mode
            length += total
        first_arrival = warp_min(first_arrival)
        best = warp_min(best if least == warp_min(least) else INF)
        warp_sync()
        if lane() == 0:
            floor.queue_length[machine] = length
            time = first_arrival
            if first_arrival <= now:
                item = self.item_of[best]
                self.take(floor, item, best - self.decoder.first_mode[item])
                self.free_if_ready(floor, self.decoder.job[item])
                time = floor.free[machine] = self.decoder.timing.calendars.clock(floor.timeline.schedule.end[item])
            floor.turn[machine] = time << self.machine_bits | machine if length else INF

    def penalty(self, floor: ShopFloor, rule: Rule, mode: int, now: int, limit: int) -> int:
        """A waiting mode's penalty, or INF once a part of it exceeds the limit."""
        timing = self.decoder.timing
        ratings = floor.ratings
        item = self.item_of[mode]
        penalty = ratings.base[item] + weighed(rule.per_slack, max(0, floor.latest_start[item] - now))
        delay = max(0, floor.arrival[item] - now)
        least_for_delay = weighed(rule.per_delay, delay)
        if penalty + least_for_delay > limit:
            return INF
        machine = timing.machine[mode]
        setup = timing.setups.left(floor.timeline.schedule.mode[floor.timeline.latest[machine]], mode)
        penalty += weighed(rule.per_setup, setup * ratings.price[machine])
        penalty += weighed(rule.per_extra_work, ratings.work(timing, mode) - ratings.least_work[item])
        if penalty + least_for_delay > limit:
            return INF
        end = timing.calendars.clock(self.decoder.times(floor.timeline, item, mode)[1])
        return penalty + weighed(rule.per_delay, max(delay, end - timing.duration[mode] - now))
