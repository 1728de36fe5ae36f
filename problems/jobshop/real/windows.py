"""Sets up the annealing of a real shop's windows."""

from collections.abc import Sequence

import numpy as np

from popsearch.common.errors import InputError
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.jobshop.real.moves import RealMoves
from popsearch.kernels.jobshop.real.windows import WindowAnnealing, WindowScratch
from popsearch.kernels.pieces import COOLING_LEVELS
from popsearch.problems.components import Component, longs
from popsearch.problems.jobshop.real.settings import RealAnnealingSettings
from popsearch.problems.splitting import Splitting

# Each iteration loads the whole schedule, so it must try enough moves to pay for that.
MOVES_FOR_AN_ITEM = 4


def window_annealing(
    moves: Component[RealMoves], windows: int, settings: RealAnnealingSettings, typical_changes: Sequence[float]
) -> Splitting:
    """The search of a schedule in this many windows."""
    kernel = moves.kernel
    size = len(kernel.decoder.job)
    if 2 * windows > max(2, size):
        raise InputError(f"algorithm.pieces={windows} leaves a window without two of the {size} operations")
    heat = settings.heat * np.geomspace(1, 1 / settings.cooling, COOLING_LEVELS)
    search = WindowAnnealing(kernel, windows, heat, np.array(typical_changes, float))
    scratch = WindowScratch(moves.scratch, longs(COST_LENGTH), longs(1))
    return Splitting(
        Component(search, scratch, moves.nanoseconds, per_warp=True),
        pieces=windows,
        steps=max(1, MOVES_FOR_AN_ITEM * size // (windows * kernel.attempts)),
        moves_a_step=windows,
    )
