"""The subproblem of the beam search: given a partial line, which tasks should its next station get?

The tasks of one station are its load. A partial line is a number of stations, from one end, that have their loads.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints
from popsearch.kernels.lines.disassembly import Increments
from popsearch.kernels.space import Links
from popsearch.kernels.switches import Switch

# The aims that a pass of the beam may have.
PACK = 0
"""Fit the tasks into the line at all, by filling each station as far as it goes."""
STAY = 1
"""Keep as many tasks as possible at their home stations."""
SMOOTH = 2
"""Minimise the sum of the squared idle times."""

GAIN_BITS = 24
FULL_GAIN = 1 << GAIN_BITS
"""The gain of a task that takes a whole cycle time. Gains are whole numbers, so that every device sums them alike."""

# The totals of a partial line.
SCORE = 0
"""The sum of its loads' gains."""
TIME_LEFT = 1
"""The time of the tasks that it has yet to assign."""
WEIGHT_LEFT = 2
"""Their bin-packing weight."""
ASSIGNED = 3
"""How many tasks it has assigned."""
HASH = 4
"""A hash of the set of those tasks, in which equivalent tasks count alike."""
TOTALS_SIZE = 5

IN_LOAD = -1
"""The state of a task in the load that is being tried."""


class PartialLine(NamedTuple):
    """A node of the beam."""

    state: Ints
    """For each task, how many of its AND predecessors are unassigned; or once it is assigned, a negative number."""
    totals: Ints
    """Indexed by SCORE, TIME_LEFT, WEIGHT_LEFT, ASSIGNED and HASH."""


class OpenLoad(NamedTuple):
    """The load that the depth-first search is trying: the search's stack."""

    candidates: Ints
    """The ready tasks, with those that are in the load."""
    chosen: Ints
    """For each task of the load in turn, its place in `candidates`. Its length is the most tasks in any load."""
    time: Ints
    """The time that each of them takes, with increments."""


class Direction(NamedTuple):
    """The line as seen from one of its ends. Stations count from 1 at that end."""

    before: Links
    """Each task's predecessors."""
    after: Links
    """Each task's successors."""
    tail: Ints
    """The time of each task and of all that must follow it: its positional weight."""
    dominators: Grid
    """For each task, a bit set of those that dominate it by Jackson's rule. A single row turns the rule off."""
    earliest: Ints
    """The first station that each task may take."""
    latest: Ints
    """The last one."""
    home: Ints
    """In rebalancing, the station of each task before the disturbance."""
    preload: Ints
    """In rebalancing, the time of the tasks that stay at each station. Otherwise it is empty."""


class Prices(NamedTuple):
    """What one pass of the beam makes of each task."""

    gain: Ints
    """What the task adds to the score of a load."""
    rank: Ints
    """Its place in the order in which tasks are tried."""
    ranked: Ints
    """The tasks in that order."""
    deadline: Ints
    """The last station that the task may take, and that leaves room for its tail."""
    weight: Ints
    """Its weight in the bin-packing bounds."""


class StationProblem(NamedTuple):
    """All that the search for one station's loads goes by, beside the partial line."""

    is_plain: Switch
    """Whether the line has only times and AND precedence, and no aim but PACK, as in balancing."""
    direction: Direction
    """The line, as seen from the end at which this pass began."""
    time: Ints
    """The time of each task, without increments."""
    increments: Increments
    """The times that depend on the order."""
    equivalent: Ints
    """For each task, the first that has the same time, predecessors, successors, allowed stations and home."""
    prices: Prices
    """What this pass makes of each task."""
    aim: int
    """PACK, STAY or SMOOTH."""
    station: int
    """The station to fill."""
    stations_left: int
    """How many come after it."""
    cycle: int
    """The cycle time, but at least 1, since times are divided by it."""
    capacity: int
    """The cycle time less this station's preload."""
    later_capacity: int
    """The sum of the capacities of all later stations."""
    stay_bonus: int
    """With STAY, the gain of a task for being at its home station; otherwise 0."""
    effort: int
    """How much the search may spend: about the number of candidate tasks that it looks at."""
    first_slot: int
    """The first of this partial line's slots among the kept loads."""
    stop_slot: int
    """The slot after its last."""


def time_now(problem: StationProblem, state: Ints, task: int) -> int:
    """How long a task takes if it is done next, with the increments of the obstacles that are still unassigned."""
    increments = problem.increments
    total = problem.time[task]
    if problem.is_plain.is_on():
        return total
    for link in range(increments.first[task], increments.first[task + 1]):
        total += increments.added(link, state[increments.obstacle[link]] >= 0)
    return total


def is_too_early(problem: StationProblem, task: int) -> bool:
    """Whether this station lies before those that a task may take."""
    return not problem.is_plain.is_on() and problem.direction.earliest[task] > problem.station


def fits(problem: StationProblem, state: Ints, task: int, idle: int) -> bool:
    """Whether a ready task may join a load that leaves this much idle time."""
    if problem.time[task] > idle or is_too_early(problem, task):
        return False
    return time_now(problem, state, task) <= idle


def is_due(problem: StationProblem, task: int) -> bool:
    """Whether this station is the last that a task may take."""
    return problem.prices.deadline[task] <= problem.station


def gain_of(problem: StationProblem, task: int) -> int:
    """A task's gain at this station. Taking it before its home makes a move; past its home, it has moved already."""
    gain = problem.prices.gain[task]
    if problem.is_plain.is_on():
        return gain
    home = problem.direction.home[task]
    if home == problem.station:
        return gain + problem.stay_bonus
    if home > problem.station:
        return gain - problem.stay_bonus
    return gain
