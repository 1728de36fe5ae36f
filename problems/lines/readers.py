"""Lines from `.IN2` files, and from tagged files such as `.alb`."""

import re
from typing import Any

from popsearch.common.errors import listed, shorten
from popsearch.common.files.source import LineMap, Source
from popsearch.common.files.words import Line, all_lines
from popsearch.problems.reading import Fit, Options, RawInstance, TextLayout

BALANCING_SECTIONS = {
    "number of tasks",
    "cycle time",
    "number of stations",
    "order strength",
    "task times",
    "precedence relations",
}
DISASSEMBLY_SECTIONS = {"hazardous", "demand", "sequence dependencies"}


def is_tagged(source: Source) -> bool:
    """Whether a file is made of sections under tags such as `<task times>`."""
    return source.suffix == ".alb" or re.search(r"^\s*<[^<>\n]+>", source.text[:2000], re.MULTILINE) is not None


def sections(source: Source) -> dict[str, list[Line]]:
    """The lines of each section of a tagged file, by its tag in lower case."""
    found: dict[str, list[Line]] = {}
    section = None
    for line in all_lines(source):
        if line.words[0].startswith("<") and (tag := re.fullmatch(r"<\s*(.*?)\s*>", " ".join(line.words))):
            section = tag[1].lower()
            if section == "end":
                break
            if section in found:
                raise line.error(f"the section <{section}> stands twice")
            found[section] = []
        elif section is None:
            raise line.error("this line stands before the first section, such as <number of tasks>")
        else:
            found[section].append(line)
            if section == "number of tasks" and line.words[0].isdecimal():
                # Too many are refused here, before their lines are kept.
                Line(source, line.number, line.words).whole("the number of tasks", 1)
    return found


def _split_arc(line: Line) -> Line:
    """The same line, with commas parting its words too."""
    return Line(line.source, line.number, " ".join(line.words).replace(",", " ").split())


def _task_on(line: Line, tasks: dict[int, dict[str, Any]]) -> dict[str, Any]:
    """The task whose number is the line's next word."""
    number = line.whole("a task")
    if number not in tasks:
        raise line.error(f"there is no task {number}")
    return tasks[number]


def _single(source: Source, found: dict[str, list[Line]], section: str) -> Line:
    """The line of a section that must hold exactly one number."""
    if len(found.get(section, [])) != 1 or len(found[section][0].words) != 1:
        line = found[section][-1].number if found.get(section) else None
        raise source.error(line, f"the section <{section}> must be there, and hold one number")
    return found[section][0]


def read_tagged(source: Source, *, is_disassembly: bool) -> RawInstance:
    """Reads a tagged file. It refuses sections and kinds of arc that the problem would ignore."""
    found = sections(source)
    if unknown := found.keys() - BALANCING_SECTIONS - (DISASSEMBLY_SECTIONS if is_disassembly else set()):
        names = listed((f"<{section}>" for section in found if section in unknown), 20)
        problem = "disassembly" if is_disassembly else "balancing"
        raise source.error(None, f"these sections belong to another problem than {problem}: {names}")
    header = _single(source, found, "number of tasks")
    lines = LineMap()
    count = header.whole("the number of tasks", 1)
    tasks: dict[int, dict[str, Any]] = {}
    for line in found.get("task times", []):
        number = line.whole("a task")
        lines["tasks", len(tasks)] = line.number
        if number in tasks:
            raise line.error(f"task {number} has a time already")
        tasks[number] = {"id": number, "time": line.value("its time"), "after": []}
        line.end()
    if len(tasks) != count:
        raise header.error(f"{count} tasks are declared, but {len(tasks)} have times")
    if "precedence relations" not in found:
        raise source.error(None, "the section <precedence relations> is missing: the file seems to be cut off")
    for line in map(_split_arc, found["precedence relations"]):
        before = _task_on(line, tasks)
        task = _task_on(line, tasks)
        kind = line.whole("the kind of arc, 1 (AND) or 2 (OR),", 1, 2) if line.left else 1
        line.end()
        if kind == 2 and not is_disassembly:
            raise line.error("this is an OR arc, which only problem=disassembly takes")
        task.setdefault("after" if kind == 1 else "after_any", []).append(before["id"])
    _read_disassembly_sections(found, tasks)
    values: dict[str, Any] = {"tasks": list(tasks.values())}
    for key, section in {"cycle_time": "cycle time", "stations": "number of stations"}.items():
        if section in found:
            line = _single(source, found, section)
            values[key] = line.value(f"the {section}")
            lines[key,] = line.number
    return RawInstance(values, lines)


