"""The plain checker of a disassembly line."""

from collections.abc import Sequence

from popsearch.common.numbers import Number
from popsearch.problems.checking import Findings
from popsearch.problems.disassembly.instance import Disassembly
from popsearch.problems.lines.checker import (
    check_all_tasks_once,
    overloads,
    precedence_violations,
    station_loads,
)
from popsearch.problems.lines.instance import Placement


def task_times(line: Disassembly, rows: Sequence[Placement]) -> list[Number]:
    """How long each row's task takes in this working order, with the increments of the parts still in place."""
    place = {row.task: number for number, row in enumerate(rows)}
    tasks = (line.tasks[line.numbers[row.task]] for row in rows)
    return [
        task.time + sum(extra for other, extra in task.slowed_by.items() if place[other] > place[task.id])
        for task in tasks
    ]


def check(line: Disassembly, rows: Sequence[Placement]) -> Findings:
    """Checks precedence and the cycle time."""
    if faults := check_all_tasks_once(line, rows):
        return {}, faults
    rows = Placement.in_sequence(rows)
    loads = station_loads(rows, task_times(line, rows))
    tasks = [line.tasks[line.numbers[row.task]] for row in rows]
    objective = {
        "stations": len(loads),
        "balance": sum((line.cycle_time - load) ** 2 for load in loads.values()),
        "hazard": sum(position * task.hazardous for position, task in enumerate(tasks, 1)),
        "demand": sum(position * task.demand for position, task in enumerate(tasks, 1)),
    }
    return objective, [*precedence_violations(line, rows), *overloads(loads, line.cycle_time)]
