"""A Gantt chart of batches. The parts of a batch share its bar, so that each has a place for its name."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter

from popsearch.problems.charts import ITEM, LATE, SETUP, Bar, Chart, Style, naturally_sorted, places
from popsearch.problems.instance import Row
from popsearch.problems.printing.instance import Printing
from popsearch.problems.printing.sheets import details, queues_of, setups_of

BATCH = Style("printed together", "#27496d", 0.05, 0.12, is_item=False)


def picture(shop: Printing, solution: Sequence[Row]) -> list[Chart]:
    """A row for each machine, with its parts in their material's colour, and the late ones underlined."""
    queues = queues_of(shop, solution)
    setups = []
    parts = []
    for row, queue in enumerate(queues.values()):
        for batch, setup in zip(queue, setups_of(queue), strict=True):
            if setup:
                about = {"for batch": batch.number, "time": setup}
                setups.append(Bar(row, float(batch.start - setup), float(batch.start), details=about))
            parts += [details(batch, part) for part in batch.parts]
    batches, bars = _batches_and_parts(parts, places(queues))
    late = [Bar(bar.row, bar.start, bar.end, bar.name) for bar in bars if bar.details and bar.details["late by"]]
    chart = Chart(
        rows=list(queues),
        layers={SETUP: setups, ITEM: bars, BATCH: batches, LATE: late},
        row_title="machine",
        axis_title="time",
        figures={
            "parts": len(parts),
            "late parts": len(late) if any(part.due is not None for part in shop.parts) else None,
            "batches": len(batches),
            "makespan": max(part["end"] for part in parts),
        },
    )
    return [chart]


def sketch(solution: Sequence[Row]) -> Chart:
    """The batches on their machines."""
    rows = places(naturally_sorted({row["machine"] for row in solution}))
    batches, bars = _batches_and_parts(solution, rows)
    return Chart(rows=list(rows), layers={ITEM: bars, BATCH: batches}, row_title="machine", axis_title="time")


def _batches_and_parts(parts: Sequence[Row], rows: dict[str, int]) -> tuple[list[Bar], list[Bar]]:
    """A bar for each batch, and an equal slice of it for each of its parts, which must stand together."""
    batches = []
    slices = []
    for (machine, _), grouped in groupby(parts, itemgetter("machine", "batch")):
        together = list(grouped)
        batch = Bar(rows[machine], float(together[0]["start"]), float(together[0]["end"]))
        batches.append(batch)
        width = (batch.end - batch.start) / len(together)
        for place, part in enumerate(together):
            start = batch.start + place * width
            slices.append(Bar(batch.row, start, start + width, part["part"], part.get("material", ""), part))
    return batches, slices
