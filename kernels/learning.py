"""What adaptive annealing learns from its chains after each iteration: which moves pay, and its temperatures.

Chains count in whole numbers, so the sums do not depend on who adds them up, or in which order.
"""

from typing import Any, NamedTuple

from popsearch.kernels.arrays import Grid, Ints, Work
from popsearch.kernels.cost import COST_LENGTH, Cost
from popsearch.kernels.move_kinds import KINDS, PRICED
from popsearch.kernels.population import Population
from popsearch.kernels.rng import Random
from popsearch.kernels.warp import lane, warp_sum, width

# The rows of a tally. The first two have a column for each kind of move.
GAIN = 0  # how far accepted moves have carried the chain, up or down
EFFORT = 1  # the work spent, in 1 / UNIT of an evaluation
# The others have a column for each level of cost.
TRIED = 2  # the moves that this level has decided on
RISE = 3  # the sum of the accepted rises among them, in 1 / UNIT of the temperature
CHANGES = 4  # the moves that have changed this level
OCTAVES = 5  # the sum of those changes' binary digits
LAG = 6  # the steps at which this level was worse than the incumbent's, less a share of the others
STEPS = 7
TALLY_ROWS = 8

UNIT = 64
# The chances of all generic kinds add up to about TOTAL_SHARE, and none falls below LEAST_SHARE.
TOTAL_SHARE = 4096
LEAST_SHARE = 24
# The problem's own move gets at most so many times the steps of all others, which are the thermometer.
MAX_PRICED_SHARE = 4
# A temperature until a first change shows the scale of its level. It accepts no rise.
UNMEASURED = 2.0**-10
COLDEST = 2.0**-5
# Counts far below this are mostly noise, and move a temperature only a little.
TRUSTED_RISE = 24 * UNIT


class Knowledge(NamedTuple):
    """All that the chains have learnt. It stays the same during an iteration."""

    temperature: Any
    """For each level of cost, in its steps."""
    focus: Ints
    """Its one entry is the level that is being annealed. Earlier ones are penalties, and later ones break ties."""
    share: Ints
    """How often each kind of move is drawn. It is 0 for one that the problem has no use for."""
    recent: Grid
    """The rows GAIN and EFFORT of the tallies so far, of which older ones count less."""

    def energy(self, change: Cost) -> tuple[float, int]:
        """A change of cost in units of temperature, and the level that decides on it."""
        focus = self.focus[0]
        energy = change[0] / self.temperature[0]
        level = 0
        while level < focus or (energy == 0 and level < COST_LENGTH - 1):
            level += 1
            energy += change[level] / self.temperature[level]
        return energy, level

    def draw_kind(self, rng: Random) -> int:
        """A kind of move, by the shares."""
        total = 0
        for kind in range(KINDS):
            total += self.share[kind]
        drawn = rng.below(total)
        picked = 0
        for kind in range(KINDS - 1):
            drawn -= self.share[kind]
            picked += drawn >= 0
        return picked

    def merit(self, kind: int) -> int:
        """The square of a kind's recent gain for its effort. Squaring favours the best kinds."""
        payoff = min(1 << 22, int(self.recent[GAIN, kind] / (self.recent[EFFORT, kind] + 1) * 65536))
        return payoff * payoff

    def learn_shares(self, tally: Grid) -> None:
        """Shares out the steps by merit."""
        total = 1
        for kind in range(KINDS):
            for row in (GAIN, EFFORT):
                self.recent[row, kind] += tally[row, kind] - (self.recent[row, kind] + 7) // 8
            total += self.merit(kind) if kind != PRICED else 0
        for kind in range(KINDS):
            if self.share[kind]:
                earned = TOTAL_SHARE * self.merit(kind) // total
                self.share[kind] = LEAST_SHARE + min(earned, MAX_PRICED_SHARE * TOTAL_SHARE)

    def learn_temperatures(self, tally: Grid, acceptance: float) -> None:
        """Steers each temperature to the rate of acceptance, and each penalty to keep chains near the best level."""
        focus = self.focus[0]
        for level in range(COST_LENGTH):
            if tally[CHANGES, level] == 0:
                continue
            typical_change = float(1 << (tally[OCTAVES, level] // tally[CHANGES, level] - 1))
            # A penalty follows the focus, so that the two keep their ratio.
            steered = max(level, focus)
            wanted = int(acceptance * (UNIT * tally[TRIED, steered]))
            seen = tally[RISE, steered]
            temperature = self.temperature[level] * nudge(wanted - seen, 3 * (wanted + seen + TRUSTED_RISE))
            if level < focus:
                temperature *= nudge(-tally[LAG, level], 16 * tally[STEPS, level] + 1)
            if self.temperature[level] == UNMEASURED:
                temperature = typical_change / 8
            self.temperature[level] = max(COLDEST, min(temperature, 4 * typical_change))


def nudge(amount: int, scale: int) -> float:
    """1 + amount / scale, with the one rounding that all devices agree on."""
    return (scale + amount) / scale


def add_tallies(cell: int, rng: Random, work: Work, tallies: Any, total: Grid) -> None:
    """Adds up one cell of all chains' tallies."""
    row = cell // KINDS
    column = cell % KINDS
    count = 0
    for chain in range(lane(), len(tallies), width()):
        count += tallies[chain, row, column]
    total[row, column] = warp_sum(count)


def learn(_: int, rng: Random, work: Work, knowledge: Knowledge, tally: Grid, acceptance: float) -> None:
    """Takes in an iteration's tally. `acceptance` is the rate to aim at in the next one."""
    knowledge.learn_shares(tally)
    knowledge.learn_temperatures(tally, acceptance)


def change_of(new: Cost, old: Cost) -> Cost:
    """By how much each level of `new` is worse."""
    return new[0] - old[0], new[1] - old[1], new[2] - old[2], new[3] - old[3]


def pick_leaders(
    chain: int, rng: Random, work: Work, knowledge: Knowledge, chains: Population, slack: float, picks: Ints
) -> None:
    """A chain gives way to a random rival that leads by more than about `slack` temperatures."""
    rival = rng.below(len(picks))
    lag, _ = knowledge.energy(change_of(chains.cost_of(chain), chains.cost_of(rival)))
    picks[chain] = rival if lag > slack * rng.exponential() else chain
