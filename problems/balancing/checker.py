"""The plain checker of a balanced line."""

from collections.abc import Sequence

from popsearch.common.numbers import Number
from popsearch.problems.balancing.instance import Balancing
from popsearch.problems.checking import Findings
from popsearch.problems.lines.checker import (
    check_all_tasks_once,
    overloads,
    precedence_violations,
    station_loads,
)
from popsearch.problems.lines.instance import Placement


def task_times(line: Balancing, rows: Sequence[Placement]) -> list[Number]:
    """How long each row's task takes."""
    return [line.tasks[line.numbers[row.task]].time for row in rows]


def cycle_time(line: Balancing, rows: Sequence[Placement]) -> Number:
    """The given cycle time, or the greatest load where that is an objective, as it is on a front."""
    if line.cycle_time and all(objective.name != "cycle_time" for objective in line.declared_objectives()):
        return line.cycle_time
    return max(station_loads(rows, task_times(line, rows)).values())


def check(line: Balancing, rows: Sequence[Placement]) -> Findings:
    """Checks precedence, and the cycle time or the number of stations."""
    if faults := check_all_tasks_once(line, rows):
        return {}, faults
    rows = Placement.in_sequence(rows)
    loads = station_loads(rows, task_times(line, rows))
    faults = list(precedence_violations(line, rows))
    if line.cycle_time is not None:
        faults += overloads(loads, line.cycle_time)
    if line.stations and len(loads) > line.stations:
        faults.append(f"station {len(loads)} is in use, but the line has only {line.stations}")
    values = {"stations": len(loads), "cycle_time": max(loads.values())}
    return {objective.name: values[objective.name] for objective in line.declared_objectives()}, faults
