"""Lines from tables with a row for each task."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.cells import Names
from popsearch.common.files.columns import Columns, named
from popsearch.common.files.headings import is_result
from popsearch.common.files.rows import Cells, Table
from popsearch.common.files.sheets import TOP_ROWS, Sheet, Spanned
from popsearch.common.files.source import LineMap
from popsearch.common.units import TIME
from popsearch.problems import arc_tables
from popsearch.problems.arc_tables import ARC_TABLES, ITEM_NAMES, LINK_KEYS, LINK_NAMES, Links
from popsearch.problems.lines.instance import ProductionLine
from popsearch.problems.reading import RawInstance

TITLE = "a table with a row for each task"
NAMES = ITEM_NAMES | LINK_NAMES
NAMES |= named(
    time="duration, task time, task duration, processing time, process time, operation time, op time, activity time, "
    "element time, work time, standard time, std time, performance time, assembly time, time required, execution time, "
    "smv, sam, zeit, dauer, tiempo, duracion, tempo, temps, duree, süre, waktu, 时间, 作业时间, 工时",
    stations="number of stations, no of stations, workstations, number of workstations, station count",
)
TAKT = "takt, takt time, tact time, cycle time, target cycle time, desired cycle time, max cycle time, taktzeit"
STAND_INS = named(
    id="no, nr, number, step, item, part, component, job, name, task description, description, s no, sl no, sr no",
    time="cycle time, ct, normal time, average time, avg time, mean time, observed time, expected time, "
    "estimated time, work content, t, ti, seconds, sec, minutes, min, hours",
)
CONSTANTS = ("cycle_time", "stations", "takt_time")
LABELLED_VALUE = re.compile(r"(.+?)\s*[:=]\s*(\d.*)")


def task_columns(template: str, own: tuple[str, ...], names: dict[str, str], **more: Any) -> Columns:
    """The header of one problem's table, with its `own` keys beside those that all lines have."""
    fields: dict[str, Any] = {
        "required": ("id", "time"),
        "lists": LINK_KEYS,
        "measures": dict.fromkeys(("time", "cycle_time", "takt_time", "delay", "slowed_by"), TIME),
        "numeric": ("stations", "demand"),
    }
    return Columns(
        optional=(*LINK_KEYS, *own),
        aliases=NAMES | names,
        stand_ins=STAND_INS,
        suspect=(*arc_tables.SUSPECT, "frequen"),
        harmless=() if "station" in more.get("required", ()) else ("station", "workstation", "ws"),
        items="tasks",
        template=template,
        **fields | more,
    )


def read_tasks(
    book: Book, columns: Columns, more: Callable[[Cells, Names], dict[str, Any]]
) -> tuple[Table, RawInstance]:
    """`more` reads the columns that one problem adds."""
    table = book.require(columns, ends_at=ARC_TABLES)
    labelled = list(_labelled_values(book, table))
    links = Links(book, table)
    tasks = [
        {"id": row.name("id"), "time": row.number("time"), "after": links.after[row.name("id")]}
        | more(row, links.known)
        for row in links.rows
    ]
    values: dict[str, Any] = {"tasks": tasks}
    for key in CONSTANTS:
        values |= table.constant(key)
    in_columns = values.keys() & CONSTANTS
    for sheet, line, key, label, text in labelled:
        value = book.measuring.amount(label, text, columns.measures.get(key, ""))
        if in_columns and values.get(key) != value:
            sheet.warn(line, f"'{label}' is {text} here, but the table's column counts; problem.{key} replaces that")
        elif values.setdefault(key, value) != value:
            raise sheet.error(line, f"{key} is {value} here, but {values[key]} in another place")
        else:
            report.note(sheet.about(f"{key} is taken from '{label}' on line {line}"))
    return table, RawInstance(values, LineMap({("tasks", number): row.line for number, row in enumerate(links.rows)}))


def _labelled_values(book: Book, table: Table) -> Iterator[tuple[Sheet, int, str, str, str]]:
    """Values such as `Cycle time | 60` round the table, or on a small sheet. Their rows are no tasks."""
    small = [sheet for sheet in book.unread_sheets() if 0 < len(sheet.top) < TOP_ROWS and "sheet" not in book.options]
    small = [sheet for sheet in small if not (sheet.is_hidden or is_result(sheet.name))]
    for sheet in (table.sheet, *small):
        rows = sheet.rows[:TOP_ROWS] + sheet.rows[TOP_ROWS:][-TOP_ROWS:]
        for (line, cells), (_, below) in zip(rows, [*rows[1:], (0, [])], strict=True):
            for place, cell in enumerate(cells):
                if cells == table.header.cells and place in table.header.taken:
                    continue
                whole = LABELLED_VALUE.fullmatch(cell)
                label = whole[1] if whole else cell
                key = None if isinstance(cell, Spanned) else table.columns.key_of(label)
                beside = next((text for text in cells[place + 1 :] if text and not isinstance(text, Spanned)), "")
                under = below[place : place + 1] if sheet is not table.sheet and len(rows) == 2 else []
                texts = [text for text in (whole[2] if whole else beside, *under) if text[:1].isdigit()]
                if key in CONSTANTS and texts:
                    book.consulted.add(sheet)
                    table.keep([row for row in table if row.line != line or row.text("id") != cell])
                    yield sheet, line, key, label, texts[0]


def counts(line: ProductionLine) -> list[str]:
    """Its tasks and arcs."""
    arcs = sum(len(task.after) + len(task.alternatives()) for task in line.tasks)
    return [report.counted(len(line.tasks), "task"), report.counted(arcs, "arc")]
