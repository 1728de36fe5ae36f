"""Components that any encoding can put together from others."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from popsearch.kernels.beam import TopK
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.crossover import RepairScratch
from popsearch.kernels.local_search import Descent, DescentScratch, LocalSearch, ShortAnnealing, ShortAnnealingScratch
from popsearch.kernels.moves import Moves, MutationMoves, MutationMovesScratch
from popsearch.kernels.mutation import Mutation
from popsearch.kernels.parallel_moves import LaneMoves, ParallelMoves, ParallelMovesScratch
from popsearch.kernels.rearranging import Rearrangement
from popsearch.kernels.stepping import Best
from popsearch.problems.components import Component, blank_frontier, blank_genome, ints, longs, per_lane
from popsearch.problems.encoding import Encoding
from popsearch.problems.tuning import Tuning

# What drawing and making a mutation takes, beside copying the genome and evaluating it.
MUTATION_NANOSECONDS = 100


def has_choices(encoding: Encoding) -> bool:
    """Whether any item has more than one option."""
    return bool(np.any(np.asarray(encoding.space.options) > 1))


def has_precedence(encoding: Encoding) -> bool:
    """Whether any item must come before another."""
    return len(encoding.space.before.items) > 0


def rearrangement(encoding: Encoding, *, reverses: bool) -> Component[Mutation]:
    """The mutation that reverses a stretch of the order, or else the one that moves a block."""
    scratch = blank_genome(encoding.size), repair_scratch(encoding.size)
    return Component(Rearrangement(reverses, has_precedence(encoding)), scratch)


def mutation_moves(encoding: Encoding, mutation: Component[Mutation]) -> Component[MutationMoves]:
    """Moves that mutate a copy of the genome, and evaluate it from scratch."""
    size = encoding.size
    evaluator = encoding.evaluator
    return Component(
        MutationMoves(encoding.space, evaluator.kernel, mutation.kernel),
        MutationMovesScratch(blank_genome(size), *per_lane((blank_genome(size), evaluator.scratch, mutation.scratch))),
        evaluator.nanoseconds + size + MUTATION_NANOSECONDS,
    )


def side_by_side(moves: Component[LaneMoves], tuning: Tuning) -> Component[Moves]:
    """These moves, of which each step prices as many as the settings say, a lane for each."""
    count = tuning.parallel_moves()
    if count == 1:
        return moves
    scratch = parallel_scratch(moves.scratch)
    return Component(ParallelMoves(moves.kernel, count), scratch, count * moves.nanoseconds, per_warp=True)


def parallel_scratch(scratch: Any) -> ParallelMovesScratch:
    """The scratch for pricing side by side, given that of the moves."""
    return ParallelMovesScratch(scratch, longs(COST_LENGTH), is_winner=per_lane(ints(1)))


def descent(moves: Component[Moves]) -> Component[LocalSearch]:
    """A local search that takes each random move that is no worse."""
    scratch = DescentScratch(moves.scratch, longs(COST_LENGTH))
    return Component(Descent(moves.kernel), scratch, moves.nanoseconds, moves.per_warp)


def short_annealing(
    encoding: Encoding,
    moves: Component[Moves],
    hot: Sequence[float],
    fall: int,
    doublings: int = 0,
    cost_share: float = 0,
) -> Component[LocalSearch]:
    """A local search that cools from `hot`, a temperature for each cost, to 1 / (1 + `fall`) of that.

    Each run first doubles its temperatures a random number of times, up to `doublings`. A `cost_share` above 0
    keeps the first temperature below that share of the first cost.
    """
    best = Best(blank_genome(encoding.size), longs(COST_LENGTH))
    scratch = ShortAnnealingScratch(moves.scratch, longs(COST_LENGTH), best, longs(1))
    kernel = ShortAnnealing(moves.kernel, np.array(hot, float), fall, doublings, float(cost_share))
    return Component(kernel, scratch, moves.nanoseconds, moves.per_warp)


def top_k(width: int, children: int) -> TopK:
    """Scratch for picking the next level of a beam of this width from so many children."""
    return TopK(longs(children), ints(children), ints(children), longs(2 * width + 1))


def repair_scratch(size: int) -> RepairScratch:
    """Scratch for a crossover that restores precedence afterwards."""
    return RepairScratch(ints(size), ints(size), blank_frontier(size))
