"""The exact model of line balancing."""

from collections.abc import Mapping, Sequence
from typing import Any, SupportsFloat

from popsearch.problems.balancing.encoding import BalancingEncoding
from popsearch.problems.balancing.instance import Balancing
from popsearch.problems.encoding import Row
from popsearch.problems.exact_model import constrain
from popsearch.problems.lines.model import StationModel, numbered_from_one


class BalancingModel(StationModel):
    def __init__(self, line: Balancing) -> None:
        self.line, self.encoding = line, BalancingEncoding(line)
        self.workload = self.encoding.workload

    def size(self) -> int:
        return self.coefficients(self.encoding.stations or self.encoding.bound)

    def build(self, start: Sequence[Row]) -> tuple[Any, list[Any]]:
        import pyomo.environ as pyo

        encoding, line = self.encoding, self.line
        rows = line.parse_rows(encoding.solution(encoding.genome(start)))
        station_of = {row.task: row.station - 1 for row in rows}
        stations = encoding.stations or rows[-1].station
        cycle = line.scale.up(line.limit(rows)[1])
        model = self.assign(self.windows_for(stations, cycle), [station_of[task.id] for task in line.tasks])
        if encoding.stations:
            model.cycle = pyo.Var(within=pyo.Integers, bounds=(encoding.bound, cycle), initialize=cycle)
            constrain(model, "capacity", (self.load(station) <= model.cycle for station in range(stations)))
            return model, [model.cycle]
        model.used = pyo.Var(range(stations), within=pyo.Binary, initialize=1)
        constrain(model, "capacity", (self.load(station) <= cycle * model.used[station] for station in range(stations)))
        constrain(model, "opening", (model.at[place] <= model.used[place[1]] for place in model.at))
        constrain(model, "no_gaps", (model.used[station] <= model.used[station - 1] for station in range(1, stations)))
        constrain(model, "bound", [model.used[encoding.bound - 1] >= 1])
        return model, [sum(model.used.values())]

    def solution(self, model: Any) -> list[Row]:
        return numbered_from_one(list(self.line.numbers), self.line.precedence.order(), self.stations_of(model))

    def objective(self, values: Sequence[float]) -> Mapping[str, SupportsFloat]:
        return self.encoding.objective((int(values[0]), 0, 0, 0))
