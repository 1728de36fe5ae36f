"""The benchmark layouts of job shops. docs/formats.md describes them."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any

from popsearch.common.errors import shorten
from popsearch.common.files.source import LineMap, Source
from popsearch.common.files.words import Line, Lines, all_lines, expect
from popsearch.common.numbers import Number
from popsearch.problems.reading import RawInstance

Times = dict[str, Number]
END_MARK = ["-1", "-1"]


class RawShop:
    """A shop being read, which remembers the line of everything."""

    def __init__(self, header: Line, machines: int) -> None:
        self._header = header
        self._machines = machines
        self.jobs: list[dict[str, Any]] = []
        self._lines = LineMap()
        self._first_use: dict[int, Line] = {}

    def add_job(self, line: Line, **fields: Any) -> None:
        """Begins the next job, which is named by its number."""
        self._lines["jobs", len(self.jobs)] = line.number
        self.jobs.append({"id": len(self.jobs) + 1, "operations": [], **fields})

    def add_operation(self, line: Line, times: Times, name: object = None, job: int = -1) -> None:
        """Adds an operation to a job, by default the last. Without a `name` it is named by its number."""
        operations = self.jobs[job]["operations"]
        self._lines["jobs", job % len(self.jobs), "operations", len(operations)] = line.number
        operations.append({"id": len(operations) + 1 if name is None else name, "times": times})

    def machine(self, line: Line, number: int) -> str:
        """A machine's name. Whether there is such a machine shows only in `finish`."""
        self._first_use.setdefault(number, line)
        return str(number)

    def take_times(self, line: Line) -> Times:
        """A count, and that many pairs of machine and time."""
        times: Times = {}
        for _ in range(line.whole("the number of machines for an operation")):
            machine = self.machine(line, line.whole("a machine"))
            time = line.value("a time")
            if times.setdefault(machine, time) != time:
                raise line.error(f"an operation lists machine {machine} twice, with different times")
        return times

    def finish(self) -> RawInstance:
        """The shop, with its machines counted from 0 if the file uses a machine 0, and else from 1."""
        first = 0 if 0 in self._first_use else 1
        last = max(self._first_use, default=first)
        if last >= first + self._machines:
            declared = f"line {self._header.number} declares {self._machines} machines, counted from {first}"
            raise self._first_use[last].error(f"there is no machine {last}: {declared}")
        used_or_few = range(first, first + self._machines) if self._machines < 10_000 else sorted(self._first_use)
        return RawInstance({"machines": list(used_or_few), "jobs": self.jobs}, self._lines)


def _read_job_lines(
    lines: Lines, header: Line, jobs: int, length: Callable[[list[str]], int], read_job: Callable[[Line], None]
) -> None:
    """Reads a line for each job, once it has counted their operations by the `length` of each line's words."""
    operations = 0
    for line in islice(lines, 1, jobs + 1):
        operations += length(line.words)
        line.check_count(operations, "operations")
    rows: list[Line] = []
    for line in islice(lines, 1, jobs + 2):
        if len(rows) < jobs:
            read_job(line)
        rows.append(line)
    expect(rows, jobs, "jobs", header)


def read_fjs(lines: Lines) -> RawInstance:
    """A line for each job: its number of operations, and for each its machines and their times."""
    (header,) = lines.first(1)
    jobs = header.whole("the number of jobs", 1)
    shop = RawShop(header, header.whole("the number of machines", 1))
    if header.left:
        header.value("the average number of machines")
    header.end()

    def length(words: list[str]) -> int:
        # A count that its line is too short for is another fault, which reading the line explains.
        is_count = words[0].isdecimal() and len(words[0]) < 10
        return min(int(words[0]), len(words)) if is_count else 0

    def read_job(line: Line) -> None:
        shop.add_job(line)
        for _ in range(line.whole("the number of operations")):
            shop.add_operation(line, shop.take_times(line))
        line.end()

    _read_job_lines(lines, header, jobs, length, read_job)
    return shop.finish()


def read_or_library(lines: Lines) -> RawInstance:
    """A line for each job, with a machine and a time for each operation."""
    (header,) = lines.first(1)
    jobs = header.whole("the number of jobs", 1)
    shop = RawShop(header, header.whole("the number of machines", 1))
    header.end()

    def length(words: list[str]) -> int:
        return len(words) // 2 - (words[-2:] == END_MARK)

    def read_job(line: Line) -> None:
        shop.add_job(line)
        if line.words[-2:] == END_MARK:
            del line.words[-2:]
        while line.left:
            machine = shop.machine(line, line.whole("a machine"))
            shop.add_operation(line, {machine: line.value("a time")})

    _read_job_lines(lines, header, jobs, length, read_job)
    return shop.finish()


