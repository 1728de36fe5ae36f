"""Reads a table that stands alone, such as a solution. `book.py` finds those of an instance."""

from collections.abc import Mapping, Sequence
from typing import Any

from popsearch.common.files import unused
from popsearch.common.files.book import Book
from popsearch.common.files.columns import Columns
from popsearch.common.files.rows import Table
from popsearch.common.files.source import Source

__all__ = ["Columns", "find_table", "require_table"]


def find_table(source: Source, columns: Columns, options: Mapping[str, Any]) -> Table | None:
    """The table with these columns, if the file has one."""
    return Book(source, options, holds_instance=False).find(columns)


def require_table(
    source: Source, columns: Columns, options: Mapping[str, Any], preferred: Sequence[object] = ()
) -> Table:
    """As `find_table`, but it must be there. Of the `preferred` sheets, the first that has one is taken."""
    book = Book(source, options, holds_instance=False)
    for name in preferred:
        if book.locate(columns, [sheet for sheet in book.sheets if sheet.name == str(name)]):
            book.options.setdefault("sheet", name)
    table = book.require(columns)
    unused.check_plain_columns(table)
    unused.mention_twins(table)
    return table
