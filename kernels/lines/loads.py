"""Lists the best loads for the next station of one partial line, by depth-first search.

A partial line is a row with an entry for each task: its number of missing predecessors, or if it is
assigned, a negative stamp.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, Words
from popsearch.kernels.beam import signature_of, weakest
from popsearch.kernels.bits import has
from popsearch.kernels.cost import HUGE
from popsearch.kernels.lines.cutting import Obstacles
from popsearch.kernels.space import Links

# What a pass is after: the tightest packing, the fewest tasks away from home, or the most even loads.
PACK, KEEP, LEVEL = 0, 1, 2
# A whole cycle time's worth of gain.
UNIT = 1 << 24
# A task's `bulk` holds its weight in halves of a station above this bit, and in sixths below it.
HALVES = 32
IN_LOAD = -1


class Direction(NamedTuple):
    """The line as seen from one of its ends. Stations count from 1 at that end."""

    before: Links
    after: Links
    tail: Ints  # the time of a task and all that must follow it
    dominators: Grid  # bit sets of the tasks that could take a task's place with no loss (Jackson)
    earliest: Ints
    latest: Ints
    home: Ints
    preload: Ints  # by station; empty if there is none


class Prices(NamedTuple):
    """What one pass makes of each task."""

    gain: Ints
    rank: Ints  # the order in which tasks are tried
    ranked: Ints
    deadline: Ints  # the last station that leaves room for the task's tail
    bulk: Ints


class Job(NamedTuple):
    """One station's problem."""

    direction: Direction
    time: Ints
    obstacles: Obstacles
    twin: Ints  # the first task that is alike in every way that a beam sees
    prices: Prices
    aim: int
    station: int
    stations_left: int
    cycle: int
    room: int  # the cycle time less this station's preload
    later_room: int  # that of all later stations
    loyalty: int  # with KEEP: the gain of a task that stays at home
    budget: int


class Partial(NamedTuple):
    state: Ints
    totals: Ints  # indexed by the next five names


SCORE, WORK_LEFT, BULK_LEFT, PLACED, HASH = range(5)


class Stack(NamedTuple):
    candidates: Ints  # the ready tasks, by rank
    chosen: Ints  # their places in `candidates`, by depth
    taken: Ints  # the time that each took


class Shelf(NamedTuple):
    """The best loads found for one partial line. A key of -HUGE marks an empty place."""

    key: Ints
    gain: Ints
    signature: Ints
    size: Ints
    tasks: Grid


def alternatives_done(before: Links, state: Ints, task: int) -> int:
    """How many of a task's OR predecessors are assigned; or 1, if it has none."""
    done = count = 0
    for link in before.alternatives(task):
        count += 1
        done += state[before.items[link]] < 0
    return done if count else 1


def time_now(time: Ints, obstacles: Obstacles, state: Ints, task: int) -> int:
    total = time[task]
    for link in range(obstacles.first[task], obstacles.first[task + 1]):
        total += obstacles.extra[link] if state[obstacles.task[link]] >= 0 else 0
    return total


def take(job: Job, state: Ints, candidates: Ints, place: int, count: int) -> int:
    """Assigns a candidate, and sorts the tasks that it frees in behind it. Returns the new count."""
    after, task = job.direction.after, candidates[place]
    state[task] = IN_LOAD
    for link in range(after.first[2 * task], after.first[2 * task + 2]):
        follower, is_required = after.items[link], link < after.first[2 * task + 1]
        state[follower] -= is_required
        if is_freed(job, state, follower, is_required):
            slot = count
            while slot > place + 1 and job.prices.rank[candidates[slot - 1]] > job.prices.rank[follower]:
                candidates[slot] = candidates[slot - 1]
                slot -= 1
            candidates[slot] = follower
            count += 1
    return count


def is_freed(job: Job, state: Ints, follower: int, is_required: bool) -> bool:
    if state[follower] != 0:
        return False
    done = alternatives_done(job.direction.before, state, follower)
    return done > 0 if is_required else done == 1


def give_back(job: Job, state: Ints, candidates: Ints, place: int, count: int) -> int:
    after, task = job.direction.after, candidates[place]
    for link in range(after.first[2 * task], after.first[2 * task + 2]):
        follower, is_required = after.items[link], link < after.first[2 * task + 1]
        if is_freed(job, state, follower, is_required):
            count -= 1
            slot, held = count, candidates[count]
            while held != follower:
                slot -= 1
                held, candidates[slot] = candidates[slot], held
        state[follower] += is_required
    state[task] = 0
    return count


def gain_of(job: Job, task: int) -> int:
    home = job.direction.home[task]
    return job.prices.gain[task] + (job.loyalty if home == job.station else -job.loyalty if home > job.station else 0)


