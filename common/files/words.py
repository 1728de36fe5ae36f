"""Benchmark files as lines of words, read with errors that name the line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from popsearch.common import limits
from popsearch.common.errors import InputError, shorten
from popsearch.common.files.source import Source
from popsearch.common.numbers import Number, to_number

NUMERIC = re.compile(r"[-+]?\d[\d.,]*")


class Line:
    """A line of a text file, whose words are taken from left to right. `what` names a word in an error."""

    def __init__(self, source: Source, number: int, words: list[str]) -> None:
        self.source = source
        self.number = number
        self.words = words
        self._taken = 0

    def error(self, cause: str) -> InputError:
        """An error that names this line."""
        return self.source.error(self.number, cause)

    @property
    def left(self) -> int:
        """How many words have not been taken."""
        return len(self.words) - self._taken

    @property
    def is_numeric(self) -> bool:
        """Whether every word looks like a number."""
        return all(NUMERIC.fullmatch(word) for word in self.words)

    def word(self, what: str) -> str:
        """The next word."""
        if not self.left:
            raise self.error(f"the line ends where {what} should stand")
        self._taken += 1
        return self.words[self._taken - 1]

    def value(self, what: str) -> Number:
        """The next word as an exact number, with either decimal mark."""
        word = self.word(what)
        if word.isascii() and word.isdigit() and len(word) < limits.DIGITS:
            return int(word)
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", word):
            raise self.error(f"{what} is '{word}', which may be a decimal or thousands: write it without a comma")
        try:
            return to_number(word.replace(",", "."))
        except InputError as error:
            raise self.error(f"{what} {error}") from None

    def values(self, what: str) -> list[Number]:
        """The rest of the line."""
        rest = self.words[self._taken :]
        if not re.fullmatch(r"(-?[0-9]{1,14} )*", " ".join([*rest, ""])):
            return [self.value(what) for _ in rest]
        self._taken = len(self.words)
        return list(map(int, rest))

    def whole(self, what: str, least: int = 0, most: int | None = None) -> int:
        """The next word as a whole number, by default up to the limit on items."""
        most = limits.ITEMS if most is None else most
        value = self.value(what)
        if not isinstance(value, int) or value < least:
            raise self.error(f"{what} must be a whole number from {least} up, not {value}")
        if value > most:
            raise self.error(f"{what} is {value:,}, but the limit is {most:,}")
        return value

    def check_count(self, count: int, what: str) -> None:
        """Refuses a count, declared or reached on this line, that is above its limit."""
        if count > limits.most(what):
            raise self.error(str(limits.too_many(what)))

    def end(self) -> None:
        """Refuses the line if words are left."""
        if self.left:
            rest = shorten(" ".join(self.words[self._taken :]))
            raise self.error(f"{'a number is' if self.left == 1 else 'numbers are'} left over: {rest}")


@dataclass(frozen=True)
class Lines:
    """The lines that hold anything, without `#` comments.

    Each pass makes them anew, one at a time, so that a reader can count a file's items before it keeps any.
    """

    source: Source
    separator: str = " "
    """A character that parts words, as a space does."""
    start: int = 1
    """The number of the first line to look at."""
    last: int | None = None
    """That of the last one, if it is not the file's."""

    def __iter__(self) -> Iterator[Line]:
        for number, text in self._texts():
            yield Line(self.source, number, text.split())

    def count(self) -> int:
        """How many lines there are."""
        return sum(1 for _ in self._texts())

    def first(self, count: int) -> list[Line]:
        """Up to that many lines from the start."""
        return list(islice(self, count))

    def _texts(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(islice(self.source.lines(), self.start - 1, self.last), self.start):
            if text := line.partition("#")[0].replace(self.separator, " ").strip():
                yield number, text


def all_lines(source: Source, separator: str = " ") -> Lines:
    """A file's lines, of which there must be at least one."""
    lines = Lines(source, separator)
    if not lines.first(1):
        raise source.error(None, "the file holds nothing but comments")
    return lines


def expect(lines: list[Line], count: int, what: str, header: Line) -> None:
    """Holds the number of lines against what a header declares."""
    if len(lines) < count:
        last = lines[-1] if lines else header
        raise last.error(f"the file ends after {len(lines)} of the {count} {what} that it declares")
    if len(lines) > count:
        raise lines[count].error(f"this line is left over after the {count} {what} that the file declares")
