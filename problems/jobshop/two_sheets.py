"""A shop from a workbook with a sheet of times and a sheet of machine sequences."""

import re
from collections.abc import Iterator
from itertools import product, zip_longest

from popsearch.common.errors import listed
from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.cells import is_empty, plain_name
from popsearch.common.files.headings import compact
from popsearch.common.files.measuring import NUMBER, choice
from popsearch.common.files.rows import Cells, Table
from popsearch.common.files.sheets import Sheet
from popsearch.problems.jobshop.columns import OPERATIONS
from popsearch.problems.jobshop.operation_table import is_impossible
from popsearch.problems.jobshop.routes import job_names
from popsearch.problems.jobshop.side_tables import SideTables
from popsearch.problems.jobshop.wide_tables import (
    MACHINE,
    Times,
    WideShop,
    are_counted,
    are_mostly,
    candidate_sheets,
    is_time,
    machine_columns,
    machine_under,
    open_grid,
)
from popsearch.problems.reading import Fit, RawInstance

TIMES_SHEET = re.compile(r"time|duration|processing|^pt$|zeit|tiempo|时间")
MACHINES_SHEET = re.compile(r"machine|seq|rout|order|^ms$|maschine|reihenfolge|maquina|机器")


def _candidates(book: Book) -> Iterator[Sheet]:
    """A workbook's sheets, and the parts of one that has both matrices under titles."""
    for sheet in candidate_sheets(book):
        titles = [compact(cells[0]) for _, cells in sheet.top if not any(cells[1:])]
        is_titled = any(map(TIMES_SHEET.search, titles)) or any(map(MACHINES_SHEET.search, titles))
        blocks = [block for block in sheet.blocks() if block.top[1:]] if is_titled else []
        yield from blocks if blocks[1:] else [sheet]


def _pair(book: Book) -> tuple[Sheet, Sheet] | None:
    """The sheets of times and of machines: named so, with the same jobs down their sides, and alike in width."""
    grids = {}
    titles = {}
    for sheet in _candidates(book):
        number, cells = book.matrix_header(sheet)
        if sheet.name and len(cells) > 1 and sheet.top[number + 1 :]:
            grids[sheet] = [row for _, row in sheet.top[number + 1 :]]
            titles[sheet] = compact(sheet.name + cells[0] * sheet.name[-1].isdigit())  # `Sheet1` says nothing
    times = [sheet for sheet in grids if TIMES_SHEET.search(titles[sheet])]
    routes = [sheet for sheet in grids if MACHINES_SHEET.search(titles[sheet]) and sheet not in times]
    pairs = []
    for one, other in product(times, routes):
        has_same_jobs = grids[one][0][0] in {row[0] for row in grids[other]}
        is_unlabelled = grids[one][0][0].isdecimal() and len(grids[one]) == len(grids[other])
        is_wide = max(map(len, grids[one])) > (1 if is_unlabelled else 2)
        if is_wide and all(map(is_time, grids[one][0][1:])) and (has_same_jobs or is_unlabelled):
            pairs.append((abs(max(map(len, grids[one])) - max(map(len, grids[other]))), one, other))
    return min(pairs, key=lambda pair: pair[0])[1:] if pairs else None


def fits_two_sheets(book: Book) -> Fit:
    """Whether a workbook has such a pair, and no table of operations."""
    pair = _pair(book)
    if pair is None or book.locate(OPERATIONS):
        return Fit.NO
    times, routes = ({*map(OPERATIONS.key_of, book.matrix_header(sheet)[1][1:])} for sheet in pair)
    return Fit.NO if times & {"time", "predecessors"} or None not in routes else Fit.MARKED