def is_sound(job: Job, state: Ints, stack: Stack, depth: int, count: int, idle: int) -> bool:
    """Whether a load leaves no task past its deadline and, when packing, is maximal and undominated."""
    dominators: Words = job.direction.dominators
    for place in range(count):
        other = stack.candidates[place]
        if state[other] != 0 or job.direction.earliest[other] > job.station:
            continue
        if job.prices.deadline[other] <= job.station:
            return False
        if job.aim == PACK:
            if time_now(job.time, job.obstacles, state, other) <= idle:
                return False
            for level in range(depth if len(dominators) > 1 else 0):
                task = stack.candidates[stack.chosen[level]]
                if 0 <= job.time[other] - job.time[task] <= idle and has(dominators[task], other):
                    return False
    return True


def squared(share: float) -> int:
    return int(share * share * (1024.0 * UNIT))


def shelve(job: Job, partial: Partial, stack: Stack, depth: int, shelf: Shelf, key: int, gain: int) -> None:
    worst = weakest(shelf.key)
    signature = partial.totals[HASH]
    for level in range(depth):
        task = shelf.tasks[worst, level] = stack.candidates[stack.chosen[level]]
        signature = (signature + signature_of(job.twin[task])) & (HUGE - 1)
    shelf.key[worst], shelf.gain[worst], shelf.signature[worst], shelf.size[worst] = (key, gain, signature, depth)


def list_ready(job: Job, state: Ints, candidates: Ints) -> int:
    count = 0
    for rank in range(len(state)):
        task = job.prices.ranked[rank]
        if state[task] == 0 and alternatives_done(job.direction.before, state, task) > 0:
            candidates[count] = task
            count += 1
    return count


def list_loads(job: Job, partial: Partial, stack: Stack, shelf: Shelf) -> bool:
    """Fills the shelf, and says whether it holds every load that matters."""
    state, prices = partial.state, job.prices
    for place in range(len(shelf.key)):
        shelf.key[place] = -HUGE
    count = list_ready(job, state, stack.candidates)
    idle, work_left, bulk_left, gain = job.room, partial.totals[WORK_LEFT], partial.totals[BULK_LEFT], 0
    depth = place = spent = 0
    threshold, is_new, is_complete = -HUGE, True, True
    while True:
        first = place
        while place < count and not fits(job, state, stack.candidates[place], idle, depth < len(stack.chosen)):
            place = count if prices.deadline[stack.candidates[place]] <= job.station else place + 1
        spent += 8 + place - first
        if is_new and (place == count or job.aim != PACK) and can_finish(job, work_left, bulk_left):
            total = gain - (squared(idle / job.cycle) if job.aim == LEVEL else 0)
            key = partial.totals[SCORE] + total - outlook(job, work_left)
            is_complete &= threshold == -HUGE
            if key > threshold:
                spent += count
                if is_sound(job, state, stack, depth, count, idle):
                    shelve(job, partial, stack, depth, shelf, key, total)
                    threshold = shelf.key[weakest(shelf.key)]
        # The first dive always reaches its end, so that even the smallest budget yields a load.
        is_new = place < count and (spent < job.budget or is_new)
        is_complete &= is_new or place == count
        if is_new:
            task = stack.candidates[place]
            stack.chosen[depth], stack.taken[depth] = place, time_now(job.time, job.obstacles, state, task)
            count = take(job, state, stack.candidates, place, count)
            sign = 1
        elif depth == 0:
            return is_complete
        else:
            depth -= 1
            place = stack.chosen[depth]
            task = stack.candidates[place]
            count = give_back(job, state, stack.candidates, place, count)
            sign = -1
        idle -= sign * stack.taken[depth]
        work_left -= sign * job.time[task]
        bulk_left -= sign * prices.bulk[task]
        gain += sign * gain_of(job, task)
        depth += is_new
        place = place + 1 if is_new else next_rival(job, stack.candidates, place, count)


def next_rival(job: Job, candidates: Ints, place: int, count: int) -> int:
    """The next candidate to try in place of one: none if that one is due, and never its twin."""
    task = candidates[place]
    if job.prices.deadline[task] <= job.station:
        return count
    place += 1
    while place < count and job.twin[candidates[place]] == job.twin[task] and candidates[place] > task:
        place += 1
    return place


def fits(job: Job, state: Ints, task: int, idle: int, has_depth: bool) -> bool:
    if job.time[task] > idle or job.direction.earliest[task] > job.station:
        return False
    return has_depth and time_now(job.time, job.obstacles, state, task) <= idle


def can_finish(job: Job, work_left: int, bulk_left: int) -> bool:
    """Three bin-packing bounds on what is left."""
    halves, sixths = bulk_left >> HALVES, bulk_left & ((1 << HALVES) - 1)
    return work_left <= job.later_room and halves <= 2 * job.stations_left and sixths <= 6 * job.stations_left


def outlook(job: Job, work_left: int) -> int:
    """With LEVEL: the squared idle times to come, if they were shared evenly."""
    if job.aim != LEVEL or job.stations_left == 0:
        return 0
    return squared((job.later_room - work_left) / job.cycle / job.stations_left) * job.stations_left
