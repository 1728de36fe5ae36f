"""The lists that a shop's planner prints."""

from collections.abc import Sequence

from popsearch.problems.instance import Row
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.rows import Booking
from popsearch.problems.jobshop.schedule import Schedule
from popsearch.problems.sheets import Share, Sheet


def sheets(shop: JobShop, solution: Sequence[Row]) -> list[Sheet]:
    """The list for each machine and each worker, their loads, and when each job ends."""
    schedule = Schedule(shop, solution)
    lists = [
        Sheet(f"by {kind}", _work_list(schedule, kind, queues), page_by=kind)
        for kind, queues in (("machine", schedule.machines), ("worker", schedule.workers))
        if queues
    ]
    loads = [_load(schedule, name, queue) for name, queue in (schedule.machines | schedule.workers).items()]
    return [*lists, Sheet("loads", loads), Sheet("lateness" if schedule.dues else "jobs", _jobs(schedule))]


def _work_list(schedule: Schedule, kind: str, queues: dict[str, list[Booking]]) -> list[Row]:
    return [{kind: name, **schedule.details(booking)} for name, queue in queues.items() for booking in queue]


def _load(schedule: Schedule, resource: str, queue: Sequence[Booking]) -> Row:
    work = sum(map(schedule.work, queue))
    setup = schedule.setup_time(resource) if resource in schedule.machines else 0
    open_time = schedule.open_time(resource)
    return {
        "machine or worker" if schedule.workers else "machine": resource,
        "operations": len(queue),
        schedule.with_unit("work"): work,
        schedule.with_unit("set-up"): setup or None,
        schedule.with_unit("open"): open_time,
        "utilisation": Share.of(work + setup, open_time),
    }


def _jobs(schedule: Schedule) -> list[Row]:
    """The latest jobs come first, and then those with the least slack."""
    ends = schedule.job_ends
    slacks = {job: due - ends[job] for job, due in schedule.dues.items()}
    jobs = [job for job in schedule.shop.jobs if job.id in ends]
    jobs.sort(key=lambda job: (job.id not in slacks, slacks.get(job.id, 0)))
    return [
        {
            "job": job.id,
            "release": schedule.moment(job.release),
            "end": schedule.moment(ends[job.id]),
            "due": schedule.moment(schedule.dues.get(job.id)),
            schedule.with_unit("late by"): max(0, -slacks[job.id]) if job.id in slacks else None,
            schedule.with_unit("early by"): max(0, slacks[job.id]) if job.id in slacks else None,
            "weight": job.weight if job.id in slacks else None,
        }
        for job in jobs
    ]
