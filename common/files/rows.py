"""A table that has been found, and its rows, whose cells are read by their keys."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple

from popsearch.common.dates import is_date
from popsearch.common.errors import InputError, listed, shorten
from popsearch.common.files import cells as texts
from popsearch.common.files import preparing, report
from popsearch.common.files.cells import WHOLE_AS_DECIMAL, Names, is_empty
from popsearch.common.files.columns import Columns, Header
from popsearch.common.files.headings import heading_of
from popsearch.common.files.measuring import Measure, Measuring, choice
from popsearch.common.files.sheets import Sheet, SheetRow
from popsearch.common.files.workbooks import UNCALCULATED
from popsearch.common.numbers import Number
from popsearch.common.units import TIME

MIDNIGHT = " 00:00:00"
FAULTS = {UNCALCULATED, "#REF!", "#N/A", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
PAIR = re.compile(r"([^:=;]+?)\s*[:=]\s*([-+]?\d+(?:[.,]\d+(?!\d|\s*[:=]))?)[\s,;]*")


class Table:
    """The rows below a header."""

    def __init__(
        self, sheet: Sheet, columns: Columns, header: Header, line: int, rows: Sequence[SheetRow], measuring: Measuring
    ) -> None:
        self.sheet = sheet
        self.columns = columns
        self.header = header
        self.header_line = line
        self.measuring = measuring
        self.places = {key: places[0] for key, places in header.places.items()}
        """The column of each key. Where a key has several, the first is given the text of all."""
        rows = [row for row in rows if row[1] != header.cells]
        if below := preparing.units_below(columns, header, rows[0][1] if rows else []):
            report.note(sheet.about(f"line {rows.pop(0)[0]} holds the units"))
        self.rows = [Cells(self, *row) for row in preparing.joined(columns, header, rows)]
        claimed = {*header.taken, *header.rivals, *header.ignored}
        self.matrix = [n for n, cell in enumerate(header.cells) if cell and columns.has_more and n not in claimed]
        """The columns that are data under any heading."""
        self.matrix_holds = "times"
        units = {place: heading_of(cell).unit for place, cell in enumerate(header.cells)} | below
        self.units = preparing.with_matrix_unit(
            units, self.matrix, self.places.get(columns.required[0], -1), sheet.name
        )
        """What each column has as its unit."""
        self.next_row: int | None = None
        """The place among the sheet's rows of the header that ends this table, if one does."""
        self._names: dict[str, dict[str, str]] = {}
        self._measures: dict[tuple[str, int | None], Measure] = {}
        self._only_days: dict[tuple[str, ...], bool] = {}
        self._distinct: dict[int, set[str]] = {}

    def __iter__(self) -> Iterator["Cells"]:
        return iter(self.rows)

    def error(self, line: int, cause: str) -> InputError:
        """An error that names the file, the sheet and a line."""
        return self.sheet.error(line, cause)

    def use(self, key: str, place: int) -> None:
        """Gives a key another column than its heading suggested."""
        if key in self.places:
            self.header.rivals[self.places[key]] = key
        self.header.rivals.pop(place, None)
        self.header.places[key] = [place]
        self.places[key] = place
        self._names.pop(key, None)

    def release(self, key: str) -> None:
        """Takes a key's column from it."""
        del self.header.places[key], self.places[key]

    def label(self, key: str) -> str:
        """The heading of a key's column."""
        return self.header.label(self.places[key]) if key in self.places else key

    def column(self, place: int) -> list[str]:
        """The cells of one column."""
        return [cells[place] if place < len(cells) else "" for cells in map(itemgetter(2), self.rows)]

    def distinct(self, key: str) -> set[str]:
        """The different texts in a key's column."""
        return self.texts_at(self.places[key]) - {""} if key in self.places else set()

    def texts_at(self, place: int) -> set[str]:
        """The different cells of a column, the empty one too."""
        if place not in self._distinct:
            self._distinct[place] = set(self.column(place))
        return self._distinct[place]

    def keep(self, rows: list["Cells"]) -> None:
        """Leaves out all other rows."""
        self.rows = rows
        self._distinct.clear()
        self._names.clear()

    def others(self) -> list[int]:
        """The places of the columns that belong to no key."""
        width = max(len(self.header.cells), max((len(row.cells) for row in self.rows), default=0))
        return sorted(set(range(width)) - self.header.taken)

    def refuse_faults(self, faults: set[str]) -> None:
        """Refuses a spreadsheet's error in a column that is used."""
        for place in self.header.taken:
            if not faults.isdisjoint(self.texts_at(place)):
                row = next(row for row in self.rows if row.at(place) in faults)
                text = row.at(place)
                if text == UNCALCULATED:
                    raise row.error("some formulas have no stored value: open the workbook and save it again")
                raise row.error(f"the cell for '{self.header.label(place)}' holds the error {text}")

    def names(self, key: str) -> dict[str, str]:
        """The name for each text in a column. `1.0` is 1 if all are whole, and wide letters are plain beside such."""
        if key not in self._names:
            cells = self.distinct(key)
            names = {cell: str(cell) for cell in cells}
            wide = {cell: unicodedata.normalize("NFKC", cell) for cell in cells if not cell.isascii()}
            has_digits = bool(wide) and any(cell.isascii() and cell.isdecimal() for cell in cells)
            names |= {
                cell: plain for cell, plain in wide.items() if plain in cells or (has_digits and cell.isdecimal())
            }
            if all(name.isdecimal() or WHOLE_AS_DECIMAL.fullmatch(name) for name in names.values()):
                names = {cell: name if name.isdecimal() else re.split("[.,]", name)[0] for cell, name in names.items()}
            self._names[key] = names
        return self._names[key]

    def name_column(self, key: str) -> list[str]:
        """Each row's name under a key. None may be empty."""
        names = self.names(key)
        if "" in self.texts_at(self.places[key]):
            return [row.name(key) for row in self.rows]
        return list(map(names.__getitem__, self.column(self.places[key])))

    def keys_of_names(self) -> list[str]:
        """The keys whose cells have been read as names."""
        return [key for key in self._names if key not in self.columns.numbers]

    def measure(self, key: str, place: int | None = None) -> Measure:
        """How a key's numbers are read; or those of another column, such as one of a matrix, that holds the like."""
        if (key, place) not in self._measures:
            where = self.places.get(key) if place is None else place
            measure = Measure(self.measuring.common)
            if where is not None and (dimensions := self.columns.measures.get(key)):
                cells = self.texts_at(where)
                measure = self.measuring.measure(self.header.label(where), self.units.get(where, ""), dimensions, cells)
            self._measures[key, place] = measure
        return self._measures[key, place]

    @cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the user names, or else the one that the table's unambiguous numbers agree on."""
        if chosen := choice(self.measuring.options, "decimal", "comma", "point"):
            return "," if chosen == "comma" else "."
        places = [self.places[key] for key in self.columns.numbers if key in self.places]
        places += self.matrix
        marks = texts.decimal_marks(cell for place in places for cell in self.texts_at(place) if not cell.isdecimal())
        return marks.pop() if len(marks) == 1 else None

    @cached_property
    def date_order(self) -> str | None:
        """The order of day and month that the user names, or else the one that the table's dates show."""
        orders = texts.date_orders(cell for key in self.places for cell in self.distinct(key))
        return choice(self.measuring.options, "dates", "dmy", "mdy") or (orders.pop() if len(orders) == 1 else None)

    def has_only_days(self, keys: tuple[str, ...]) -> bool:
        """Whether all dates in some columns of a workbook are at midnight, which is how it keeps a mere day."""
        if keys not in self._only_days:
            dates = (text for key in keys for text in self.distinct(key) if is_date(text))
            self._only_days[keys] = not self.sheet.separator and all(text.endswith(MIDNIGHT) for text in dates)
        return self._only_days[keys]

    def constant(self, key: str) -> dict[str, Number]:
        """A value for the whole instance, given in any or all rows of its column."""
        values = {row.number(key): row for row in self.rows if row.has(key)} if key in self.places else {}
        if len(values) > 1:
            raise list(values.values())[1].error(f"{key} must be the same in all rows, but is {listed(values)}")
        return {key: next(iter(values))} if values else {}


