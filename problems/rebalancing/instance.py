"""The data of a disturbed line."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from popsearch.common.errors import InputError
from popsearch.common.numbers import Number
from popsearch.common.objectives import Objectives
from popsearch.common.records import Amount, Many, Name, Record, look_up
from popsearch.problems.lines.instance import ProductionLine, Station, Task


class PlacedTask(Task):
    """A task on a working line, as it stands at the moment of the disturbance."""

    station: Station
    """The station that it is at now, from 1. None of its predecessors may be at a later one."""
    done: bool = False
    """Whether it is finished. A finished task stays where it is, and its time counts in that station's load."""


class Disturbance(Record):
    """The delay of one task."""

    task: Name
    """The id of the delayed task, which must not be done. Its station is the disturbed one."""
    delay: Amount
    """The time that is added to the task's own, wherever the task then goes."""


class Rebalancing(ProductionLine):
    """A working line on which a task is delayed.

    Finished tasks and the stations before the disturbed one stay as they are. The other tasks may move to any station
    from the disturbed one on.
    """

    problem = "rebalancing"

    tasks: Annotated[Many[PlacedTask], Field(min_length=1)]
    """The tasks, each with its present station."""
    takt_time: Amount
    """The time that each station has for one product, if the line is to meet its demand."""
    stations: Station
    """The number of stations, counting any empty ones at the end."""
    disturbance: Disturbance
    """Which task is delayed, and by how much."""
    goal: Literal["cycle_time", "fewest_moves"] = "cycle_time"
    """What comes first: the least cycle time; or the fewest moved tasks, with any cycle time up to the takt time."""

    @classmethod
    def from_result(cls, result: Any, task: str | int, delay: float, **options: Any) -> Self:
        """From a result of `balancing`. What comes before the delayed task in its station counts as done."""
        disturbance: Any = {"task": task, "delay": delay}
        return cls(**values_from_result(vars(result), {"task": task}) | options, disturbance=disturbance)

    @cached_property
    def delayed(self) -> PlacedTask:
        """The task that the disturbance names."""
        return self.tasks[
            look_up([self.disturbance.task], self.numbers, "the disturbance names task", ("disturbance",))[0]
        ]

    def stays(self, task: PlacedTask) -> bool:
        """Whether a task must keep its station."""
        return task.done or task.station < self.delayed.station

    def time_of(self, task: PlacedTask) -> Number:
        """A task's time, with the delay if it is the delayed one."""
        return task.time + (self.disturbance.delay if task is self.delayed else 0)

    @model_validator(mode="after")
    def _is_a_working_line(self) -> Self:
        if self.delayed.done:
            raise InputError(f"task '{self.delayed.id}' is delayed, and so cannot be done", ("disturbance",))
        for number, task in enumerate(self.tasks):
            if task.station > self.stations:
                raise InputError(
                    f"task '{task.id}' is at station {task.station}, but the line has {self.stations}",
                    ("tasks", number),
                )
            for other in (self.tasks[self.numbers[name]] for name in task.after):
                if other.station > task.station:
                    raise InputError(
                        f"the current assignment breaks precedence: task '{task.id}' is at station {task.station}, "
                        f"but its predecessor '{other.id}' is at station {other.station}",
                        ("tasks", number),
                    )
        return self

    def other_times(self) -> list[Number]:
        """The takt time and the delay."""
        return [self.takt_time, self.disturbance.delay]

    def declared_objectives(self) -> Objectives:
        """The cycle time and the tasks moved; with `fewest_moves`, the cycle time counts only down to the takt time."""
        if self.goal == "fewest_moves":
            return Objectives.minimising("overrun", "moved", "cycle_time")
        return Objectives.minimising("cycle_time", "moved")


def values_from_result(result: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """A balanced line as it stands when the task named in `options` is delayed."""
    if result.get("problem") != "balancing" or not result.get("data"):
        raise InputError("rebalancing starts from a result of balancing, which this is not")
    try:
        line = result["data"]
        station = {str(row["task"]): int(row["station"]) for row in result["solution"]}
        # Tasks are worked by station, and within one in the order of their rows.
        turn = {task: (station[task], number) for number, task in enumerate(station)}
        delayed_turn = turn.get(str(options.get("task")), (0, 0))
        return {
            "tasks": [
                task | {"station": station[task["id"]], "done": turn[task["id"]] < delayed_turn}
                for task in line["tasks"]
            ],
            # A point of a front has both as objectives, and the line's own value was only a limit.
            "takt_time": result["objective"].get("cycle_time") or line["cycle_time"],
            "stations": result["objective"].get("stations") or line["stations"],
        }
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"this result of balancing is damaged ({error!r})") from None
