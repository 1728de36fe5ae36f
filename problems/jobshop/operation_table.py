"""A shop from a table with a row for each machine of each operation."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from typing import Any

from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.cells import Names, is_empty
from popsearch.common.files.measuring import choice
from popsearch.common.files.rows import Cells, Table
from popsearch.common.numbers import Number
from popsearch.problems.jobshop.columns import JOB_KEYS, OPERATION_KEYS, OPERATIONS
from popsearch.problems.jobshop.routes import Routes, job_names
from popsearch.problems.jobshop.side_tables import Jobs, SideTables, family_in, names_in, take_job_cells
from popsearch.problems.reading import RawInstance

OPTIONS = ("order", "repeats", "zero_time", "machine_lists", "overlap")
IMPOSSIBLE = {"x", "inf", "∞", "na", "nan"}
"""Beside a dash, what stands for the time of a machine that cannot do an operation."""


def is_impossible(text: str) -> bool:
    """Whether a cell for a time says that the machine cannot do the operation."""
    return is_empty(text) or text.lower() in IMPOSSIBLE


def read_operations(book: Book) -> RawInstance:
    """A job's operations come in the order of their steps, or else of their first rows."""
    side_tables = SideTables(book)
    table = book.require(OPERATIONS)
    owners = job_names(table)
    routes = Routes(table, owners)
    machines_in = _machine_lists(table)
    is_by_job = len(set(owners)) == len(owners) and not {*table.places, *book.options} & {"operation", "step", "format"}
    if is_by_job and any(len(machines) > 1 for machines in machines_in.values()):
        cause = "each job has one row with several machines, which may be its route or alternatives"
        raise table.error(table.header_line, f"{cause}: give problem.format=routes, or format=table for alternatives")
    jobs: Jobs = {name: {"id": name, "operations": {}} for name in owners}
    known = Names(jobs)
    first_lines: dict[tuple[str, str], int] = {}
    says_more = not table.places.keys().isdisjoint({*JOB_KEYS, *OPERATION_KEYS, "alternatives"})
    for row, owner, name, text in zip(table, owners, routes.names, table.name_column("machine"), strict=True):
        operation = jobs[owner]["operations"].setdefault(name, {"id": name, "times": {}})
        first_lines.setdefault((owner, name), row.line)
        machines = machines_in[text]
        if says_more and row.has("alternatives"):
            others = (one for cell in names_in(row, "alternatives") for one in _split(cell, machines_in.keys()))
            machines = list(dict.fromkeys([*machines, *others]))
        _take_times(row, machines, operation["times"])
        if says_more:
            take_job_cells(row, jobs[owner], known)
            _take_operation_cells(row, machines, operation)
            for machine in machines if row.has("available") else ():
                what = f"the time from which {machine} is available"
                row.agree(side_tables.values["available"], machine, row.moment("available"), what)
    if "plans" in table.places:
        _take_plans(table, owners, jobs)
    if "predecessors" in table.places:
        routes.take_predecessors(jobs)
    routes.put_in_order(jobs)
    _settle_zeros(table, jobs, first_lines)
    _mention_doubts(table, zip(table, owners, routes.names, strict=True), jobs)
    return side_tables.completed(jobs, first_lines)


def _machine_lists(table: Table) -> dict[str, list[str]]:
    """The machines that each text in the column stands for."""
    texts = set(table.names("machine").values())
    splits = choice(table.measuring.options, "machine_lists", "true", "false")
    if splits == "false":
        return {text: [text] for text in texts}
    lists = {text: _split(text, texts) for text in sorted(texts)}
    uses = Counter(name for names in lists.values() for name in names)
    for text, names in lists.items():
        if cause := _fault_of(text, texts):
            raise table.error(0, f"'{text}' {cause}. problem.machine_lists=false takes it as one name")
        if len(names) > 1:
            report.note("several machines in one cell are alternatives")
            if not (splits or _are_of_a_series(names) or all(uses[name] > 1 for name in names)):
                table.sheet.warn(None, f"'{text}' is read as {len(names)} machines; problem.machine_lists=false as one")
    return lists


def _fault_of(text: str, texts: Set[str]) -> str | None:
    """Why a text is neither a machine nor a list of alternatives, if it is not."""
    together = [part.strip() for part in re.split(r"[+&]|\sand\s|->|→|>", text)]
    if len(together) > 1 and (texts >= {*together} or _are_of_a_series(together)):
        return "names several machines, but an operation runs on one: part alternatives by commas, and steps by rows"
    ends = [part.strip() for part in re.split("[-\u2013]", text)]
    if is_empty(text) or text.lower() in {"any", "all", "*"} or (len(ends) > 1 and texts >= {*ends}):
        return "seems to be no single machine: list those that can do the operation"
    return None


def _split(text: str, texts: Set[str]) -> list[str]:
    """Commas always part machines. Slashes and spaces do so only between names that are surely machines."""
    inner = text[1:-1] if text[0] + text[-1] in {"[]", "{}", "()"} else text
    names = [name for part in re.split(r"[,;|\n](?![^()]*\))|\s(?:or|OR)\s", inner) if (name := part.strip(" '\""))]
    if len(names) > 1:
        return list(dict.fromkeys(names))
    for parts in ([part.strip() for part in inner.split("/")], inner.split()):
        if len(parts) > 1 and (texts >= {*parts} or _are_of_a_series(parts)):
            return list(dict.fromkeys(parts))
    return names if inner != text and names else [text]


