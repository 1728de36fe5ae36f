"""The moves of Kalayci and Gupta."""

from popsearch.kernels import mutation
from popsearch.problems.components import Component
from popsearch.problems.disassembly.encoding import DisassemblyEncoding
from popsearch.problems.encoding import Encoding
from popsearch.problems.variation import Mutation


class BetweenStations(Mutation):
    """Disassembly only: exchanges two tasks of different stations, or inserts a task into another station."""

    name = "between_stations"

    def component(self, encoding: Encoding) -> Component[mutation.Mutation]:
        """The kernel and its scratch."""
        return self.require(encoding, DisassemblyEncoding).station_moves()