def _read_disassembly_sections(found: dict[str, list[Line]], tasks: dict[int, dict[str, Any]]) -> None:
    """Adds the hazards, the demands and the sequence-dependent times to the tasks."""
    for key in ("hazardous", "demand"):
        for line in found.get(key, []):
            task = _task_on(line, tasks)
            if key in task:
                raise line.error(f"task {task['id']} stands twice under <{key}>")
            task[key] = line.value("the demand") if key == "demand" else line.whole("the hazard flag", most=1)
            line.end()
    for line in found.get("sequence dependencies", []):
        obstacle = _task_on(line, tasks)
        task = _task_on(line, tasks)
        extra = line.value("the extra time")
        if task.setdefault("slowed_by", {}).setdefault(obstacle["id"], extra) != extra:
            raise line.error("this pair has another extra time already")
        line.end()


def fits_in2(source: Source) -> Fit:
    """By its ending, or by a count, a time on each line, and then arcs."""
    if source.suffix == ".in2":
        return Fit.MARKED
    start = re.match(r"\s*(?:[\d.]++[ \t]*+\n\s*+){3,}+\d+(\s*,\s*|[ \t]+)\d+\s*\n", source.text[:100_000])
    return Fit.NO if not start else Fit.LIKELY if "," in start[1] else Fit.POSSIBLE


def read_in2(source: Source, options: Options) -> RawInstance:
    """Reads an `.IN2` file, which states neither a cycle time nor a number of stations."""
    unread = iter(all_lines(source))
    header = next(unread)
    count = header.whole("the number of tasks", 1)
    header.end()
    rest = list(unread)
    lines = LineMap()
    times = 0
    while (
        times < len(rest)
        and len(rest[times].words) == 1
        and ("," not in rest[times].words[0] or not rest[times].is_numeric)
    ):
        times += 1
    if times != count:
        raise header.error(f"the task count is {count}, but {times} times follow; is the line with the count missing?")
    tasks: dict[int, dict[str, Any]] = {}
    for number, line in enumerate(rest[:count], 1):
        tasks[number] = {"id": number, "time": line.value("a time"), "after": []}
        lines["tasks", number - 1] = line.number
    for line in map(_split_arc, rest[count:]):
        if line.words[:2] == ["-1", "-1"]:
            break
        if not line.is_numeric:
            raise line.error(
                f"expected an arc such as 1,2 or the end mark -1,-1, not '{shorten(' '.join(line.words))}'"
            )
        before = _task_on(line, tasks)
        _task_on(line, tasks)["after"].append(before["id"])
        line.end()
    return RawInstance({"tasks": list(tasks.values())}, lines)


def _is_of_disassembly(source: Source) -> bool:
    """By its own sections, or by arcs that say whether they are AND or OR."""
    found = sections(source)
    has_kinds = any(len(_split_arc(line).words) == 3 for line in found.get("precedence relations", []))
    return has_kinds or bool(found.keys() & DISASSEMBLY_SECTIONS)


def layouts(*, is_disassembly: bool) -> tuple[TextLayout, ...]:
    """The benchmark layouts of a line. Disassembly claims only the files that show themselves to be its own."""

    def fits_tagged(source: Source) -> Fit:
        return Fit.MARKED if is_tagged(source) else Fit.NO

    def read(source: Source, options: Options) -> RawInstance:
        return read_tagged(source, is_disassembly=is_disassembly)

    def claims_tagged(source: Source) -> bool:
        return not is_disassembly or (is_tagged(source) and _is_of_disassembly(source))

    return (
        TextLayout("alb", "tagged sections", fits_tagged, read, claims=claims_tagged),
        TextLayout(
            "in2",
            "Scholl's list of times and arcs",
            fits_in2,
            read_in2,
            claims=lambda _: not is_disassembly,
            is_default=True,
        ),
    )
