"""What a planner wants to know of a schedule beyond its objectives."""

from collections.abc import Sequence

from popsearch.common.dates import as_text
from popsearch.common.errors import listed
from popsearch.common.numbers import exactly, plain
from popsearch.problems.instance import Row
from popsearch.problems.jobshop.bookings import bookings_of
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.schedule import Schedule
from popsearch.problems.jobshop.started import started_in


def summary(shop: JobShop, solution: Sequence[Row], bound: float | None) -> list[str]:
    """The late jobs, the last date, and what a replanning has frozen, dropped and broken off."""
    has_due_dates = any(job.due is not None for job in shop.jobs)
    if not (has_due_dates or shop.clock or shop.now is not None):
        return []
    notes = []
    if has_due_dates:
        with exactly():
            delays = [(delay, job) for job, delay in Schedule(shop, solution).delays.items()]
        late = [f"{job} by {plain(delay)}" for delay, job in sorted(delays, reverse=True)]
        notes.append(
            f"{len(late)} of {len(shop.jobs)} jobs end late: {listed(late, 5)}" if late else "no job ends late"
        )
    if dates := [row["end_date"] for row in solution if "end_date" in row]:
        notes.append(f"the last operation ends on {max(dates)}; times are in {shop.unit}")
    return notes + (_of_replanning(shop) if shop.now is not None else [])


def _of_replanning(shop: JobShop) -> list[str]:
    started = started_in(shop)
    previous = bookings_of(shop, shop.previous or ())
    today, yesterday = ({job.id: None for job in shop.jobs}, {booking.job: None for booking in previous})
    cancelled = [job for job in yesterday if job not in today]
    running = [
        booking for booking in previous if booking.job not in today and booking.start < started.now < booking.end
    ]
    lists: dict[str, Sequence[object]] = {
        "new jobs": [job for job in today if job not in yesterday] if previous else [],
        "jobs that are no longer in the shop, and were dropped": cancelled,
        "dropped while running": running,
        "broken off by a break, and started again": started.broken_off,
    }
    date = shop.clock.date_of(started.now) if shop.clock else None
    notes = [
        f"{len(started.frozen)} operations had started before {as_text(date) if date else shop.now}, and are frozen"
    ]
    return notes + [f"{title}: {listed(entries)}" for title, entries in lists.items() if entries]
