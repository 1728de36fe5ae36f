"""The chart and the printed lists of a balanced line."""

from collections.abc import Sequence

from popsearch.problems.balancing.checker import cycle_time, task_times
from popsearch.problems.balancing.instance import Balancing
from popsearch.problems.charts import Chart
from popsearch.problems.instance import Row
from popsearch.problems.lines.instance import Placement
from popsearch.problems.lines.picture import LoadedLine
from popsearch.problems.sheets import Sheet


def picture(line: Balancing, solution: Sequence[Row]) -> list[Chart]:
    """Station loads against the cycle time."""
    return [_loaded(line, solution).chart()]


def sheets(line: Balancing, solution: Sequence[Row]) -> list[Sheet]:
    """The list for each station, and their loads."""
    return _loaded(line, solution).sheets()


def _loaded(line: Balancing, solution: Sequence[Row]) -> LoadedLine:
    rows = Placement.in_sequence(Placement.parse_all(solution))
    return LoadedLine(rows, task_times(line, rows), "cycle time", cycle_time(line, rows))
