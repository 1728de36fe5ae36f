"""A shop from a matrix with a column for each machine."""

import re
from collections.abc import Iterator

from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.measuring import choice
from popsearch.common.files.rows import Cells, Table
from popsearch.common.files.sheets import Sheet
from popsearch.problems.jobshop.columns import MATRIX, OPERATIONS, ROUTES
from popsearch.problems.jobshop.operation_table import is_impossible
from popsearch.problems.jobshop.routes import rank
from popsearch.problems.jobshop.side_tables import SideTables
from popsearch.problems.jobshop.wide_tables import (
    MACHINE,
    WideShop,
    are_mostly,
    candidate_sheets,
    is_time,
    items_in,
    machine_columns,
    machine_under,
    only_sheet,
    open_grid,
)
from popsearch.problems.reading import Fit, RawInstance

JOB = re.compile(r"(j|job|order|part|工件)(\d+|[a-z])")
SHORT_NAME = re.compile(r"\d+|[a-z]")
OPERATION = re.compile(r"(j\d+)?(o|op|operation)\d+")


def _sheets(book: Book) -> Iterator[Sheet]:
    """Those that may hold a matrix. One with its machines down the side is turned."""
    wanted = choice(book.options, "transpose", "true", "false")
    for sheet in candidate_sheets(book):
        number, cells = book.matrix_header(sheet)
        side = [row[0] for _, row in sheet.top[number + 1 :]]
        looks_turned = are_mostly(JOB, cells[1:]) or (are_mostly(MACHINE, side) and are_mostly(SHORT_NAME, cells[1:]))
        yield sheet.turned if wanted == "true" or (wanted is None and looks_turned) else sheet


def _fit(book: Book, sheet: Sheet) -> Fit:
    number, cells = book.matrix_header(sheet)
    header = book.match(MATRIX, cells)
    rows = [row + [""] * len(cells) for _, row in sheet.top[number + 1 :]]
    others = [place for place, cell in enumerate(cells) if cell and place and place not in header.taken]
    timed = [place for place in others if 2 * sum(is_time(row[place]) for row in rows) > len(rows)]
    headings = [cells[place] for place in timed]
    if are_mostly(MACHINE, headings):
        return Fit.LIKELY
    are_steps = all(map(rank, headings)) and not all(map(str.isdecimal, headings))
    if len(timed) < 2 or are_steps or {"machine", "time", "predecessors"} & {*map(OPERATIONS.key_of, cells[1:])}:
        return Fit.NO
    # Any two columns of numbers whose headings are unknown would pass, but for these signs.
    if header.places.keys() & {"operation", "step"}:
        is_plausible = any(is_impossible(row[place]) for row in rows for place in timed)
    else:
        is_plausible = len({row[0] for row in rows}) == len(rows)
    is_of_jobs = "job" in header.places.keys() - header.guessed or are_mostly(JOB, [row[0] for row in rows])
    return Fit.NO if not is_plausible else Fit.LIKELY if is_of_jobs else Fit.POSSIBLE


def fits_matrix(book: Book) -> Fit:
    """Whether times stand under what seem to be machines."""
    return max((_fit(book, sheet) for sheet in _sheets(book)), default=Fit.NO)


def read_matrix(book: Book, *, is_parallel: bool = False) -> RawInstance:
    """A row is a job's route from left to right; or an operation's alternatives, as is a job's if `is_parallel`."""
    side_tables = SideTables(book)
    fits = {sheet: _fit(book, sheet) for sheet in _sheets(book)}
    best = [sheet for sheet, fit in fits.items() if fit == max(fits.values())]
    table = open_grid(book, only_sheet(book, best, "matrix of jobs by machines"))
    _adopt_routes(table)
    shop = WideShop(side_tables, table)
    machines = {place: machine_under(table, place) for place in table.matrix}
    if len(set(machines.values())) < len(machines):
        raise table.error(table.header_line, "two columns of this matrix have one heading")
    if are_mostly(OPERATION, shop.owners) and not is_parallel:
        raise table.error(table.header_line, "the rows of this matrix are operations: add a column 'job' before them")
    for number, row in enumerate(table):
        cells = [(place, row.at(place)) for place in machines if not is_impossible(row.at(place))]
        if "route" in table.places:
            cells = _in_route_order(row, dict(cells))
        times = [(machines[place], row.number("time", text, place)) for place, text in cells]
        shop.add(number, [{machine: time} for machine, time in times if time], are_alternatives=is_parallel)
    report.note("an empty cell, a dash or a 0 means that the machine is not used")
    if "format" in book.options or "route" in table.places:
        return shop.completed()
    if not shop.lists_operations:
        doubt = "in this matrix each job visits the machines from left to right, and may overtake others"
        table.sheet.warn(
            None, f"{doubt}; problem.format=parallel makes them alternatives, and format=matrix confirms it"
        )
    elif len(shop.jobs) == len(table.rows) or not are_mostly(MACHINE, list(machines.values())):
        doubt = "each row of this matrix is read as one operation, and its columns as alternative machines"
        table.sheet.warn(None, f"{doubt}; problem.format=matrix confirms it")
    return shop.completed()


def _adopt_routes(table: Table) -> None:
    """Takes a column such as `Sequence` for each job's order of machines, if its cells list several."""
    for place, heading in enumerate(table.header.cells):
        is_named = (
            ROUTES.key_of(heading) == "route" or OPERATIONS.key_of(heading) == "step" or heading.lower() == "order"
        )
        lists = (
            [items_in(cell) for cell in table.column(place)] if is_named and place != table.places.get("job") else []
        )
        is_of_machines = all(set(items) <= machine_columns(table).keys() for items in lists)
        if any(len(items) > 1 for items in lists) and (is_of_machines or len(table.distinct("job")) == len(lists)):
            if table.places.get("step") == place:
                table.release("step")
            table.use("route", place)


def _in_route_order(row: Cells, times: dict[int, str]) -> list[tuple[int, str]]:
    columns = machine_columns(row.table)
    places = [columns.get(machine, -1) for machine in items_in(row.name("route"))]
    if set(places) != {place for place, text in times.items() if text != "0"}:
        raise row.error(f"the route '{row.text('route')}' must name the machines that have a time in this row")
    return [(place, times[place]) for place in places]
