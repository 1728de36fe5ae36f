"""Stations against cycle time: a line with both objectives, for which the given one is a limit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from popsearch.common.objectives import Objectives
from popsearch.kernels.cost import INF
from popsearch.kernels.lines.trade_off import CHOOSER, TradeOffDecoder
from popsearch.kernels.population import Genome
from popsearch.problems.balancing.encoding import BalancingEncoding
from popsearch.problems.balancing.instance import Balancing
from popsearch.problems.components import Component, ints
from popsearch.problems.encoding import Encoding, genome_of
from popsearch.problems.instance import Row
from popsearch.problems.lines.checker import task_order
from popsearch.problems.lines.cutting import greedy_stations
from popsearch.problems.lines.rules import fill_stations
from popsearch.problems.tuning import Tuning

MAX_SEED_TASKS = 200_000
"""Seeds are made in Python, and hold at most this many tasks in all."""


class TradeOff(Balancing):
    """A line on which both the stations and the cycle time count. Its data, and so its fingerprint, are the same."""

    def declared_objectives(self) -> Objectives:
        """The usual objective, and then the other."""
        names = ("cycle_time", "stations") if self.cycle_time is None else ("stations", "cycle_time")
        return Objectives.minimising(*names)


def with_both_objectives(line: Balancing) -> Balancing:
    """The same line as a `TradeOff`."""
    return TradeOff(**line.model_dump(exclude_defaults=True))


def station_counts(usual: BalancingEncoding) -> range:
    """The numbers of stations that a point of the front may have."""
    times = usual.workload.times
    # No cycle is shorter than the longest task, so more stations than some line with that one has are of no use.
    enough = greedy_stations(times[usual.line.precedence.order()].tolist(), max(1, int(times.max())))[-1]
    fewest = 1 if usual.stations else usual.bound
    return range(fewest, max(fewest, min(enough, usual.stations or enough)) + 1)


def evenly(numbers: range, most: int) -> list[int]:
    """All of some numbers, or `most` of them from one end to the other."""
    places = np.linspace(0, len(numbers) - 1, min(most, len(numbers)))
    return [numbers[round(place)] for place in places]


def single_aims(line: Balancing, most: int) -> list[Balancing]:
    """The line with its usual objective, and then the least cycle time for numbers of stations."""
    usual = Balancing(**line.model_dump(exclude_defaults=True))
    counts = evenly(station_counts(BalancingEncoding(usual)), most - 1)
    return [usual, *(usual.model_copy(update={"cycle_time": None, "stations": count}) for count in counts)]


class TradeOffEncoding(Encoding):
    """A genome is an order of the tasks, and one task's choice is the number of stations."""

    def __init__(self, line: Balancing) -> None:
        self._usual = usual = BalancingEncoding(line)
        workload = usual.workload
        slack = len(line.tasks) * usual.scale.error
        members = (
            objective.in_steps(usual.scale, slack=slack) if objective.name == "cycle_time" else objective
            for objective in line.declared_objectives()
        )
        self.objectives = Objectives(*members, is_rounded=bool(slack))
        longest = int(workload.times.max())
        self._counts = station_counts(usual)
        options = ints(workload.size) + 1
        options[CHOOSER] = len(self._counts)
        self.space = line.precedence.space(options)
        self._decoder = TradeOffDecoder(
            time=workload.times,
            least_cycles=np.array([max(longest, -(-workload.total // count)) for count in self._counts], np.int64),
            fewest=self._counts.start,
            longest=longest,
            max_cycle=INF if usual.stations else usual.cycle,
            cycle_first=bool(usual.stations),
        )
        self.evaluator = Component(self._decoder, nanoseconds=2 * self.size * (1 + longest.bit_length()))

    def solution(self, genome: Genome) -> list[Row]:
        """The tasks in the genome's order, at the stations that the decoder gives them."""
        order, choice = np.array(genome).tolist()
        times = self._usual.workload.times.tolist()  # plain Python reads a list faster than an array
        cycle = int(self._decoder._replace(time=times).cycle_for(order, choice))
        stations = greedy_stations((times[task] for task in order), cycle)
        tasks = self._usual.line.tasks
        return [{"task": tasks[task].id, "station": station} for task, station in zip(order, stations, strict=True)]

    def genome(self, solution: Sequence[Row]) -> Genome:
        """The solution's working order, and its number of stations."""
        option = max(row["station"] for row in solution) - self._counts.start
        return self._genome(task_order(self._usual.line, solution), min(max(0, option), len(self._counts) - 1))

    def _genome(self, order: Sequence[int], option: int) -> Genome:
        options = [0] * self.size
        options[CHOOSER] = option
        return genome_of(order, options)

    def bounds(self, proved_bound: int) -> tuple[int, ...]:
        """That of the usual objective."""
        return self._usual.bounds(proved_bound)

    @property
    def relaxation(self) -> Encoding:
        """As for the usual objective alone."""
        usual = self._usual
        return self if usual.relaxation is usual else usual.relaxation

    def seeds(self, count: int, rng: np.random.Generator) -> list[Genome]:
        """For numbers of stations over the whole range, the order by ranked positional weight."""
        workload = self._usual.workload
        options = evenly(range(len(self._counts)), max(2, MAX_SEED_TASKS // self.size))
        priority = workload.tails.tolist()
        cycles = self._decoder.least_cycles
        return [self._genome(fill_stations(workload, int(cycles[option]), priority), option) for option in options]

    def defaults(self, algorithm: str, tuning: Tuning) -> Mapping[str, Any]:
        """The beam finds each point far better than moves of single tasks do."""
        return {"anchor_share": 0.8} if algorithm == "pareto" else {}