def read_time_matrix(lines: Lines) -> RawInstance:
    """Naderi and Roshanaei's layout, in which a time of 0 means that the machine cannot do the operation."""
    if len(start := lines.first(3)) < 3:
        raise start[-1].error("the file ends before the numbers of operations")
    first, second, counts = start
    jobs = first.whole("the number of jobs", 1)
    machines = second.whole("the number of machines", 1)
    lengths = [counts.whole("a job's number of operations") for _ in range(jobs)]
    counts.end()
    counts.check_count(sum(lengths), "operations")
    rows = list(islice(lines, 3, None))
    expect(rows, sum(lengths), "operations", counts)
    shop = RawShop(second, machines)
    remaining = iter(rows)
    for length in lengths:
        shop.add_job(counts)
        for line in islice(remaining, length):
            times = {machine: line.value("a time") for machine in range(1, machines + 1)}
            line.end()
            shop.add_operation(line, {shop.machine(line, machine): time for machine, time in times.items() if time})
    return shop.finish()


def read_matrices(header: Line, machines: int, times: list[Line], routes: list[Line]) -> RawInstance:
    """Taillard's matrices, in which each job has a line of times and a line of machines."""
    shop = RawShop(header, machines)
    for time_line, route in zip(times, routes, strict=True):
        shop.add_job(time_line)
        for _step in range(machines):
            shop.add_operation(time_line, {shop.machine(route, route.whole("a machine")): time_line.value("a time")})
        time_line.end()
        route.end()
    return shop.finish()


def _components(size: int, arcs: list[tuple[int, int]]) -> list[int]:
    """Numbers the connected components by their first nodes."""
    parent = list(range(size))

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for one, other in arcs:
        parent[root(one)] = root(other)
    numbers: dict[int, int] = {}
    return [numbers.setdefault(root(node), len(numbers)) for node in range(size)]


def read_graph(lines: Lines) -> RawInstance:
    """Birgin's layout. Each connected part of the graph is a job."""
    unread = iter(lines)
    header = next(unread)
    if len(header.words) == 2:
        header = next(unread, header)
    size = header.whole("the number of operations", 1)
    arc_count = header.whole("the number of arcs", most=10**8)
    shop = RawShop(header, header.whole("the number of machines", 1))
    rows = list(unread)
    expect(rows, arc_count + size, "arcs and operations", header)
    arcs = [(line.whole("a node", most=size - 1), line.whole("a node", most=size - 1)) for line in rows[:arc_count]]
    for line in rows[:arc_count]:
        if line.left:
            line.whole("the arc's job")
        line.end()
    job_of = _components(size, arcs)
    for node, line in enumerate(rows[arc_count:]):
        if job_of[node] == len(shop.jobs):
            shop.add_job(line, arcs=[], overlap=True)
        shop.add_operation(line, shop.take_times(line), node, job_of[node])
        line.end()
    for arc in arcs:
        shop.jobs[job_of[arc[0]]]["arcs"].append(arc)
    return shop.finish()


def read_ipps(source: Source) -> RawInstance:
    """AND/OR networks, with the arcs under `out` and the nodes under `info`. Each connected part is a job."""
    unread = iter(all_lines(source))
    header = next(unread)
    jobs = header.whole("the number of jobs", 1)
    shop = RawShop(header, header.whole("the number of machines", 1))
    size = header.whole("the number of nodes", 1)
    rows = list(unread)
    sections: dict[str, list[Line]] = {"": [], "out": [], "in": [], "info": []}
    section = ""
    for line in rows:
        if line.words[0].lower() in sections:
            section = line.words[0].lower()
        else:
            sections[section].append(line)
    if sections[""]:
        raise sections[""][0].error("this line stands before the section 'out'")
    expect(sections["info"], size, "nodes under 'info'", rows[-1] if rows else header)
    info = {line.whole("a node"): line for line in sections["info"]}
    if len(info) < size:
        raise source.error(None, "a node stands twice under 'info'")
    number = {node: place for place, node in enumerate(info)}
    groups = [(line, node, group) for line in sections["out"] for node, group in _successors(line, number)]
    job_of = _components(size, [(number[node], number[other]) for _, node, group in groups for other in group])
    for (node, line), job in zip(info.items(), job_of, strict=True):
        if job == len(shop.jobs):
            shop.add_job(line, arcs=[], forks=[], junctions=[])
        if line.words[1:] and line.words[1].lower() in {"start", "end", "supernode"}:
            shop.jobs[job]["junctions"].append(node)
        else:
            shop.add_operation(line, shop.take_times(line), node, job)
            line.end()
    for _, node, group in groups:
        owner = shop.jobs[job_of[number[node]]]
        if len(group) == 1:
            owner["arcs"].append((node, *group))
        else:
            owner["forks"].append({"after": node, "one_of": group})
    if len(shop.jobs) != jobs:
        raise header.error(f"{jobs} jobs are declared, but the arcs connect the nodes to {len(shop.jobs)}")
    return shop.finish()


def _successors(line: Line, known: dict[int, int]) -> list[tuple[int, list[int]]]:
    text = " ".join(line.words)
    if not re.fullmatch(r"\d{1,9}( \d{1,9}| ?\( ?\d{1,9}( ?, ?\d{1,9})* ?\))*", text):
        raise line.error(f"expected a node and its successors, such as '4 5 (6,7)', not '{shorten(text)}'")
    (node,), *groups = ([int(word) for word in re.findall(r"\d+", part)] for part in re.findall(r"\(.*?\)|\d+", text))
    if unknown := {node}.union(*groups) - known.keys():
        raise line.error(f"node {min(unknown)} has no line under 'info'")
    return [(node, group) for group in groups]
