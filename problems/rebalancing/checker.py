"""The plain checker of a rebalanced line."""

from collections.abc import Sequence

from popsearch.common.numbers import Number
from popsearch.problems.checking import Findings
from popsearch.problems.instance import Row
from popsearch.problems.lines.checker import (
    check_all_tasks_once,
    precedence_violations,
    station_loads,
)
from popsearch.problems.lines.instance import Placement
from popsearch.problems.rebalancing.instance import PlacedTask, Rebalancing


def task_times(line: Rebalancing, rows: Sequence[Placement]) -> list[Number]:
    """How long each row's task takes, with the delay."""
    return [line.time_of(line.tasks[line.numbers[row.task]]) for row in rows]


def moved_tasks(line: Rebalancing, rows: Sequence[Placement]) -> list[tuple[PlacedTask, int]]:
    """Each task that changes its station, with the new one."""
    placed = ((line.tasks[line.numbers[row.task]], row.station) for row in rows)
    return [(task, station) for task, station in placed if station != task.station]


def rows_at(line: Rebalancing, stations: Sequence[int]) -> list[Row]:
    """The rows for these stations by task; at each station, what is done comes first."""
    order = line.precedence.order(lambda task: (stations[task], not line.tasks[task].done, task))
    return [{"task": line.tasks[task].id, "station": stations[task]} for task in order]


def check(line: Rebalancing, rows: Sequence[Placement]) -> Findings:
    """Checks precedence, and that only what may move has moved, to a station that is still open."""
    if faults := check_all_tasks_once(line, rows):
        return {}, faults
    rows = Placement.in_sequence(rows)
    first = line.delayed.station
    moves = moved_tasks(line, rows)
    faults = list(precedence_violations(line, rows))
    for task, station in moves:
        if line.stays(task):
            faults.append(f"task {task.id} must stay at station {task.station}")
        elif not first <= station <= line.stations:
            faults.append(f"task {task.id} is at station {station}, outside {first} to {line.stations}")
    loads = station_loads(rows, task_times(line, rows))
    cycle_time = max((load for station, load in loads.items() if station >= first), default=0)
    values = {"overrun": max(0, cycle_time - line.takt_time), "moved": len(moves), "cycle_time": cycle_time}
    return {objective.name: values[objective.name] for objective in line.declared_objectives()}, faults
