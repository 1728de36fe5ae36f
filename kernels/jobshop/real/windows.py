"""Anneals one window of a real shop's schedule, while other windows are annealed too.

A move stays within its window, but is timed through the whole schedule. Only the merging of windows is a guess, and the
merged schedule is always timed anew.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Floats, Ints
from popsearch.kernels.cost import Cost, write_cost
from popsearch.kernels.jobshop.real.moves import RealMoves, RealMovesScratch
from popsearch.kernels.jobshop.real.outlook import WINDOW_START, WINDOW_STOP
from popsearch.kernels.pieces import Split
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.stepping import metropolis_step
from popsearch.kernels.warp import lane, warp_sync, width


class WindowScratch(NamedTuple):
    """The state of one worker."""

    moves: RealMovesScratch
    cost: Ints
    """That of its present schedule."""
    level: Ints
    """One entry: where the cooling stands."""


class WindowAnnealing(NamedTuple):
    """A `PieceSearch` with the usual moves. A step is one proposal."""

    moves: RealMoves
    windows: int
    heat: Floats
    """By level of the cooling."""
    typical_change: Floats
    """By cost. A temperature is the product of the two."""

    def cut(self, size: int, window: int, shift: float) -> int:
        """A window's first position. The cuts between windows move by up to half a window either way."""
        if window == 0 or window == self.windows:
            return window * size // self.windows
        return (window * size + int(shift * size) - size // 2) // self.windows

    def open(self, genome: Genome, window: int, split: Split, work: WindowScratch) -> None:
        """Loads the whole schedule, in the same order as every other worker does."""
        size = len(genome.order)
        write_cost(work.cost, self.moves.load(genome, work.moves))
        work.moves.outlook.totals[WINDOW_START] = self.cut(size, window, split.shift)
        work.moves.outlook.totals[WINDOW_STOP] = self.cut(size, window + 1, split.shift)
        work.level[0] = split.level
        warp_sync()

    def step(self, work: WindowScratch, rng: Random) -> None:
        """Proposes a move, and makes it if it passes Metropolis's test."""
        change = self.typical_change
        hot = (change[0], change[1], change[2], change[3])
        metropolis_step(self.moves, work.moves, work.cost, rng, self.heat[work.level[0]], hot)

    def close(self, genome: Genome, out: Genome, work: WindowScratch) -> tuple[int, int, int]:
        """Writes the window. Its score is the first cost."""
        graph = work.moves.graph
        start = work.moves.outlook.totals[WINDOW_START]
        stop = work.moves.outlook.totals[WINDOW_STOP]
        for position in range(start + lane(), stop, width()):
            out.order[position] = graph.kept_order[position]
            out.choice[position] = graph.kept_option[graph.kept_order[position]]
        return start, stop, work.cost[0]

    def evaluate(self, genome: Genome, work: WindowScratch) -> Cost:
        """A whole genome's cost."""
        return self.moves.load(genome, work.moves)
