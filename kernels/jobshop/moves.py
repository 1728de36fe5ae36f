"""The three moves of Keddari et al., all aimed at the critical path: swap, change a machine, change a plan."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import Cost
from popsearch.kernels.jobshop.decoder import NOBODY, OPERATION, SELECTOR, SKIPPED, Shop, Timeline
from popsearch.kernels.mutation import ATTEMPTS
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random


class Bench(NamedTuple):
    current: Genome
    candidate: Genome
    traced: Timeline  # of the current solution
    trial: Timeline
    path: Ints  # positions of the critical operations, last first
    path_length: Ints  # one entry
    dragged: Ints  # by resource, and then by position


class ShopMoves(NamedTuple):
    shop: Shop
    has_plans: bool

    def load(self, genome: Genome, work: Bench) -> Cost:
        work.current.take(genome)
        return self.find_path(work)

    def find_path(self, work: Bench) -> Cost:
        cost, position = self.shop.trace(work.current.order, work.current.choice, work.traced)
        work.path[0], length = 0, 0
        while position != NOBODY:
            if self.shop.kind[work.current.order[position]] == OPERATION:
                work.path[length] = position
                length += 1
            position = work.traced.enabler[work.current.order[position]]
        work.path_length[0] = max(1, length)
        return cost

    def propose(self, work: Bench, rng: Random, limit: int) -> tuple[Cost, int]:
        work.candidate.take(work.current)
        for _ in range(ATTEMPTS):
            position = work.path[rng.below(work.path_length[0])]
            move = rng.below(6 if self.has_plans else 4)
            if move < 2:
                changed = self.swap(position, work)
            elif move < 4:
                changed = self.change_machine(position, work, rng)
            elif move == 4:
                changed = self.change_plan(self.shop.job[work.current.order[position]], work, rng)
            else:
                changed = self.reposition(position, work.candidate, rng)
            if changed:
                break
        cost = self.shop.evaluate(work.candidate.order, work.candidate.choice, work.trial)
        return cost, work.current.order[position]

    def accept(self, work: Bench) -> None:
        work.current.take(work.candidate)
        self.find_path(work)

    def store(self, genome: Genome, work: Bench) -> None:
        genome.take(work.current)

    def swap(self, position: int, work: Bench) -> bool:
        """Puts an operation before the one that it waits for, which takes along all that depends on it."""
        shop, current, dragged = self.shop, work.current, work.dragged
        first = work.traced.enabler[current.order[position]]
        if first == NOBODY or shop.job[current.order[first]] == shop.job[current.order[position]]:
            return False
        resources = len(shop.opens)
        for resource in range(resources):
            dragged[resource] = 0
        for k in range(first, position):
            item = current.order[k]
            machine = shop.machine[shop.first_mode[item] + current.choice[k]]
            busy = shop.kind[item] == OPERATION and work.traced.ready[item] != SKIPPED
            dragged[resources + k] = k == first or dragged[shop.job[item]] or (busy and dragged[machine])
            if dragged[resources + k]:
                dragged[shop.job[item]] = 1
                dragged[machine] |= busy
        if dragged[shop.job[current.order[position]]]:
            return False
        dragged[resources + position] = 0
        write = first
        for turn in range(2):
            for k in range(first, position + 1):
                if dragged[resources + k] == turn:
                    work.candidate.order[write], work.candidate.choice[write] = (current.order[k], current.choice[k])
                    write += 1
        return True

    def change_machine(self, position: int, work: Bench, rng: Random) -> bool:
        options = self.shop.space.options[work.current.order[position]]
        if options < 2:
            return False
        work.candidate.choice[position] = rng.other(options, work.current.choice[position])
        if rng.below(2):
            self.reposition(position, work.candidate, rng)
        return True

    def reposition(self, position: int, genome: Genome, rng: Random) -> bool:
        first = self.shop.space.earliest(genome.order, position, 0)
        last = self.shop.space.latest(genome.order, position, len(genome.order) - 1)
        genome.move(position, first + rng.below(last - first + 1))
        return first < last

    def is_done(self, item: int, job: int, timeline: Timeline) -> bool:
        shop = self.shop
        return shop.job[item] == job and shop.kind[item] == OPERATION and timeline.ready[item] != SKIPPED

    def change_plan(self, job: int, work: Bench, rng: Random) -> bool:
        shop, current = self.shop, work.current
        selector, seen = NOBODY, 0
        for k in range(len(current.order)):
            item = current.order[k]
            is_open = shop.kind[item] == SELECTOR and work.traced.ready[item] != SKIPPED
            if is_open and shop.job[item] == job and shop.space.options[item] > 1:
                seen += 1
                selector = k if rng.below(seen) == 0 else selector
        if selector == NOBODY:
            return False
        option = rng.other(shop.space.options[current.order[selector]], current.choice[selector])
        work.candidate.choice[selector] = option
        shop.trace(work.candidate.order, work.candidate.choice, work.trial)
        self.deal_out(job, selector, option, work)
        return True

    def deal_out(self, job: int, selector: int, option: int, work: Bench) -> None:
        """Spreads the operations of a job's new plan over the places of the old plan's."""
        current, size = work.current, len(work.current.order)
        old = new = 0
        for item in range(size):
            old += self.is_done(item, job, work.traced)
            new += self.is_done(item, job, work.trial)
        write = read = places = dealt = 0
        for k in range(size + 1):
            if k < size and self.shop.job[current.order[k]] != job:
                work.candidate.order[write], work.candidate.choice[write] = (current.order[k], current.choice[k])
                write += 1
            elif k == size or self.is_done(current.order[k], job, work.traced):
                places += 1
                while read < size and (k == size or dealt * old < places * new):
                    if self.shop.job[current.order[read]] == job:
                        work.candidate.order[write] = current.order[read]
                        work.candidate.choice[write] = option if read == selector else current.choice[read]
                        write += 1
                        dealt += self.is_done(current.order[read], job, work.trial)
                    read += 1
