"""The Gantt chart."""

from collections.abc import Iterator, Sequence

from popsearch.common.numbers import Number
from popsearch.problems.charts import ITEM, LATE, SETUP, Bar, Chart, Style, naturally_sorted, places
from popsearch.problems.instance import Row
from popsearch.problems.jobshop.calendars import Calendar, Span
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.rows import Booking
from popsearch.problems.jobshop.schedule import Schedule

BREAK = Style("break", "#e9e9e9", 0, 1, is_item=False)
UNAVAILABLE = Style("not yet free", "#cfcfcf", 0, 1, is_item=False)
PAUSE = Style(top=0.45, bottom=0.55, is_item=False)


def picture(shop: JobShop, solution: Sequence[Row]) -> list[Chart]:
    """A row for each machine and each worker, with a bar for each operation in its job's colour."""
    schedule = Schedule(shop, solution)
    rows = places([*schedule.machines, *schedule.workers])
    layers: dict[Style, list[Bar]] = {style: [] for style in (BREAK, UNAVAILABLE, SETUP, PAUSE, ITEM, LATE)}
    for style, bar in (*_closed_times(schedule, rows), *_setups(schedule, rows), *_operations(schedule, rows)):
        layers[style].append(bar)
    chart = Chart(
        rows=list(rows),
        layers=layers,
        row_title="machine or worker" if schedule.workers else "machine",
        axis_title=shop.unit or "time",
        lines={} if shop.now is None else {"now": float(shop.now)},
        clock=shop.clock,
        figures=_key_figures(schedule),
    )
    return [chart]


def sketch(solution: Sequence[Row]) -> Chart:
    """The operations on their machines."""
    rows = places(naturally_sorted({row["machine"] for row in solution}))
    bars = []
    for row in solution:
        job = row["job"]
        caption = _caption(row["operation"])
        bars.append(Bar(rows[row["machine"]], row["start"], row["end"], job, job, row, caption=caption))
    return Chart(rows=list(rows), layers={ITEM: bars}, row_title="machine", axis_title="time")


def _caption(operation: str) -> str:
    """A bare number could be taken for the job's."""
    return f"op {operation}" if operation.isdecimal() else operation


def _key_figures(schedule: Schedule) -> Row:
    return {
        "last end": schedule.moment(schedule.makespan) if schedule.shop.clock else None,
        "jobs": len(schedule.job_ends),
        "late jobs": len(schedule.delays) if schedule.dues else None,
        "operations": len(schedule.bookings),
        schedule.with_unit("set-ups"): sum(schedule.setups.values()) or None,
        "utilisation": schedule.utilisation(),
    }


def _operations(schedule: Schedule, rows: dict[str, int]) -> Iterator[tuple[Style, Bar]]:
    """A thin bar joins the pieces of work that pauses. Work after its job's due date is underlined."""
    for booking in schedule.bookings:
        job = booking.job
        details = schedule.details(booking)
        pieces = _worked_spans(schedule.shop, booking)
        due = schedule.dues.get(job)
        caption = _caption(booking.operation)
        for resource in filter(None, (booking.machine, booking.worker)):
            row = rows[resource]
            if len(pieces) > 1:
                yield PAUSE, Bar(row, float(booking.start), float(booking.end), job, job)
            for start, end in pieces:
                yield ITEM, Bar(row, float(start), float(end), job, job, details, caption=caption)
                if due is not None and end > due:
                    yield LATE, Bar(row, float(max(start, due)), float(end), job)


def _setups(schedule: Schedule, rows: dict[str, int]) -> Iterator[tuple[Style, Bar]]:
    for machine, queue in schedule.machines.items():
        calendar = schedule.shop.calendars.of(machine)
        free: Number = 0
        for booking in queue:
            if setup := schedule.setups.get(booking.key):
                details = {"for": booking.job, "operation": booking.operation, schedule.with_unit("time"): setup}
                for start, end in _setup_spans(calendar, setup, free, booking.start):
                    yield SETUP, Bar(rows[machine], float(start), float(end), booking.job, details=details)
            if booking.end > booking.start:
                free = booking.end


def _closed_times(schedule: Schedule, rows: dict[str, int]) -> Iterator[tuple[Style, Bar]]:
    def bar(row: int, start: Number, end: Number) -> Bar:
        details = {"from": schedule.moment(start), "to": schedule.moment(end)}
        return Bar(row, float(start), float(min(end, schedule.makespan)), details=details)

    for name, row in rows.items():
        for start, end in schedule.shop.calendars.of(name).breaks_between(0, schedule.makespan):
            yield BREAK, bar(row, start, end)
        if first_free := schedule.shop.available.get(name):
            yield UNAVAILABLE, bar(row, 0, first_free)


def _open_spans(calendar: Calendar, start: Number, end: Number) -> list[Span]:
    """What the breaks leave of the time from `start` to `end`."""
    edges = [start, *(edge for span in calendar.breaks_between(start, end) for edge in span), end]
    return [(opens, closes) for opens, closes in zip(edges[::2], edges[1::2], strict=True) if opens < closes]


def _worked_spans(shop: JobShop, booking: Booking) -> list[Span]:
    """The times in which an operation does not pause. One that takes no time still gets a bar."""
    calendar = shop.calendars.of(booking.machine, booking.worker)
    spans = _open_spans(calendar, booking.start, booking.end) if calendar else []
    return spans or [(booking.start, booking.end)]


def _setup_spans(calendar: Calendar, setup: Number, free: Number, start: Number) -> Iterator[Span]:
    """The latest open times from `free` on in which a set-up can be done before `start`."""
    for opens, closes in reversed(_open_spans(calendar, free, start)):
        if (length := min(setup, closes - opens)) > 0:
            yield closes - length, closes
            setup -= length
