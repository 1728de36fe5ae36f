"""Tabu search on the critical paths of a real shop, for an objective that its worst job decides."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import INF, WORST_COST, Cost, better, read_cost, write_cost
from popsearch.kernels.jobshop.real.drawing import FEW_OPTIONS, no_move
from popsearch.kernels.jobshop.real.graph import Graph, Relocation
from popsearch.kernels.jobshop.real.moves import RealMoves, RealMovesScratch, read_move
from popsearch.kernels.jobshop.real.outlook import AMPLE, CRITICAL, MACHINE, WORKER, Outlook, sequences_of
from popsearch.kernels.jobshop.real.reassigning import best_place
from popsearch.kernels.jobshop.real.shifting import shift
from popsearch.kernels.jobshop.real.timing import NOBODY
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random, noise
from popsearch.kernels.stepping import Best
from popsearch.kernels.warp import lane, warp_first_lane, warp_min_cost, warp_sync, width
from popsearch.kernels.warp_lists import warp_fill

MAX_DISTANCE = 16
"""No shift passes more operations."""
TABU_ESTIMATE = AMPLE // 2
"""The estimate of all tabu moves, so that a random one is made when nothing else is left."""


class RealTabuScratch(NamedTuple):
    """The state of one individual's search."""

    moves: RealMovesScratch
    shifts_from: Ints
    """By node: the step from which it may be shifted again."""
    enters_from: Ints
    """By mode: the step from which its operation may take it again."""
    cost: Ints
    best: Best


class Candidate(NamedTuple):
    """A move, with a key of which the least wins, whichever lane saw it."""

    key: Cost
    """The estimate, the added processing time, a random number and the operation."""
    move: Relocation


class Round(NamedTuple):
    """What holds for all candidates of one step."""

    step: int
    aspiration: int
    """A tabu move whose estimate is below this is allowed."""
    salt: int

    def consider(self, best: Candidate, move: Relocation, estimate: int, added_work: int, free_from: int) -> Candidate:
        """The better of a candidate and a move, which is tabu before the step `free_from`."""
        if free_from > self.step and estimate >= self.aspiration:
            estimate = TABU_ESTIMATE
            added_work = 0
        if estimate > best.key[0]:
            return best
        key = estimate, added_work, noise(self.salt, (move.mode << 20) + move.on_machine), move.item
        return Candidate(key, move) if better(key, best.key) else best


