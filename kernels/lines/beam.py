"""Beam-ACO (Blum): each ant is a beam search that fills the line station by station, from one of its ends.

An ant first tries to beat the best line: one station fewer, or a shorter cycle. Then, if the problem has
a second aim, it looks for the best line of the size reached. Beams widen from iteration to iteration. One
that fails without having dropped anything has proved a bound.
"""

from typing import NamedTuple

from popsearch.kernels.ants import Colony, mark_stretches
from popsearch.kernels.arrays import Grid, Ints, Work, copy, fill, sort_by
from popsearch.kernels.beam import BATCH, Sieve, select_distinct, width_in
from popsearch.kernels.cost import HUGE
from popsearch.kernels.lines.cutting import Obstacles
from popsearch.kernels.lines.loads import (
    BULK_LEFT,
    HASH,
    KEEP,
    PACK,
    PLACED,
    SCORE,
    UNIT,
    WORK_LEFT,
    Direction,
    Job,
    Partial,
    Prices,
    Shelf,
    Stack,
    list_loads,
)
from popsearch.kernels.lines.pricing import Appraiser, Goal, spread
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.survey import FLOOR
from popsearch.kernels.team import lane, team_any, team_sync, width

# The registers of an ant: what it is doing, the pass under way, the station under way, and its results.
PHASE, AIM, BACKWARD, WIDTH, BUDGET = range(5)
STATIONS, CYCLE, STRIDE, LOYALTY, EXHAUSTIVE = range(5, 10)
STATION, LATER_ROOM, NODES, NEXT = range(10, 14)
REACHED, PROVED, FOUND = range(14, 17)
REGISTERS = 17
START, EXPAND, GROW, DONE = range(4)


class Beam(NamedTuple):
    registers: Ints
    prices: Prices
    # Two generations of partial lines, in alternate rows.
    states: Grid
    totals: Grid
    shelves: Work  # a Shelf with one more dimension: one for each partial line
    stacks: Work  # likewise a Stack for each lane
    sieve: Sieve
    result: Genome


