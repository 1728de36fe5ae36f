"""Anneals one group of machines, with the parts that they print, while the other groups are annealed too.

A plan's tardiness is the sum of its machines', so the groups' gains add up exactly.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Floats, Ints
from popsearch.kernels.cost import WORST_COST, Cost, write_cost
from popsearch.kernels.parallel_moves import ParallelMoves, ParallelMovesScratch
from popsearch.kernels.pieces import Split
from popsearch.kernels.population import Genome
from popsearch.kernels.printing.moves import BatchMoves
from popsearch.kernels.printing.neighbourhood import Neighbourhood, Scope
from popsearch.kernels.rng import Random, noise
from popsearch.kernels.stepping import metropolis_step
from popsearch.kernels.warp import lane, lane_within, warp_prefix_count, warp_read_cost, warp_sum, warp_sync, width

# The entries of `GroupScratch.totals`.
START = 0
"""Where the group's genes go in the merged genome."""
LEVEL = 1
TOTALS = 2
"""The number of entries."""


class GroupScratch(NamedTuple):
    """The state of one worker."""

    moves: ParallelMovesScratch
    """The group's queues."""
    scope: Scope
    """Its parts and machines."""
    genes: Genome
    """Its genes, from position 0 on."""
    machines: Ints
    """All machines, shuffled. They are dealt out to the groups in turn."""
    group_of: Ints
    """By machine."""
    machine_of: Ints
    """By part, when the group was opened."""
    members_before: Ints
    """By rank in the whole shop's `by_family`: how many of the parts before it are the group's."""
    cost: Ints
    """That of the group's present queues."""
    totals: Ints
    """Single numbers, under the names above."""


class GroupAnnealing(NamedTuple):
    """A `PieceSearch` with the usual moves. A step is one proposal."""

    whole: BatchMoves
    """The moves in the whole shop."""
    attempts: int
    """The moves that a proposal may try."""
    groups: int
    """The number of groups."""
    temperature: Floats
    """By level of the cooling, for the tardiness."""
    busy_temperature: Floats
    """The same for the busy time, which decides among plans of equal tardiness."""

    def moves(self, work: GroupScratch) -> ParallelMoves:
        """The moves within the group."""
        whole = self.whole.neighbourhood
        return ParallelMoves(
            BatchMoves(Neighbourhood(whole.plant, work.scope, whole.mix), self.whole.option_of), self.attempts
        )

    def open(self, genome: Genome, group: int, split: Split, work: GroupScratch) -> None:
        """Draws the groups, as every other worker does, and loads this one's queues."""
        self.deal_machines(group, split.salt, work)
        work.totals[START] = self.pick_genes(genome, group, work)
        work.totals[LEVEL] = split.level
        self.list_parts(group, work)
        write_cost(work.cost, self.moves(work).load(work.genes, work.moves))

    def deal_machines(self, group: int, salt: int, work: GroupScratch) -> None:
        """Gives each machine a group, and a stand-in from this one."""
        machines = work.machines
        if lane() == 0:
            for machine in range(len(machines)):  # the inside-out shuffle of Fisher and Yates
                place = noise(salt, machine) % (machine + 1)
                machines[machine] = machines[place]
                machines[place] = machine
        warp_sync()
        members = (len(machines) - group + self.groups - 1) // self.groups
        for place in range(lane(), len(machines), width()):
            work.group_of[machines[place]] = place % self.groups
            work.scope.stand_in[machines[place]] = machines[group + place // self.groups % members * self.groups]
        warp_sync()

    def pick_genes(self, genome: Genome, group: int, work: GroupScratch) -> int:
        """Copies the group's genes, and returns how many belong to lower groups."""
        size = len(genome.order)
        count = lower = 0
        for first in range(0, size, width()):
            k = lane_within(first, size)
            part = genome.order[k]
            machine = self.whole.neighbourhood.plant.machine_of(part, genome.choice[k])
            work.machine_of[part] = machine
            owner = work.group_of[machine] if first + lane() < size else self.groups
            before, total = warp_prefix_count(owner == group)
            if owner == group:
                work.genes.order[count + before] = part
                work.genes.choice[count + before] = genome.choice[k]
            count += total
            lower += 1 if owner < group else 0
        warp_sync()
        return warp_sum(lower)

    def list_parts(self, group: int, work: GroupScratch) -> None:
        """Lists the group's parts by family, in the order that they have in the whole shop."""
        whole = self.whole.neighbourhood.scope
        scope = work.scope
        size = len(whole.rank)
        count = 0
        for first in range(0, size, width()):
            part = whole.by_family[lane_within(first, size)]
            is_member = work.group_of[work.machine_of[part]] == group and first + lane() < size
            before, total = warp_prefix_count(is_member)
            if first + lane() < size:
                work.members_before[first + lane()] = count + before
            if is_member:
                scope.by_family[count + before] = part
                scope.rank[part] = count + before
            count += total
        work.members_before[size] = count
        warp_sync()
        for family in range(lane(), len(scope.family_start), width()):
            scope.family_start[family] = work.members_before[whole.family_start[family]]
        warp_sync()

    def step(self, work: GroupScratch, rng: Random) -> None:
        """Proposes a move, and makes it if it passes Metropolis's test."""
        if work.scope.size() == 0:
            return
        level = work.totals[LEVEL]
        busy = self.busy_temperature[level]
        metropolis_step(self.moves(work), work.moves, work.cost, rng, 1.0, (self.temperature[level], busy, busy, busy))

    def close(self, genome: Genome, out: Genome, work: GroupScratch) -> tuple[int, int, int]:
        """Writes the group's genes behind those of the lower groups. Its score is its tardiness."""
        self.moves(work).store(work.genes, work.moves)
        start = work.totals[START]
        count = work.scope.size()
        for k in range(lane(), count, width()):
            out.order[start + k] = work.genes.order[k]
            out.choice[start + k] = work.genes.choice[k]
        return start, start + count, work.cost[0]

    def evaluate(self, genome: Genome, work: GroupScratch) -> Cost:
        """One lane runs the decoder."""
        cost = WORST_COST
        if lane() == 0:
            cost = self.whole.neighbourhood.plant.evaluate(genome.order, genome.choice, work.moves.moves.decoded)
        return warp_read_cost(cost, 0)