def _are_of_a_series(names: Sequence[str]) -> bool:
    """Such as M1 and M2."""
    return all(name[-1:].isdigit() for name in names) and len({name.rstrip("0123456789") for name in names}) == 1


def _take_times(row: Cells, machines: list[str], times: dict[str, Any]) -> None:
    """A row that names workers gives the time with each of them."""
    text = row.text("time")
    if not text.isdecimal() and text and is_impossible(text):
        report.note(f"a time of '{text}' means that the machine cannot do the operation")
        return
    workers = names_in(row, "worker") if "worker" in row.table.places else ()
    for machine, time in zip(machines, _times(row, text, len(machines)), strict=True):
        if time < 0:
            raise row.error(f"time must not be negative, but is {time}")
        if machine in times and isinstance(times[machine], dict) != bool(workers):
            raise row.error(f"this operation has rows for {machine} both with and without a worker")
        if not workers:
            row.agree(times, machine, time, "the time on this machine")
        for worker in workers:
            row.agree(times.setdefault(machine, {}), worker, time, f"the time on this machine with {worker}")


def _times(row: Cells, text: str, count: int) -> list[Number]:
    """One time for all of a row's machines, or a list with one for each."""
    if count == 1:
        return [row.number("time", text)]
    parts = re.split(r"\s*[;|/\n]\s*|,\s+" if re.search(r"[;|/\n]|,\s", text) else r"[,\s]", text.strip("[](){} "))
    if len(parts) != count or not all(part[:1].isdigit() for part in parts):
        return [row.number("time", text)] * count
    if re.fullmatch(r"\d+,\d+", text):
        mark = choice(row.table.measuring.options, "decimal", "comma", "point")
        if mark is None:
            raise row.error(
                f"time '{text}' may be a decimal or a time for each machine: set problem.decimal=comma or point"
            )
        parts = [text] * count if mark == "comma" else parts
    return [row.number("time", part) for part in parts]


def _take_operation_cells(row: Cells, machines: list[str], operation: dict[str, Any]) -> None:
    if row.has("setup") and (setup := row.number("setup")):
        for machine in machines:
            row.agree(operation.setdefault("setup", {}), machine, setup, "the set-up on this machine")
    cells: dict[str, object] = {key: row.flag(key) for key in ("pauses", "per_piece") if row.has(key)}
    if row.table.units.get(row.table.places["time"], "").endswith(("lot", "batch", "order", "job")):
        cells.setdefault("per_piece", False)
    for key, value in (cells | row.numbers("wait") | family_in(row)).items():
        row.agree(operation, key, value, f"'{key}' of this operation")


def _take_plans(table: Table, owners: Sequence[str], jobs: Jobs) -> None:
    texts: dict[str, dict[str, None]] = {}
    for row, owner in zip(table, owners, strict=True):
        if row.has("plans"):
            texts.setdefault(owner, {}).update(dict.fromkeys(plan.strip() for plan in row.text("plans").split("|")))
    for owner, plans in texts.items():
        jobs[owner]["plans"] = list(map(Names(jobs[owner]["operations"]).split, plans))


def _settle_zeros(table: Table, jobs: Jobs, first_lines: dict[tuple[str, str], int]) -> None:
    """A time of 0 beside real ones makes an operation free, though it is often meant to rule the machine out."""
    meaning = choice(table.measuring.options, "zero_time", "instant", "impossible")
    for owner, job in jobs.items() if meaning != "instant" else ():
        for name, operation in job["operations"].items():
            times = operation["times"]
            if 0 not in times.values() or not any(times.values()):
                continue
            if meaning is None:
                doubt = f"operation {name} of job {owner} takes 0 on one machine, and so needs none of its others"
                remedy = "if 0 means that the machine cannot do it, give problem.zero_time=impossible"
                table.sheet.warn(first_lines[owner, name], f"{doubt}; {remedy}")
                return
            operation["times"] = {machine: time for machine, time in times.items() if time != 0}
            if "setup" in operation:
                operation["setup"] = {one: time for one, time in operation["setup"].items() if times[one] != 0} or 0


def _mention_doubts(table: Table, rows: Iterable[tuple[Cells, str, str]], jobs: Jobs) -> None:
    """Warns of a release that seems meant for one operation, and of workers that seem to be a head count."""
    if "release" in table.places:
        releases = [(row, owner, name) for row, owner, name in rows if row.has("release")]
        at_start = {owner for _, owner, name in releases if name == next(iter(jobs[owner]["operations"]))}
        for row, owner, _ in releases:
            if owner not in at_start and jobs[owner]["release"]:
                doubt = f"this release holds back all of job {owner}, though it stands beside a later operation only"
                remedy = "to hold back only the rest, make that a job which comes 'after' it"
                row.warn(f"{doubt}; {remedy}. problem.ignore=release drops it")
                break
    workers, label = table.distinct("worker"), table.label("worker")
    if workers and all(map(str.isdecimal, workers)) and label.lower().endswith("s"):
        doubt = f"the numbers under '{label}' are read as the names of workers, not as how many are needed"
        table.sheet.warn(None, f"{doubt}; problem.ignore=worker drops them")
