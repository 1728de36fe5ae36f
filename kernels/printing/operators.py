"""The crossover and mutation of Rohaninejad et al. Their genomes say nothing of batches."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space


class Notes(NamedTuple):
    picked: Ints
    option: Ints


class PaperOperators(NamedTuple):
    size: int

    def cross(self, space: Space, mother: Genome, father: Genome, child: Genome, work: Notes, rng: Random) -> None:
        """Some parts keep the mother's places and take the father's machines; the rest, the other way round."""
        wanted = 1 + rng.below(self.size - 1)
        for k in range(self.size):
            part = mother.order[k]
            work.picked[part], work.option[part] = rng.below(self.size - k) < wanted, mother.choice[k]
            wanted -= work.picked[part]
        place = 0
        for k in range(self.size):
            part = father.order[k]
            if work.picked[part]:
                work.option[part] = father.choice[k]
                continue
            while work.picked[mother.order[place]]:
                place += 1
            child.order[place] = part
            place += 1
        for k in range(self.size):
            part = child.order[k] = mother.order[k] if work.picked[mother.order[k]] else child.order[k]
            child.choice[k] = work.option[part] & ~1

    def mutate(self, space: Space, genome: Genome, work: Notes, rng: Random) -> int:
        """Half of the parts are shuffled among their places, and get random machines."""
        wanted, count = (self.size + 1) // 2, 0
        for k in range(self.size):
            genome.choice[k] &= ~1
            if rng.below(self.size - k) < wanted - count:
                work.picked[count] = k
                other = work.picked[rng.below(count + 1)]
                genome.order[k], genome.order[other] = genome.order[other], genome.order[k]
                count += 1
        for number in range(count):
            place = work.picked[number]
            genome.choice[place] = rng.below(space.options[genome.order[place]]) & ~1
        return genome.order[work.picked[0]]
