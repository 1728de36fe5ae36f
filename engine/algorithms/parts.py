"""A problem's own moves and local search where it has them, and generic ones where it has not."""

from popsearch.engine.operators import Mixed, Mutation
from popsearch.kernels.cost import LEVELS
from popsearch.kernels.local_search import Descent, Slope
from popsearch.kernels.moves import MutationMoves, Trial
from popsearch.problems.encoding import Encoding, Part, blank_genome, longs


def moves_of(encoding: Encoding, mutation: Mutation | None = None) -> Part:
    if mutation is None and (own := encoding.moves()):
        return own
    change, evaluator = (mutation or Mixed()).part(encoding), encoding.evaluator
    scratch = Trial(
        blank_genome(encoding.size), blank_genome(encoding.size), evaluator.scratch, change.scratch
    )
    kernel = MutationMoves(encoding.space, evaluator.kernel, change.kernel)
    return Part(kernel, scratch, evaluator.effort + encoding.size + 100)


def local_search_of(encoding: Encoding) -> Part:
    if own := encoding.local_search():
        return own
    moves = moves_of(encoding)
    return Part(Descent(moves.kernel), Slope(moves.scratch, longs(LEVELS)), moves.effort)
