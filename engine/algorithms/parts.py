"""A problem's own moves and local search where it has them, and generic ones where it has not."""

from popsearch.engine.operators import Mixed, Mutation
from popsearch.kernels.cost import LEVELS
from popsearch.kernels.local_search import Descent, Slope
from popsearch.problems.encoding import Encoding, Part, longs
from popsearch.problems.parts import mutation_moves


def moves_of(encoding: Encoding, mutation: Mutation | None = None) -> Part:
    if mutation is None and (own := encoding.moves()):
        return own
    return mutation_moves(encoding, (mutation or Mixed()).part(encoding))


def local_search_of(encoding: Encoding) -> Part:
    if own := encoding.local_search():
        return own
    moves = moves_of(encoding)
    return Part(Descent(moves.kernel), Slope(moves.scratch, longs(LEVELS)), moves.effort)