class RealTabu(NamedTuple):
    """Each step makes the move of a critical operation that has the least estimate and is not tabu."""

    moves: RealMoves
    tenure: int
    """A move stays tabu for one to two times this many steps."""

    def begin(self, genome: Genome, work: RealTabuScratch, rng: Random) -> None:
        """Loads a genome, with nothing tabu."""
        cost = self.moves.load(genome, work.moves)
        write_cost(work.cost, cost)
        warp_fill(work.shifts_from, 0, len(work.shifts_from), 0)
        warp_fill(work.enters_from, 0, len(work.enters_from), 0)
        work.best.keep(self.moves, work.moves, cost)

    def step(self, work: RealTabuScratch, rng: Random, step: int, steps: int) -> bool:
        """Tries the best move. Returns whether there was any."""
        graph = work.moves.graph
        cost = read_cost(work.cost)
        best_cost = read_cost(work.best.cost)
        self.moves.prepare(work.moves)
        estimate, move = self.best_move(work, Round(step, best_cost[0] - cost[0], rng.bits()))
        if estimate == INF:
            return False
        item = move.item
        mode = graph.timeline.schedule.mode[item]
        neighbour = graph.machines.after[item]
        if graph.kept_end[move.on_machine] < graph.kept_end[item]:
            neighbour = graph.machines.before[item]
        new = self.moves.try_relocation(work.moves, move, INF)
        is_kept = new[0] < INF  # a move that closes a cycle is taken back, and stays tabu
        until = step + 1 + self.tenure + rng.below(self.tenure + 1)
        warp_sync()
        if move.mode != mode:
            work.enters_from[mode if is_kept else move.mode] = until
        else:
            work.shifts_from[item] = work.shifts_from[neighbour] = until
        if is_kept:
            write_cost(work.moves.trial_cost, new)
            write_cost(work.cost, new)
            self.moves.accept(work.moves)
            if better(new, best_cost):
                work.best.keep(self.moves, work.moves, new)
        warp_sync()
        return True

    def report(self, genome: Genome, work: RealTabuScratch) -> Cost:
        """Writes the best schedule so far."""
        return work.best.report(genome)

    def best_move(self, work: RealTabuScratch, this_round: Round) -> tuple[int, Relocation]:
        """The least estimate and its move. Each lane takes some of the critical operations."""
        outlook = work.moves.outlook
        best = Candidate(WORST_COST, no_move())
        for k in range(lane(), outlook.totals[CRITICAL], width()):
            item = outlook.critical[k]
            for kind in range(MACHINE, WORKER + 1):
                best = self.consider_shifts(work, this_round, item, kind, best)
            best = self.consider_modes(work, this_round, item, best)
        least = warp_min_cost(best.key)
        return least[0], read_move(best.move, warp_first_lane(not better(least, best.key)))

    def consider_shifts(
        self, work: RealTabuScratch, this_round: Round, item: int, kind: int, best: Candidate
    ) -> Candidate:
        """The moves of N7: to an end of the block, or from an end into it. With set-ups, all places count."""
        graph, outlook = work.moves.graph, work.moves.outlook
        sequences = sequences_of(graph, kind)
        before, behind = block_around(graph, outlook, item, kind)
        anywhere = before == 0 or behind == 0 or (kind == MACHINE and self.moves.decoder.timing.setups.are_needed)
        for distance in range(-before, behind + 1):
            if distance != 0 and (anywhere or distance == -before or distance == behind):
                move, estimate = shift(self.moves.estimator(), graph, outlook, item, kind, distance)
                neighbour = sequences.after[item] if distance > 0 else sequences.before[item]
                free_from = (
                    min(work.shifts_from[item], work.shifts_from[neighbour])
                    if abs(distance) == 1
                    else work.shifts_from[item]
                )
                best = this_round.consider(best, move, estimate + outlook.slack[item], 0, free_from)
        return best

    def consider_modes(self, work: RealTabuScratch, this_round: Round, item: int, best: Candidate) -> Candidate:
        """The best place in each other mode, or in a sample of them in which the fast ones are likelier."""
        graph, outlook = work.moves.graph, work.moves.outlook
        decoder = self.moves.decoder
        options = decoder.space.options[item]
        for number in range(options if options <= FEW_OPTIONS else self.moves.mix.modes_tried):
            option = number
            if options > FEW_OPTIONS:
                bits = noise(this_round.salt, number * len(graph.order) + item)
                option = options * (bits & 0x7FFF) * (bits >> 16) >> 30
            mode = decoder.first_mode[item] + option
            if option != graph.kept_option[item]:
                move, estimate = best_place(self.moves.estimator(), graph, outlook, item, mode)
                added_work = decoder.timing.duration[mode] - graph.duration[item]
                best = this_round.consider(
                    best, move, estimate + outlook.slack[item], added_work, work.enters_from[mode]
                )
        return best


def block_around(graph: Graph, outlook: Outlook, item: int, kind: int) -> tuple[int, int]:
    """How many of its block run before an operation, and how many after, on its MACHINE or with its WORKER."""
    sequences = sequences_of(graph, kind)
    before = behind = 0
    if sequences.resource[item] != NOBODY:
        node = item
        while before < MAX_DISTANCE and outlook.cause[node] == kind and graph.is_item(sequences.before[node]):
            node = sequences.before[node]
            before += 1
        node = sequences.after[item]
        while behind < MAX_DISTANCE and outlook.cause[node] == kind and outlook.flow[node] > 0:
            node = sequences.after[node]
            behind += 1
    return before, behind
