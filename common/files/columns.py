"""The columns that a kind of table has, and how a row of headings is matched with them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from popsearch.common.errors import InputError
from popsearch.common.files.headings import compact, heading_of, is_result
from popsearch.common.files.sheets import Spanned, column_letters
from popsearch.common.units import TIME, units_in

NAME_ENDINGS = ("id", "no", "nr", "num", "number", "code", "ref", "index", "name")
"""What may stand before or after the heading of a column of names."""
TIME_ENDINGS = ("time", "date", "duration")
"""The same for a column of times."""
LIST_FILLERS = {
    *("immediate", "immediately", "direct", "directly", "task", "activity", "activities", "element", "operation"),
    *("op", "work", "list", "relation", "relationship", "constraint", "requirement"),
}
"""Words that may stand anywhere in the heading of a list."""

Choices = tuple[tuple[str, str], ...]
"""The pairs of a key and a heading that `problem.columns` gives, in either order."""


def named(**names: str) -> dict[str, str]:
    """From the names of each key, written with commas between them, the key of each name."""
    return {name.strip(): key for key, text in names.items() for name in text.split(",")}


def choices_in(options: Mapping[str, Any]) -> Choices:
    """What `problem.columns` says. A key may have a list of headings."""
    given = options.get("columns", {})
    if not isinstance(given, Mapping):
        raise InputError("problem.columns gives each key its heading, such as problem.columns.time=Minutes")
    lists = {key: value if isinstance(value, list | tuple) else [value] for key, value in given.items()}
    return tuple((str(key), str(heading)) for key, headings in lists.items() for heading in headings)


@dataclass
class Header:
    """A row of headings, matched with the keys of a kind of table."""

    cells: list[str]
    places: dict[str, list[int]] = field(default_factory=dict)
    """The columns of each key that was found. Only a list, or a choice of the user's, has several."""
    rivals: dict[int, str] = field(default_factory=dict)
    """The columns that could have been a key's too, likeliest first."""
    guessed: set[str] = field(default_factory=set)
    """The keys for which a stand-in was taken."""
    chosen: dict[tuple[str, str], str] = field(default_factory=dict)
    """The user's choices that apply here, each with its key."""
    ignored: dict[int, str] = field(default_factory=dict)
    """The columns that the user has waived, each with the word of `problem.ignore` that names it."""

    @property
    def taken(self) -> set[int]:
        """The places of all keys."""
        return {place for places in self.places.values() for place in places}

    @property
    def score(self) -> int:
        """How well the row fits: two for each key, but one for a stand-in."""
        return 2 * len(self.places) - len(self.guessed)

    def label(self, place: int) -> str:
        """A column's heading, or its letter if it has none."""
        heading = " ".join(self.cells[place].split()) if place < len(self.cells) else ""
        return heading or column_letters(place)


