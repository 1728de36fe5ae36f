"""The walk that improves a front: a short annealing that aims at one objective, under caps on the others.

The caps lie near the values at which the walk starts. They are soft, since the way to a better solution often leads
past one. Every solution on the way that the front does not dominate is a find, whatever the aim was.

A walk first prices some moves without making them. Their mean change in each objective is its unit for that one, so
objectives of any scale weigh alike.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Floats, Grid, Ints
from popsearch.kernels.cost import COST_LENGTH, INF, WORST_COST, Cost, read_cost, write_cost
from popsearch.kernels.dominance import Goals, Point, covers, is_same
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Population
from popsearch.kernels.rng import Random
from popsearch.kernels.walkers import Walk

SAMPLED_MOVES = 24
"""The steps that only measure."""
UNIT = 2**16
"""The energy of a typical move's change in the objective that is aimed at."""
MAX_TERM = 2.0**58
"""Sums and differences of a few terms of the energy fit 64 bits."""
NO_CAP = 1e6
"""A cap that is this many typical changes away holds nothing back."""

# How aims are drawn. Lengths and weights are in typical changes, and the aim's own weight is 1.
FREE_SHARE = 0.15
"""The chance that an objective has no cap. Such walks reach the ends of the front."""
SHIFTED_SHARE = 0.4
"""The chance that its cap is moved away from where the walk starts, either way. Such walks fill the gaps."""
MEAN_SHIFT = 2.0
MAX_SIDE_WEIGHT = 0.5
"""Below its cap, an objective has a random weight up to this."""
PENALTY = 2.0
"""Its weight above the cap."""
MAX_HALVINGS = 3
"""A walk halves its first temperature a random number of times, up to this many."""


class Aim(NamedTuple):
    """A walk's memory. The first five are by objective."""

    change: Floats
    """The sum of the changes of the sampled moves; afterwards, their mean."""
    changes: Ints
    """How many of those moves have changed it."""
    cap: Ints
    below: Floats
    """The energy of one step of cost, below the cap."""
    above: Floats
    """The same above it."""
    heat: Floats
    """One entry: the first temperature."""
    offered: Ints
    """The point that was last compared with the front."""
    rival: Ints
    """One entry: the point of the front that last dominated one, and will mostly dominate the next too."""


