"""Disassembly for the search of a front, on which a line with more stations than it needs may stand."""

from collections.abc import Sequence

import numpy as np

from popsearch.kernels.lines.disassembly import OVERSIZE
from popsearch.kernels.moves import Moves
from popsearch.kernels.mutation import Blend
from popsearch.kernels.population import Genome
from popsearch.problems.components import Component
from popsearch.problems.disassembly.encoding import DisassemblyEncoding
from popsearch.problems.disassembly.instance import Disassembly
from popsearch.problems.encoding import genome_of
from popsearch.problems.generic_components import mutation_moves, side_by_side
from popsearch.problems.instance import Row
from popsearch.problems.lines.checker import task_order
from popsearch.problems.lines.instance import Placement
from popsearch.problems.tuning import Tuning


class DisassemblyFrontEncoding(DisassemblyEncoding):
    """A genome is an order of the tasks. One whose choice is 1 opens a station, and the other cuts are the best."""

    max_feasible_cost = OVERSIZE - 1

    def __init__(self, line: Disassembly) -> None:
        super().__init__(line)
        self.space = line.precedence.space([2] * self.size)
        self._decoder = self._decoder._replace(heeds_choices=True)
        self.evaluator = Component(self._decoder, self.evaluator.scratch, self.evaluator.nanoseconds)

    def genome(self, solution: Sequence[Row]) -> Genome:
        """The solution's working order, in which the first task of each station opens it."""
        genome = genome_of(task_order(self.line, solution))
        stations = [row.station for row in Placement.in_sequence(Placement.parse_all(solution))]
        return Genome(genome.order, (np.diff(stations, prepend=stations[0]) > 0).astype(np.int32))

    def moves(self, tuning: Tuning) -> Component[Moves]:
        """Mostly changes of the order, since few points need a further station."""
        return side_by_side(mutation_moves(self, Component(Blend(inserts=8, swaps=8, choices=1))), tuning)
