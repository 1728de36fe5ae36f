"""SWAP and INSERT, the moves of Kalayci and Gupta, which take tasks from one station to another."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.lines.cutting import add_task
from popsearch.kernels.lines.disassembly import CuttingScratch, DisassemblyDecoder
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space

ATTEMPTS = 64
"""After so many draws in vain a move may stay within a station, since some lines allow no other."""


class StationMovesScratch(NamedTuple):
    """The decoder's scratch, and the station of each position."""

    decoder: CuttingScratch
    station: Ints


class StationMoves(NamedTuple):
    """A `Mutation` that is a SWAP or an INSERT at even odds. Draws that would break precedence are repeated."""

    decoder: DisassemblyDecoder

    def mutate(self, space: Space, genome: Genome, work: StationMovesScratch, rng: Random) -> int:
        """Makes one move, and returns the task that was drawn first."""
        size = len(genome.order)
        self.find_stations(genome.order, work)
        swaps = rng.below(2) == 0
        for attempt in range(2 * ATTEMPTS):
            source = rng.below(size)
            task = genome.order[source]
            first = source if swaps else space.earliest(genome.order, source, 0)
            last = space.latest(genome.order, source, size - 1)
            if first == last:
                continue
            target = first + rng.other(last - first + 1, source - first)
            if work.station[target] == work.station[source] and attempt < ATTEMPTS:
                continue
            genome.move(source, target)
            if not swaps:
                break
            if space.earliest(genome.order, target - 1, source) == source:
                genome.move(target - 1, source)
                break
            genome.move(target, source)  # the other task cannot come forward so far
        return task

    def find_stations(self, order: Ints, work: StationMovesScratch) -> None:
        """Fills each station as far as it goes."""
        self.decoder.read_order(order, work.decoder)
        station = 0
        load = 0
        for k in range(len(order)):
            opens, load = add_task(load, work.decoder.elapsed[k + 1], self.decoder.cycle)
            station += opens
            work.station[k] = station
