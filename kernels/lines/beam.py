"""Beam-ACO, after Blum: each ant is a beam search that fills the line station by station, from one of its ends.

An ant first tries to beat the best line, by one station fewer or a shorter cycle. Then, if the problem has a second
aim, it looks for the best line of the size reached. Beams widen from iteration to iteration. One that fails without
having dropped anything has proved a bound. The module `registers` has the table of an ant's states.
"""

from typing import NamedTuple

from popsearch.kernels.ants import FINISHED, STEP_EFFORT, Colony
from popsearch.kernels.arrays import Grid, Ints
from popsearch.kernels.beam import TopK, select_distinct, selection_effort, width_in
from popsearch.kernels.cost import INF
from popsearch.kernels.lines.disassembly import Increments
from popsearch.kernels.lines.goal import Goal
from popsearch.kernels.lines.kept_loads import KeptLoads
from popsearch.kernels.lines.loads import IS_COMPLETE, IS_PAUSED, LoadSearch, find_loads
from popsearch.kernels.lines.pricing import Pass, PriorityRule, stay_bonus
from popsearch.kernels.lines.registers import (
    AIM,
    BACKWARD,
    CYCLE,
    DONE,
    EFFORT,
    EXHAUSTIVE,
    EXPAND,
    FOUND,
    GROW,
    LATER_CAPACITY,
    NEXT,
    NODES,
    PROVED,
    REACHED,
    START,
    STATE,
    STATION,
    STATIONS,
    STAY_BONUS,
    STRIDE,
    WIDTH,
)
from popsearch.kernels.lines.station import (
    ASSIGNED,
    HASH,
    PACK,
    SCORE,
    STAY,
    TIME_LEFT,
    WEIGHT_LEFT,
    Direction,
    PartialLine,
    Prices,
    StationProblem,
)
from popsearch.kernels.population import Genome
from popsearch.kernels.reduction import LOWER_BOUND
from popsearch.kernels.rng import Random
from popsearch.kernels.switches import Switch
from popsearch.kernels.warp import lane, warp_sum, warp_sync, width
from popsearch.kernels.warp_lists import warp_copy, warp_sort

BATCH = 8
"""An ant grows this many nodes in one step, and draws one random number for as many that it expands."""
MAX_EFFORT_FACTOR = 64
"""In a beam that is not full, each node gets the effort of the missing ones too, up to this many times its own."""


class BeamScratch(NamedTuple):
    """All that one ant holds."""

    registers: Ints
    """Indexed by the names in the module `registers`."""
    prices: Prices
    """What the pass under way makes of each task."""
    states: Grid
    """The `state` of each node, for two levels of the beam. `row_of` says where a node is."""
    totals: Grid
    """The `totals` of each node, in the same rows."""
    kept: KeptLoads
    """The best loads of each node."""
    search: LoadSearch
    """The search for one node's loads."""
    top_k: TopK
    """Scratch for picking the next level, and for sorting tasks."""
    result: Genome
    """The line of the last pass that succeeded."""


def row_of(node: int, station: int) -> int:
    """The row of a node that has filled so many stations. Parents and children take alternate rows."""
    return 2 * node + station % 2


def stamp_of(station: int, position: int, max_depth: int) -> int:
    """The state of an assigned task. It falls along the line, so that sorting by it gives the working order."""
    return -1 - (station * max_depth + position)


def station_of(stamp: int, max_depth: int) -> int:
    """The station in a stamp."""
    return (-1 - stamp) // max_depth


def preload_at(direction: Direction, station: int) -> int:
    """The time of the tasks that stay at a station."""
    return direction.preload[station - 1] if len(direction.preload) else 0


