"""A sheet of cells as text, and the sheets that a CSV file may be."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import dropwhile, islice, pairwise, zip_longest

from popsearch.common.errors import InputError
from popsearch.common.files.source import Source

WORKBOOKS = {".xlsx", ".xlsm", ".xls", ".ods"}
SUFFIXES = {".csv", ".tsv", *WORKBOOKS}
SEPARATORS = ",;\t|"
TOP_ROWS = 50

SheetRow = tuple[int, list[str]]
"""A line's number, and its cells."""


class StoredNumber(str):
    """A cell that the workbook holds as a number, so that its point is surely a decimal point."""


class Spanned(str):
    """A cell that is merged with the one to its left, and repeats its text."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """One sheet of a workbook, or a CSV file as it reads with one separator."""

    source: Source
    name: str
    """Empty for a CSV file."""
    separator: str
    """Empty for a workbook."""
    scan: Callable[[], Iterator[SheetRow]]
    """Makes a pass over the rows. The cells are not cleaned."""
    most_rows: int
    """An estimate from above, made without reading the rows."""
    is_hidden: bool = False
    is_turned: bool = False
    origin: "Sheet | None" = None
    """The sheet that this one is a view of, if it is."""

    @cached_property
    def rows(self) -> list[SheetRow]:
        """The rows that hold anything."""
        return self.top if len(self.top) < TOP_ROWS else list(self._filled_rows())

    @cached_property
    def top(self) -> list[SheetRow]:
        """The first of `rows`, among which a header is expected, without reading the others."""
        return list(islice(self._filled_rows(), TOP_ROWS))

    @cached_property
    def turned(self) -> "Sheet":
        """This sheet with its columns as rows and without its titles. These rows have no line numbers."""

        def scan() -> Iterator[SheetRow]:
            rows = dropwhile(_is_title, (cells for _, cells in self.rows))
            return ((0, list(column)) for column in zip_longest(*rows, fillvalue=""))

        return replace(self, scan=scan, is_turned=True, origin=self.origin or self)

    @cached_property
    def trimmed(self) -> "Sheet":
        """This sheet without the columns on its left that hold nothing but titles."""
        starts = (next(n for n, cell in enumerate(cells) if cell) for _, cells in self.top if not _is_title(cells))
        if not (margin := min(starts, default=0)):
            return self
        return self.view([(line, cells[margin:]) for line, cells in self.rows])

    def blocks(self) -> list["Sheet"]:
        """The tables that stand below each other under titles, each as a sheet of its title's name."""
        starts = [number for number, (_, cells) in enumerate(self.rows) if _is_title(cells)]
        return [
            self.view(self.rows[start + 1 : end], next(filter(None, self.rows[start][1])))
            for start, end in pairwise([*starts, len(self.rows)])
        ]

    def view(self, rows: list[SheetRow], name: str | None = None) -> "Sheet":
        """Other rows that stand for this sheet."""
        return replace(self, name=name or self.name, scan=lambda: iter(rows), origin=self.origin or self)

    def about(self, text: str) -> str:
        """A sentence with the sheet's name before it, if it has one."""
        return f"sheet '{self.name}': {text}" if self.name else text

    def error(self, line: int | None, cause: str) -> InputError:
        """An error that names the file, the sheet and a line."""
        return self.source.error(line, self.about(cause))

    def warn(self, line: int | None, doubt: str) -> None:
        """Gives a warning that names them."""
        self.source.warn(line, self.about(doubt))

    def _filled_rows(self) -> Iterator[SheetRow]:
        for line, row in self.scan():
            cells = list(map(clean, row)) if self.separator else row
            if any(cells):
                yield line, cells


def _is_title(cells: list[str]) -> bool:
    return sum(bool(cell) and not isinstance(cell, Spanned) for cell in cells) < 2


def csv_sheets(source: Source) -> list[Sheet]:
    """A CSV file read with each separator that it may have, likeliest first."""
    declared = re.match(r'"?sep=(.)"?[^\n]*\n', source.text, re.IGNORECASE)
    start = source.text[:100_000]
    found = [separator for separator in SEPARATORS if separator in start]
    separators = [declared[1]] if declared else sorted(found or ",", key=start.count, reverse=True)
    widths = [len(line.split()) for line in start.strip().split("\n", 3)[:3]]
    if source.suffix not in SUFFIXES and widths[0] == max(widths) > 1:  # a caption above numbers is narrower
        separators.append(" ")
    most_rows = source.text.count("\n") + 1
    return [Sheet(source, "", mark, partial(_csv_rows, source, mark), most_rows) for mark in separators]


def clean(cell: str) -> str:
    """A cell without the spaces and marks that programs put round it."""
    cell = cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # how Excel keeps ="007"


def column_letters(place: int) -> str:
    """What a spreadsheet calls a column: A for place 0, and AA for 26."""
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def _csv_rows(source: Source, separator: str) -> Iterator[SheetRow]:
    line = 1
    try:
        reader = csv.reader(source.lines(), delimiter=separator, skipinitialspace=True)
        for row in reader:
            if len(row) != 1 or not row[0].startswith("```"):  # a fence, as round a table from a web page
                yield line, row
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise source.error(line, f"this cannot be read as CSV: {error}") from None
