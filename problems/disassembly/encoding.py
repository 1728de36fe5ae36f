"""Disassembly for the engine: an order of tasks, cut into stations in the best way, or greedily as published."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from popsearch.common import limits
from popsearch.common.errors import InputError, listed
from popsearch.common.objectives import Objectives
from popsearch.common.scaling import Scale, nearest_scale, packing_scale
from popsearch.kernels.lines.disassembly import CuttingScratch, DisassemblyDecoder, Increments
from popsearch.kernels.lines.station import SMOOTH
from popsearch.kernels.lines.station_moves import StationMoves, StationMovesScratch
from popsearch.kernels.local_search import LocalSearch
from popsearch.kernels.moves import Moves
from popsearch.kernels.mutation import Blend, Mutation
from popsearch.kernels.population import Genome
from popsearch.problems.components import BuilderComponent, Component, ints, longs, unshared
from popsearch.problems.disassembly.instance import Disassembly
from popsearch.problems.encoding import Encoding, genome_of
from popsearch.problems.generic_components import mutation_moves, side_by_side
from popsearch.problems.instance import Row
from popsearch.problems.lines.annealing import line_annealing
from popsearch.problems.lines.beam import BeamPlan
from popsearch.problems.lines.bounds import Workload
from popsearch.problems.lines.checker import task_order
from popsearch.problems.lines.cutting import greedy_stations
from popsearch.problems.lines.increments import increments_of, least_time, signed_steps, sizes_of
from popsearch.problems.lines.limits import max_total_steps
from popsearch.problems.lines.rules import rule_genomes
from popsearch.problems.lines.settings import LineAnnealingSettings
from popsearch.problems.tuning import Tuning

SHIFTS_IN_A_TASK = 32
"""The annealing's unit is a shift of work between stations that is this many times smaller than the mean task."""


class Scales(NamedTuple):
    """A disassembly line's two scales."""

    time: Scale
    """For task times, increments and the cycle time."""
    demand: Scale
    """For demands."""