class Aiming(NamedTuple):
    """The `Rule` of those walks. All lanes of a warp do the same, so each step reads, then syncs, and then writes."""

    goals: Goals
    hot: float
    """The highest first temperature, in typical changes."""
    steps: int
    """Those of a walk. Its temperature falls evenly to 0."""
    front: Grid
    """The points found so far."""
    finds: Population
    """Each walker has a run of rows. One without a find has the worst cost."""
    finds_each: int

    def begin(self, walker: int, memory: Aim) -> None:
        """Forgets the last walk."""
        for objective in range(COST_LENGTH):
            memory.change[objective] = 0
            memory.changes[objective] = 0
        write_cost(memory.offered, WORST_COST)
        memory.rival[0] = 0
        for row in range(walker * self.finds_each, (walker + 1) * self.finds_each):
            write_cost(self.finds.cost[row], WORST_COST)

    def decide(self, walker: int, moves: Moves, work: Walk, cost: Cost, rng: Random, step: int) -> tuple[Cost, bool]:
        """Offers the present solution to the front, and proposes one move."""
        aim: Aim = work.memory
        point = self.goals.point(cost)
        rival = aim.rival[0]
        if not is_same(point, read_cost(aim.offered)):
            rival = self.dominator(point, rival)
            if rival == len(self.front):
                rival = 0
                self.keep(walker, moves, work, cost, rng)
        is_sampling = step < SAMPLED_MOVES
        change = aim.change[0], aim.change[1], aim.change[2], aim.change[3]
        changes = read_cost(aim.changes)
        threshold = 0
        limit = INF
        if not is_sampling:
            threshold = int(aim.heat[0] * (self.steps - step) / self.steps * rng.exponential())
            limit = self.limit(aim, cost, threshold)
        new, _ = moves.propose(work.moves, rng, limit)

        write_cost(aim.offered, point)
        aim.rival[0] = rival
        new_point = self.goals.point(new)
        is_feasible = point[0] < INF and new_point[0] < INF
        if is_sampling:
            for objective in range(COST_LENGTH):
                size = abs(new_point[objective] - point[objective]) if is_feasible else 0
                self.note_sample(aim, objective, change[objective] + size, changes[objective] + (size > 0), step)
            if step == SAMPLED_MOVES - 1:
                self.draw_aim(aim, point, rng)
        if is_sampling or not is_feasible or new_point[0] == -INF:
            return new, covers(new_point, point)
        return new, energy(aim, new_point) - energy(aim, point) <= threshold

    def end(self, walker: int, memory: Aim) -> None:
        """The next walk starts afresh."""

    def note_sample(self, aim: Aim, objective: int, total: float, count: int, step: int) -> None:
        """Keeps an objective's sum of changes. An objective that no move has changed counts in single steps."""
        aim.changes[objective] = count
        aim.change[objective] = total if step < SAMPLED_MOVES - 1 else max(1.0, total / max(1, count))

    def draw_aim(self, aim: Aim, start: Point, rng: Random) -> None:
        """Draws the objective to aim at, the caps and weights of the others, and the temperature."""
        aimed_at = rng.below(self.goals.number)
        for objective in range(COST_LENGTH):
            change = aim.change[objective]
            drawn = rng.uniform()
            shift = 0.0
            if drawn < FREE_SHARE:
                shift = NO_CAP
            elif drawn < FREE_SHARE + SHIFTED_SHARE:
                shift = MEAN_SHIFT * rng.exponential() * (1 if rng.below(2) else -1)
            is_aim = objective == aimed_at
            side_weight = MAX_SIDE_WEIGHT * rng.uniform()
            anchor = start[objective] if start[0] < INF else 0
            aim.cap[objective] = anchor + (0 if is_aim else bounded(shift * change))
            aim.below[objective] = UNIT * (1.0 if is_aim else side_weight) / change
            aim.above[objective] = UNIT * (1.0 if is_aim else PENALTY) / change
        aim.heat[0] = UNIT * self.hot / (1 << rng.below(MAX_HALVINGS + 1))

    def limit(self, aim: Aim, cost: Cost, threshold: int) -> int:
        """The first cost past which a move can hardly be accepted, even if it gains a typical change elsewhere."""
        if cost[0] > self.goals.max_feasible:
            return cost[0]
        if self.goals.first == 1:
            return self.goals.max_feasible
        return min(INF, max(cost[0], aim.cap[0]) + bounded((threshold + UNIT) / aim.above[0]))

    def dominator(self, point: Point, likely: int) -> int:
        """A point of the front that dominates this one, or else the front's length. An equal one does not count."""
        size = len(self.front)
        for k in range(likely, likely + size):
            member = k if k < size else k - size
            other = read_cost(self.front[member])
            if covers(other, point) and not is_same(other, point):
                return member
        return size

    def keep(self, walker: int, moves: Moves, work: Walk, cost: Cost, rng: Random) -> None:
        """Makes the present solution a find: in place of one that it covers, or else of a random one."""
        point = self.goals.point(cost)
        first = walker * self.finds_each
        slot = first + rng.below(self.finds_each)
        is_settled = False
        for row in range(first, first + self.finds_each):
            other = self.goals.point(self.finds.cost_of(row))
            if covers(point, other):
                slot = slot if is_settled else row
                is_settled = is_settled or other[0] < INF  # an empty row is taken only if no find gives way
            elif covers(other, point):
                return
        moves.store(self.finds.genome(slot), work.moves)
        write_cost(self.finds.cost[slot], cost)


def bounded(amount: float) -> int:
    """A whole number near an amount, that sums cannot overflow with."""
    return int(max(-MAX_TERM, min(MAX_TERM, amount)))


def energy(aim: Aim, point: Point) -> int:
    """What a walk minimises. Each term is rounded by itself, so that every device sums them alike."""
    return term(aim, 0, point[0]) + term(aim, 1, point[1]) + term(aim, 2, point[2]) + term(aim, 3, point[3])


def term(aim: Aim, objective: int, value: int) -> int:
    """One objective's part of the energy."""
    excess = value - aim.cap[objective]
    return bounded(excess * (aim.above[objective] if excess > 0 else aim.below[objective]))
