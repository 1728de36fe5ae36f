"""The cost of a path, and the SOP-3-exchange (Gambardella and Dorigo): two neighbouring stretches trade places."""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, Work, fill
from popsearch.kernels.cost import HUGE, WORST, Cost
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space

# A pending exchange swaps the places (LEFT, MIDDLE] and (MIDDLE, RIGHT] of the path.
LEFT, MIDDLE, RIGHT, NEW_COST, COST = range(5)
TIE_BITS = 8


class Distances(NamedTuple):
    """Items of one kind cost the same. The item after the last is a depot, free to reach and to leave."""

    kind: Ints
    table: Grid

    def between(self, one: int, other: int) -> int:
        return self.table[self.kind[one], self.kind[other]]

    def evaluate(self, order: Ints, choice: Ints, work: Work) -> Cost:
        total, previous = 0, self.kind[len(order)]
        for k in range(len(order)):
            kind = self.kind[order[k]]
            total += self.table[previous, kind]
            previous = kind
        return total, 0, 0, 0


class Route(NamedTuple):
    path: Ints  # the depot, the items, and the depot again
    place: Ints  # of each item in the path; the labels by which precedence is checked
    spare: Ints
    pending: Ints


def scored(rise: int, salt: int, place: int) -> int:
    """A rise with a random tie-break, since connectors offer many equal ones."""
    return rise * (1 << TIE_BITS) + ((place * salt >> 16) & ((1 << TIE_BITS) - 1))


class Exchanges(NamedTuple):
    """A move draws one cheap new arc, and then scans for the best third cut that precedence allows."""

    space: Space
    distances: Distances
    cheap_after: Grid
    cheap_before: Grid
    reach: int  # the longest scan

    def load(self, genome: Genome, work: Route) -> Cost:
        size = len(genome.order)
        work.path[0] = work.path[size + 1] = size
        for k in range(size):
            work.path[k + 1], work.place[genome.order[k]] = genome.order[k], k + 1
        cost = self.distances.evaluate(genome.order, genome.choice, 0)
        work.pending[COST] = cost[0]
        return cost

    def arc(self, work: Route, source: int, target: int) -> int:
        return self.distances.between(work.path[source], work.path[target])

    def grow_right(self, work: Route, left: int, middle: int, salt: int) -> tuple[int, int]:
        before, best, best_right = self.space.before, HUGE, 0
        fixed = (
            self.arc(work, left, middle + 1)
            - self.arc(work, left, left + 1)
            - self.arc(work, middle, middle + 1)
        )
        for right in range(middle + 1, min(len(work.path) - 1, middle + 1 + self.reach)):
            for link in before.required(work.path[right]):
                if left < work.place[before.items[link]] <= middle:
                    return best, best_right
            rise = (
                fixed
                + self.arc(work, right, left + 1)
                + self.arc(work, middle, right + 1)
                - self.arc(work, right, right + 1)
            )
            if scored(rise, salt, right) < best:
                best, best_right = scored(rise, salt, right), right
        return best, best_right

    def grow_left(self, work: Route, middle: int, right: int, salt: int) -> tuple[int, int]:
        after, best, best_left = self.space.after, HUGE, 0
        fixed = (
            self.arc(work, middle, right + 1)
            - self.arc(work, middle, middle + 1)
            - self.arc(work, right, right + 1)
        )
        for left in range(middle - 1, max(-1, middle - 1 - self.reach), -1):
            for link in after.required(work.path[left + 1]):
                if middle < work.place[after.items[link]] <= right:
                    return best, best_left
            rise = (
                fixed
                + self.arc(work, left, middle + 1)
                + self.arc(work, right, left + 1)
                - self.arc(work, left, left + 1)
            )
            if scored(rise, salt, left) < best:
                best, best_left = scored(rise, salt, left), left
        return best, best_left

    def split(self, work: Route, left: int, right: int, salt: int) -> tuple[int, int]:
        after, best, best_middle = self.space.after, HUGE, 0
        fixed = (
            self.arc(work, right, left + 1)
            - self.arc(work, left, left + 1)
            - self.arc(work, right, right + 1)
        )
        bound = left  # the furthest place within the stretch that must follow its first part
        for middle in range(left + 1, min(right, left + 1 + self.reach)):
            for link in after.required(work.path[middle]):
                place = work.place[after.items[link]]
                bound = max(bound, place) if place <= right else bound
            if bound == right:
                break
            if bound <= middle:
                rise = (
                    fixed
                    + self.arc(work, left, middle + 1)
                    + self.arc(work, middle, right + 1)
                    - self.arc(work, middle, middle + 1)
                )
                if scored(rise, salt, middle) < best:
                    best, best_middle = scored(rise, salt, middle), middle
        return best, best_middle

    def draw_arc(self, work: Route, rng: Random) -> tuple[int, int, int]:
        """The places of a cheap arc, and how much dearer it is than the one that it would replace."""
        size, choices = len(work.place), self.cheap_after.shape[1]
        drawn, rank = rng.below(2 * size + 2), min(rng.below(choices), rng.below(choices))
        if drawn <= size:
            other = self.cheap_after[work.path[drawn], rank]
            source, target = drawn, size + 1 if other == size else work.place[other]
            return source, target, self.arc(work, source, target) - self.arc(work, source, source + 1)
        other = self.cheap_before[work.path[drawn - size], rank]
        source, target = 0 if other == size else work.place[other], drawn - size
        return source, target, self.arc(work, source, target) - self.arc(work, target - 1, target)

    def propose(self, work: Route, rng: Random, limit: int) -> tuple[Cost, int]:
        source, target, surcharge = self.draw_arc(work, rng)
        item = work.path[source] % len(work.place)
        # An exchange within the limit has an arc whose own surcharge is within it, so others need no scan.
        if surcharge > max(0, limit - work.pending[COST]) or 0 <= target - source <= 1:
            return WORST, item
        salt = rng.bits() | 1
        if target < source:
            left, right = target - 1, source
            score, middle = self.split(work, left, right, salt)
        elif salt & 2:
            left, middle = source, target - 1
            score, right = self.grow_right(work, left, middle, salt)
        else:
            middle, right = source, target - 1
            score, left = self.grow_left(work, middle, right, salt)
        if score == HUGE:
            return WORST, item
        pending = work.pending
        pending[LEFT], pending[MIDDLE], pending[RIGHT] = left, middle, right
        pending[NEW_COST] = pending[COST] + (score >> TIE_BITS)
        return (pending[NEW_COST], 0, 0, 0), item

    def accept(self, work: Route) -> None:
        left, middle, right = work.pending[LEFT], work.pending[MIDDLE], work.pending[RIGHT]
        for k in range(left + 1, right + 1):
            work.spare[k] = work.path[k]
        for k in range(left + 1, right + 1):
            place = k + right - middle if k <= middle else k + left - middle
            work.path[place], work.place[work.spare[k]] = work.spare[k], place
        work.pending[COST] = work.pending[NEW_COST]

    def store(self, genome: Genome, work: Route) -> None:
        for k in range(len(genome.order)):
            genome.order[k] = work.path[k + 1]
        fill(genome.choice, 0)