def disassembly_scales(line: Disassembly, limit: int = limits.LARGEST, *, relaxed: bool = False) -> Scales:
    """Scales under which no cost overflows, and the cycle time and the demand objective stay below `limit`."""
    size = len(line.tasks)
    times = [least_time(task.time, task.slowed_by) for task in line.tasks]
    times += [size for task in line.tasks for size in sizes_of(task.slowed_by)]
    max_cycle = min(limit, math.isqrt((limits.LARGEST_COST - 1) // size) + 1)  # the balance squares it
    max_total = min(max_total_steps(line), math.ceil(max_cycle * Fraction(line.total_time) / Fraction(line.cycle_time)))
    demands = [task.demand for task in line.tasks]
    return Scales(
        packing_scale(times, [line.cycle_time], line.total_time, max_total, relaxed=relaxed),
        nearest_scale(demands, size * sum(demands), limit),
    )


class DisassemblyEncoding(Encoding):
    """A genome is an order of the tasks, and its choices are unused."""

    default_algorithm = "aco"
    line: Disassembly
    """The instance."""
    scale: Scale
    """What turns its times into whole steps."""
    demand_scale: Scale
    """What turns its demands into whole steps."""
    cycle: int
    """The cycle time, in steps."""
    workload: Workload
    """The tasks, with their least times in steps."""
    obstacles: list[dict[int, int]]
    """For each task, the increment in steps for each task that is in its way."""
    hazard: Any
    """1 for each hazardous task, and 0 for the others."""
    demand: Any
    """The demand for each task's part, in steps."""
    fewest_stations: int
    """A lower bound on the number of stations."""

    def __init__(self, line: Disassembly, scales: Scales | None = None, *, as_published: bool = False) -> None:
        self.line = line
        self._as_published = as_published
        self.scale, self.demand_scale = scales or disassembly_scales(line)
        self.objectives = self._objectives()
        scale = self.scale
        self.cycle = scale.capacity(line.cycle_time)
        # Every task fits a station by itself, even if rounding says otherwise.
        times = [min(scale.steps(least_time(task.time, task.slowed_by)), self.cycle) for task in line.tasks]
        self.workload = Workload(times, line.precedence)
        self.obstacles = [
            {line.numbers[other]: signed_steps(scale, extra) for other, extra in task.slowed_by.items() if extra}
            for task in line.tasks
        ]
        self.hazard = np.array([task.hazardous for task in line.tasks], np.int32)
        self.demand = np.array([self.demand_scale.steps(task.demand) for task in line.tasks], np.int64)
        self.fewest_stations = self.workload.fewest_stations(self.cycle)
        self.space = line.precedence.space()
        self._decoder = DisassemblyDecoder(
            time=self.workload.times,
            hazard=self.hazard,
            demand=self.demand,
            increments=increments_of(self.obstacles),
            cycle=self.cycle,
            greedy=as_published,
        )
        scratch = CuttingScratch(
            position=ints(self.size if any(self.obstacles) else 0),
            elapsed=longs(self.size + 1),
            balance=unshared(longs(self.size + 1)),
        )
        self.evaluator = Component(self._decoder, scratch, nanoseconds=12 * self.size)
        self._beam = BeamPlan(
            workload=self.workload,
            target_bound=self.fewest_stations,
            cycle=self.cycle,
            second_aim=SMOOTH,
            obstacles=self.obstacles,
        )

    def _objectives(self) -> Objectives:
        """The four objectives in steps, each with the most that rounding can change it."""
        line = self.line
        size = len(line.tasks)
        idle_error = (size + len(line.other_times())) * self.scale.error
        balance_slack = size * idle_error * (2 * Fraction(line.cycle_time) + idle_error)
        demand_slack = size**2 * self.demand_scale.error
        stations, balance, hazard, demand = line.declared_objectives()
        return Objectives(
            stations,
            balance.in_steps(Scale(self.scale.factor**2), slack=balance_slack),
            hazard,
            demand.in_steps(self.demand_scale, slack=demand_slack),
            is_rounded=bool(balance_slack or demand_slack),
        )

    def solution(self, genome: Genome) -> list[Row]:
        """The tasks in the genome's order, at the stations that the decoder gives them."""
        order, choice = np.array(genome).tolist()
        return [
            {"task": self.line.tasks[task].id, "station": station}
            for task, station in zip(order, self._stations(order, choice), strict=True)
        ]

    @cached_property
    def _host_decoder(self) -> DisassemblyDecoder:
        """The decoder with lists for its arrays, which plain Python reads faster."""
        return self._decoder._replace(
            time=self.workload.times.tolist(),
            hazard=self.hazard.tolist(),
            demand=self.demand.tolist(),
            increments=Increments(*(np.asarray(array).tolist() for array in self._decoder.increments)),
        )

    def _stations(self, order: list[int], choice: list[int]) -> list[int]:
        """The station, from 1, of each position of an order. Refuses an order with a task that fits no station."""
        decoder = self._host_decoder
        elapsed = [0] * (self.size + 1)
        work = CuttingScratch(position=[0] * self.size, elapsed=elapsed, balance=[0] * (self.size + 1))
        decoder.read_order(order, work)
        times = elapsed[1:]
        if decoder.accumulate_times(work):
            oversize = [self.line.tasks[task].id for task, time in zip(order, times, strict=True) if time > self.cycle]
            raise InputError(
                f"no order was found in which slowed_by leaves task {listed(oversize)} within the cycle time"
            )
        if decoder.greedy:
            return greedy_stations(times, self.cycle)
        last_station, _ = decoder.cut_best(choice, work)
        stations = [0] * self.size
        stop = self.size
        for station in range(last_station, 0, -1):
            start = decoder.best_start(choice, work, stop)
            stations[start:stop] = [station] * (stop - start)
            stop = start
        return stations

    def genome(self, solution: Sequence[Row]) -> Genome:
        """The solution's working order."""
        return genome_of(task_order(self.line, solution))

    def bounds(self, proved_bound: int) -> tuple[int, ...]:
        """Idle time shared evenly, and the heaviest hazards and demands first."""
        stations = max(self.fewest_stations, proved_bound)
        most_work = self.workload.total + sum(sum(map(abs, extras.values())) for extras in self.obstacles)
        share, longer = divmod(max(0, stations * self.cycle - most_work), stations)
        positions = np.arange(self.size, 0, -1)
        balance = longer * (share + 1) ** 2 + (stations - longer) * share**2
        return stations, balance, int(positions @ np.sort(self.hazard)), int(positions @ np.sort(self.demand))

    @cached_property
    def relaxation(self) -> Encoding:
        """The line with its times rounded down, where this one has them rounded up."""
        if not self.scale.error:
            return self
        return DisassemblyEncoding(self.line, disassembly_scales(self.line, relaxed=True))

    def seeds(self, count: int, rng: np.random.Generator) -> list[Genome]:
        """The orders of the priority rules. The paper's method starts from all five, however long the line is."""
        return rule_genomes(self.workload, self.cycle, self.obstacles, every_rule=self._as_published)

    def moves(self, tuning: Tuning) -> Component[Moves]:
        """Inserts and swaps anywhere in the order, equally often."""
        return side_by_side(mutation_moves(self, Component(Blend(inserts=1, swaps=1, choices=0))), tuning)

    def station_moves(self) -> Component[Mutation]:
        """The paper's SWAP and INSERT, from one station to another."""
        return Component(StationMoves(self._decoder), StationMovesScratch(self.evaluator.scratch, ints(self.size)))

    def local_search(self, tuning: Tuning) -> Component[LocalSearch]:
        """A short annealing on the order."""
        typical_idle = max(1.0, self.cycle - self.workload.total / self.fewest_stations)
        # The balance is a square of times, so its temperature must be one too, whatever the unit is.
        small_shift = max(1.0, float(self.workload.times.mean()) / SHIFTS_IN_A_TASK)
        # In a short line, every way to a better order may lead through one with a station more.
        temperatures = [1 / self.size**2, typical_idle * small_shift, 1, max(1.0, self.demand.std())]
        # The way to one station fewer leads through badly balanced lines, which only a hot run crosses.
        settings = tuning.resolve(LineAnnealingSettings, cooling=11, doublings=6)
        return line_annealing(self, self.moves(tuning), temperatures, settings)

    def builder(self, tuning: Tuning) -> BuilderComponent | None:
        """The beam search, unless the line is too long for it."""
        return self._beam.builder(tuning)

    def defaults(self, algorithm: str, tuning: Tuning) -> Mapping[str, Any]:
        """Two beams, and 1,000 steps of annealing for each task; fewer on a long line, where each step takes longer."""
        if algorithm == "aco" and self._beam.is_possible:
            return {"population": 2, "steps": min(1000 * self.size, 2_000_000 // self.size)}
        return {}
