"""Tells the benchmark layouts of job shops apart. Most are bare numbers, so it goes by their first lines."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, pairwise

from popsearch.common.errors import suggestion
from popsearch.common.files import report
from popsearch.common.files.source import Source
from popsearch.common.files.words import Line, Lines, all_lines, expect
from popsearch.problems.jobshop import readers
from popsearch.problems.reading import Fit, Options, RawInstance, TextLayout

SAMPLE_LINES = 12
# So many counts that all come out right are no accident.
TELLING_OPERATIONS = 6
INSTANCE_MARK = re.compile(r"^[ \t]*instance[ \t]+(\S+)[ \t]*\n\s*\+{3,}", re.IGNORECASE | re.MULTILINE)
FLOW_SHOP = "this is a flow shop, which gives times but no routes; examples/flowshop.py solves those"


def _numbers(source: Source) -> Lines:
    """The lines from the first that holds only numbers. OR-Library's files have captions above it."""
    lines = all_lines(source)
    header = None if source.suffix == ".fjs" else next((line for line in lines if line.is_numeric), None)
    return Lines(source, start=header.number) if header else lines


def _sample(source: Source) -> tuple[list[str], list[list[str]]]:
    """The words of the header, or none if its first two are no whole numbers; and those of the next lines."""
    header, *rows = (line.words for line in _numbers(source).first(SAMPLE_LINES))
    return header if all(word.isdecimal() and len(word) < 12 for word in header[:2]) else [], rows


def _has_caption(source: Source, caption: str) -> bool:
    return re.search(rf"^\s*{caption}\s*$", source.text[:2000], re.IGNORECASE | re.MULTILINE) is not None


def _flexible_operations(words: list[str]) -> int:
    """The operations on a line, if its counts come out right for a flexible shop, and else 0."""
    place = 1
    operations = 0
    while place < len(words) and words[place].isdecimal() and len(words[place]) < 10 and int(words[place]):
        place += 1 + 2 * int(words[place])
        operations += 1
    return operations if place == len(words) and words[0] == str(operations) else 0


def fits_fjs(source: Source) -> Fit:
    """By its ending, or by lines whose counts come out right."""
    header, rows = _sample(source)
    if source.suffix == ".fjs":
        return Fit.NO if fits_time_matrix(source) else Fit.MARKED
    counts = [count for words in rows if (count := _flexible_operations(words))]
    if len(header) not in (2, 3) or not counts or 2 * len(counts) < len(rows):
        return Fit.NO
    return Fit.LIKELY if sum(counts) >= TELLING_OPERATIONS and not _declares_a_graph(source) else Fit.POSSIBLE


def fits_or_library(source: Source) -> Fit:
    """By lines of pairs. In a classic shop each of them names every machine once."""
    header, rows = _sample(source)
    if len(header) != 2:
        return Fit.NO
    machines = int(header[1])
    pairs = [words[:-2] if words[-2:] == readers.END_MARK else words for words in rows if len(words) % 2 == 0]
    routes = [words[::2] for words in pairs if all(word.isdecimal() and len(word) < 10 for word in words[::2])]
    routes = [route for route in routes if max(map(int, route), default=0) <= machines]
    if not routes or 2 * len(routes) < len(rows):
        return Fit.NO
    classic = [route for route in routes if len(set(route)) == len(route) == machines]
    return Fit.LIKELY if len(classic) == len(rows) else Fit.POSSIBLE


def fits_time_matrix(source: Source) -> Fit:
    """By two lines of one number each, and a third with a number for each job."""
    header, rows = _sample(source)
    if len(header) != 1 or len(rows) < 2 or len(rows[0]) != 1:
        return Fit.NO
    if source.suffix == ".fjs":
        return Fit.MARKED
    return Fit.POSSIBLE if len(rows[1]) == int(header[0]) and not _is_flow_shop(source) else Fit.NO


def _declares_a_graph(source: Source) -> bool:
    """Whether a header of three numbers counts the lines after it as operations and arcs."""
    lines = _numbers(source)
    start = lines.first(3)
    has_preamble = len(start[0].words) == 2 and len(start) == 3
    words = start[1 if has_preamble else 0].words
    if len(words) != 3 or not all(word.isdecimal() and len(word) < 10 for word in words):
        return False
    header_lines = lines.count() - int(words[0]) - int(words[1])
    return header_lines == 2 or (header_lines == 1 and not has_preamble)


def fits_graph(source: Source) -> Fit:
    """By its count of lines, or else by an arc under a header of three numbers."""
    if _declares_a_graph(source):
        return Fit.LIKELY
    header, rows = _sample(source)
    return Fit.POSSIBLE if len(header) == 3 and rows and len(rows[0]) == 2 else Fit.NO


def fits_ipps(source: Source) -> Fit:
    """By its ending, or its section `out`."""
    return Fit.MARKED if source.suffix == ".ipps" or _has_caption(source, "out") else Fit.NO


def _is_flow_shop(source: Source) -> bool:
    """By Taillard's caption; or by two counts over a single matrix, either way round, that holds no pairs."""
    if _has_caption(source, r"processing times\s*:?") and not _has_caption(source, r"machines\s*:?"):
        return True
    header, rows = _sample(source)
    if len(header) == 1 and rows and len(rows[0]) == 1:
        header, rows = header + rows[0], rows[1:]
    widths = {str(len(words)) for words in rows}
    if len(header) < 2 or len(widths) != 1 or not widths <= {*header[:2]} or widths == {"1"}:
        return False
    lines = _numbers(source).count() - 1 - (len(_sample(source)[0]) == 1)
    is_matrix = sorted(header[:2]) == sorted([*widths, str(lines)])
    return is_matrix and not (fits_or_library(source) or fits_fjs(source))


