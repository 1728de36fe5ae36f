"""A feasible schedule, with what its chart and its printed lists both tell of it."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from popsearch.common.numbers import Number
from popsearch.problems.charts import naturally_sorted
from popsearch.problems.instance import Row
from popsearch.problems.jobshop.bookings import Key, bookings_of, operations_of, time_with
from popsearch.problems.jobshop.instance import JobShop, ScheduledOperation
from popsearch.problems.jobshop.rows import Booking
from popsearch.problems.jobshop.scoring import job_ends, setups_before
from popsearch.problems.jobshop.started import grouped
from popsearch.problems.sheets import Share


class Schedule:
    """A solution together with its shop. Its sums need `exactly()`."""

    def __init__(self, shop: JobShop, solution: Sequence[Row]) -> None:
        self.shop = shop
        self.bookings = bookings_of(shop, ScheduledOperation.parse_all(solution))
        self.makespan = max((booking.end for booking in self.bookings), default=0)
        self.job_ends = job_ends(self.bookings)
        self.machines = self._queues("machine", shop.machines, shop.machine_names)
        """Each machine's operations, in the order of time."""
        self.workers = self._queues("worker", shop.workers, shop.worker_names)
        self._operations = operations_of(shop)

    def _queues(self, kind: str, listed: Sequence[str], known: Sequence[str]) -> dict[str, list[Booking]]:
        """The order of a shop's own list holds. Frozen work may be on a machine that the shop no longer has."""
        queues = grouped(self.bookings, kind)
        return {name: queues.get(name, []) for name in [*listed, *naturally_sorted({*known, *queues} - {*listed})]}

    @cached_property
    def setups(self) -> dict[Key, Number]:
        """The set-up before each operation that has one."""
        found = setups_before(self.shop, self.bookings) if self.shop.rules else ()
        return {booking.key: setup for _, booking, setup in found if setup}

    @cached_property
    def dues(self) -> dict[str, Number]:
        """The due date of each job that has one, and has any work."""
        return {job.id: job.due for job in self.shop.jobs if job.due is not None and job.id in self.job_ends}

    @cached_property
    def delays(self) -> dict[str, Number]:
        """By how much each late job is late."""
        return {job: self.job_ends[job] - due for job, due in self.dues.items() if self.job_ends[job] > due}

    def moment(self, time: Number | None) -> datetime | Number | None:
        """A time as a date, if the shop has dates."""
        date = self.shop.clock.date_of(time) if self.shop.clock and time is not None else None
        return date or time

    def with_unit(self, heading: str) -> str:
        """The heading of a duration."""
        return f"{heading} ({self.shop.unit})" if self.shop.unit else heading

    def work(self, booking: Booking) -> Number:
        """An operation's time without its pauses. A frozen one whose crew is no longer listed counts as it ran."""
        time = time_with(self._operations[booking.key][1], booking.machine, booking.worker)
        return booking.end - booking.start if time is None else time

    def details(self, booking: Booking) -> Row:
        """All that a planner wants to know of an operation."""
        return {
            "machine": booking.machine,
            "job": booking.job,
            "operation": booking.operation,
            "worker": booking.worker,
            "start": self.moment(booking.start),
            "end": self.moment(booking.end),
            self.with_unit("set-up"): self.setups.get(booking.key),
            self.with_unit("work"): self.work(booking),
            "job due": self.moment(self.dues.get(booking.job)),
            self.with_unit("job late by"): self.delays.get(booking.job),
        }

    def setup_time(self, machine: str) -> Number:
        """The sum of a machine's set-ups."""
        return sum(self.setups.get(booking.key, 0) for booking in self.machines[machine])

    def open_time(self, resource: str) -> Number:
        """The time up to the makespan in which a machine or a worker can work."""
        first_free = min(self.shop.available.get(resource, 0), self.makespan)
        return self.shop.calendars.of(resource).open_time(first_free, self.makespan)

    def utilisation(self) -> Share:
        """The share of the machines' open time that goes on work and set-ups."""
        busy = sum(map(self.work, self.bookings)) + sum(self.setups.values())
        return Share.of(busy, sum(map(self.open_time, self.machines)))
