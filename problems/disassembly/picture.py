"""The chart and the printed lists of a disassembly line."""

from collections.abc import Sequence

from popsearch.problems.charts import Chart, Style
from popsearch.problems.disassembly.checker import task_times
from popsearch.problems.disassembly.instance import Disassembly
from popsearch.problems.instance import Row
from popsearch.problems.lines.instance import Placement
from popsearch.problems.lines.picture import MARKED, LoadedLine
from popsearch.problems.sheets import Sheet

HAZARDOUS = Style("hazardous", MARKED)


def picture(line: Disassembly, solution: Sequence[Row]) -> list[Chart]:
    """Station loads against the cycle time, with the hazardous parts marked."""
    return [_loaded(line, solution).chart()]


def sheets(line: Disassembly, solution: Sequence[Row]) -> list[Sheet]:
    """The list for each station, and their loads."""
    return _loaded(line, solution).sheets()


def _loaded(line: Disassembly, solution: Sequence[Row]) -> LoadedLine:
    rows = Placement.in_sequence(Placement.parse_all(solution))
    marks = {task.id: HAZARDOUS for task in line.tasks if task.hazardous}
    return LoadedLine(rows, task_times(line, rows), "cycle time", line.cycle_time, marks=marks)
