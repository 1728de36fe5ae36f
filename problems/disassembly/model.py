"""The exact model of a disassembly line: stations, and a linear order of all tasks."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any

from popsearch.common.objectives import Objectives
from popsearch.problems.disassembly.encoding import DisassemblyEncoding, disassembly_scales
from popsearch.problems.disassembly.instance import Disassembly
from popsearch.problems.exact_model import MAX_MODEL_NUMBER, constrain
from popsearch.problems.instance import Row
from popsearch.problems.lines.model import StationModel, numbered_from_one

MAX_CHORDS = math.isqrt(MAX_MODEL_NUMBER)
"""The square of an idle time takes a chord for each step, up to this many. Beyond, chords are longer and inexact."""


class DisassemblyModel(StationModel):
    """`slowed[task, obstacle, station]` says that the task is at the station, and takes the longer of its two times."""

    encoding: DisassemblyEncoding

    def __init__(self, line: Disassembly) -> None:
        self.line = line
        self.encoding = DisassemblyEncoding(line)
        self.workload = self.encoding.workload

    def size(self) -> int:
        """About how many coefficients the model will have."""
        tasks = self.workload.size
        stations = self.encoding.fewest_stations
        return tasks**3 + (tasks * stations) ** 2 + 3 * stations * min(self.encoding.cycle, MAX_CHORDS)

    def build(self, start: Sequence[Row]) -> tuple[Any, list[Any]]:
        """The model, with the values of `start`, and its objectives in order."""
        import pyomo.environ as pyo

        self.encoding = encoding = DisassemblyEncoding(
            self.line, disassembly_scales(self.line, MAX_MODEL_NUMBER, relaxed=True)
        )
        self.workload = encoding.workload
        tasks = range(self.workload.size)
        rows = encoding.solution(encoding.genome(start))
        place = {self.line.numbers[row["task"]]: number for number, row in enumerate(rows)}
        self.stations = range(rows[-1]["station"])
        self.max_idle = min(encoding.cycle, len(self.stations) * encoding.cycle - self.workload.total)
        self.chord_length = max(1, math.ceil(self.max_idle / MAX_CHORDS))
        model = self.assign(
            self.windows_for(len(self.stations), encoding.cycle), [rows[place[task]]["station"] - 1 for task in tasks]
        )
        pairs = list(combinations(tasks, 2))
        model.first = pyo.Var(
            pairs, within=pyo.Binary, initialize={(one, other): int(place[one] < place[other]) for one, other in pairs}
        )
        triples = [(task, other, station) for task, station in model.at for other in encoding.obstacles[task]]
        model.slowed = pyo.Var(triples, bounds=(0, 1))
        for task, other, station in triples:
            is_slower = pyo.value(self.is_slower(task, other))
            model.slowed[task, other, station].value = model.at[task, station].value * is_slower
        model.used = pyo.Var(self.stations, within=pyo.Binary, initialize=1)
        idle = [pyo.value(self.idle(station)) for station in self.stations]
        model.idle = pyo.Var(self.stations, within=pyo.NonNegativeIntegers, initialize=dict(enumerate(idle)))
        squares = [max(self.chords(time)) for time in idle]
        model.square = pyo.Var(self.stations, within=pyo.NonNegativeReals, initialize=dict(enumerate(squares)))
        constrain(model, "ordering", self.ordering())
        constrain(model, "slowing", self.slowing())
        constrain(model, "idling", self.idling())
        hazard, demand = (
            sum(weight * self.position(task) for task, weight in enumerate(weights.tolist()) if weight)
            for weights in (encoding.hazard, encoding.demand)
        )
        return model, [sum(model.used.values()), sum(model.square.values()), hazard, demand]

    def before(self, one: int, other: int) -> Any:
        """Whether one task comes before another."""
        return self.model.first[one, other] if one < other else 1 - self.model.first[other, one]

    def is_slower(self, task: int, obstacle: int) -> Any:
        """Whether a task comes before its obstacle; or after it, if the increment is negative."""
        early = self.before(task, obstacle)
        return early if self.encoding.obstacles[task][obstacle] > 0 else 1 - early

    def position(self, task: int) -> Any:
        """A task's position in the order, from 1."""
        return 1 + sum(self.before(other, task) for other in range(self.workload.size) if other != task)

    def idle(self, station: int) -> Any:
        """A station's idle time, which is 0 if it is not in use."""
        obstacles = self.encoding.obstacles
        extras = (
            abs(extra) * self.model.slowed[task, other, station]
            for task in self.tasks_at[station]
            for other, extra in obstacles[task].items()
        )
        return self.encoding.cycle * self.model.used[station] - self.load(station) - sum(extras)

    def ordering(self) -> Iterator[Any]:
        """The order respects precedence, is transitive, and agrees with the stations."""
        graph = self.workload.precedence
        tasks = range(self.workload.size)
        for task in tasks:
            yield from (self.before(other, task) == 1 for other in graph.required[task])
            if graph.alternatives[task]:
                yield (sum(self.before(other, task) for other in graph.alternatives[task] if other != task) >= 1)
        for one, two, three in combinations(tasks, 3):
            circuit = self.before(one, two) + self.before(two, three) + self.before(three, one)
            yield from (circuit >= 1, circuit <= 2)
        for one, other in permutations(tasks, 2):
            overlap = (station for station in self.windows[other] if station < self.windows[one][-1])
            yield from (
                self.by(other, station) - self.by(one, station) <= 1 - self.before(one, other) for station in overlap
            )

    def slowing(self) -> Iterator[Any]:
        """Defines `slowed`. It is held from above too, or the model would pad a station to improve the balance."""
        for (task, other, station), slowed in self.model.slowed.items():
            here = self.model.at[task, station]
            is_slower = self.is_slower(task, other)
            yield from (slowed >= here + is_slower - 1, slowed <= here, slowed <= is_slower)

    def idling(self) -> Iterator[Any]:
        """Stations are used from the front, and each has its idle time and the square of that."""
        model = self.model
        for station in self.stations:
            yield model.idle[station] == self.idle(station)
            yield model.used[station] <= (model.used[station - 1] if station else 1)
            yield from (model.at[task, station] <= model.used[station] for task in self.tasks_at[station])
            yield from (model.square[station] >= chord for chord in self.chords(model.idle[station]))

    def chords(self, idle: Any) -> Iterator[Any]:
        """Lines whose maximum is the square of `idle`, in chord lengths: exactly so at their whole multiples."""
        for k in range(self.max_idle // self.chord_length + 1):
            yield (2 * k + 1) / self.chord_length * idle - k * (k + 1)

    @property
    def objectives(self) -> Objectives:
        """The encoding's objectives, which count as rounded if the chords are inexact."""
        objectives = self.encoding.objectives
        return Objectives(*objectives, is_rounded=objectives.is_rounded or self.chord_length > 1)

    def solution(self, model: Any) -> list[Row]:
        """The rows of a solved model."""
        import pyomo.environ as pyo

        order = sorted(range(self.workload.size), key=lambda task: pyo.value(self.position(task)))
        return numbered_from_one(list(self.line.numbers), order, self.stations_of(model))
