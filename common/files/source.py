"""A file's bytes and text, however it was saved."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from popsearch.common import limits
from popsearch.common.errors import InputError, Place, in_file
from popsearch.common.files import report
from popsearch.common.records import Record

R = TypeVar("R", bound=Record)

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
END_OF_FILE = "\x1a"  # as DOS marked it
BLOCK_LENGTH = 2**20  # of the text that is split into lines at a time


class Source:
    """An input file, read whole. Its errors name it."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path = path
        self._encoding = encoding
        self.suffix = path.suffix.lower()
        try:
            with path.open("rb") as file:
                self.data = file.read(1 + min(limits.FILE_BYTES, path.stat().st_size or limits.FILE_BYTES))
        except FileNotFoundError:
            raise self.error(None, "no such file") from None
        except (OSError, ValueError) as error:
            raise self.error(None, f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if len(self.data) > limits.FILE_BYTES:
            raise self.error(None, f"the file is larger than the limit of {limits.FILE_BYTES >> 20} MiB")

    def error(self, line: int | None, cause: str) -> InputError:
        """An error that names this file, and a line if there is one."""
        return in_file(self.path, line, cause)

    def warn(self, line: int | None, doubt: str) -> None:
        """Gives a warning that names this file, and a line if there is one."""
        report.warn(str(self.error(line, doubt)))

    @contextmanager
    def blamed(self, line: int | None = None) -> Iterator[None]:
        """Puts the file's name, and a line, before the message of an InputError."""
        try:
            yield
        except InputError as error:
            raise self.error(line, str(error)) from None

    def lines(self) -> Iterator[str]:
        """The text's lines with their ends, made as they are asked for."""
        return chain.from_iterable(map(io.StringIO, self._blocks()))

    def _blocks(self) -> Iterator[str]:
        start = 0
        while start < len(self.text):
            end = self.text.find("\n", start + BLOCK_LENGTH) + 1 or len(self.text)
            yield self.text[start:end]
            start = end

    @cached_property
    def text(self) -> str:
        """The decoded text, with plain line ends and composed accents. Refuses an empty or a binary file."""
        text = re.sub(r"\r\r\n|\r\n?", "\n", self._decode().lstrip("\ufeff").partition(END_OF_FILE)[0])
        if "\0" in text.rstrip("\0"):
            raise self.error(None, "this is not a text file")
        if not text.strip("\0").strip():
            raise self.error(None, "the file is empty")
        return unicodedata.normalize("NFC", text.rstrip("\0"))

    def _decode(self) -> str:
        encoding = self._encoding or self._marked_encoding()
        try:
            return self.data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(None, f"problem.encoding={encoding} is not a known text encoding") from None
        except UnicodeError as error:
            if encoding:
                raise self.error(None, f"this is not {encoding} text ({error}); set problem.encoding") from None
        report.warn(f"{self.path} is not UTF-8, and is read as Windows-1252; problem.encoding names another")
        # The five bytes that Windows-1252 lacks turn up in the comments of DOS files.
        return self.data.decode("cp1252", errors="replace")

    def _marked_encoding(self) -> str | None:
        for mark, encoding in BYTE_ORDER_MARKS.items():
            if self.data.startswith(mark):
                return encoding
        start = self.data[:200]
        if start.count(0) > len(start) // 3:
            return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        return None

    def build(self, record: type[R], values: Mapping[str, Any], locate: Callable[[Place], int | None]) -> R:
        """Validates what a reader found, and gives a fault its line."""
        try:
            return record(**values)
        except InputError as error:
            raise self.error(locate(error.at), str(error)) from None


class LineMap(dict[Place, int]):
    """The lines on which values stand. A value without an entry is on the line of what holds it."""

    def __call__(self, place: Place) -> int | None:
        return next((self[place[:k]] for k in range(len(place), 0, -1) if place[:k] in self), None)
