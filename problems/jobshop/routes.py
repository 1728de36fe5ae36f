"""Tells from a table's rows which operation each is about, and in which order a job's operations come."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from popsearch.common.errors import listed
from popsearch.common.files import report
from popsearch.common.files.cells import Names
from popsearch.common.files.headings import compact
from popsearch.common.files.measuring import choice
from popsearch.common.files.rows import Cells, Table

NUMBERED = re.compile(r"(?i)(?:j\d+[\s_-]?)?(?:o|op|oper|operation|step|task|t|s)?[\s._#-]*(\d+(?:[.,_-]\d+)*)")


def rank(name: str) -> tuple[int, ...] | None:
    """The numbers in a name such as `10`, `Op 2` or `O1.3`, if it is one of these."""
    found = NUMBERED.fullmatch(name)
    return tuple(map(int, re.findall(r"\d+", found[1]))) if found else None


def job_names(table: Table) -> list[str]:
    """Each row's job. A planner may name it only in its first row. Without such a column, the rows are numbered."""
    if "job" not in table.places:
        return [str(number + 1) for number in range(len(table.rows))]
    names = table.names("job")
    jobs: list[str] = []
    blank = None
    for row, text in zip(table, table.column(table.places["job"]), strict=True):
        if not text and jobs:
            blank = blank or row
        jobs.append(names.get(text) or (jobs[-1] if jobs else row.name("job")))
    if blank:
        blank.warn(f"a row whose '{table.label('job')}' is empty, as this one, is read as part of the job above it")
    return jobs


