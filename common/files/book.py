"""Finds the tables of a CSV file or a workbook by their headers."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import takewhile, zip_longest
from operator import itemgetter
from pathlib import Path
from typing import Any

from popsearch.common import limits
from popsearch.common.errors import InputError, listed, shorten, suggestion
from popsearch.common.files import unused
from popsearch.common.files.columns import Columns, Header, choices_in
from popsearch.common.files.counting import count_distinct
from popsearch.common.files.headings import compact, is_result
from popsearch.common.files.measuring import NUMBER, Measuring
from popsearch.common.files.rows import FAULTS, Table
from popsearch.common.files.sheets import TOP_ROWS, Sheet, Spanned, clean, csv_sheets
from popsearch.common.files.source import Source
from popsearch.common.files.sums import drop_other_rows
from popsearch.common.files.workbooks import UNCALCULATED, is_workbook, workbook_sheets


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(map(NUMBER.fullmatch, cells))


class Book:
    """The sheets of one file, and the tables that have been read from it and from the files that go with it."""

    def __init__(self, source: Source, options: Mapping[str, Any], *, holds_instance: bool = True) -> None:
        self.source = source
        self._holds_instance = holds_instance
        self.options = dict(options)
        self.measuring = Measuring(source, self.options)
        self.tables: list[Table] = []
        self.names: set[str] = set()
        """The names of the instance's items, by which an unused column or sheet shows that it holds data."""
        self.consulted: set[Sheet] = set()
        """The sheets from which a single value was taken."""
        self._choices = choices_in(options)
        self._ignored = unused.waived(options)

    def beside(self, path: str | Path) -> "Book":
        """Another file with tables of the same instance."""
        options = {key: value for key, value in self.options.items() if key != "sheet"}
        other = Book(Source(Path(path), options.get("encoding")), options)
        other.measuring = self.measuring
        other.tables = self.tables
        return other

    @cached_property
    def all_sheets(self) -> list[Sheet]:
        """A workbook's sheets; or a CSV file read with each separator that it may have."""
        return workbook_sheets(self.source) if is_workbook(self.source) else csv_sheets(self.source)

    @cached_property
    def sheets(self) -> list[Sheet]:
        """Those that the user has not waived."""
        waived = set(map(compact, self._ignored)) - {""}
        return [sheet for sheet in self.all_sheets if compact(sheet.name) not in waived]

    @cached_property
    def main_sheets(self) -> list[Sheet]:
        """Those that may hold the main table: all, or the one that `problem.sheet` names."""
        names = [sheet.name for sheet in self.sheets]
        if "sheet" not in self.options or not any(names):
            return self.sheets
        wanted = str(self.options["sheet"])
        if wanted not in names:
            raise self.source.error(None, f"there is no sheet named '{wanted}'; {suggestion(wanted, names)}")
        return [self.sheets[names.index(wanted)]]

    def unread_sheets(self) -> list[Sheet]:
        """The sheets of a workbook from which no table has been read."""
        read = {table.sheet.origin or table.sheet for table in self.tables}
        return [sheet for sheet in self.sheets if sheet.name and sheet not in read]

    def match(self, columns: Columns, cells: Sequence[str]) -> Header:
        """A row taken as a header, with what the user has said of its columns."""
        return columns.match(cells, self._choices, self._ignored)

    def heads(self, columns: Columns, cells: Sequence[str]) -> bool:
        """Whether a row is such a header. Most rows of data are ruled out at a glance."""
        if _has_numbers(cells):
            return False
        is_hopeful = self._choices or any(map(columns.key_of, cells[1:4]))
        return bool(is_hopeful) and not columns.missing(self.match(columns, list(map(clean, cells))))

    def nearest(self, columns: Columns, sheet: Sheet) -> tuple[int, Header]:
        """The row at the top of a sheet that is most like such a header, and its place among the rows."""
        headers = (self.match(columns, cells) for _, cells in sheet.top)

        def likeness(found: tuple[int, Header]) -> tuple[int, int, int]:
            words = sum(not cell[0].isdigit() for cell in found[1].cells if cell)
            return -len(columns.missing(found[1])), found[1].score, 0 if found[1].places else words

        return max(enumerate(headers), key=likeness, default=(0, Header([])))

    def locate(self, columns: Columns, sheets: Sequence[Sheet] | None = None) -> list[tuple[Sheet, int, Header]]:
        """The likeliest places of such a header at the top of a sheet. Visible sheets, the right way up, come first."""
        sheets = self.main_sheets if sheets is None else sheets
        visible = [sheet for sheet in sheets if not sheet.is_hidden]
        turned = (sheet.turned for sheet in visible if len(sheet.top) < TOP_ROWS and columns.items)
        for some in (visible, turned, (sheet for sheet in sheets if sheet.is_hidden)):
            nearest = [(sheet, *self.nearest(columns, sheet)) for sheet in some]
            found = [place for place in nearest if not columns.missing(place[2])]
            found = [place for place in found if not place[2].guessed] or found
            found = [place for place in found if not is_result(place[0].name)] or found
            if found:
                return found if found[0][0].name else [max(found, key=lambda place: place[2].score)]
        return []

    def find(
        self, columns: Columns, sheets: Sequence[Sheet] | None = None, ends_at: Sequence[Columns] = ()
    ) -> Table | None:
        """The table with these columns. It may share its sheet with others, whose headers `ends_at` describes."""
        sheets = self.main_sheets if sheets is None else sheets
        found = self.locate(columns, sheets)
        if len(found) > 1:
            names = listed(sheet.name for sheet, _, _ in found)
            raise self.source.error(None, f"several sheets hold such a table: pick one of {names} with problem.sheet")
        most = limits.most(columns.items)
        long = [sheet for sheet in ([found[0][0]] if found else sheets) if columns.items and sheet.most_rows > most]
        if (self.count(columns, long, ends_at, most) or 0) > most:
            raise self.source.error(None, str(limits.too_many(columns.items)))
        if found:
            return self.open(columns, *found[0], ends_at)
        return next(filter(None, (self.further_down(columns, sheet, ends_at) for sheet in sheets)), None)

    def further_down(
        self, columns: Columns, sheet: Sheet, ends_at: Sequence[Columns] = (), start: int = TOP_ROWS
    ) -> Table | None:
        """Such a table, from a row of a sheet on."""
        for number in range(start, len(sheet.rows)):
            if self.heads(columns, cells := sheet.rows[number][1]):
                return self.open(columns, sheet, number, self.match(columns, cells), ends_at)
        return None

    def require(
        self, columns: Columns, sheets: Sequence[Sheet] | None = None, ends_at: Sequence[Columns] = ()
    ) -> Table:
        """As `find`, but where there is none, the error says what is missing. A main table must have rows."""
        table = self.find(columns, sheets, ends_at)
        if table is None:
            raise self.refusal(columns, sheets)
        if not table.rows and sheets is None:
            raise table.error(table.header_line, "the table has a header but no rows")
        return table

    def refusal(self, columns: Columns, sheets: Sequence[Sheet] | None = None, advice: str = "") -> InputError:
        """Shows the row that is most like such a header, what it lacks, and how to say where that is."""
        nearest = [(sheet, *self.nearest(columns, sheet)) for sheet in sheets or self.main_sheets if sheet.top]
        if not nearest:
            return self.source.error(None, "there is no table: the cells are all empty")
        sheet, number, header = max(nearest, key=lambda place: (place[2].score, len(place[2].cells)))
        missing = columns.missing(header)
        found = listed((f"'{shorten(header.label(place))}'" for place, cell in enumerate(header.cells) if cell), 20)
        template = f" The nearest template is examples/tables/{columns.template}." if columns.template else ""
        remedy = f" If a column holds it, give problem.columns.{missing[0]}=HEADING{advice}" if missing else ""
        cause = f"no header row has all of {listed(columns.required, 12)}: {listed(missing)} missing"
        return sheet.error(sheet.top[number][0], f"{cause}. The header found is {found}.{template}{remedy}")

    def open(
        self, columns: Columns, sheet: Sheet, number: int, header: Header, ends_at: Sequence[Columns] = ()
    ) -> Table:
        """The table whose header is a sheet's row of this number."""
        rows = sheet.rows[number + 1 :]
        if ends_at:
            rows = list(takewhile(lambda row: not self._ends(columns, ends_at, row[1]), rows))
        table = Table(sheet, columns, header, sheet.rows[number][0], rows, self.measuring)
        table.next_row = number + 1 + len(rows) if sheet.rows[number + 1 + len(rows) :] else None
        width = len(header.cells)
        for row in table if sheet.separator else ():
            if len(row.cells) > width and any(row.cells[width:]) and max([0, *header.taken, *header.ignored]) < width:
                raise row.error(f"more cells than the header has; put quotes round any that holds '{sheet.separator}'")
        if columns.template:
            drop_other_rows(table)
        table.refuse_faults(FAULTS if self._holds_instance else {UNCALCULATED})  # a solution's names are checked later
        self.tables.append(table)
        return table

    def matrix_header(self, sheet: Sheet) -> tuple[int, list[str]]:
        """The first row that is as wide as most, and its place. A gap in it takes the heading above."""
        widths = [max(place for place, cell in enumerate(cells) if cell) for _, cells in sheet.top]
        usual = max(Counter(widths).items(), key=itemgetter(1, 0), default=(0, 0))[0]
        above: list[str] = []
        for number, (_, cells) in enumerate(sheet.top):
            if widths[number] >= usual and not isinstance(cells[widths[number]], Spanned):
                is_second = len(cells) > 2 and not (cells[0] or cells[1])
                pairs = zip_longest(cells, above if is_second else (), fillvalue="")
                return number, [cell or upper for cell, upper in pairs]
            above = cells
        return 0, []

    def open_matrix(self, columns: Columns, sheet: Sheet, *, has_labels: bool = True) -> Table:
        """A matrix. Unless a heading says which column labels its rows, the first that is free does."""
        number, cells = self.matrix_header(sheet)
        if not sheet.top[number + 1 :]:
            raise sheet.error(None, "the table has a header but no rows")
        header = self.match(columns, cells)
        if has_labels and columns.missing(header):
            filled = (
                place
                for place in range(len(cells))
                if any(row[place : place + 1] != [""] for _, row in sheet.top[number + 1 :])
            )
            first = next(filled, 0)
            header.places = {
                key: places for key, places in header.places.items() if first not in places or key == "machine"
            }
            header.places[columns.required[0]] = [first + (first in header.taken)]
        return self.open(columns, sheet, number, header)

    def count(self, columns: Columns, sheets: Sequence[Sheet], ends_at: Sequence[Columns], most: int) -> int | None:
        """The items of a table, counted without keeping its rows, and no further than one past `most`.

        None if there is no such table.
        """
        for sheet in sheets:
            rows: Iterator[list[str]] = map(itemgetter(1), sheet.scan())
            if cells := next((row for row in rows if self.heads(columns, row)), None):
                rows = takewhile(lambda row: not self._ends(columns, ends_at, row), rows) if ends_at else rows
                places = self.match(columns, list(map(clean, cells))).places
                return count_distinct(
                    rows, cells, [places[key][0] for key in columns.identifying if key in places], most
                )
        return None

    def _ends(self, columns: Columns, ends_at: Sequence[Columns], cells: list[str]) -> bool:
        return (
            not _has_numbers(cells)
            and any(self.heads(other, cells) for other in ends_at)
            and not self.heads(columns, cells)
        )

    def describe(self) -> None:
        """Reports which column of each table became what."""
        for table in self.tables:
            unused.describe(table, is_apart=table.sheet.source is not self.source)

    def sum_up(self) -> None:
        """Completes the report, and refuses what looks like data but was not used."""
        self.measuring.sum_up()
        applied = {choice for table in self.tables for choice in table.header.chosen}
        for key, heading in set(self._choices) - applied:
            keys = listed(dict.fromkeys(key for table in self.tables for key in table.columns.keys), 30)
            cause = f"problem.columns.{key}={heading} fits no table: it needs a heading, and one of the keys {keys}"
            raise self.source.error(None, cause)
        for table in self.tables:
            unused.check_columns(table, self.names)
            unused.mention_twins(table)
        for sheet in self.unread_sheets():
            unused.check_sheet(sheet, self.tables, self.names, was_consulted=sheet in self.consulted)
        unused.mention_waived(self.tables, [sheet for sheet in self.all_sheets if sheet not in self.sheets])
