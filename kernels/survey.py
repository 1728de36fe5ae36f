"""One team looks over a population: its leaders, its spread, and whether it holds a new best."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import HUGE, WORST, Cost, better, difference, read_cost, write_cost
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rng import Random
from popsearch.kernels.team import lane, team_least, team_min, team_sum, team_sync, width

# The summary is all that the host reads in an iteration. It starts with the best cost.
EVALUATIONS = 4
FLOOR = 5
SUMMARY_SIZE = 6


class Standings(NamedTuple):
    best: Genome  # of the whole run
    summary: Ints
    leaders: Ints  # of the last population surveyed, best first
    span: Ints  # the least and the greatest first cost in it


def next_best(population: Population, after: Cost, after_index: int) -> tuple[Cost, int]:
    least, index = WORST, HUGE
    for individual in range(lane(), len(population.order), width()):
        cost = population.cost_of(individual)
        if better(cost, least):
            excess = difference(cost, after)[1]
            if excess > 0 or (excess == 0 and individual > after_index):
                least, index = cost, individual
    winner = team_least(least)
    return winner, team_min(HUGE if better(winner, least) else index)


def adopt(standings: Standings, genome: Genome, cost: Cost) -> None:
    improves = better(cost, read_cost(standings.summary))
    team_sync()
    if improves:
        for k in range(lane(), len(genome.order), width()):
            standings.best.order[k], standings.best.choice[k] = genome.order[k], genome.choice[k]
        write_cost(standings.summary, cost)


def survey(_: int, rng: Random, work: Work, population: Population, standings: Standings) -> None:
    cost, index = (-HUGE, -HUGE, -HUGE, -HUGE), -1
    for rank in range(len(standings.leaders)):
        cost, index = next_best(population, cost, index)
        standings.leaders[rank] = index
        if rank == 0:
            standings.span[0] = cost[0]
            adopt(standings, population.genome(index), cost)
    spent, greatest = 0, -HUGE
    for individual in range(lane(), len(population.order), width()):
        spent += population.evaluations[individual]
        population.evaluations[individual] = 0
        greatest = max(greatest, population.cost[individual, 0])
    spent, greatest = team_sum(spent), -team_min(-greatest)
    if lane() == 0:
        standings.summary[EVALUATIONS] += spent
        standings.span[1] = greatest


def spread_best(individual: int, rng: Random, work: Work, standings: Standings, out: Population) -> None:
    out.put(individual, standings.best, read_cost(standings.summary))


def keep_best(
    individual: int, rng: Random, work: Work, first: Population, second: Population, picks: Ints
) -> None:
    """Ranks an individual, numbered through two populations, and gives it its place if it is among the best."""
    size, rank = len(first.order), 0
    cost = (first if individual < size else second).cost_of(individual % size)
    for other in range(2 * size):
        excess = difference((first if other < size else second).cost_of(other % size), cost)[1]
        rank += excess < 0 or (excess == 0 and other > individual)
    if rank < len(picks):
        picks[rank] = individual