class Routes:
    """The operation of each row, and what decides their order."""

    def __init__(self, table: Table, jobs: Sequence[str]) -> None:
        self._table = table
        self._jobs = jobs
        self._options = table.measuring.options
        self._ranks: dict[tuple[str, str], tuple[int, ...]] = {}
        self._adopt_order()
        self.names = self._names()
        """Each row's operation."""

    def _adopt_order(self) -> None:
        """Beside a column of jobs, one headed `Order` whose numbers change within a job is that of the steps."""
        table = self._table
        for place in table.others() if "step" not in table.places else ():
            cells = table.column(place) if compact(table.header.label(place)) == "order" else [""]
            if all(map(rank, cells)) and len(set(zip(self._jobs, cells, strict=True))) > len(set(self._jobs)):
                table.use("step", place)

    def _names(self) -> list[str]:
        table = self._table
        if "step" in table.places and all(map(rank, table.names("step").values())):
            return self._by_step()
        if "step" in table.places and "operation" in table.places:
            table.release("step")  # it only describes
        key = next((key for key in ("operation", "step") if key in table.places), None)
        if key:
            return self._with_visits(table.name_column(key))
        doubt = "no column names the operations, so each row is the next step of its job, and none an alternative"
        if len(set(self._jobs)) < len(self._jobs):
            table.sheet.warn(None, f"{doubt}; problem.columns.operation names such a column")
        counts: Counter[str] = Counter()
        return [str(counts.update([job]) or counts[job]) for job in self._jobs]

    def _by_step(self) -> list[str]:
        """Rows of one job and step are one operation, whatever other steps have its name."""
        key = "operation" if "operation" in self._table.places else "step"
        by_step: dict[tuple[str, str], tuple[str, str]] = {}
        visits: Counter[tuple[str, str]] = Counter()
        names = []
        for row, job in zip(self._table, self._jobs, strict=True):
            step, name = row.name("step"), row.name(key)
            if (job, step) not in by_step:
                visits[job, name] += 1
                by_step[job, step] = name, _visit(name, visits[job, name])
                self._ranks[job, by_step[job, step][1]] = rank(step) or ()
            first_name, own_name = by_step[job, step]
            if first_name != name:
                cause = f"step {step} of job {job} is '{name}' here, but '{first_name}' in an earlier row"
                raise row.error(
                    f"{cause}; problem.ignore={'step' if rank(name) else 'operation'} leaves one column out"
                )
            names.append(own_name)
        if repeated := next((key for key, count in visits.items() if count > 1), None):
            doubt = f"job {repeated[0]} has '{repeated[1]}' under several steps, so it is done several times"
            self._table.sheet.warn(None, f"{doubt}; with problem.ignore=step, neighbouring rows would be alternatives")
        return names

    def _with_visits(self, names: list[str]) -> list[str]:
        """A name that comes back later in a route, on a machine that it had before, is a further operation."""
        table = self._table
        repeats = choice(self._options, "repeats", "alternatives", "steps")
        has_repeats = len(set(zip(self._jobs, names, strict=True))) < len(names)
        if not has_repeats or repeats == "alternatives" or "plans" in table.places:
            return names
        machines = table.column(table.places.get("machine", 0))
        are_distinct = len(set(zip(self._jobs, names, machines, strict=True))) == len(names)
        if repeats is None and are_distinct and all(map(rank, set(names))):
            return names
        last: dict[str, str] = {}
        visits: Counter[tuple[str, str]] = Counter()
        crews: dict[tuple[str, str], set[tuple[str, str]]] = {}
        doubts: dict[str, tuple[Cells, str]] = {}
        own_names = []
        for row, job, name in zip(table, self._jobs, names, strict=True):
            crew = row.text("machine"), row.text("worker")
            known = crews.setdefault((job, name), set())
            comes_back = bool(known) and last[job] != name
            is_evident = comes_back and crew in known and not rank(name)
            if not known or is_evident or (repeats and (comes_back or crew in known)):
                visits[job, name] += 1
                known.clear()
                if is_evident:
                    report.note("a name that comes back in a route on the same machine is a further step, 'name#2'")
            elif crew in known or (comes_back and not rank(name)):
                doubt = "the same machine, and is done once" if crew in known else "another machine, as an alternative"
                doubts.setdefault(doubt, (row, f"'{name}' of job {job}"))
            known.add(crew)
            last[job] = name
            own_names.append(_visit(name, visits[job, name]))
        for doubt, (row, what) in doubts.items():
            row.warn(f"{what} stands again on {doubt}; problem.repeats=steps makes it a further step")
        return own_names

    def put_in_order(self, jobs: dict[str, dict[str, Any]]) -> None:
        """Sorts each job's operations by their steps. Without steps, it warns of numbers that do not rise."""
        order = choice(self._options, "order", "rows", "numbers")
        if order == "rows":
            return
        by_name = {name: rank(name) for name in set(self.names)}
        for name, job in jobs.items():
            operations = job["operations"]
            ranks = {own: self._ranks.get((name, own)) or by_name[own] or () for own in operations}
            if job.get("plans") or "arcs" in job or not all(ranks.values()):
                continue
            if (in_order := sorted(operations, key=ranks.__getitem__)) == list(operations):
                continue
            if not (self._ranks or order):
                doubt = f"the operations of job {name} run in the order of their rows, {listed(operations)}"
                self._table.sheet.warn(None, f"{doubt}; problem.order=numbers runs them by their numbers")
                return
            report.note("operations are put in the order of their numbers; problem.order=rows keeps that of the rows")
            job["operations"] = {own: operations[own] for own in in_order}

    def take_predecessors(self, jobs: dict[str, dict[str, Any]]) -> None:
        """Reads a column that names operations of the same job, or else other jobs."""
        table = self._table
        steps: dict[str, dict[str, str]] = {name: {} for name in jobs}
        for row, job, name in zip(table, self._jobs, self.names, strict=True):
            steps[job].setdefault(row.name("step") if "step" in table.places else name, name)
        known = {name: Names({*job["operations"], *steps[name]}) for name, job in jobs.items()}
        known_jobs = Names(jobs)
        arcs: dict[str, dict[tuple[str, str], None]] = {name: {} for name in jobs}
        for row, job, name in zip(table, self._jobs, self.names, strict=True):
            before = row.names("predecessors", known[job])
            operations = [one if one in jobs[job]["operations"] else steps[job].get(one) for one in before]
            is_first = name == next(iter(jobs[job]["operations"]))
            if all(operations) and name not in operations:
                arcs[job] |= dict.fromkeys((str(one), name) for one in operations)
            elif is_first and known_jobs.issuperset(before := row.names("predecessors", known_jobs)):
                row.agree(jobs[job], "after", before, f"what job {job} comes after")
            else:
                cause = f"must name other operations of job {job}, or in its first row other jobs"
                raise row.error(f"'{table.label('predecessors')}' {cause}, not '{row.text('predecessors')}'")
        overlap = choice(self._options, "overlap", "true", "false")
        for job in jobs if any(arcs.values()) else ():
            if arcs[job].keys() != set(pairwise(jobs[job]["operations"])):
                jobs[job] |= {"arcs": list(arcs[job]), "overlap": overlap == "true"}
                if overlap is None:
                    doubt = "only its predecessors order a job's operations, and it does one at a time"
                    table.sheet.warn(None, f"{doubt}; problem.overlap=true allows more")


def _visit(name: str, number: int) -> str:
    return name if number == 1 else f"{name}#{number}"
