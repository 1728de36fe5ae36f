"""Parts that any encoding can put together from others."""

from collections.abc import Sequence

import numpy as np

from popsearch.kernels.beam import Sieve
from popsearch.kernels.cost import LEVELS
from popsearch.kernels.crossover import Mending
from popsearch.kernels.local_search import Melt, Quench
from popsearch.kernels.moves import MutationMoves, Trial
from popsearch.problems.encoding import Encoding, Part, blank_frontier, blank_genome, ints, longs


def mutation_moves(encoding: Encoding, mutation: Part) -> Part:
    size, evaluator = encoding.size, encoding.evaluator
    scratch = Trial(blank_genome(size), blank_genome(size), evaluator.scratch, mutation.scratch)
    return Part(
        MutationMoves(encoding.space, evaluator.kernel, mutation.kernel), scratch, evaluator.effort + size + 100
    )


def quench(encoding: Encoding, moves: Part, hot: Sequence[float], fall: int, doublings: int = 0) -> Part:
    scratch = Melt(moves.scratch, longs(LEVELS), blank_genome(encoding.size), longs(LEVELS), longs(1))
    return Part(Quench(moves.kernel, np.array(hot, float), fall, doublings), scratch, moves.effort)


def sieve(width: int, children: int) -> Sieve:
    return Sieve(longs(children), ints(children), ints(children), longs(2 * width + 1))


def mending(size: int) -> Mending:
    return Mending(ints(size), ints(size), blank_frontier(size))
