"""Many workers on few large solutions: each searches a copy of one piece of one, and the best copies merge.

Each piece is written to a stretch of the genome of its own, and the stretches cover it. Whichever copies are merged,
the genome must be valid.
"""

from typing import NamedTuple, Protocol

from popsearch.kernels.arrays import Floats, Grid, Ints, Work
from popsearch.kernels.cost import INF, Cost, write_cost
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rng import Random
from popsearch.kernels.slicing import Slice
from popsearch.kernels.warp import lane, warp_min, width

COOLING_LEVELS = 256
"""A cooling passes through this many levels, of which 0 is the hottest."""
STANDING_MEMORY = 16
"""About how many iterations a solution's standing remembers. As a power of two, it rounds alike on every device."""


class Split(NamedTuple):
    """What all workers of an iteration share. It differs each time, so that no border between pieces lasts."""

    shift: float
    """A number from 0 up to 1 that lies far from the last few, for pieces that are cut from a line."""
    salt: int
    """Random bits, for pieces that are drawn."""
    level: int
    """Where the cooling stands."""


class PieceSearch(Protocol):
    """A warp's annealing of one piece. It keeps all its state in `work`, so that it can pause after any step."""

    def open(self, genome: Genome, piece: int, split: Split, work: Work, /) -> None:
        """Starts on a piece of a genome."""

    def step(self, work: Work, rng: Random, /) -> None:
        """Tries some moves."""

    def close(self, genome: Genome, out: Genome, work: Work, /) -> tuple[int, int, int]:
        """Writes the piece's stretch of `out`. Returns its start, its stop, and a score, of which the least wins."""

    def evaluate(self, genome: Genome, work: Work, /) -> Cost:
        """The cost of a whole genome, as the problem's evaluator has it."""


class Copies(NamedTuple):
    """What the workers hand in. A row holds one copy of every piece of a solution."""

    rows: Population
    per_solution: int
    """How many consecutive rows belong to one solution. The last solution may have fewer."""
    score: Grid
    """By piece and row."""
    stretch: Grid
    """By solution and piece, in one index: the piece's first position in a row, and the first behind it."""


class Solutions(NamedTuple):
    """The solutions that are annealed."""

    current: Population
    score: Grid
    """By solution and piece: that of the copy that was merged."""
    standing: Floats
    """By solution: a moving average of its pieces' scores. One iteration's would mostly tell which was lucky."""
    parent: Ints
    """By solution: the one from which it goes on in the next iteration."""
    inherited: Floats
    """By solution: the standing of its parent."""


def search_piece(
    worker: int,
    rng: Random,
    work: Work,
    time_slice: Slice,
    search: PieceSearch,
    solutions: Solutions,
    split: Split,
    copies: Copies,
) -> None:
    """One slice of the search of one copy of one piece."""
    time_slice.resume(worker, rng)
    piece = worker % len(copies.score)
    row = worker // len(copies.score)
    solution = row // copies.per_solution
    genome = solutions.current.genome(solutions.parent[solution])
    if time_slice.first == 0:
        search.open(genome, piece, split, work)
    for _ in range(time_slice.first, time_slice.last):
        search.step(work, rng)
    going = time_slice.last < time_slice.total
    if not going:
        start, stop, score = search.close(genome, copies.rows.genome(row), work)
        copies.score[piece, row] = score
        copies.stretch[solution * len(copies.score) + piece, 0] = start
        copies.stretch[solution * len(copies.score) + piece, 1] = stop
    time_slice.pause(worker, rng, going)


def merge_piece(index: int, rng: Random, work: Work, copies: Copies, solutions: Solutions) -> None:
    """A warp puts a piece's best copy into its solution. The lowest row wins a tie."""
    piece = index % len(copies.score)
    solution = index // len(copies.score)
    first_row = solution * copies.per_solution
    least = INF
    winner = first_row
    for row in range(first_row + lane(), min(first_row + copies.per_solution, copies.score.shape[1]), width()):
        if copies.score[piece, row] < least:
            least = copies.score[piece, row]
            winner = row
    winner = warp_min(winner if least == warp_min(least) else INF)
    solutions.score[solution, piece] = copies.score[piece, winner]
    for position in range(copies.stretch[index, 0] + lane(), copies.stretch[index, 1], width()):
        solutions.current.order[solution, position] = copies.rows.order[winner, position]
        solutions.current.choice[solution, position] = copies.rows.choice[winner, position]


def evaluate_merged(
    solution: int, rng: Random, work: Work, search: PieceSearch, solutions: Solutions, moves: int
) -> None:
    """A warp works out the cost and the standing of a solution, and notes how many moves went into it."""
    current = solutions.current
    write_cost(current.cost[solution], search.evaluate(current.genome(solution), work))
    current.evaluations[solution] = moves
    score = 0.0
    for piece in range(solutions.score.shape[1]):
        score += solutions.score[solution, piece]
    inherited = solutions.inherited[solution]
    solutions.standing[solution] = inherited + (score - inherited) / STANDING_MEMORY


def choose_parent(solution: int, rng: Random, work: Work, solutions: Solutions, chance: float) -> None:
    """With this chance a solution meets a random rival, and gives way to it if that has the better standing."""
    rival = rng.below(len(solutions.parent))
    gives_way = rng.chance(chance) and solutions.standing[rival] < solutions.standing[solution]
    parent = rival if gives_way else solution
    solutions.parent[solution] = parent
    solutions.inherited[solution] = solutions.standing[parent]
