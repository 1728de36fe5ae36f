"""The lists that the planner of a print shop prints."""

from collections.abc import Sequence

from popsearch.common.numbers import Number
from popsearch.problems.charts import naturally_sorted
from popsearch.problems.instance import Row
from popsearch.problems.printing.instance import Part, Print, Printing
from popsearch.problems.printing.plans import TimedBatch, plan_of, timed_batches
from popsearch.problems.sheets import Share, Sheet


def sheets(shop: Printing, solution: Sequence[Row]) -> list[Sheet]:
    """The list for each machine, their loads, and how late each part is, with the latest first."""
    queues = queues_of(shop, solution)
    printed = [(batch, part) for queue in queues.values() for batch in queue for part in batch.parts]
    makespan = max(batch.end for batch, _ in printed)
    lists = [
        Sheet("by machine", [details(batch, part) for batch, part in printed], page_by="machine"),
        Sheet("loads", [_load(machine, queue, makespan) for machine, queue in queues.items()]),
    ]
    lateness = [_lateness(batch, part, part.due) for batch, part in printed if part.due is not None]
    lateness.sort(key=lambda row: row["due"] - row["end"])
    return [*lists, Sheet("lateness", lateness)] if lateness else lists


def queues_of(shop: Printing, solution: Sequence[Row]) -> dict[str, list[TimedBatch]]:
    """Each machine's batches, with the machines in the order of their names."""
    queues: dict[str, list[TimedBatch]] = {machine: [] for machine in naturally_sorted(shop.machine_numbers)}
    for batch in timed_batches(shop, plan_of(shop, Print.parse_all(solution))):
        queues[batch.machine.id].append(batch)
    return queues


def setups_of(queue: Sequence[TimedBatch]) -> list[Number]:
    """The set-up before each of a machine's batches."""
    setups = []
    previous = None
    for batch in queue:
        material = batch.parts[0].material
        times = batch.machine.first_setup if previous is None else batch.machine.setup[previous]
        setups.append(times[material])
        previous = material
    return setups


def details(batch: TimedBatch, part: Part) -> Row:
    """All that a planner wants to know of a part in its batch."""
    return {
        "machine": batch.machine.id,
        "batch": batch.number,
        "part": part.id,
        "material": part.material,
        "quality": part.quality,
        "start": batch.start,
        "end": batch.end,
        "due": part.due,
        "late by": part.tardiness_at(batch.end) or None,
    }


def _load(machine: str, queue: Sequence[TimedBatch], makespan: Number) -> Row:
    printing = sum(batch.end - batch.start for batch in queue)
    setup = sum(setups_of(queue))
    return {
        "machine": machine,
        "batches": len(queue),
        "parts": sum(len(batch.parts) for batch in queue),
        "printing": printing,
        "set-up": setup,
        "utilisation": Share.of(printing + setup, makespan),
    }


def _lateness(batch: TimedBatch, part: Part, due: Number) -> Row:
    return {
        "part": part.id,
        "end": batch.end,
        "due": due,
        "late by": part.tardiness_at(batch.end),
        "early by": max(0, due - batch.end),
        "penalty": part.weight,
    }