@dataclass(frozen=True, eq=False)
class Columns:
    """The header that a kind of table has."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    """The columns of numbers, beside those of `measures`."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other names of columns, each with the key that it stands for. Of two in one header, the earlier counts."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """Names that count only where a required column has no other."""
    lists: tuple[str, ...] = ()
    """The keys whose cells are lists, which may be spread over numbered columns."""
    measures: Mapping[str, str] = field(default_factory=dict)
    """The columns that have a unit, each with its dimension. The first of a dimension sets the instance's unit."""
    suspect: tuple[str, ...] = ()
    """Beginnings of words which show, in the heading of an unused column, that it would change the problem."""
    harmless: tuple[str, ...] = ()
    """The names of columns that mean nothing to this problem, though they look like data."""
    items: str = ""
    """What the table lists, if their number is limited: a word that `limits.most` knows."""
    identifying: tuple[str, ...] = ("id",)
    """The columns that tell one item from another."""
    has_more: bool = False
    """Whether the other columns are data too, as those of a matrix are."""
    template: str = ""
    """The file under `examples/tables/` that shows such a table."""

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """Those that are required, and the others."""
        return (*self.required, *self.optional)

    @cached_property
    def numbers(self) -> tuple[str, ...]:
        """The keys of all columns of numbers."""
        return tuple(dict.fromkeys([*self.measures, *self.numeric]))

    @cached_property
    def names(self) -> dict[str, str]:
        """Every name of every column, with its key."""
        return {key: key for key in self.keys} | {name: key for name, key in self.aliases.items() if key in self.keys}

    def match(self, cells: Sequence[str], choices: Choices = (), ignored: Sequence[str] = ()) -> Header:
        """Gives each key its column: first as the user has chosen, then the required ones, and then the others."""
        header = Header(list(cells))
        self._take_choices(header, choices)
        for word in ignored:
            places = places_named(cells, word) or self._candidates(cells, self._spellings).get(word, [])
            header.ignored |= dict.fromkeys(places, word)
        cells = ["" if place in header.ignored else cell for place, cell in enumerate(cells)]
        by_name = self._candidates(cells, self._spellings)
        by_stand_in = self._candidates(cells, self._stand_in_spellings)
        for key in self.required:
            self._take(header, key, by_name.get(key, []))
        for key in self.required:
            if key not in header.places and self._take(header, key, by_stand_in.get(key, [])):
                header.guessed.add(key)
        for key in self.optional:
            self._take(header, key, by_name.get(key, []))
        if self.missing(header) == ["time"] and len(timed := _timed_places(header, cells)) == 1:
            header.places["time"] = timed
            header.guessed.add("time")
        first = self.required[0]
        if first not in header.places and len(header.places) > 1 and not header.cells[0] and cells[1]:
            header.places[first] = [0]  # pandas gives its index no heading
            header.guessed.add(first)
        by_stand_in = {key: places for key, places in by_stand_in.items() if key not in self.numbers}
        taken = header.taken
        for key, places in (*by_name.items(), *by_stand_in.items()):
            header.rivals |= {place: key for place in places if place not in taken and place not in header.rivals}
        return header

    def missing(self, header: Header) -> list[str]:
        """The required keys that a header lacks."""
        return [key for key in self.required if key not in header.places]

    @cached_property
    def key_of(self) -> Callable[[str], str | None]:
        """Gives the key that a heading names, if any."""
        return lru_cache(1024)(lambda heading: next(iter(self._candidates([str(heading)], self._spellings)), None))

    def _take_choices(self, header: Header, choices: Choices) -> None:
        for choice in choices:
            for name, heading in (choice,) if choice[0] in self.keys else (choice, choice[::-1]):
                key = self.key_of(name)
                if key and (places := places_named(header.cells, heading)):
                    header.places.setdefault(key, []).append(places[0])
                    header.chosen[choice] = key
                    break

    def _take(self, header: Header, key: str, places: list[int]) -> bool:
        taken = header.taken
        free = [place for place in places if place not in taken]
        if free and key in self.lists:
            header.places[key] = sorted([*header.places.get(key, []), *free])
        elif free:
            header.places.setdefault(key, free[:1])
        return bool(free)

    def _candidates(self, cells: Sequence[str], spellings: dict[str, tuple[int, str]]) -> dict[str, list[int]]:
        """For each key, the columns that name it, likeliest first."""
        found = []
        for place, cell in enumerate(cells):
            if cell and (known := self._look_up(cell, spellings)):
                rank, key = known
                if key in self.lists or not isinstance(cell, Spanned):
                    found.append((rank, place, key))
        candidates: dict[str, list[int]] = {}
        for _, place, key in sorted(found):
            candidates.setdefault(key, []).append(place)
        return candidates

    def _look_up(self, cell: str, spellings: dict[str, tuple[int, str]]) -> tuple[int, str] | None:
        heading = heading_of(cell)
        for form in heading.forms:
            if form in spellings:
                return spellings[form]
        core = (word for word in heading.words if not (word.isdecimal() or {word, word[:-1]} & LIST_FILLERS))
        known = spellings.get("".join(core))
        return known if known and known[1] in self.lists else None

    @cached_property
    def _spellings(self) -> dict[str, tuple[int, str]]:
        return self._spelt_out(self.names)

    @cached_property
    def _stand_in_spellings(self) -> dict[str, tuple[int, str]]:
        return self._spelt_out({name: key for name, key in self.stand_ins.items() if key in self.required})

    def _spelt_out(self, names: Mapping[str, str]) -> dict[str, tuple[int, str]]:
        """Every way to write the names, with its rank and its key. A name as it is listed wins over one derived."""
        derived: dict[str, tuple[int, str]] = {}
        listed = {}
        for number, (name, key) in enumerate(names.items()):
            listed[compact(name)] = (100 * number, key)
            for variant, spelling in enumerate(self._variants(compact(name), key), 1):
                derived.setdefault(spelling, (100 * number + variant, key))
        return derived | listed

    def _variants(self, name: str, key: str) -> Iterator[str]:
        if len(name) < 2:
            return
        yield f"{name}s"
        for ending in TIME_ENDINGS if key in self.measures else () if key in self.numbers else NAME_ENDINGS:
            yield from (name + ending, f"{name}{ending}s", ending + name)


def _timed_places(header: Header, cells: Sequence[str]) -> list[int]:
    """The free columns whose headings speak of a time, as `Te (min)` and `Fitting time` do."""
    places = []
    for place, cell in enumerate(cells):
        heading = heading_of(cell)
        is_other = len(cell) < 3 or re.search(r"\w\(s\)", cell)  # a task named D, or a plural
        speaks_of_time = "time" in heading.words or (units_in(heading.unit, TIME) and not is_other)
        if speaks_of_time and place not in header.taken and not is_result(cell):
            places.append(place)
    return places


def places_named(cells: Sequence[str], heading: str) -> list[int]:
    """The columns that a user means by a heading; or by a letter, for one that has none."""
    wanted = compact(heading)
    whole = [place for place, cell in enumerate(cells) if wanted and compact(cell) == wanted]
    without_unit = [place for place, cell in enumerate(cells) if wanted in heading_of(cell).forms]
    lettered = [place for place in range(len(cells) + 8) if column_letters(place) == heading]
    return whole or without_unit or [place for place in lettered if not any(cells[place : place + 1])]