class Cells(NamedTuple):
    """One row of a table."""

    table: Table
    line: int
    cells: list[str]

    def error(self, cause: str) -> InputError:
        """An error that names this row."""
        return self.table.error(self.line, cause)

    def warn(self, doubt: str) -> None:
        """Gives a warning that names this row."""
        self.table.sheet.warn(self.line, doubt)

    def at(self, place: int) -> str:
        """The cell in a column."""
        return self.cells[place] if place < len(self.cells) else ""

    def text(self, key: str) -> str:
        """A cell as it is, or an empty text if the table lacks the column."""
        place = self.table.places.get(key, len(self.cells))
        return self.cells[place] if place < len(self.cells) else ""

    def has(self, key: str) -> bool:
        """Whether a cell holds more than a dash or `n/a`."""
        return key in self.table.places and not is_empty(self.text(key))

    def name(self, key: str) -> str:
        """A cell that must not be empty."""
        if not (text := self.text(key)):
            raise self.error(f"the cell for '{key}' is empty")
        return self.table.names(key)[text]

    def number(self, key: str, text: str | None = None, place: int | None = None) -> Number:
        """A cell, or `text` from it or from the column at `place`, as an exact number in the instance's unit."""
        text = self.text(key) if text is None else text
        if not text:
            raise self.error(f"the cell for '{key}' is empty")
        measure = self.table.measure(key, place)
        if measure.factor is None and text.isdecimal() and len(text) < 15:
            return int(text)
        try:
            return measure.read(text, self.table.decimal_mark, point_is_decimal=self.table.sheet.separator != ";")
        except InputError as error:
            raise self.error(f"{key} {error}") from None

    def date(self, key: str) -> str:
        """A cell's text, with a date in it written year first."""
        try:
            return texts.standard_date(self.text(key), self.table.date_order)
        except InputError as error:
            raise self.error(f"{key} {error}") from None

    def moment(self, key: str, beside: tuple[str, ...] = ()) -> Number | str:
        """A cell as a number, or as the text of a date. `beside` are the columns that are written like it."""
        text = self.text(key) if self.text(key).isdecimal() else self.date(key)
        if is_date(text) and not re.fullmatch(r"\d{1,3}(\.\d{3})+(,\d*)?", text):
            return text.removesuffix(MIDNIGHT) if self.table.has_only_days(beside or (key,)) else text
        if "start" in self.table.measuring.options and self.table.columns.measures.get(key) == TIME and ":" in text:
            raise self.error(f"{key} '{shorten(text)}' may be a time of day or one after the start: add its date")
        return self.number(key)

    def flag(self, key: str) -> bool:
        """A cell as yes or no. An empty one means no."""
        text = texts.loosely(self.text(key)) if self.has(key) else ""
        if text not in texts.YES and text not in texts.NO:
            raise self.error(f"{key} must be yes or no, not '{shorten(self.text(key))}'")
        return text in texts.YES

    def names(self, key: str, known: Names) -> list[str]:
        """A cell as a list of names."""
        return known.split(self.text(key))

    def pairs(self, key: str) -> dict[str, Number]:
        """A mapping written as `3: 4; 7: 1.5`."""
        text = self.text(key).removeprefix("{").removesuffix("}")
        if is_empty(text) or text in {"0", "[]"}:
            return {}
        if not is_empty(PAIR.sub("", text)):
            raise self.error(f"{key} must be pairs such as 'a: 4; b: 1.5', not '{shorten(text)}'")
        pairs = [(name.strip().strip("'\""), self.number(key, value)) for name, value in PAIR.findall(text)]
        if len(dict(pairs)) < len(pairs):
            raise self.error(f"{key} names something twice")
        return dict(pairs)

    def agree(self, values: dict[str, Any], key: str, value: object, what: str) -> None:
        """Stores a value that several rows may repeat, but not contradict."""
        if values.setdefault(key, value) != value:
            raise self.error(f"{what} is {value} here, but {values[key]} in an earlier row")

    def numbers(self, *keys: str) -> dict[str, Number]:
        """Those of these cells that are filled in."""
        return {key: self.number(key) for key in keys if self.has(key)}