class LineBeam(NamedTuple):
    forward: Direction
    backward: Direction
    both_ways: bool
    time: Ints
    obstacles: Obstacles
    cycle: int  # fixed, or 0 if it is minimised
    stations: int  # likewise
    enough: int  # a first cost that needs no beating: the lower bound, or the takt time
    second_aim: int  # PACK if there is none
    can_prove: bool
    names_stations: bool  # whether a genome's choices are stations
    appraiser: Appraiser
    first_width: int
    budget: int
    columns: int

    def begin(self, ant: int, colony: Colony, work: Beam, rng: Random) -> None:
        if lane() == 0:
            registers = work.registers
            # Some lines need a wide beam and others well-filled stations, so ants trade one for the other.
            thoroughness = (colony.iteration // 2 + ant // 2) % 3 * 2
            registers[WIDTH] = width_in(
                max(0, colony.iteration - 2 * thoroughness), self.first_width, len(work.shelves.key)
            )
            registers[BUDGET] = self.budget << thoroughness
            registers[BACKWARD] = self.both_ways and (ant + colony.iteration) % 2 == 1
            registers[REACHED] = min(colony.standings.summary[0], len(self.time) + 1 if self.cycle else HUGE)
            registers[PROVED] = colony.standings.summary[FLOOR]
            registers[STRIDE], registers[FOUND], registers[AIM] = 1, 0, PACK
            self.plan_pass(registers, True)
        team_sync()

    def plan_pass(self, registers: Ints, may_pack: bool) -> None:
        least = max(self.enough, registers[PROVED])
        goal = registers[REACHED]
        registers[PHASE] = START
        if may_pack and goal > least:
            goal = max(least, goal - registers[STRIDE])
        elif registers[AIM] == PACK and self.second_aim != PACK:
            registers[AIM] = self.second_aim
            registers[WIDTH] = (registers[WIDTH] + 3) // 4 if goal > least else registers[WIDTH]
            goal = goal if self.cycle else max(goal, self.enough)
        else:
            registers[PHASE] = DONE
        registers[STATIONS] = self.stations if self.stations else goal
        registers[CYCLE] = self.cycle if self.cycle else goal

    def step(self, ant: int, colony: Colony, work: Beam, rng: Random) -> bool:
        registers = work.registers
        phase, salt = registers[PHASE], rng.bits()
        direction = self.backward if registers[BACKWARD] else self.forward
        first, stop = registers[NEXT], min(registers[NEXT] + BATCH, registers[NODES])
        team_sync()
        dropped = False
        if phase == EXPAND:
            for node in range(first + lane(), stop, width()):
                dropped |= not self.expand(direction, work, node)
        elif phase == GROW:
            for node in range(first, stop):
                self.grow(direction, work, node)
        dropped = team_any(dropped)
        team_sync()
        if lane() == 0:
            registers[EXHAUSTIVE] &= not dropped
            registers[NEXT] = stop
            if phase == START:
                self.start(direction, colony, work, salt)
            elif phase == EXPAND and stop == registers[NODES]:
                self.select(work)
            elif phase == GROW and stop == registers[NODES]:
                self.close_station(direction, work)
        team_sync()
        return registers[PHASE] != DONE

    def start(self, direction: Direction, colony: Colony, work: Beam, salt: int) -> None:
        registers = work.registers
        goal = Goal(registers[AIM], registers[STATIONS], max(1, registers[CYCLE]), registers[BACKWARD])
        self.appraiser.set_prices(direction, colony.trail, goal, work.prices, work.sieve, salt)
        registers[LOYALTY] = UNIT * spread(salt, 2) >> 12 if registers[AIM] == KEEP else 0
        state, totals = work.states[0], work.totals[0]
        fill(totals, 0)
        for task in range(len(state)):
            state[task] = direction.before.first[2 * task + 1] - direction.before.first[2 * task]
            totals[WORK_LEFT] += self.time[task]
            totals[BULK_LEFT] += work.prices.bulk[task]
        registers[LATER_ROOM] = registers[STATIONS] * registers[CYCLE]
        for station in range(len(direction.preload)):
            registers[LATER_ROOM] -= direction.preload[station]
        registers[STATION], registers[NODES], registers[EXHAUSTIVE] = 0, 1, self.can_prove
        self.open_station(direction, registers)

    def room(self, direction: Direction, registers: Ints) -> int:
        return registers[CYCLE] - (direction.preload[registers[STATION] - 1] if len(direction.preload) else 0)

    def open_station(self, direction: Direction, registers: Ints) -> None:
        registers[STATION] += 1
        registers[LATER_ROOM] -= self.room(direction, registers)
        registers[PHASE], registers[NEXT] = EXPAND, 0

    def expand(self, direction: Direction, work: Beam, node: int) -> bool:
        registers, shelves, stacks = work.registers, work.shelves, work.stacks
        station, row = registers[STATION], 2 * node + (registers[STATION] - 1) % 2
        job = Job(
            direction,
            self.time,
            self.obstacles,
            self.appraiser.twin,
            work.prices,
            registers[AIM],
            station,
            registers[STATIONS] - station,
            max(1, registers[CYCLE]),
            self.room(direction, registers),
            registers[LATER_ROOM],
            registers[LOYALTY],
            # Where the beam is not full, each of its lines may search the longer.
            registers[BUDGET] * min(64, registers[WIDTH] // registers[NODES]),
        )
        stack = Stack(stacks.candidates[lane()], stacks.chosen[lane()], stacks.taken[lane()])
        shelf = Shelf(
            shelves.key[node], shelves.gain[node], shelves.signature[node], shelves.size[node], shelves.tasks[node]
        )
        return list_loads(job, Partial(work.states[row], work.totals[row]), stack, shelf)

    def select(self, work: Beam) -> None:
        registers, shelves = work.registers, work.shelves
        kept, dropped = select_distinct(shelves.key, shelves.signature, registers[NODES], registers[WIDTH], work.sieve)
        registers[EXHAUSTIVE] &= not dropped
        registers[PHASE], registers[NODES], registers[NEXT] = GROW, kept, 0
        if kept == 0:
            self.give_up(registers)

    def give_up(self, registers: Ints) -> None:
        if registers[AIM] == PACK and registers[EXHAUSTIVE]:
            registers[PROVED] = 1 + (registers[STATIONS] if self.cycle else registers[CYCLE])
        was_bold = registers[AIM] == PACK and registers[STRIDE] > 1
        registers[STRIDE] = max(1, registers[STRIDE] // 4)
        self.plan_pass(registers, was_bold)

    def grow(self, direction: Direction, work: Beam, node: int) -> None:
        """Makes a partial line of the next generation from its parent and its load."""
        shelves, station = work.shelves, work.registers[STATION]
        parent, place = divmod(work.sieve.picks[node], shelves.key.shape[1])
        old, new = 2 * parent + (station - 1) % 2, 2 * node + station % 2
        source, state, totals = work.states[old], work.states[new], work.totals[new]
        for task in range(lane(), len(state), width()):
            state[task] = source[task]
        team_sync()
        if lane() == 0:
            copy(work.totals[old], totals)
            totals[SCORE] += shelves.gain[parent, place]
            totals[HASH] = shelves.signature[parent, place]
            totals[PLACED] += shelves.size[parent, place]
            load = shelves.tasks[parent][place]
            for k in range(shelves.size[parent, place]):
                state[load[k]] = -1 - (station * len(load) + k)
                totals[WORK_LEFT] -= self.time[load[k]]
                totals[BULK_LEFT] -= work.prices.bulk[load[k]]
                for link in direction.after.required(load[k]):
                    state[direction.after.items[link]] -= 1

    def close_station(self, direction: Direction, work: Beam) -> None:
        registers = work.registers
        row, is_last = registers[STATION] % 2, registers[STATION] == registers[STATIONS]
        if work.totals[row, PLACED] == len(self.time) and (is_last or registers[AIM] != KEEP):
            self.write_result(direction, work, work.states[row])
            registers[STRIDE] *= 2
            # A beam that needs no more stations than it used cannot do better by trying again.
            self.plan_pass(registers, registers[AIM] == PACK and self.cycle == 0)
        elif is_last:
            registers[EXHAUSTIVE] = 0
            self.give_up(registers)
        else:
            self.open_station(direction, registers)

    def write_result(self, direction: Direction, work: Beam, state: Ints) -> None:
        registers, order, size = work.registers, work.result.order, len(state)
        depth = work.stacks.chosen.shape[1]
        for task in range(size):
            order[task], work.sieve.keys[task] = task, state[task] if registers[BACKWARD] else -state[task]
        sort_by(work.sieve.keys, order, work.sieve.spare, size)
        greatest = load = previous = 0
        for k in range(size):
            station = (-1 - state[order[k]]) // depth
            if station != previous:
                load, previous = direction.preload[station - 1] if len(direction.preload) else 0, station
            load += self.time[order[k]]
            greatest = max(greatest, load)
            station = registers[STATIONS] + 1 - station if registers[BACKWARD] else station
            work.result.choice[k] = station - self.forward.earliest[order[k]] if self.names_stations else 0
        registers[FOUND], registers[REACHED] = 1, registers[STATION] if self.cycle else greatest

    def finish(self, colony: Colony, genome: Genome, work: Beam) -> int:
        if lane() == 0:
            if work.registers[FOUND]:
                genome.take(work.result)
            else:
                genome.take(colony.standings.best)
        return work.registers[PROVED]

    def mark(self, genome: Genome, columns: Ints) -> None:
        mark_stretches(genome, columns, self.columns)
