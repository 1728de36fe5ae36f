"""What the tables share that have a whole route, or all machines of an operation, in one row."""

import re
from collections.abc import Sequence

from popsearch.common.errors import listed
from popsearch.common.files.book import Book
from popsearch.common.files.cells import CLOCK, Names, plain_name
from popsearch.common.files.headings import BRACKETS, compact, heading_of, is_description, is_result
from popsearch.common.files.measuring import NUMBER
from popsearch.common.files.rows import Table
from popsearch.common.files.sheets import Sheet
from popsearch.common.numbers import Number
from popsearch.common.units import TIME, units_in
from popsearch.problems.jobshop.columns import MATRIX, OPERATIONS, ROUTES
from popsearch.problems.jobshop.operation_table import is_impossible
from popsearch.problems.jobshop.routes import Routes, job_names, rank
from popsearch.problems.jobshop.side_tables import NAMES, Jobs, SideTables, family_in, sheets_named, take_job_cells
from popsearch.problems.reading import RawInstance

MACHINE = re.compile(r"(?:m|mc|wc)(\d+)|(?:machine|maschine|maquina|mesin|makine|workcent[er]{2}|机器)(\d+|[a-z])")
NO_MACHINES = re.compile(r"(total|sum|priority|average|mean|cost)\b")

Times = dict[str, Number]


class WideShop:
    """Collects the operations that the rows of such a table give."""

    def __init__(self, side_tables: SideTables, table: Table) -> None:
        self._side_tables = side_tables
        self._table = table
        self.owners = job_names(table)
        self.jobs: Jobs = {name: {"id": name, "operations": {}} for name in self.owners}
        self._first_lines: dict[tuple[str, str], int] = {}
        self._routes = Routes(table, self.owners) if table.places.keys() & {"operation", "step"} else None
        self.take_job_columns(table)

    @property
    def lists_operations(self) -> bool:
        """Whether a row is an operation, and not a job."""
        return self._routes is not None

    def take_job_columns(self, table: Table) -> None:
        """Reads what a table says of the jobs, such as their due dates."""
        known = Names(self.jobs)
        for row, owner in zip(table, job_names(table), strict=True):
            take_job_cells(row, self.jobs[owner], known)
            for key, family in family_in(row).items():
                row.agree(self.jobs[owner], key, family, f"the family of job {owner}")

    def add(self, number: int, visits: list[Times], *, are_alternatives: bool = False) -> None:
        """Takes a row's machines and times: as a job's route, or in a table of operations as those of one."""
        row, owner = self._table.rows[number], self.owners[number]
        operations = self.jobs[owner]["operations"]
        if not visits:
            raise row.error("this row has no time on any machine")
        if self._routes or are_alternatives:
            visits = [{machine: time for times in visits for machine, time in times.items()}]
        for step, times in enumerate(visits, 1):
            name = self._routes.names[number] if self._routes else str(step)
            if name in operations:
                remedy = "problem.columns.operation names a column that tells them apart"
                raise row.error(f"job {owner} has such a row of the matrix already; {remedy}")
            operations[name] = {"id": name, "times": times}
            self._first_lines[owner, name] = row.line

    def completed(self) -> RawInstance:
        """The shop, with its side tables."""
        if self._routes:
            self._routes.put_in_order(self.jobs)
        return self._side_tables.completed(self.jobs, self._first_lines)


