"""Units of time and size as tables write them, and the conversion between them."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from popsearch.common.numbers import Number, significant, to_number

TIME = "time"


class Unit(NamedTuple):
    """A unit of one dimension, such as time or area."""

    size: Fraction
    """In seconds, or in a power of millimetres."""
    name: str
    dimension: str


_TIMES = {
    "milliseconds": ("1/1000", "ms msec millisecond"),
    "TMU": ("36/1000", "tmu"),
    "centiminutes": ("3/5", "cmin centiminute"),
    "seconds": ("1", "s sec second sek sekunde sekunden seg segundo seconde saniye sn detik 秒"),
    "minutes": ("60", "m min minute mn minuten minuto minuti dakika dk menit 分 分钟"),
    "hours": ("3600", "h hr hour stunde stunden hora heure saat jam 小时"),
    "days": ("86400", "d day tag tage dia jour hari 天"),
    "weeks": ("604800", "wk week woche wochen"),
}
_LENGTHS = {"um": "1/1000", "μm": "1/1000", "mm": "1", "cm": "10", "dm": "100", "m": "1000", "in": "127/5"}
UNITS = {
    TIME: {
        spelling: Unit(Fraction(size), name, TIME)
        for name, (size, spellings) in _TIMES.items()
        for word in spellings.split()
        for spelling in (word, *([f"{word}s"] if len(word) > 1 else []))
    },
    **{
        dimension: {
            name + mark: Unit(Fraction(size) ** power, name + mark, dimension) for name, size in _LENGTHS.items()
        }
        for dimension, power, mark in (("length", 1, ""), ("area", 2, "2"), ("volume", 3, "3"))
    },
}
UNITS["length"] |= dict.fromkeys(("inch", "inches"), UNITS["length"]["in"])
UNITS["volume"] |= dict.fromkeys(("cc", "ccm", "ml"), UNITS["volume"]["cm3"])
SECONDS, MINUTES, HOURS = (UNITS[TIME][word] for word in ("s", "min", "h"))


@lru_cache(maxsize=1024)
def units_in(text: str, dimensions: str) -> tuple[Unit, ...]:
    """The unit that a text names, or none. For dimensions such as `time/volume` it is one for each."""
    text = unicodedata.normalize("NFKC", text).lower().replace("^", "").replace(".", "").strip("()[] ")
    words = [word.strip() for word in re.split(r"/|[\s_]per[\s_]", text.removeprefix("in "))]
    wanted = dimensions.split("/")
    found = [UNITS[dimension].get(word) for dimension, word in zip(wanted, words, strict=False)]
    return tuple(filter(None, found)) if len(found) == len(wanted) and all(found) else ()


def scaled(value: Number, factor: Fraction) -> Number:
    """A number times a factor, to the digits that are kept."""
    return to_number(significant(Fraction(value) * factor))


class CommonUnits(dict[str, Unit]):
    """The unit that an instance counts in, by dimension. It is the first one that its tables name."""

    def factor(self, units: tuple[Unit, ...]) -> Fraction:
        """What turns a number in a unit, or in one unit per another, into the common ones."""
        first, *per = (unit.size / self.setdefault(unit.dimension, unit).size for unit in units)
        return first / per[0] if per else first
