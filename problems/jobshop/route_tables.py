"""Shops from tables whose rows name machines and times together: in pairs of columns, in lists, or in single cells."""

import re

from popsearch.common.files.book import Book
from popsearch.common.files.cells import is_empty, plain_name
from popsearch.common.files.headings import heading_of, is_description
from popsearch.common.files.measuring import NUMBER
from popsearch.common.files.rows import Cells
from popsearch.common.files.sheets import Sheet
from popsearch.common.numbers import Number
from popsearch.problems.jobshop.columns import MATRIX, ONE_MACHINE, OPERATIONS, ROUTES
from popsearch.problems.jobshop.side_tables import SideTables
from popsearch.problems.jobshop.wide_tables import (
    Times,
    WideShop,
    candidate_sheets,
    items_in,
    only_sheet,
    put_steps_in_order,
)
from popsearch.problems.reading import Fit, RawInstance

# A machine with its time, as in `(M1, 3)`, `M1 (3)` or `M1: 3`.
VISIT = re.compile(
    r"\(\s*([^(),]+?)\s*,\s*([\d.]+)\s*\)|(\w[\w .-]*?)\s*\(([\d.,]+)\)|([^\W\d][\w .-]*?)\s*:\s*([\d.]+)"
)
BETWEEN_VISITS = re.compile(r"[\s,;/|>→\[\]-]*")
STEP_WORDS = {"op", "operation", "step", "task", "o", "st", "nd", "rd", "th"}
LETTERS = {"m": "machine", "t": "time", "p": "time"}
THE_MACHINE = "machine"


def _paired_columns(cells: list[str], rows: list[list[str]]) -> list[tuple[int, int]]:
    """The places of columns such as `Machine 1, Time 1, Machine 2, Time 2`, if there are several pairs."""
    words = [
        [word for word in heading_of(cell).words if not (word.isdecimal() or word in STEP_WORDS)] for cell in cells
    ]
    keys = [OPERATIONS.key_of(" ".join(some)) or LETTERS.get("".join(some)) for some in words]
    machines, times = ([place for place, own in enumerate(keys) if own == key] for key in ("machine", "time"))
    under_m = [cell for place in machines if words[place] == ["m"] for row in rows for cell in row[place : place + 1]]
    if any(NUMBER.fullmatch(cell) and cell not in map(str, range(len(machines) + 1)) for cell in under_m):
        return []  # these are times, under machines named M1 and T1
    stems = {tuple(words[place]) for place in machines}, {tuple(words[place]) for place in times}
    is_paired = len(machines) == len(times) > 1 and all(len(some) == 1 for some in stems)
    numbers = [[int(word) for word in heading_of(cell).words if word.isdecimal()] for cell in cells]
    in_order = (sorted(places, key=numbers.__getitem__) for places in (machines, times))
    return list(zip(*in_order, strict=True)) if is_paired else []


def _holds_visits(cell: str) -> bool:
    return bool(VISIT.search(cell) and BETWEEN_VISITS.fullmatch(VISIT.sub("", cell)))


def _fit(book: Book, sheet: Sheet) -> Fit:
    number, cells = book.matrix_header(sheet)
    if _paired_columns(cells, [row for _, row in sheet.top[number + 1 :]]):
        return Fit.MARKED
    rows = [row[1:] for _, row in sheet.top[number + 1 :]]
    has_times = any(OPERATIONS.key_of(cell) == "time" for cell in cells)
    is_of_jobs = bool(cells) and (not cells[0] or book.match(MATRIX, cells).places.get("job") == [0])
    has_visits = 2 * sum(any(map(_holds_visits, row)) for row in rows) > len(rows)
    return Fit.LIKELY if is_of_jobs and has_visits and not has_times else Fit.NO


def fits_pairs(book: Book) -> Fit:
    """Whether a sheet pairs machines with times along its rows."""
    return max((_fit(book, sheet) for sheet in candidate_sheets(book)), default=Fit.NO)


def read_pairs(book: Book) -> RawInstance:
    """A row's pairs are a job's route, or an operation's alternatives. So are those in one cell of several."""
    side_tables = SideTables(book)
    fitting = [sheet for sheet in candidate_sheets(book) if _fit(book, sheet)]
    table = book.open_matrix(MATRIX, only_sheet(book, fitting, "table of machines paired with times"))
    table.matrix_holds = "machines with times"
    pairs = _paired_columns(table.header.cells, [row.cells for row in table])
    if pairs:
        table.matrix = sorted(place for pair in pairs for place in pair)
    else:
        table.matrix = [place for place in table.matrix if any(map(_holds_visits, table.column(place)))]
        put_steps_in_order(table)
    shop = WideShop(side_tables, table)
    for number, row in enumerate(table):
        if pairs:
            visits = [_visit(row, *pair) for pair in pairs if not all(is_empty(row.at(place)) for place in pair)]
        else:
            cells = [_visits_in(row, place) for place in table.matrix if not is_empty(row.at(place))]
            steps = [[visit] for cell in cells for visit in cell] if len(table.matrix) == 1 else cells
            visits = list(map(dict, steps))
        shop.add(number, visits)
    return shop.completed()


def _visit(row: Cells, machine: int, time: int) -> Times:
    if is_empty(row.at(machine)):
        raise row.error(f"the cell for '{row.table.header.label(machine)}' is empty")
    time_there = row.number("time", row.at(time), time)
    return {plain_name(name): time_there for name in re.split(r"[,;|]", row.at(machine))}


def _visits_in(row: Cells, place: int) -> list[tuple[str, Number]]:
    if not _holds_visits(row.at(place)):
        raise row.error(f"expected machines with their times, such as M1 (3), not '{row.at(place)}'")
    pairs = (filter(None, groups) for groups in VISIT.findall(row.at(place)))
    return [(plain_name(machine.strip("'\"")), row.number("time", time, place)) for machine, time in pairs]


def read_lists(book: Book) -> RawInstance:
    """A row for each job, with its machines in one cell and their times in another."""
    side_tables = SideTables(book)
    table = book.require(ROUTES)
    shop = WideShop(side_tables, table)
    for number, row in enumerate(table):
        machines, times = (items_in(row.name(key)) for key in ("route", "time"))
        if len(machines) != len(times):
            raise row.error(f"the route has {len(machines)} machines, but there are {len(times)} times")
        shop.add(number, [{machine: row.number("time", time)} for machine, time in zip(machines, times, strict=True)])
    return shop.completed()


def read_one_machine(book: Book) -> RawInstance:
    """Jobs with a time and a due date, release or weight. Any other column might be that of the machines."""
    side_tables = SideTables(book)
    table = book.require(ONE_MACHINE)
    others = [table.header.label(place) for place in table.others() if place not in table.header.ignored]
    is_plain = all(map(is_description, others)) and len(table.distinct("job")) == len(table.rows)
    if "format" not in book.options and not (is_plain and table.places.keys() & {*ONE_MACHINE.optional}):
        raise book.refusal(OPERATIONS, advice="; problem.format=single puts all jobs on one machine")
    shop = WideShop(side_tables, table)
    for number, row in enumerate(table):
        shop.add(number, [{THE_MACHINE: row.number("time")}])
    return shop.completed()
