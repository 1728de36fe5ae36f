"""What the checkers of lines share."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from popsearch.common.numbers import Number
from popsearch.problems.checking import check_exactly_once
from popsearch.problems.instance import Row
from popsearch.problems.lines.instance import Placement, ProductionLine


def normalise(line: ProductionLine, rows: Sequence[Placement]) -> list[Row]:
    """Rows as a result holds them."""
    return [row.model_dump(mode="json") for row in Placement.in_sequence(rows)]


def task_order(line: ProductionLine, solution: Sequence[Row]) -> list[int]:
    """The tasks' numbers in a solution's working order."""
    return [line.numbers[row.task] for row in Placement.in_sequence(Placement.parse_all(solution))]


def check_all_tasks_once(line: ProductionLine, rows: Sequence[Placement]) -> list[str]:
    """The tasks that are unknown, missing or repeated."""
    return check_exactly_once([row.task for row in rows], line.numbers, "tasks")


def station_loads(rows: Sequence[Placement], times: Sequence[Number]) -> dict[int, Number]:
    """The load of every station up to the last one in use, from the time of each row."""
    loads: dict[int, Number] = defaultdict(int)
    for row, time in zip(rows, times, strict=True):
        loads[row.station] += time
    return {station: loads[station] for station in range(1, max(loads) + 1)}


def precedence_violations(line: ProductionLine, rows: Sequence[Placement]) -> Iterator[str]:
    """The tasks that come too early, among rows in working order."""
    place = {row.task: number for number, row in enumerate(rows)}
    for task in line.tasks:
        for other in task.after:
            if place[other] > place[task.id]:
                yield f"task {task.id} comes before its predecessor {other}"
        if task.alternatives() and all(place[other] >= place[task.id] for other in task.alternatives()):
            yield f"task {task.id} comes before all of {', '.join(task.alternatives())}, of which it needs one"


def overloads(loads: dict[int, Number], cycle_time: Number) -> list[str]:
    """The stations whose load is above the cycle time."""
    return [
        f"station {station} has a load of {load}, above the cycle time of {cycle_time}"
        for station, load in loads.items()
        if load > cycle_time
    ]
