"""Reads the text of a cell as a number, a duration, a date, a flag or a list."""

import contextlib
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from functools import cached_property

from popsearch.common.errors import InputError, shorten
from popsearch.common.files.sheets import StoredNumber
from popsearch.common.numbers import Number, to_number

YES = {"1", "true", "yes", "y", "x", "wahr", "ja", "vrai", "oui", "si", "sí", "1.0", "1,0", "✓", "✔"}
NO = {"", "0", "false", "no", "n", "falsch", "nein", "faux", "non", "0.0", "0,0"}
DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212\uff0d_"
NOTHING = {"none", "n/a", "n.a.", "nil", "null", "keine"}
"""Beside dashes, what says that a cell has no value."""
NO_NAMES = {
    "0",
    "0.0",
    "0,0",
    "-1",
    "na",
    "nan",
    "no",
    "/",
    ".",
    "∅",
    "ø",
    "[]",
    "()",
    "{}",
    "ninguna",
    "aucun",
    "无",
    "start",
    "end",
}
"""What says so too in a list, unless a row has that name."""

WHOLE_AS_DECIMAL = re.compile(r"(\d+)[.,]0+")
# One mark with three digits after it may be a decimal mark, or stand between thousands.
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
CLOCK = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?)(?::([0-5]\d(?:[.,]\d+)?))?")
WITH_UNIT = re.compile(r"(\d[\d.,]*)\s*([^\W\d_]+\^?(?:[23](?!\d))?)\.?[\s,]*")
LIST_SEPARATORS = (";", ",", r"[|&+\u3001\uff0c\uff1b]|\s(?:and|AND)\s", r"\s")
NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?![\d.,])(.*)")
DATE_IN_WORDS = re.compile(r"(\d{1,2}[ -][A-Za-z]{3,9}[ -]\d{2,4}|[A-Za-z]{3,9} \d{1,2},? \d{4})(.*)")
TWELVE_HOURS = re.compile(r"(\d{1,2})((?::\d\d){1,2}) ?([AP])M$", re.IGNORECASE)


def is_empty(text: str) -> bool:
    """Whether a cell holds nothing, or a mark for nothing."""
    return not text.strip(DASHES) or text.lower() in NOTHING


def loosely(name: str) -> str:
    """A name without what a reader would not notice: case, the width of letters, spaces and a last full stop."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def plain_name(text: str) -> str:
    """A name with wide letters as plain ones, and `1.0` as `1`."""
    name = unicodedata.normalize("NFKC", text).strip()
    whole = WHOLE_AS_DECIMAL.fullmatch(name)
    return whole[1] if whole else name


def _unpadded(name: str) -> str:
    name = loosely(name)
    return name.lstrip("0") or name[-1:]


class Names(set[str]):
    """The names that a list may hold."""

    @cached_property
    def _by_loose_name(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for name in self:
            key = _unpadded(name)
            found[key] = None if key in found else name
        return found

    def meant_by(self, text: str) -> str:
        """The one name that a text is a spelling of, or else the text."""
        if text in self:
            return str(text)
        whole = WHOLE_AS_DECIMAL.fullmatch(text)
        text = whole[1] if whole else str(text)
        return text if text in self else self._by_loose_name.get(_unpadded(text)) or text

    def split(self, text: str) -> list[str]:
        """A list. It is split at commas, semicolons, spaces and the like, but never inside a known name."""
        if text in self:
            return [str(text)]
        if self.issuperset(words := text.split()) and "\n" not in text:
            return words
        return [name for line in text.split("\n") for name in self._split_line(line.strip())]

    def _split_line(self, text: str) -> list[str]:
        if self.meant_by(text) in self and not (WHOLE_AS_DECIMAL.fullmatch(text) and "," in text and "0" in self):
            return [self.meant_by(text)]
        if is_empty(text) or text.lower() in NO_NAMES:
            return []
        parts = [text]
        for separator in LIST_SEPARATORS:
            pieces = ([part] if part in self else re.split(separator, part) for part in parts)
            parts = [self._bare(piece.strip()) for some in pieces for piece in some]
        return [part for part in parts if part]

    def _bare(self, part: str) -> str:
        """Without the brackets and quotes of a list as a program prints it."""
        if part in self:
            return part
        part = part.strip("[]{}()'\" ")
        return part if "," in part else self.meant_by(part)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cells surely use for decimals."""
    clear = (cell for cell in cells if not isinstance(cell, StoredNumber) and not AMBIGUOUS.fullmatch(cell))
    return {found[1] for cell in clear if (found := re.search(r"([.,])\d+$", cell)) and cell.count(found[1]) == 1}


def number_in(text: str, decimal_mark: str | None) -> Number:
    """Reads either decimal mark, and marks between thousands. `decimal_mark` settles a text such as `1,250`."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}\b)", "", text)
    marks = re.findall(r"[.,]", text)
    mark = marks[-1] if marks and marks.count(marks[-1]) == 1 else ""
    if AMBIGUOUS.fullmatch(text):
        if decimal_mark is None:
            raise InputError(f"'{text}' may be a decimal or thousands: set problem.decimal=comma or point")
        mark = decimal_mark
    whole, _, fraction = text.partition(mark) if mark else (text, "", "")
    if re.fullmatch(r"[-+]?\d{1,3}([.,]\d{3})+", whole):
        whole = re.sub(r"[.,]", "", whole)
    return to_number(f"{whole}.{fraction}" if fraction else whole)


def seconds_on_clock(clock: re.Match[str], *, counts_hours: bool) -> Fraction:
    """A match of `CLOCK` in seconds. One of two parts is hours and minutes, or else minutes and seconds."""
    first, second, third = (Fraction(to_number((part or "0").replace(",", "."))) for part in clock.groups())
    return 3600 * first + 60 * second + third if clock[3] or counts_hours else 60 * first + second


def amounts_in(text: str) -> list[tuple[str, str]]:
    """The numbers and units of a text such as `1 h 30 min`, or none if it is not made of such."""
    return [] if WITH_UNIT.sub("", text) else WITH_UNIT.findall(text)


def date_orders(cells: Iterable[str]) -> set[str]:
    """Which of `dmy` and `mdy` some dates such as 25/01/2027 surely follow."""
    dates = [found for cell in cells if (found := NUMERIC_DATE.match(cell))]
    return {order for found in dates for order, day in (("dmy", found[1]), ("mdy", found[3])) if int(day) > 12}


def standard_date(text: str, order: str | None) -> str:
    """A date with its year first, and its time by 24 hours. Any other text stays as it is."""
    if late := TWELVE_HOURS.search(text):
        text = f"{text[: late.start()]}{int(late[1]) % 12 + 12 * (late[3].upper() == 'P')}:{late[2][1:]}"
    if found := NUMERIC_DATE.fullmatch(text):
        day, mark, month, year, clock = found.groups()
        if mark != "." and order is None and int(day) != int(month):
            raise InputError(f"'{shorten(text)}' may have its day or its month first: set problem.dates=dmy or mdy")
        if mark != "." and order == "mdy":
            day, month = month, day
        return f"{year if len(year) == 4 else '20' + year}-{month:0>2}-{day:0>2}{clock}"
    if found := DATE_IN_WORDS.fullmatch(text):
        for pattern in ("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y"):
            with contextlib.suppress(ValueError):
                return f"{datetime.strptime(re.sub('[ ,-]+', ' ', found[1]), pattern):%Y-%m-%d}{found[2]}"
    return text