def fits_taillard(source: Source) -> Fit:
    """By its captions, or by twice as many rows as jobs, each with a number for each machine."""
    if _has_caption(source, r"(processing )?times\s*:?"):
        return Fit.MARKED
    header, rows = _sample(source)
    is_as_wide = 2 <= len(header) <= 6 and {len(words) for words in rows} == {int(header[1])}
    if is_as_wide and _numbers(source).count() == 1 + 2 * int(header[0]):
        return Fit.LIKELY
    return Fit.POSSIBLE if _is_flow_shop(source) else Fit.NO


def _pick(source: Source, options: Options, names: list[str]) -> int:
    """The place of the instance that `problem.index` asks for, by its number or its name."""
    index = str(options.get("index", 1 if len(names) == 1 else ""))
    numbers = [str(number + 1) for number in range(len(names))]
    if index not in numbers + names:
        by_name = "" if names == numbers else f", or by its name; {suggestion(index, names)}"
        holds = report.counted(len(names), "instance")
        raise source.error(None, f"this file holds {holds}: pick one with problem.index=1 to {len(names)}{by_name}")
    place = (numbers + names).index(index) % len(names)
    if len(names) > 1:
        report.note(f"instance {names[place]}, of the {len(names)} in the file")
    return place


def read_taillard(source: Source, options: Options) -> RawInstance:
    """Taillard's layout: a matrix of times and one of machines, with or without captions."""
    if _is_flow_shop(source):
        raise source.error(None, FLOW_SHOP)
    captions = [(before, line) for before, line in pairwise(all_lines(source)) if _says(line, "(processing )?times")]
    if not captions and _has_caption(source, "times"):
        raise source.error(1, "the line with the numbers of jobs and machines is missing")
    starts = [before for before, _ in captions] or _numbers(source).first(1)
    header = starts[_pick(source, options, [str(number + 1) for number in range(len(starts))])]
    jobs = header.whole("the number of jobs", 1)
    machines = header.whole("the number of machines", 1)
    header.check_count(jobs * machines, "operations")
    rows = islice(Lines(source, start=header.number), 2 if captions else 1, None)
    times, routes = _captioned_blocks(rows) if captions else _bare_blocks(list(rows), jobs, machines)
    expect(times, jobs, "rows of times", header)
    expect(routes, jobs, "rows of machines", times[-1])
    return readers.read_matrices(header, machines, times, routes)


def _says(line: Line, caption: str) -> bool:
    return not line.words[0][0].isdigit() and re.fullmatch(rf"{caption} ?:?", " ".join(line.words).lower()) is not None


def _captioned_blocks(rows: Iterable[Line]) -> tuple[list[Line], list[Line]]:
    blocks: list[list[Line]] = [[]]
    for line in rows:
        if line.is_numeric:
            blocks[-1].append(line)
        elif len(blocks) == 1 and line.words[0].lower().startswith("machines"):
            blocks.append([])
        else:
            break
    return blocks[0], blocks[1] if blocks[1:] else []


def _bare_blocks(rows: list[Line], jobs: int, machines: int) -> tuple[list[Line], list[Line]]:
    """The times come first, unless only the first matrix has every machine once in each row."""
    first, second = rows[:jobs], rows[jobs:]
    orders = [{str(machine + base) for machine in range(machines)} for base in (0, 1)]
    are_routes = [all(set(line.words) in orders for line in block) for block in (first, second)]
    if are_routes == [True, False]:
        report.note("the matrix of machines stands before that of times")
        return second, first
    return first, second


def fits_collection(source: Source) -> Fit:
    """By a line such as `instance ft06` above a row of plus signs."""
    return Fit.MARKED if "+++" in source.text and INSTANCE_MARK.search(source.text) else Fit.NO


def read_or_library(source: Source, options: Options) -> RawInstance:
    """One instance, or one of a collection in which rows of plus signs part them."""
    marks = list(INSTANCE_MARK.finditer(source.text)) if "+++" in source.text else []
    if not marks:
        _pick(source, options, ["1"])
        return readers.read_or_library(_numbers(source))
    mark = marks[_pick(source, options, [mark[1] for mark in marks])]
    lines = Lines(source, start=source.text.count("\n", 0, mark.end()) + 2)
    end = next((line for line in lines if line.words[0].startswith("+++")), None)
    lines = replace(lines, last=end.number - 1 if end else None)
    if (header := next((line for line in lines if line.is_numeric), None)) is None:
        raise source.error(lines.start, f"instance {mark[1]} has no numbers")
    return readers.read_or_library(replace(lines, start=header.number))


LAYOUTS = (
    TextLayout(
        "orlib",
        "a classic shop as in OR-Library",
        lambda source: fits_collection(source) or fits_or_library(source),
        read_or_library,
        ("index",),
    ),
    TextLayout("taillard", "Taillard's matrices", fits_taillard, read_taillard, ("index",)),
    TextLayout("ipps", "networks of process plans", fits_ipps, lambda source, _: readers.read_ipps(source)),
    TextLayout("fjs", "a flexible shop", fits_fjs, lambda source, _: readers.read_fjs(_numbers(source))),
    TextLayout(
        "naderi",
        "Naderi and Roshanaei's matrix",
        fits_time_matrix,
        lambda source, _: readers.read_time_matrix(_numbers(source)),
    ),
    TextLayout(
        "birgin", "Birgin's precedence graph", fits_graph, lambda source, _: readers.read_graph(_numbers(source))
    ),
)
