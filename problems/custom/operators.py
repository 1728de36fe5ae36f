"""The crossover that a user's problem brings along."""

from popsearch.kernels import crossover
from popsearch.problems.components import Component
from popsearch.problems.custom.encoding import CustomEncoding
from popsearch.problems.encoding import Encoding
from popsearch.problems.variation import Crossover


class OwnCrossover(Crossover):
    """The function that a `Custom` problem has as its `crossover`."""

    name = "custom"

    def component(self, encoding: Encoding) -> Component[crossover.Crossover]:
        return self.require(encoding, CustomEncoding).crossover()
