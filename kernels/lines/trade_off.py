"""The decoder of a line whose stations and cycle time are both minimised."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import Cost
from popsearch.kernels.lines.cutting import StationDecoder

CHOOSER = 0
"""The task whose option says how many stations the line may have."""


class TradeOffDecoder(NamedTuple):
    """Cuts an order into the chosen number of stations with the least cycle time."""

    time: Ints
    """The time of each task."""
    least_cycles: Ints
    """By option: a lower bound on the cycle time."""
    fewest: int
    """The number of stations of the first option."""
    longest: int
    """The time of the longest task."""
    max_cycle: int
    """An order that would need a longer cycle gets this one, and more stations than were chosen."""
    cycle_first: bool
    """Whether the cycle time is the first objective."""

    def cycle_for(self, order: Ints, choice: Ints) -> int:
        """The cycle time with which a genome is cut."""
        position = 0
        while order[position] != CHOOSER:
            position += 1
        option = choice[position]
        decoder = StationDecoder(self.time, self.least_cycles[option], self.fewest + option, self.longest)
        return min(self.max_cycle, decoder.evaluate(order, choice, ())[0])

    def evaluate(self, order: Ints, choice: Ints, work: Work) -> Cost:
        """The stations and the greatest load, in their priority order."""
        cycle = self.cycle_for(order, choice)
        stations, greatest, _ = StationDecoder(self.time, cycle, 0, self.longest).cut(order, cycle)
        return (greatest, stations, 0, 0) if self.cycle_first else (stations, greatest, 0, 0)