class LineBeam(NamedTuple):
    """The `Builder` of all three kinds of line."""

    forward: Direction
    """The line from its first station."""
    backward: Direction
    """The line from its last station."""
    both_ends: bool
    """Whether every other ant works backward."""
    time: Ints
    """The time of each task, without increments."""
    increments: Increments
    """The times that depend on the order."""
    goal: Goal
    """What is minimised, and so which pass follows which."""
    is_plain: Switch
    """Whether the line has only times and AND precedence, and no second aim. Its search then skips the other rules."""
    can_prove: bool
    """Whether the dominance rules hold. With increments or OR predecessors they are only heuristics."""
    chooses_stations: bool
    """Whether a genome's choices are stations. If not, the decoder cuts the order anew."""
    rule: PriorityRule
    """What prices the tasks."""
    first_width: int
    """The width of the first iteration's beams. The size of the scratch limits later ones."""
    effort: int
    """What the least thorough ants may spend on the loads of one node."""
    slots: int
    """How many loads are kept for each node."""
    columns: int
    """The number of stretches of the order, for each of which a task has a trail."""

    # The protocol.

    def begin(self, ant: int, colony: Colony, work: BeamScratch, rng: Random) -> None:
        """Gives an ant its direction, width and effort, and plans its first pass."""
        if lane() == 0:
            registers = work.registers
            summary = colony.statistics.summary
            # Some lines need a wide beam and others well-filled stations, so pairs of ants take turns to trade one for
            # the other: 1, 4 or 16 times the effort, in a beam as narrow as it was 0, 4 or 8 iterations ago.
            doublings = (colony.iteration // 2 + ant // 2) % 3 * 2
            age = max(0, colony.iteration - 2 * doublings)
            registers[WIDTH] = width_in(age, self.first_width, len(work.states) // 2)
            registers[EFFORT] = self.effort << doublings
            registers[BACKWARD] = self.both_ends and (ant + colony.iteration) % 2 == 1
            # An infeasible incumbent has a huge first cost, but no line needs more stations than it has tasks.
            registers[REACHED] = min(summary[0], len(self.time) + 1 if self.goal.cycle else INF)
            registers[PROVED] = summary[LOWER_BOUND]
            registers[STRIDE] = 1
            registers[FOUND] = 0
            registers[AIM] = PACK
            work.search.saved[IS_PAUSED] = 0
            self.goal.plan_packing(registers)
        warp_sync()

    def step(self, ant: int, colony: Colony, work: BeamScratch, rng: Random) -> int:
        """Does one step of the state that the ant is in. Returns its effort, or FINISHED."""
        registers = work.registers
        state = registers[STATE]
        if state == DONE:  # from the outset, where the best line needs no beating
            return FINISHED
        # Devices pause at different points, so a step that resumes a search must not draw.
        is_within_batch = state == EXPAND and (registers[NEXT] % BATCH != 0 or work.search.saved[IS_PAUSED] != 0)
        key = 0 if is_within_batch else rng.bits()
        direction = self.backward if registers[BACKWARD] else self.forward
        tasks_per_lane = len(self.time) // width()
        if state == START:
            self.start_pass(direction, colony, work, key)
            effort = selection_effort(len(self.time)) + self.columns * tasks_per_lane
        elif state == EXPAND:
            effort = self.expand_next(direction, work)
        else:
            effort = min(BATCH, registers[NODES] - registers[NEXT]) * (STEP_EFFORT + tasks_per_lane)
            self.grow_batch(direction, work)
        warp_sync()
        return FINISHED if registers[STATE] == DONE else STEP_EFFORT + effort

    def finish(self, colony: Colony, genome: Genome, work: BeamScratch) -> int:
        """Writes the ant's line, or the incumbent if it found none. Returns the proved bound."""
        line = work.result if work.registers[FOUND] else colony.statistics.incumbent
        warp_copy(line.order, genome.order)
        warp_copy(line.choice, genome.choice)
        return work.registers[PROVED]

    def column(self, order: Ints, position: int) -> int:
        """The stretch of the order that a position lies in."""
        return position * self.columns // len(order)

    # START

    def start_pass(self, direction: Direction, colony: Colony, work: BeamScratch, key: int) -> None:
        """Prices the tasks, and opens the first station of an empty line."""
        registers = work.registers
        state = work.states[0]
        totals = work.totals[0]
        this_pass = Pass(registers[AIM], registers[STATIONS], max(1, registers[CYCLE]), registers[BACKWARD], key)
        self.rule.set_prices(direction, colony.trail, this_pass, work.prices, work.top_k)
        time = weight = preload = 0
        for task in range(lane(), len(state), width()):
            state[task] = direction.before.first[2 * task + 1] - direction.before.first[2 * task]
            time += self.time[task]
            weight += work.prices.weight[task]
        for station in range(lane(), len(direction.preload), width()):
            preload += direction.preload[station]
        time = warp_sum(time)
        weight = warp_sum(weight)
        preload = warp_sum(preload)
        if lane() == 0:
            totals[SCORE] = totals[ASSIGNED] = totals[HASH] = 0
            totals[TIME_LEFT] = time
            totals[WEIGHT_LEFT] = weight
            registers[STAY_BONUS] = stay_bonus(key) if registers[AIM] == STAY else 0
            registers[LATER_CAPACITY] = registers[STATIONS] * registers[CYCLE] - preload
            registers[EXHAUSTIVE] = self.can_prove
            registers[STATION] = 0
            registers[NODES] = 1
            self.open_station(direction, registers)

    def open_station(self, direction: Direction, registers: Ints) -> None:
        """Goes on to the next station, at its first node."""
        registers[STATION] += 1
        registers[LATER_CAPACITY] -= registers[CYCLE] - preload_at(direction, registers[STATION])
        registers[STATE] = EXPAND
        registers[NEXT] = 0

    # EXPAND

    def expand_next(self, direction: Direction, work: BeamScratch) -> int:
        """Works on the next node, and after the last one picks the next level. Returns the effort."""
        registers = work.registers
        node = registers[NEXT]
        nodes = registers[NODES]
        row = row_of(node, registers[STATION] - 1)
        line = PartialLine(work.states[row], work.totals[row])
        effort = find_loads(self.station_problem(direction, work, node), line, work.search, work.kept)
        if work.search.saved[IS_PAUSED]:
            return effort
        is_complete = work.search.saved[IS_COMPLETE] != 0
        is_last = node + 1 == nodes
        picked = 0
        if is_last:
            children = nodes * self.slots
            kept = work.kept
            picked, is_cut = select_distinct(kept.key, kept.state_hash, children, registers[WIDTH], work.top_k)
            is_complete &= not is_cut
            effort += selection_effort(children)
        warp_sync()
        if lane() == 0:
            registers[EXHAUSTIVE] &= is_complete
            if not is_last:
                registers[NEXT] = node + 1
            elif picked == 0:
                self.goal.after_failure(registers)
            else:
                registers[STATE] = GROW
                registers[NODES] = picked
                registers[NEXT] = 0
        return effort

    def station_problem(self, direction: Direction, work: BeamScratch, node: int) -> StationProblem:
        """The subproblem of one node at the station under way."""
        registers = work.registers
        station = registers[STATION]
        aim = PACK if self.is_plain.is_on() else registers[AIM]
        return StationProblem(
            is_plain=self.is_plain,
            direction=direction,
            time=self.time,
            increments=self.increments,
            equivalent=self.rule.equivalent,
            prices=work.prices,
            aim=aim,
            station=station,
            stations_left=registers[STATIONS] - station,
            cycle=max(1, registers[CYCLE]),
            capacity=registers[CYCLE] - preload_at(direction, station),
            later_capacity=registers[LATER_CAPACITY],
            stay_bonus=registers[STAY_BONUS],
            effort=registers[EFFORT] * min(MAX_EFFORT_FACTOR, registers[WIDTH] // registers[NODES]),
            first_slot=node * self.slots,
            stop_slot=(node + 1) * self.slots,
        )

    # GROW

    def grow_batch(self, direction: Direction, work: BeamScratch) -> None:
        """Makes some nodes of the next level, and after the last ones closes the station."""
        registers = work.registers
        nodes = registers[NODES]
        stop = min(registers[NEXT] + BATCH, nodes)
        for node in range(registers[NEXT], stop):
            self.grow(direction, work, node)
        warp_sync()
        if stop == nodes:
            self.close_station(direction, work)
        elif lane() == 0:
            registers[NEXT] = stop

    def grow(self, direction: Direction, work: BeamScratch, node: int) -> None:
        """Makes a node from its parent and its load."""
        kept = work.kept
        after = direction.after
        station = work.registers[STATION]
        slot = work.top_k.picks[node]
        load = kept.tasks[slot]
        parent = row_of(slot // self.slots, station - 1)
        child = row_of(node, station)
        state = work.states[child]
        warp_copy(work.states[parent], state)
        time_left = work.totals[parent, TIME_LEFT]
        weight_left = work.totals[parent, WEIGHT_LEFT]
        for position in range(kept.size[slot]):
            task = load[position]
            state[task] = stamp_of(station, position, len(load))
            time_left -= self.time[task]
            weight_left -= work.prices.weight[task]
            for link in range(after.first[2 * task] + lane(), after.first[2 * task + 1], width()):
                state[after.items[link]] -= 1
            warp_sync()
        work.totals[child, SCORE] = work.totals[parent, SCORE] + kept.gain[slot]
        work.totals[child, ASSIGNED] = work.totals[parent, ASSIGNED] + kept.size[slot]
        work.totals[child, TIME_LEFT] = time_left
        work.totals[child, WEIGHT_LEFT] = weight_left
        work.totals[child, HASH] = kept.state_hash[slot]

    def close_station(self, direction: Direction, work: BeamScratch) -> None:
        """Ends the pass if the best node is a whole line, or if no station is left. Otherwise opens the next."""
        registers = work.registers
        best = row_of(0, registers[STATION])
        is_last = registers[STATION] == registers[STATIONS]
        # Under STAY a line that is whole too early has emptied its last stations, and another may yet outscore it.
        is_whole = work.totals[best, ASSIGNED] == len(self.time) and (is_last or registers[AIM] != STAY)
        if is_whole:
            self.write_order(work, work.states[best])
        warp_sync()
        if lane() != 0:
            return
        if is_whole:
            self.write_stations(direction, work, work.states[best])
            self.goal.after_success(registers)
        elif is_last:
            # Only tasks of no time can be left here, and another node may hold them all.
            registers[EXHAUSTIVE] = 0
            self.goal.after_failure(registers)
        else:
            self.open_station(direction, registers)

    def write_order(self, work: BeamScratch, state: Ints) -> None:
        """Writes a whole line's tasks to the result, in working order from the true front of the line."""
        keys = work.top_k.keys
        for task in range(lane(), len(state), width()):
            work.result.order[task] = task
            keys[task] = state[task] if work.registers[BACKWARD] else -state[task]
        warp_sort(keys, work.result.order, work.top_k.spare, len(state))

    def write_stations(self, direction: Direction, work: BeamScratch, state: Ints) -> None:
        """Writes the choices that go with that order, and notes the size of the line."""
        registers = work.registers
        max_depth = len(work.search.load.chosen)
        greatest = load = previous = 0
        for k in range(len(state)):
            task = work.result.order[k]
            station = station_of(state[task], max_depth)
            if station != previous:
                load = preload_at(direction, station)
                previous = station
            load += self.time[task]
            greatest = max(greatest, load)
            from_front = registers[STATIONS] + 1 - station if registers[BACKWARD] else station
            work.result.choice[k] = from_front - self.forward.earliest[task] if self.chooses_stations else 0
        registers[FOUND] = 1
        registers[REACHED] = registers[STATION] if self.goal.cycle else greatest