def are_mostly(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    """Whether most of some headings are of a kind, such as `MACHINE`."""
    forms = [heading_of(cell).forms for cell in cells if cell]
    return 2 * sum(any(map(pattern.fullmatch, some)) for some in forms) > len(forms)


def is_time(cell: str) -> bool:
    """Whether a cell may be one of a matrix of times."""
    return bool(NUMBER.fullmatch(cell) or is_impossible(cell) or CLOCK.fullmatch(cell))


def candidate_sheets(book: Book) -> list[Sheet]:
    """The sheets that may hold such a table: not those that are hidden, or named for results or a side table."""
    if "sheet" in book.options:
        return [sheet.trimmed for sheet in book.main_sheets]
    aside = {sheet for name in NAMES if name != "jobs" for sheet in sheets_named(book, name)}
    sheets = [sheet for sheet in book.sheets if not (sheet.is_hidden or sheet in aside or is_result(sheet.name))]
    return [sheet.trimmed for sheet in sheets]


def only_sheet(book: Book, fitting: Sequence[Sheet], what: str) -> Sheet:
    """The one sheet that fits. Of a CSV file's readings, it is the first."""
    if not fitting:
        raise book.source.error(None, f"there is no {what}; docs/tables.md shows the layout")
    if fitting[1:] and fitting[0].name:
        names = listed(sheet.name for sheet in fitting)
        raise book.source.error(None, f"several sheets hold a {what}: pick one of {names} with problem.sheet")
    return fitting[0]


def open_grid(book: Book, sheet: Sheet) -> Table:
    """Its first column names the jobs, unless that is headed like the second, as `M1` is like `M2`."""
    first, second = map(compact, [*book.matrix_header(sheet)[1], "", ""][:2])
    is_of_a_series = first[-1:].isdigit() and first.rstrip("0123456789") == second.rstrip("0123456789")
    table = book.open_matrix(MATRIX, sheet, has_labels=not is_of_a_series)
    headings = [table.header.cells[place] for place in table.matrix]
    if all(map(NUMBER.fullmatch, headings)) and not are_counted(headings):
        raise table.error(table.header_line, "this matrix seems to have no header: add a row that names its columns")
    has_machines = are_mostly(MACHINE, headings)
    for place, heading in zip(list(table.matrix), headings, strict=True):
        is_other = (
            NO_MACHINES.match(heading.lower())
            or is_description(heading)
            or ROUTES.key_of(heading)
            or OPERATIONS.key_of(heading)
        )
        if is_other or (has_machines and not are_mostly(MACHINE, [heading]) and _is_text(table, place)):
            table.matrix.remove(place)
    put_steps_in_order(table)
    return table


def put_steps_in_order(table: Table) -> None:
    """Sorts a matrix's columns by their numbers, if they are headed like `Op 1`."""
    ranks = {place: rank(table.header.cells[place]) or () for place in table.matrix}
    if all(ranks.values()):
        table.matrix.sort(key=ranks.__getitem__)


def are_counted(headings: list[str]) -> bool:
    """Whether some numbers run 0, 1, 2 or 1, 2, 3 or 10, 20, 30, as those of a header do."""
    return any(
        headings == [str(first + step * n) for n in range(len(headings))] for first, step in ((0, 1), (1, 1), (10, 10))
    )


def _is_text(table: Table, place: int) -> bool:
    return not any(cell[:1].isdigit() or cell[-1:].isdigit() for cell in table.column(place))


def machine_under(table: Table, place: int) -> str:
    """A column's heading, without a unit in brackets."""
    heading = plain_name(" ".join(table.header.cells[place].split()))
    return BRACKETS.sub("", heading).strip() if units_in(heading_of(heading).unit, TIME) else heading


def machine_columns(table: Table) -> dict[str, int]:
    """The column of each machine in a matrix. That of `Machine 2` is found as `M2` and `2` too."""
    columns = {machine_under(table, place): place for place in table.matrix}
    for heading, place in list(columns.items()):
        if numbered := MACHINE.fullmatch(compact(heading)):
            number = numbered[1] or numbered[2].upper()
            columns = dict.fromkeys((number, f"M{number}"), place) | columns
    return columns


def items_in(text: str) -> list[str]:
    """A list, split at the first kind of separator that it has."""
    text = text.strip("[]()")
    separator = next(
        (mark for mark in ("->|→|>", ";", r"\|", r",\s", ",", "[-\u2013]") if re.search(mark, text)), r"\s+"
    )
    return [plain_name(item.strip(" '\"")) for item in re.split(separator, text)]
