"""A job shop, validated as a whole."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from popsearch.common import limits
from popsearch.common.dates import Clock, as_text
from popsearch.common.errors import InputError, Place, suggestion
from popsearch.common.files.report import warn
from popsearch.common.numbers import Number, check_total
from popsearch.common.objectives import Objectives
from popsearch.common.records import look_up, number_names
from popsearch.problems.jobshop.data import OBJECTIVES, ShopData, clock_of
from popsearch.problems.jobshop.jobs import Fork, Job, Operation
from popsearch.problems.jobshop.rows import ScheduledOperation
from popsearch.problems.jobshop.setups import EVERY_MACHINE, check_families
from popsearch.problems.jobshop.shifts import Shift, refuse_overlaps
from popsearch.problems.precedence import Precedence

__all__ = ["OBJECTIVES", "Fork", "Job", "JobShop", "Operation", "ScheduledOperation", "Shift"]


def _mention_serials(clock: Clock | None, key: str, values: Iterable[Any]) -> None:
    """Warns of numbers that look like a spreadsheet's dates whose cells have lost their format."""
    if clock and (moments := list(filter(None, values))) and all(map(clock.may_be_serial, moments)):
        cause = f"such as {moments[0]} are read as {clock.unit} from the start"
        warn(f"Values of '{key}' {cause}. If they are a spreadsheet's dates, format them as such")


class JobShop(ShopData):
    """Jobs to schedule on machines. All but `jobs` is optional. Dates are kept as numbers, counted from `start`."""

    problem = "jobshop"

    def with_previous(self, plan: Sequence[ScheduledOperation]) -> Self:
        """This shop, with the plan that held until `now`."""
        fields: dict[str, Any] = {key: getattr(self, key) for key in self.model_fields_set}
        fields["previous"] = plan
        shop = type(self)(**fields)
        shop.keep_report(self.reading_report())
        return shop

    def declared_objectives(self) -> Objectives:
        """All of them are minimised."""
        return Objectives.minimising(*self.objective_names)

    @field_validator("available", "breaks", "now", "jobs")
    @classmethod
    def _dates_as_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        """What was released or became free before time 0 counts from 0. A due date may be overdue."""
        clock = clock_of(info.data)

        def number(moment: Any, *at: str | int, as_end: bool = False, least: Number | None = 0) -> Any:
            if not isinstance(moment, date):
                return moment
            if clock is None:
                raise InputError(f"the date {as_text(moment)} needs the shop's 'start' and 'unit'", at)
            time = clock.time_of(moment, as_end=as_end)
            return time if least is None else max(least, time)

        def dated_job(place: int, job: Job) -> Job:
            if not (isinstance(job.release, date) or isinstance(job.due, date)):
                return job
            release = number(job.release, place, "release")
            return job.model_copy(
                update={"release": release, "due": number(job.due, place, "due", as_end=True, least=None)}
            )

        if info.field_name == "jobs":
            for key in ("release", "due"):
                _mention_serials(clock, key, (getattr(job, key) for job in value))
            return tuple(dated_job(place, job) for place, job in enumerate(value))
        if info.field_name == "available":
            _mention_serials(clock, "available", value.values())
            return {name: number(moment, name) for name, moment in value.items()}
        if info.field_name == "breaks":
            _mention_serials(clock, "breaks", (moment for spans in value.values() for span in spans for moment in span))
            return {
                name: tuple((number(start, name), number(end, name, as_end=True)) for start, end in spans)
                for name, spans in value.items()
            }
        return number(value)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        items = sum(len(job.operations) + sum(map(len, job.plans)) + len(job.forks) for job in self.jobs)
        limits.check_count(items, "operations")
        self._check_resources()
        self._check_jobs()
        self._check_calendars()
        self._check_families()
        if self.previous is not None and self.now is None:
            raise InputError("a previous plan needs 'now', the time of replanning", ("previous",))
        check_total(self.horizon, "the sum of all times")
        return self

    def _operations(self) -> Iterator[tuple[Place, Job, Operation]]:
        for number, job in enumerate(self.jobs):
            for step, operation in enumerate(job.lot_operations):
                yield ("jobs", number, "operations", step), job, operation

    def _check_resources(self) -> None:
        machines = number_names(self.machine_names, "machine", ("machines",))
        workers = number_names(self.worker_names, "worker", ("workers",))
        if both := machines.keys() & workers.keys():
            raise InputError(f"'{min(both)}' is the name of both a machine and a worker")
        for at, job, operation in self._operations() if self.machines or self.workers else ():
            named_workers = {worker for _, worker in operation.modes() if worker} if self.workers else set()
            for kind, named, known in (
                ("machine", operation.times.keys(), machines),
                ("worker", named_workers, workers),
            ):
                if unknown := named - known.keys():
                    cause = f"unknown {kind} '{min(unknown)}'; {suggestion(min(unknown), known)}"
                    raise InputError(f"job '{job.id}', operation '{operation.id}': {cause}", at)
        resources = machines | workers
        kind = "machine or worker" if workers else "machine"
        look_up(list(self.available), resources, f"available names the {kind}", ("available",))
        look_up(list(self.breaks), resources, f"breaks names the {kind}", ("breaks",))
        for number, shift in enumerate(self.shifts):
            look_up(shift.resources, resources, f"a shift names the {kind}", ("shifts", number))
        for key, tables in (("setup", self.setup), ("first_setup", self.first_setup)):
            look_up(list(tables), machines | {EVERY_MACHINE: 0}, f"{key} names the machine", (key,))
        for source, times in self.transport.items():
            look_up([source, *times], machines, "transport names the machine", ("transport", source))

    def _check_jobs(self) -> None:
        numbers = number_names((job.id for job in self.jobs), "job", ("jobs",))
        if any(job.after for job in self.jobs):
            before = [
                look_up(job.after, numbers, f"job '{job.id}' comes after the job", ("jobs", number, "after"))
                for number, job in enumerate(self.jobs)
            ]
            Precedence(before).refuse_cycles(list(numbers), ("jobs",))

    def _check_calendars(self) -> None:
        if self.start and not self.unit:
            raise InputError("'start' needs the 'unit' of the times, such as minutes", ("start",))
        for key in ("shifts", "holidays"):
            if getattr(self, key) and not self.clock:
                raise InputError(f"{key} need the shop's 'start' and 'unit'", (key,))
        for name, spans in self.breaks.items():
            for number, (start, end) in enumerate(spans):
                if end < start:
                    raise InputError(
                        f"a break of {name} ends at {end}, before its start at {start}", ("breaks", name, number)
                    )
        refuse_overlaps(self.shifts)
        for at, job, operation in self._operations() if self.shifts else ():
            if not self.possible_modes(operation):
                cause = "its machines and workers have no shift in common"
                if not operation.pauses:
                    cause = "it may not pause, and the shifts never leave time for it in one piece"
                raise InputError(f"job '{job.id}', operation '{operation.id}': {cause}", at)

    def _check_families(self) -> None:
        if self.setup or self.first_setup or self.families:
            used = {job.family_of(operation): at for at, job, operation in self._operations()}
            stated = [operation.family or job.family for _, job, operation in self._operations()]
            check_families(used, dict.fromkeys(filter(None, stated)), self.families, self.setup, self.first_setup)
