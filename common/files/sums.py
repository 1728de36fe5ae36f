"""Takes out of a table the rows that are no items: sums, averages, key figures, captions and footnotes."""

import contextlib
import math
import re

from popsearch.common.errors import InputError, listed, shorten
from popsearch.common.files import report
from popsearch.common.files.cells import Names, is_empty
from popsearch.common.files.rows import Cells, Table
from popsearch.common.files.sheets import Spanned

SUMS = "(?:sub|grand)?[ -]?totals?|sum|(?:zwischen|gesamt)?summe|gesamt|somme|suma|totale|toplam|jumlah|合计|总计|Σ"
MEANS = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
OF_TIMES = r"(?: of)?(?: (?:task )?times?| work content| duration)?(?: ?\(\w+\))?[\s\d.:=]*"
SUMMING = re.compile(rf"(?i)^(?:{SUMS})\b|\b(?:{SUMS}|({MEANS})){OF_TIMES}$|^(max|min)(?:imum)?{OF_TIMES}$")
NOTHING_BUT_A_SUM = re.compile(rf"(?i)(?:{SUMS}|{MEANS}){OF_TIMES}")
KEY_FIGURE = re.compile(
    r"(?i)(?:(?:line|daily|total|required|theoretical) )?(?:efficiency|demand|balance delay|smoothness index|throughput"
    r"|utili[sz]ation|(?:idle|available|working|operating) time|production rate|min(?:imum)? stations|makespan)"
    r"(?: per \w+)?(?: ?\(.*\))?:?"
)
RULE = re.compile(r"[-=:]{3,}")
FOOTNOTE = re.compile(r"(?:notes?|source|remarks?)\s*:|[*#]|(?:\S+\s+){5}", re.IGNORECASE)


def drop_other_rows(table: Table) -> None:
    """Reports each row that it leaves out. It warns where a row may be an item, or may not."""
    keys = [key for key in table.columns.required if key in table.places]
    if not keys:
        return
    gappy = [table.places[key] for key in keys if "" in table.texts_at(table.places[key])]
    doubtful = {number for place in gappy for number, cell in enumerate(table.column(place)) if not cell}
    labels = {name for name in table.distinct(keys[0]) if _may_be_no_item(name)}
    for number, row in enumerate(table.rows) if labels or not table.sheet.separator else ():
        if row.text(keys[0]) in labels or isinstance(row.text(keys[-1]), Spanned):
            doubtful.add(number)
    if doubtful:
        table.keep(_Sums(table, doubtful).items())
    _mention_a_last_sum(table)


def _may_be_no_item(name: str) -> bool:
    return bool(not name.isdecimal() and (SUMMING.search(name) or RULE.fullmatch(name) or KEY_FIGURE.fullmatch(name)))


class _Sums:
    """Goes through a table's rows, and holds each doubtful one against the numbers above it."""

    def __init__(self, table: Table, doubtful: set[int]) -> None:
        self._table = table
        self._doubtful = doubtful
        self._values = [_value(row) for row in table]
        self._sure = [value for number, value in enumerate(self._values) if number not in doubtful]
        self._names = Names(table.distinct(table.columns.required[0]))
        self._above: list[float] = []
        self._block: list[float] = []

    def items(self) -> list[Cells]:
        """The rows that are items."""
        items = []
        left_out: dict[str, list[str]] = {}
        for number, row in enumerate(self._table):
            if number in self._doubtful and (kind := self._kind(row, self._values[number])):
                label = shorten(next(cell for cell in row.cells if cell))
                left_out.setdefault(kind, []).append(f"'{label}' on line {row.line}")
                self._block = []
            else:
                items.append(row)
                self._above.append(self._values[number])
                self._block.append(self._values[number])
        for kind, rows in left_out.items():
            report.note(self._table.sheet.about(f"left out as {kind}: {listed(rows)}"))
        return items

    def _kind(self, row: Cells, value: float) -> str | None:
        """What a row is, if it is no item."""
        columns = self._table.columns
        own = [cell for cell in row.cells if cell and not isinstance(cell, Spanned)]
        is_band = len(own) == 1 and isinstance(row.text(columns.required[-1]), Spanned) and not own[0][0].isdigit()
        is_beside = not any(map(row.at, [*self._table.header.taken, *self._table.matrix]))
        if is_band or is_beside or all(map(RULE.fullmatch, own)):
            return "a caption"
        if len(own) == 1 and FOOTNOTE.match(own[0]):
            row.warn(f"'{shorten(own[0])}' is taken for a note, since the row holds nothing else")
            return "a note"
        names = [row.text(key) for key in columns.required if key not in columns.numbers]
        is_linked = any(self._names.split(row.text(key)) for key in columns.lists if key not in columns.required)
        if KEY_FIGURE.fullmatch(names[0]) and not (is_linked or any(names[1:])):
            row.warn(f"'{names[0]}' is taken for a figure about the table; if it is an item, rename it")
            return "a figure"
        label = next((cell for cell in (*names, *own) if SUMMING.search(cell)), "")
        if not label:
            return "a sum" if not any(names) and len(self._block) > 1 and self._fits("", value) else None
        is_plain = NOTHING_BUT_A_SUM.fullmatch(label)
        is_complete = len(names) > 1 and all(name and not isinstance(name, Spanned) for name in names)
        looks_like_an_item = is_complete or is_linked or (label not in names and all(names) and not is_plain)
        if self._fits(label, value) and (is_plain or not looks_like_an_item):
            if len(self._block) == 1 and not is_plain and all(names):
                row.warn(f"'{label}' is taken for the sum of the one row above; if it is an item, rename it")
            return "a sum or an average"
        if is_plain and not looks_like_an_item:
            row.warn(f"'{label}' is taken for a row of sums, though it does not add up; if it is an item, rename it")
            return "a sum or an average"
        if not looks_like_an_item and all(names):
            row.warn(f"'{label}' is read as an item, since it does not add up; if it is a row of sums, remove it")
        return None

    def _fits(self, label: str, value: float) -> bool:
        """Whether a value is what its label says of the rows since the last sum, of all above, or of all."""
        word = SUMMING.search(label)
        for values in filter(None, (self._block, self._above, self._sure)):
            if word and word[1]:
                fits = math.isclose(value, sum(values) / len(values), rel_tol=0.05)  # it may be rounded
            elif word and word[2]:
                fits = value == (max if word[2].lower() == "max" else min)(values)
            else:
                fits = math.isclose(value, sum(values), rel_tol=1e-3)
            if fits:
                return True
        return False


def _value(row: Cells) -> float:
    """A row's first number, such as its time; or NaN, which equals nothing."""
    table = row.table
    key = next((key for key in table.columns.numbers if key in table.places), None)
    with contextlib.suppress(InputError):
        if table.matrix:
            text = row.at(table.matrix[0])
            return 0 if is_empty(text) else float(row.number("time", text, table.matrix[0]))
        if key:
            return float(row.number(key))
    return math.nan


def _mention_a_last_sum(table: Table) -> None:
    """A last row under any name that equals the sum of many others is hardly an item."""
    if "id" in table.places and len(table.rows) > 4:
        *others, last = table.rows
        is_larger = _value(last) > sum(map(_value, others[-3:]))
        if is_larger and not last.text("id").isdecimal() and math.isclose(_value(last), sum(map(_value, others))):
            doubt = f"'{last.text('id')}' is read as an item, but equals the sum of the others"
            last.warn(f"{doubt}; if it is that, remove it")
