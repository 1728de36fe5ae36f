"""The data of a line to balance, and its checker."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, SupportsFloat

from pydantic import model_validator

from popsearch.problems.encoding import Encoding, Row
from popsearch.problems.errors import InputError
from popsearch.problems.lines.instance import Line, Placement, Station, overloads
from popsearch.problems.numbers import Number
from popsearch.problems.records import Amount

if TYPE_CHECKING:
    from popsearch.problems.exact_model import ExactModel


class Balancing(Line):
    """Give `cycle_time` for the fewest stations, or `stations` for the least cycle time."""

    problem = "balancing"

    cycle_time: Amount | None = None
    stations: Station | None = None

    @model_validator(mode="after")
    def _has_one_goal(self) -> Self:
        if (self.cycle_time is None) == (self.stations is None):
            raise InputError(
                "give either problem.cycle_time, for the fewest stations, or problem.stations, for the least cycle time"
            )
        if self.cycle_time is not None:
            self.refuse_tasks_longer_than(self.cycle_time)
        return self

    def other_times(self) -> list[Number]:
        return [self.cycle_time or 0]

    def judge(self, rows: Sequence[Placement]) -> tuple[Mapping[str, SupportsFloat], list[str]]:
        if faults := self.roll_call(rows):
            return {}, faults
        rows = self.in_working_order(rows)
        loads, faults = self.loads(rows), list(self.precedence_violations(rows))
        if self.cycle_time is not None:
            return {"stations": len(loads)}, faults + overloads(loads, self.cycle_time)
        if self.stations and len(loads) > self.stations:
            faults.append(f"station {len(loads)} is in use, but the line has only {self.stations}")
        return {"cycle_time": max(loads.values())}, faults

    def limit(self, rows: Sequence[Placement]) -> tuple[str, Number]:
        return "cycle time", self.cycle_time or max(self.loads(rows).values())

    def summary(self, solution: Sequence[Row], bound: float | None) -> list[str]:
        rows = self.parse_rows(solution)
        loads, cycle = self.loads(rows), self.limit(rows)[1]
        efficiency = float(sum(loads.values())) / float(len(loads) * cycle or 1)
        return [f"{len(loads)} stations at a cycle time of {cycle} are busy {efficiency:.1%} of the time."]

    def data_to_keep(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    def encodings(self) -> Mapping[str, Callable[[Self], Encoding]]:
        from popsearch.problems.balancing.encoding import BalancingEncoding

        return {"default": BalancingEncoding}

    def exact_model(self) -> "ExactModel":
        from popsearch.problems.balancing.model import BalancingModel

        return BalancingModel(self)
