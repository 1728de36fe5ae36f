"""The benchmark layouts of job shops. docs/formats.md describes them."""

import re
from typing import Any

from popsearch.problems.entry import Draft, Options
from popsearch.problems.errors import InputError, shorten
from popsearch.problems.files.source import LineMap, Source
from popsearch.problems.files.words import Line, all_lines, expect
from popsearch.problems.numbers import Number

Times = dict[str, Number]


class Shop:
    """A shop being read, which remembers the line of everything."""

    def __init__(self, header: Line, machines: int) -> None:
        self._header, self._machines = header, machines
        self.jobs: list[dict[str, Any]] = []
        self._lines = LineMap()
        self._first_use: dict[int, Line] = {}

    def add_job(self, line: Line, **fields: Any) -> None:
        self._lines["jobs", len(self.jobs)] = line.number
        self.jobs.append({"id": len(self.jobs) + 1, "operations": [], **fields})

    def add_operation(self, line: Line, times: Times, name: object = None, job: int = -1) -> None:
        operations = self.jobs[job]["operations"]
        self._lines["jobs", job % len(self.jobs), "operations", len(operations)] = line.number
        operations.append({"id": len(operations) + 1 if name is None else name, "times": times})

    def machine(self, line: Line, number: int) -> str:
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

    def finish(self) -> Draft:
        first = 0 if 0 in self._first_use else 1
        last = max(self._first_use, default=first)
        if last >= first + self._machines:
            declared = f"line {self._header.number} declares {self._machines} machines, counted from {first}"
            raise self._first_use[last].error(f"there is no machine {last}: {declared}")
        used_or_few = range(first, first + self._machines) if self._machines < 10_000 else sorted(self._first_use)
        return Draft({"machines": list(used_or_few), "jobs": self.jobs}, self._lines)


def read_fjs(lines: list[Line]) -> Draft:
    header, *rows = lines
    jobs, shop = (header.whole("the number of jobs", 1), Shop(header, header.whole("the number of machines", 1)))
    if header.left:
        header.value("the average number of machines")
    header.end()
    for line in rows[:jobs]:
        shop.add_job(line)
        for _ in range(line.whole("the number of operations")):
            shop.add_operation(line, shop.take_times(line))
        line.end()
    expect(rows, jobs, "jobs", header)
    return shop.finish()


def read_or_library(lines: list[Line]) -> Draft:
    header, *rows = lines
    jobs, shop = (header.whole("the number of jobs", 1), Shop(header, header.whole("the number of machines", 1)))
    header.end()
    for line in rows[:jobs]:
        shop.add_job(line)
        if line.words[-2:] == ["-1", "-1"]:
            del line.words[-2:]
        while line.left:
            machine = shop.machine(line, line.whole("a machine"))
            shop.add_operation(line, {machine: line.value("a time")})
    expect(rows, jobs, "jobs", header)
    return shop.finish()


def read_time_matrix(lines: list[Line]) -> Draft:
    """Naderi and Roshanaei's layout, in which a time of 0 means that the machine cannot do the operation."""
    first, second, counts, *rows = lines
    jobs, machines = first.whole("the number of jobs", 1), second.whole("the number of machines", 1)
    lengths = [counts.whole("a job's number of operations") for _ in range(jobs)]
    counts.end()
    expect(rows, sum(lengths), "operations", counts)
    shop, remaining = Shop(second, machines), iter(rows)
    for length in lengths:
        shop.add_job(counts)
        for _, line in zip(range(length), remaining, strict=False):
            times = {machine: line.value("a time") for machine in range(1, machines + 1)}
            line.end()
            shop.add_operation(line, {shop.machine(line, machine): time for machine, time in times.items() if time})
    return shop.finish()


def read_taillard(source: Source, index: int | None) -> Draft:
    lines = all_lines(source)
    starts = [number - 1 for number, line in enumerate(lines) if line.words[0].lower() == "times" and number]
    if not starts:
        raise source.error(1, "the line with the numbers of jobs and machines is missing")
    if index not in range(1, len(starts) + 1) and (index is not None or len(starts) > 1):
        raise source.error(
            None, f"this file holds {len(starts)} instances: pick one with problem.index=1 to {len(starts)}"
        )
    header, _, *rows = lines[starts[(index or 1) - 1] :]
    jobs, machines = header.whole("the number of jobs", 1), header.whole("the number of machines", 1)
    blocks: list[list[Line]] = [[]]
    for line in rows:
        if line.is_numeric:
            blocks[-1].append(line)
        elif len(blocks) == 1 and line.words[0].lower() == "machines":
            blocks.append([])
        else:
            break
    times, routes = [*blocks, []][:2]
    expect(times, jobs, "rows of times", header)
    expect(routes, jobs, "rows of machines", times[-1])
    shop = Shop(header, machines)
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


def read_graph(lines: list[Line]) -> Draft:
    """Birgin's layout. Each connected part of the graph is a job."""
    header, *rows = lines[len(lines[0].words) == 2 :]
    size, arc_count = (header.whole("the number of operations", 1), header.whole("the number of arcs", most=10**8))
    shop = Shop(header, header.whole("the number of machines", 1))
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


def read_ipps(source: Source) -> Draft:
    header, *rows = all_lines(source)
    jobs, shop = (header.whole("the number of jobs", 1), Shop(header, header.whole("the number of machines", 1)))
    size = header.whole("the number of nodes", 1)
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


def read_text(source: Source, options: Options) -> Draft:
    start = source.text[:2000]
    if re.search(r"^\s*times\s*$", start, re.IGNORECASE | re.MULTILINE):
        return read_taillard(source, options.get("index"))
    if "index" in options:
        raise source.error(None, "problem.index has no effect: only Taillard's layout holds several instances")
    is_network = source.suffix == ".ipps" or re.search(r"^\s*out\s*$", start, re.MULTILINE)
    return read_ipps(source) if is_network else read_numbers(source)


def read_numbers(source: Source) -> Draft:
    """Tells the layouts that hold only numbers apart, by their first lines."""
    lines = all_lines(source)
    while lines and not lines[0].is_numeric and source.suffix != ".fjs":  # OR-Library's captions
        del lines[0]
    if not lines:
        raise source.error(None, "this is in none of the layouts that docs/formats.md describes")
    widths = [len(line.words) for line in lines[:3]]
    if widths[:2] == [1, 1] and len(widths) == 3:
        return read_time_matrix(lines)
    if source.suffix == ".fjs":
        return read_fjs(lines)
    for header, rows in ((lines[0], len(lines) - 1), (lines[widths[0] == 2 < len(lines)], len(lines) - 2)):
        counts = [int(word) for word in header.words if word.isdecimal() and len(word) < 10]
        if len(counts) == 3 == len(header.words) and counts[0] + counts[1] == rows:
            return read_graph(lines)
    if widths[0] == 3:
        return read_graph(lines) if widths[1:2] == [2] else read_fjs(lines)
    return _read_either(source, lines)


def _read_either(source: Source, lines: list[Line]) -> Draft:
    """Under a header of two numbers stand either OR-Library's pairs or the lines of a `.fjs` file."""
    faults = []
    for reader in (read_or_library, read_fjs):
        try:
            return reader([Line(source, line.number, list(line.words)) for line in lines])
        except InputError as error:
            faults.append(error)
    raise faults[any(len(line.words) % 2 for line in lines[1:3])]