def read_two_sheets(book: Book) -> RawInstance:
    """One sheet has each job's machines in their order. The other has its times, by step or under the machines."""
    side_tables = SideTables(book)
    if (pair := _pair(book)) is None:
        raise book.source.error(None, "this needs a sheet named for times, and one named for machines or sequences")
    times, routes = (open_grid(book, sheet) for sheet in _with_headers(*pair))
    routes.matrix_holds = "machines"
    shop = WideShop(side_tables, times)
    owners = job_names(routes)
    if sorted(owners) != sorted(shop.jobs) or shop.lists_operations:
        odd = listed(sorted(shop.jobs.keys() ^ owners)) or "their rows"
        raise routes.error(
            0, f"it needs one row for each job of the sheet '{times.sheet.name}', but they differ in {odd}"
        )
    shop.take_job_columns(routes)
    route_of = dict(zip(owners, routes.rows, strict=True))
    column_of = _columns_by_machine(book, times, routes)
    report.note(f"the times stand {'under their machines' if column_of else 'in the order of the route'}")
    for number, (row, owner) in enumerate(zip(times, shop.owners, strict=True)):
        shop.add(number, _visits(row, route_of[owner], column_of))
    return shop.completed()


def _with_headers(times: Sheet, routes: Sheet) -> tuple[Sheet, Sheet]:
    """Heads matrices of bare numbers. If no route repeats a number, then no column numbers the jobs."""
    first = times.rows[0][1]
    is_bare = all(map(NUMBER.fullmatch, first)) and not are_counted(first)
    if not (is_bare and all(len(set(cells)) == len(cells) for _, cells in routes.rows)):
        return times, routes
    header = (0, [f"O{step + 1}" for step in range(max(len(cells) for _, cells in times.rows + routes.rows))])
    return times.view([header, *times.rows]), routes.view([header, *routes.rows])


def _columns_by_machine(book: Book, times: Table, routes: Table) -> dict[str, int] | None:
    """The column of times for each machine, or None if the times stand step by step."""
    headings = [machine_under(times, place) for place in times.matrix]
    columns = machine_columns(times)
    named = {plain_name(cell) for place in routes.matrix for cell in routes.column(place) if not is_empty(cell)}
    has_columns = named <= columns.keys() or (named - {"0"} <= columns.keys() and str(len(headings)) in named)
    chosen = choice(book.options, "times", "by_step", "by_machine")
    if chosen == "by_step" or not (chosen or has_columns or are_mostly(MACHINE, headings)):
        return None
    if not has_columns:
        cause = f"not all machines of the sheet '{routes.sheet.name}' head a column: {listed(sorted(named))}"
        raise times.error(times.header_line, f"{cause}; if the columns are steps, give problem.times=by_step")
    if chosen is None and all(map(str.isdecimal, headings)):
        times.sheet.warn(None, "the columns are read as steps; problem.times=by_machine reads them as machines")
        return None
    if chosen is None and headings == [machine_under(routes, place) for place in routes.matrix]:
        cause = "both sheets are headed by machines, so the times may stand in the order of the route or by machine"
        raise times.error(times.header_line, f"{cause}: give problem.times=by_step or by_machine")
    return columns


def _visits(row: Cells, route: Cells, column_of: dict[str, int] | None) -> list[Times]:
    """A job's machines with their times. A short route may be filled up with zeros."""
    machines = [plain_name(route.at(place)) for place in route.table.matrix]
    places = [column_of.get(machine) for machine in machines] if column_of else row.table.matrix
    visits = []
    unmatched = {place for place in row.table.matrix if not is_impossible(row.at(place)) and row.at(place) != "0"}
    for machine, place in zip_longest(machines, places):
        text = "" if place is None else row.at(place)
        if is_empty(machine or "") or (machine == "0" and text in {"", "0"}):
            continue
        if is_impossible(text):
            raise row.error(f"the time on machine {machine} is missing")
        if re.search(r"[,;|/]", machine):
            raise route.error(f"'{machine}' names several machines; alternatives need a table with a row for each")
        visits.append({machine: row.number("time", text, place)})
        unmatched.discard(place)
    if unmatched:
        label = row.table.header.label(min(unmatched))
        raise row.error(f"the time under '{label}' has no machine in the sheet '{route.table.sheet.name}'")
    return visits
