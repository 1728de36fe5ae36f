"""A column's heading, taken apart into its words and its unit."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from popsearch.common.units import TIME, UNITS, units_in

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_UNIT = "|".join(sorted({word for units in UNITS.values() for word in units} - {"in"}, key=len, reverse=True))
TRAILING_UNIT = re.compile(rf"(?:^|[\s_/,-]+)(?:in[\s_])?((?:{_UNIT})\.?(?:(?:\s*/\s*|[\s_]per[\s_])\w+)?)$")
DESCRIPTIONS = re.compile(
    r"\b(desc|descr|description|name|title|label|text|note|comment|remark|detail|instruction|info|read ?me|legend|about"
    r"|customer|client|colou?r|bezeichnung|beschreibung|bemerkung|kommentar|descripcion|nombre|keterangan)s?\b"
)
"""Headings of columns and sheets that only describe."""
RESULTS = re.compile(
    r"\b(result|solution|output|summary|schedule|gantt|chart|report|cumulative|cum|idle|slack|start|end|finish"
    r"|completion|tardiness|lateness|rank|rpw|positional|number of|no of|count|cost|price|percent|share|total)s?\b"
)
"""Those of what was worked out from the data, or has no bearing on a plan."""


class Heading(NamedTuple):
    """The parts of a heading such as `Set-up Time (min)`."""

    words: tuple[str, ...]
    """In lower case, without accents, and without what stands in brackets."""
    unit: str
    """What stands in brackets, or a unit at the end."""
    forms: tuple[str, ...]
    """Its words run together: with all of them, and then with less and less."""


def words_of(text: str) -> tuple[str, ...]:
    """The words and numbers in a text, however they are joined."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", _plain(text)))


def compact(text: str) -> str:
    """A text as it is compared: `Set-up time`, `setup_time` and `SetupTime` are the same."""
    return "".join(words_of(text))


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    """Takes a heading apart."""
    plain = _plain(text)
    brackets = BRACKETS.findall(plain)
    bare = BRACKETS.sub(" ", plain).strip(" :*\n")
    unit = next((inner for inner in brackets if units_in(inner, TIME)), brackets[-1] if brackets else "")
    is_timed = unit != "s" and units_in(unit, TIME)  # `Machine (min)` is a time, but `Machine(s)` is not
    forms = [compact(plain), compact(bare) + "time" if is_timed else "", compact(bare)]
    if trailing := TRAILING_UNIT.search(bare):
        unit = unit if units_in(unit, TIME) else trailing[1]
        stem = compact(bare[: trailing.start()])
        forms += [stem + "time", stem] if stem and units_in(unit, TIME) else [stem]
    return Heading(words_of(bare), unit.strip(), tuple(filter(None, dict.fromkeys(forms))))


def is_result(name: str) -> bool:
    """Whether a heading or a sheet's name speaks of something that was worked out."""
    return bool(RESULTS.search(" ".join(words_of(name))))


def is_description(name: str) -> bool:
    """Whether a heading or a sheet's name speaks of a mere description."""
    return bool(DESCRIPTIONS.search(" ".join(words_of(name))))


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("#", " no ").replace("\u00b0", "o")
    letters = unicodedata.normalize("NFKD", text).casefold().replace("\u0131", "i")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
