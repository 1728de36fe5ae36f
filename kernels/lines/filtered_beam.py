"""The ant of Bentaha and El Abdellaoui's Algorithm 3, which fills the stations task by task."""

from typing import NamedTuple

from popsearch.kernels.ants import FINISHED, STEP_EFFORT, Colony
from popsearch.kernels.arrays import Ints
from popsearch.kernels.construction import spin_roulette
from popsearch.kernels.cost import INF
from popsearch.kernels.lines.assignment import Reassigner
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Frontier

# The entries of `PartialLine.registers`.
PLACED = 0
"""How many tasks have a station."""
READY = 1
"""How many tasks of the frontier are ready."""
STATION = 2
"""The station that is being filled."""
ROOM = 3
"""The time that it has left."""
WORK_LEFT = 4
"""The time of the tasks without a station, and of those that stay at later stations."""
REGISTERS = 5


class PartialLine(NamedTuple):
    """An ant's scratch."""

    genome: Genome
    frontier: Frontier
    registers: Ints
    candidates: Ints
    """The places in the frontier of the tasks that have passed the filter, best first."""
    weight: Ints
    """Their local evaluations."""


class FilteredBeamAnt(NamedTuple):
    """A `Builder` that assigns one task in each step. A trail belongs to a pair of a task and a station."""

    line: Reassigner
    """The tasks, and the stations that each may take."""
    positional_weight: Ints
    """The global evaluation of each task: its time, and that of all which must follow it."""
    heuristic_weight: Ints
    """What a task's trail is multiplied by in the local evaluation."""
    total_work: int
    """The time of all tasks from the disturbed station on."""
    target: int
    """The cycle time to aim for."""
    beam_width: int
    filter_width: int
    greediness: float

    def column(self, order: Ints, position: int) -> int:
        """Only the trails of options are used."""
        return 0

    def begin(self, ant: int, colony: Colony, work: PartialLine, rng: Random) -> None:
        """Opens the disturbed station, which holds its finished tasks."""
        work.registers[PLACED] = 0
        work.registers[READY] = self.line.space.open(work.frontier)
        work.registers[WORK_LEFT] = self.total_work
        self.open_station(0, work.registers)

    def open_station(self, station: int, registers: Ints) -> None:
        """Its capacity is the target; or, once that is out of reach, an even share of the work that is left."""
        stations_left = len(self.line.preload) - station
        even_share = (registers[WORK_LEFT] + stations_left - 1) // stations_left
        registers[STATION] = station
        registers[ROOM] = max(self.target, even_share) - self.line.preload[station]
        registers[WORK_LEFT] -= self.line.preload[station]

    def may_assign(self, task: int, registers: Ints) -> bool:
        """Whether a ready task fits the open station, or has no later one to go to."""
        station = registers[STATION]
        fits = self.line.earliest[task] <= station and self.line.time[task] <= registers[ROOM]
        return fits or self.line.latest[task] == station

    def filter_candidates(self, width: int, work: PartialLine) -> int:
        """Lists the `width` assignable tasks with the best global evaluations, and returns their number."""
        ready = work.frontier.ready
        count = 0
        for place in range(work.registers[READY]):
            if not self.may_assign(ready[place], work.registers):
                continue
            weight = self.positional_weight[ready[place]]
            rank = count
            while rank > 0 and self.positional_weight[ready[work.candidates[rank - 1]]] < weight:
                work.candidates[rank] = work.candidates[rank - 1]
                rank -= 1
            work.candidates[rank] = place
            count = min(width, count + 1)
        return count

    def select(self, count: int, colony: Colony, work: PartialLine, rng: Random) -> int:
        """The rank of the candidate with the best local evaluation, or else of one drawn in proportion to it."""
        best = 0
        total = 0
        for rank in range(count):
            task = work.frontier.ready[work.candidates[rank]]
            option = colony.first_option[task] + work.registers[STATION] - self.line.earliest[task]
            work.weight[rank] = colony.option_trail[option] * self.heuristic_weight[task]
            total += work.weight[rank]
            if work.weight[rank] > work.weight[best]:
                best = rank
        return best if rng.chance(self.greediness) else spin_roulette(work.weight, count, total, rng)

    def assign(self, place: int, work: PartialLine) -> None:
        """Puts the task at a place of the frontier into the open station."""
        registers = work.registers
        ready = work.frontier.ready
        task = ready[place]
        ready[place] = ready[registers[READY] - 1]
        registers[READY] = self.line.space.release(task, work.frontier, registers[READY] - 1)
        work.genome.order[registers[PLACED]] = task
        work.genome.choice[registers[PLACED]] = registers[STATION] - self.line.earliest[task]
        registers[PLACED] += 1
        registers[ROOM] -= self.line.time[task]
        registers[WORK_LEFT] -= self.line.time[task]

    def step(self, ant: int, colony: Colony, work: PartialLine, rng: Random) -> int:
        """Assigns a task, or opens the next station. The first task of ant k is the k-th node of the beam."""
        registers = work.registers
        is_first = registers[PLACED] == 0
        count = self.filter_candidates(self.beam_width if is_first else self.filter_width, work)
        if count == 0:
            self.open_station(registers[STATION] + 1, registers)
        else:
            rank = ant % count if is_first else self.select(count, colony, work, rng)
            self.assign(work.candidates[rank], work)
        return FINISHED if registers[PLACED] == len(work.genome.order) else STEP_EFFORT + registers[READY]

    def finish(self, colony: Colony, genome: Genome, work: PartialLine) -> int:
        """Hands the genome over. It proves no bound."""
        genome.take(work.genome)
        return -INF
