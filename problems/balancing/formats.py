"""The files that this problem is read from."""

from typing import Any

from popsearch.common.files.book import Book
from popsearch.common.files.columns import named
from popsearch.problems import arc_tables
from popsearch.problems.lines import readers, tables
from popsearch.problems.reading import Options, RawInstance, Readers, TableLayout

GOALS = ("cycle_time", "stations")
COLUMNS = tables.task_columns("balancing.csv", GOALS, named(cycle_time=tables.TAKT))


def read_table(book: Book) -> RawInstance:
    """Reads a table with a row for each task."""
    return tables.read_tasks(book, COLUMNS, lambda row, known: {})[1]


def adjust(values: dict[str, Any], options: Options) -> dict[str, Any]:
    """Giving one goal replaces the file's."""
    return {key: value for key, value in values.items() if not (options and key in GOALS)} | dict(options)


READERS = Readers(
    signature_keys=frozenset({"tasks", "cycle_time", "stations"}),
    tables=(TableLayout("table", tables.TITLE, read_table, COLUMNS),),
    table_files=arc_tables.FILES,
    table_options=arc_tables.OPTIONS,
    texts=readers.layouts(is_disassembly=False),
    counts=tables.counts,
    goals=GOALS,
    options=GOALS,
    adjust=adjust,
)
