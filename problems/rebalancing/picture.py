"""The charts and the printed lists of a rebalanced line."""

from collections.abc import Sequence

from popsearch.problems.charts import Chart, Style
from popsearch.problems.instance import Row
from popsearch.problems.lines.instance import Placement
from popsearch.problems.lines.picture import MARKED, LoadedLine
from popsearch.problems.rebalancing.checker import moved_tasks, rows_at, task_times
from popsearch.problems.rebalancing.instance import Rebalancing
from popsearch.problems.sheets import Sheet

DONE = Style("done", "#d9d9d9")
MOVED = Style("moved", MARKED)
DELAYED = Style("delayed", "#f4978e")
DELAYED_AND_MOVED = Style("delayed and moved", "#d9a3e0")


def picture(line: Rebalancing, solution: Sequence[Row]) -> list[Chart]:
    """Station loads against the takt time, before and after."""
    return [_before(line).chart("before"), _loaded(line, solution).chart("after")]


def sheets(line: Rebalancing, solution: Sequence[Row]) -> list[Sheet]:
    """Every move, the list for each station, and their loads before and after."""
    after = _loaded(line, solution)
    moves = [
        {"task": task.id, "time": line.time_of(task), "from station": task.station, "to station": station}
        for task, station in moved_tasks(line, after.rows)
    ]
    return [Sheet("moves", moves), *after.sheets(_before(line))]


def _before(line: Rebalancing) -> LoadedLine:
    return _loaded(line, rows_at(line, [task.station for task in line.tasks]))


def _loaded(line: Rebalancing, solution: Sequence[Row]) -> LoadedLine:
    rows = Placement.in_sequence(Placement.parse_all(solution))
    moved = {task.id: MOVED for task, _ in moved_tasks(line, rows)}
    marks = {task.id: DONE for task in line.tasks if task.done} | moved
    marks[line.delayed.id] = DELAYED_AND_MOVED if line.delayed.id in moved else DELAYED
    return LoadedLine(rows, task_times(line, rows), "takt time", line.takt_time, line.stations, marks)
