"""The files that this problem is read from."""

from typing import Any

from popsearch.common.files.book import Book
from popsearch.common.files.cells import Names
from popsearch.common.files.columns import named
from popsearch.common.files.rows import Cells
from popsearch.problems import arc_tables
from popsearch.problems.lines import readers, tables
from popsearch.problems.reading import RawInstance, Readers, TableLayout

OWN_KEYS = ("after_any", "slowed_by", "hazardous", "demand")
NAMES = named(
    time="removal time, part removal time, disassembly time, prt",
    cycle_time=tables.TAKT,
    after_any="or predecessor, predecessor or, predecessors or, or precedence, any of, one of",
    slowed_by="sequence dependency, sequence dependencies, sequence dependent time",
    hazardous="hazard, is hazardous, hazardous part, hazard index, hazmat",
    demand="part demand, demand quantity, demand value",
)
LISTS = (*arc_tables.LINK_KEYS, "after_any")
COLUMNS = tables.task_columns("disassembly.csv", ("cycle_time", *OWN_KEYS), NAMES, lists=LISTS)


def read_table(book: Book) -> RawInstance:
    """Reads a table with a row for each task."""

    def more(row: Cells, known: Names) -> dict[str, Any]:
        slowed_by = {known.meant_by(name): time for name, time in row.pairs("slowed_by").items()}
        lists = {"after_any": row.names("after_any", known), "slowed_by": slowed_by}
        return lists | {"hazardous": row.flag("hazardous")} | row.numbers("demand")

    return tables.read_tasks(book, COLUMNS, more)[1]


READERS = Readers(
    signature_keys=frozenset(OWN_KEYS),
    tables=(TableLayout("table", tables.TITLE, read_table, COLUMNS, signs=frozenset(OWN_KEYS)),),
    table_files=arc_tables.FILES,
    table_options=arc_tables.OPTIONS,
    texts=readers.layouts(is_disassembly=True),
    counts=tables.counts,
    goals=("cycle_time",),
    options=("cycle_time",),
    also_reads=("balancing",),
)
