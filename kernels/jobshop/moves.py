"""Random moves of critical operations. Three are Keddari et al.'s: swap, change a machine, and change a plan."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import Cost
from popsearch.kernels.jobshop.decoder import OPERATION, OR_NODE, SKIPPED, Decoder
from popsearch.kernels.jobshop.timing import NONE, Timeline
from popsearch.kernels.mutation import ATTEMPTS
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random


class ShopMovesScratch(NamedTuple):
    """The state of one individual's walk."""

    current: Genome
    """The present solution."""
    candidate: Genome
    """The solution after the move that was proposed last."""
    current_timeline: Timeline
    """The schedule of `current`."""
    candidate_timeline: Timeline
    """Scratch for decoding `candidate`."""
    critical: Ints
    """The positions of the operations on a critical path of `current`, last first."""
    critical_count: Ints
    """One entry: how many those are."""
    dragged: Ints
    """By resource, and then by position: whether it depends on the operation that a swap puts back."""


class ShopMoves(NamedTuple):
    """Draws a critical operation and a kind of move, by the kinds' weights, and decodes the result in full."""

    decoder: Decoder
    """The shop."""
    swap_weight: int
    """The weight of `swap`."""
    machine_weight: int
    """The weight of `change_machine`."""
    plan_weight: int
    """The weight of `change_plan`."""
    insert_weight: int
    """The weight of `insert`."""
    repositions: bool
    """Whether a change of machine may change the operation's place in the order too."""

    def load(self, genome: Genome, work: ShopMovesScratch) -> Cost:
        """Starts from a genome, and returns its cost."""
        work.current.take(genome)
        return self.find_critical_path(work)

    def propose(self, work: ShopMovesScratch, rng: Random, limit: int) -> tuple[Cost, int]:
        """The cost after a random move, and the operation that it was aimed at."""
        work.candidate.take(work.current)
        for _ in range(ATTEMPTS):
            position = work.critical[rng.below(work.critical_count[0])]
            if self.try_move(position, work, rng):
                break
        cost = self.decoder.evaluate(work.candidate.order, work.candidate.choice, work.candidate_timeline)
        return cost, work.current.order[position]

    def accept(self, work: ShopMovesScratch) -> None:
        """Makes the move that was proposed last."""
        work.current.take(work.candidate)
        self.find_critical_path(work)

    def store(self, genome: Genome, work: ShopMovesScratch) -> None:
        """Writes the present solution."""
        genome.take(work.current)

    def find_critical_path(self, work: ShopMovesScratch) -> Cost:
        """Decodes the present solution, lists a critical path of it, and returns its cost."""
        cost, position = self.decoder.trace(work.current.order, work.current.choice, work.current_timeline)
        work.critical[0] = 0  # plans without any operation still need a position to aim at
        count = 0
        while position != NONE:
            item = work.current.order[position]
            if self.decoder.kind[item] == OPERATION:
                work.critical[count] = position
                count += 1
            position = work.current_timeline.critical_predecessor[item]
        work.critical_count[0] = max(1, count)
        return cost

    def try_move(self, position: int, work: ShopMovesScratch, rng: Random) -> bool:
        """Applies a move of a random kind to the candidate. This and each move return whether it changed."""
        draw = rng.below(self.swap_weight + self.machine_weight + self.plan_weight + self.insert_weight)
        if draw < self.swap_weight:
            return self.swap(position, work)
        if draw < self.swap_weight + self.machine_weight:
            return self.change_machine(position, work, rng)
        if draw < self.swap_weight + self.machine_weight + self.plan_weight:
            return self.change_plan(self.decoder.job[work.current.order[position]], work, rng)
        return self.insert(position, work.candidate, rng)

    def swap(self, position: int, work: ShopMovesScratch) -> bool:
        """Puts an operation before the one of another job that it waits for, and before all that depends on that."""
        job = self.decoder.job
        current = work.current
        first = work.current_timeline.critical_predecessor[current.order[position]]
        if first == NONE or job[current.order[first]] == job[current.order[position]]:
            return False
        self.mark_dragged(first, position, work)
        if work.dragged[job[current.order[position]]]:
            return False
        resources = len(self.decoder.timing.release)
        work.dragged[resources + position] = 0
        write = first
        for is_dragged in range(2):  # first all that stays, and then all that is dragged behind it
            for k in range(first, position + 1):
                if work.dragged[resources + k] == is_dragged:
                    work.candidate.order[write] = current.order[k]
                    work.candidate.choice[write] = current.choice[k]
                    write += 1
        return True

    def mark_dragged(self, first: int, stop: int, work: ShopMovesScratch) -> None:
        """Marks the positions from `first` up to `stop` that depend on `first`, and their jobs and machines."""
        decoder = self.decoder
        dragged = work.dragged
        resources = len(decoder.timing.release)
        for resource in range(resources):
            dragged[resource] = 0
        for k in range(first, stop):
            item = work.current.order[k]
            machine = decoder.timing.machine[decoder.first_mode[item] + work.current.choice[k]]
            is_scheduled = decoder.is_scheduled(item, work.current_timeline)
            dragged[resources + k] = k == first or dragged[decoder.job[item]] or (is_scheduled and dragged[machine])
            if dragged[resources + k]:
                dragged[decoder.job[item]] = 1
                dragged[machine] |= is_scheduled

    def change_machine(self, position: int, work: ShopMovesScratch, rng: Random) -> bool:
        """Gives an operation another machine, and if it `repositions`, half of the time another place too."""
        options = self.decoder.space.options[work.current.order[position]]
        if options < 2:
            return False
        work.candidate.choice[position] = rng.other(options, work.current.choice[position])
        if self.repositions and rng.below(2):
            self.insert(position, work.candidate, rng)
        return True

    def insert(self, position: int, genome: Genome, rng: Random) -> bool:
        """Moves an operation to a random place in the order that its job's arcs allow."""
        first = self.decoder.space.earliest(genome.order, position, 0)
        last = self.decoder.space.latest(genome.order, position, len(genome.order) - 1)
        genome.move(position, first + rng.below(last - first + 1))
        return first < last

    def change_plan(self, job: int, work: ShopMovesScratch, rng: Random) -> bool:
        """Takes another branch at a random OR node on a job's plan."""
        decoder = self.decoder
        current = work.current
        or_position = NONE
        seen = 0
        for k in range(len(current.order)):
            item = current.order[k]
            is_reached = decoder.kind[item] == OR_NODE and work.current_timeline.start[item] != SKIPPED
            if is_reached and decoder.job[item] == job and decoder.space.options[item] > 1:
                seen += 1
                if rng.below(seen) == 0:  # reservoir sampling
                    or_position = k
        if or_position == NONE:
            return False
        option = rng.other(decoder.space.options[current.order[or_position]], current.choice[or_position])
        work.candidate.choice[or_position] = option
        decoder.trace(work.candidate.order, work.candidate.choice, work.candidate_timeline)
        self.spread_plan(job, or_position, option, work)
        return True

    def is_on_plan(self, item: int, job: int, timeline: Timeline) -> bool:
        """Whether an item is one of the operations that this job does in a schedule."""
        return self.decoder.job[item] == job and self.decoder.is_scheduled(item, timeline)

    def spread_plan(self, job: int, or_position: int, option: int, work: ShopMovesScratch) -> None:
        """Spreads the operations of a job's new plan evenly over the places in the order that its old plan had.

        The search has not placed the items off the plan, so left where they are, they would make a poor schedule.
        """
        current, candidate = work.current, work.candidate
        size = len(current.order)
        old_count = new_count = 0
        for item in range(size):
            old_count += self.is_on_plan(item, job, work.current_timeline)
            new_count += self.is_on_plan(item, job, work.candidate_timeline)
        write = read = 0
        old_passed = new_written = 0
        for k in range(size + 1):
            is_end = k == size  # where all that is left of the job goes
            if not is_end and self.decoder.job[current.order[k]] != job:
                candidate.order[write] = current.order[k]
                candidate.choice[write] = current.choice[k]
                write += 1
            elif is_end or self.is_on_plan(current.order[k], job, work.current_timeline):
                old_passed += 1
                while read < size and (is_end or new_written * old_count < old_passed * new_count):
                    if self.decoder.job[current.order[read]] == job:
                        candidate.order[write] = current.order[read]
                        candidate.choice[write] = option if read == or_position else current.choice[read]
                        write += 1
                        new_written += self.is_on_plan(current.order[read], job, work.candidate_timeline)
                    read += 1
