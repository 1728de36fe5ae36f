"""Benchmark files as lines of words, read with errors that name the line."""

import re

from popsearch.problems import limits
from popsearch.problems.errors import InputError, shorten
from popsearch.problems.files.source import Source
from popsearch.problems.numbers import Number, to_number

NUMERIC = re.compile(r"[-+]?\d[\d.,]*")


class Line:
    def __init__(self, source: Source, number: int, words: list[str]) -> None:
        self.source, self.number, self.words = source, number, words
        self._taken = 0

    def error(self, cause: str) -> InputError:
        return self.source.error(self.number, cause)

    @property
    def left(self) -> int:
        return len(self.words) - self._taken

    @property
    def is_numeric(self) -> bool:
        return all(NUMERIC.fullmatch(word) for word in self.words)

    def word(self, what: str) -> str:
        if not self.left:
            raise self.error(f"the line ends where {what} should stand")
        self._taken += 1
        return self.words[self._taken - 1]

    def value(self, what: str) -> Number:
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

    def whole(self, what: str, least: int = 0, most: int = limits.ITEMS) -> int:
        value = self.value(what)
        if not isinstance(value, int) or value < least:
            raise self.error(f"{what} must be a whole number from {least} up, not {value}")
        if value > most:
            raise self.error(f"{what} is {value:,}, but the limit is {most:,}")
        return value

    def end(self) -> None:
        if self.left:
            rest = shorten(" ".join(self.words[self._taken :]))
            raise self.error(f"{'a number is' if self.left == 1 else 'numbers are'} left over: {rest}")


def all_lines(source: Source, separators: str = "") -> list[Line]:
    """The lines that hold anything, without `#` comments."""
    text = source.text.translate(str.maketrans(separators, " " * len(separators)))
    split = ((number, line.partition("#")[0].split()) for number, line in enumerate(text.split("\n"), 1))
    lines = [Line(source, number, words) for number, words in split if words]
    if not lines:
        raise source.error(None, "the file holds nothing but comments")
    return lines


def expect(lines: list[Line], count: int, what: str, header: Line) -> None:
    """Holds the number of lines against what a header declares."""
    if len(lines) < count:
        last = lines[-1] if lines else header
        raise last.error(f"the file ends after {len(lines)} of the {count} {what} that it declares")
    if len(lines) > count:
        raise lines[count].error(f"this line is left over after the {count} {what} that the file declares")
