"""The chart of a solution of which nothing is known but its rows, as that of a user's own problem."""

from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter

from popsearch.problems.charts import ITEM, Bar, Chart, naturally_sorted, places
from popsearch.problems.instance import Row

ITEMS_IN_A_ROW = 10
MAX_COLOURS = 24
# The columns that may say where an item is worked on, from the likeliest.
RESOURCE_KEYS = ("machine", "resource", "option")


def sketch(solution: Sequence[Row]) -> Chart:
    """A Gantt chart of rows that have a `start` and an `end`, and else their sequence. The first column names them."""
    return _gantt_chart(solution) if all(map(_has_times, solution)) else _sequence_chart(solution)


def _has_times(row: Row) -> bool:
    start = row.get("start")
    end = row.get("end")
    return isinstance(start, int | float) and isinstance(end, int | float) and 0 <= start <= end


def _name(row: Row) -> str:
    return str(next(iter(row.values())))


def _gantt_chart(solution: Sequence[Row]) -> Chart:
    """A row for each resource, or for each item if they would cover each other there."""
    key = next((key for key in RESOURCE_KEYS if _takes_one_at_a_time(solution, key)), None)
    row_names = [str(row[key]) if key else _name(row) for row in solution]
    rows = places(naturally_sorted(set(row_names)) if key else dict.fromkeys(row_names))
    bars = [
        Bar(rows[row_name], row["start"], row["end"], _name(row), details=row)
        for row_name, row in zip(row_names, solution, strict=True)
    ]
    return Chart(rows=list(rows), layers={ITEM: bars}, row_title=key or "item", axis_title="time")


def _takes_one_at_a_time(solution: Sequence[Row], key: str) -> bool:
    if any(row.get(key) is None for row in solution):
        return False
    ordered = sorted(sorted(solution, key=itemgetter("start", "end")), key=lambda row: str(row[key]))
    return all(row[key] != later[key] or row["end"] <= later["start"] for row, later in pairwise(ordered))


def _sequence_chart(solution: Sequence[Row]) -> Chart:
    """The items line by line, coloured by the first column that sorts them into a few groups."""
    most_groups = min(MAX_COLOURS, len(solution) - 1)
    key = next((key for key in solution[0] if 1 < len({row.get(key) for row in solution}) <= most_groups), None)
    bars = []
    for place, row in enumerate(solution):
        line, column = divmod(place, ITEMS_IN_A_ROW)
        group = f"{key} {row.get(key)}" if key else ""
        details = {"position": place + 1, **row}
        bars.append(Bar(line, column + 0.02, column + 0.98, _name(row), group, details, caption=group))
    firsts = range(0, len(solution), ITEMS_IN_A_ROW)
    return Chart(
        rows=[f"{first + 1} to {min(first + ITEMS_IN_A_ROW, len(solution))}" for first in firsts],
        layers={ITEM: bars},
        row_title="positions",
        columns=[""] * min(ITEMS_IN_A_ROW, len(solution)),
    )
