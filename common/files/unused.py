"""Says what became of a file's columns and sheets, and refuses those that look like data but were not used."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from popsearch.common.dates import is_date
from popsearch.common.errors import listed
from popsearch.common.files import report
from popsearch.common.files.cells import Names, is_empty, loosely
from popsearch.common.files.headings import compact, heading_of, is_description, is_result, words_of
from popsearch.common.files.rows import Table
from popsearch.common.files.sheets import Sheet, Spanned
from popsearch.common.units import TIME, units_in

COUNTS = re.compile(r"\b(operator|worker|people|manpower|quantity|qty|level|index|unnamed)s?\b")
"""Headings whose small numbers are no names of rows."""
SIDE_TABLES = re.compile(r"preced|predec|succes|depend|setup|changeover|transport|shift|calendar|downtime|holiday|due")
"""Sheets that are surely meant as data."""
MASSES = {"kg", "g", "t", "lb", "lbs"}
SAMPLE_ROWS = 500


def waived(options: Mapping[str, Any]) -> list[str]:
    """The headings and sheets that `problem.ignore` names."""
    given = options.get("ignore", [])
    if isinstance(given, list | tuple | set):
        return list(map(str, given))
    return [str(given), *(word.strip() for word in str(given).strip("[]").split(","))]


def _waives_all(table: Table) -> bool:
    return bool({"true", "all"} & {word.lower() for word in waived(table.measuring.options)})


def describe(table: Table, *, is_apart: bool) -> None:
    """Reports which column became what. The table `is_apart` if it is not in the instance's own file."""
    header = table.header
    columns = []
    for key, places in sorted(header.places.items(), key=lambda entry: entry[1]):
        labels = " and ".join(f"'{header.label(place)}'" for place in places)
        columns.append(key if labels == f"'{key}'" else f"{labels} as {key}")
    if table.matrix:
        columns.append(f"{table.matrix_holds} under {listed(map(header.label, table.matrix))}")
    sentence = table.sheet.about(f"{'rows' if table.sheet.is_turned else 'columns'} {', '.join(columns)}")
    report.note(f"{table.sheet.source.path.name}, {sentence}" if is_apart else sentence)
    _mention_guesses(table)


def _mention_guesses(table: Table) -> None:
    sheet = table.sheet
    if sheet.is_hidden and table.measuring.options.get("sheet") != sheet.name:
        sheet.warn(None, f"it is hidden, but was read; problem.ignore='{sheet.name}' leaves it out")
    is_listed = {*heading_of(table.label("time")).forms} & {*map(compact, table.columns.stand_ins)}
    if "time" in table.header.guessed and not is_listed:
        sheet.warn(None, f"'{table.label('time')}' is taken for the time; problem.columns.time names another column")
    for key in table.columns.numbers:
        if key in table.places and table.units.get(table.places[key]) in MASSES:
            sheet.warn(None, f"'{table.label(key)}' is read as {key}, not as a mass; problem.ignore={key} drops it")


def _headed_others(table: Table) -> list[int]:
    return [place for place in table.others() if place < len(table.header.cells) and place not in table.header.ignored]


def check_columns(table: Table, names: set[str]) -> None:
    """Refuses an unused column of an instance's table that looks like data, and mentions the others."""
    described: list[str] = []
    others: list[str] = []
    for place in table.others():
        cells = [cell for cell in table.column(place) if not (is_empty(cell) or isinstance(cell, Spanned))]
        heading = table.header.cells[place] if place < len(table.header.cells) else ""
        if not cells or place in table.header.ignored or place in table.matrix:
            continue
        label = table.header.label(place)
        is_harmless = not set(table.columns.harmless).isdisjoint(heading_of(heading).words)
        if doubt := None if is_harmless or _waives_all(table) else _doubt(table, place, heading, cells, names):
            raise table.error(table.header_line, f"{doubt}, or leave it out with problem.ignore='{label}'")
        describes = is_description(heading) or place in table.header.rivals
        (described if describes else others).append(label)
    if described:
        report.note(table.sheet.about(f"taken for descriptions, and not used: {listed(described, 20)}"))
    if others:
        table.sheet.warn(None, f"these columns are not used: {listed(others, 20)}; problem.columns gives one a meaning")


def _doubt(table: Table, place: int, heading: str, cells: list[str], names: set[str]) -> str | None:
    """Why a column looks like data, and how to have it read."""
    label = table.header.label(place)
    key = table.header.rivals.get(place)
    if key and _contradicts(table, place, key):
        return f"both '{table.label(key)}' and '{label}' may be '{key}': choose with problem.columns.{key}=HEADING"
    if not key and heading and not (is_description(heading) or is_result(heading)):
        if meant := _misspelt(table, heading):
            return f"unknown column '{label}'; did you mean '{meant}'? Give problem.columns.{meant}='{label}'"
        if _is_akin(table, heading, cells):
            return f"the column '{label}' looks like data, but is not read: give it a key with problem.columns"
    if not key and _names_rows(table, place, heading, names):
        column = f"the column '{label}'" if heading else f"column {label}, which has no header,"
        key = next((key for key in table.columns.lists if key in table.columns.keys), "KEY")
        return f"{column} names other rows, but is not read: give it a key, as in problem.columns.{key}='{label}'"
    return None


def _contradicts(table: Table, place: int, key: str) -> bool:
    """Whether a second column for a key says more than the one that was taken."""
    if key in table.header.chosen.values() or key not in table.places:
        return False
    columns, label = table.columns, table.header.label(place)
    taken, other = table.column(table.places[key]), table.column(place)
    if key in columns.numbers or compact(label) == compact(table.label(key)):
        return taken != other
    if key == "id" or key not in {*columns.required, *columns.identifying} or is_description(label):
        return False
    # A name that only describes follows from the one that was taken; that of an operation, within its job.
    within = taken if key in columns.required else table.column(table.places[columns.required[0]])
    rows = {row for row in zip(within, taken, other, strict=True) if all(row)}
    return len({row[:2] for row in rows}) < len(rows)


def _misspelt(table: Table, heading: str) -> str | None:
    """The key that a heading is near, of those that could take another column."""
    columns = table.columns
    names = {
        compact(name): key for name, key in columns.names.items() if key not in table.places or key in columns.lists
    }
    for form in heading_of(heading).forms:
        for name in difflib.get_close_matches(form, names, 1, 0.8):
            if name == compact(names[name]) or (len(name) > 5 and name[:2] == form[:2]):
                return names[name]
    return None


def _is_akin(table: Table, heading: str, cells: list[str]) -> bool:
    """Whether a heading holds the name of a known column, such as `Walking time`, over cells of that kind."""
    columns = table.columns
    words = heading_of(heading).words
    runs = {"".join(words[start:end]).removesuffix("s") for end in range(len(words) + 1) for start in range(end)}
    akin = {key for name, key in columns.names.items() if len(name) > 2 and compact(name).removesuffix("s") in runs}
    are_numbers = all(cell[0].isdigit() or is_date(cell) for cell in cells[:SAMPLE_ROWS])
    has_time_unit = "time" in columns.keys and len(heading) > 2 and bool(units_in(heading_of(heading).unit, TIME))
    is_measure = bool(akin.intersection(columns.numbers)) or has_time_unit
    is_suspect = any(word.startswith(stem) for word in words for stem in columns.suspect) or words in {
        ("from",),
        ("to",),
    }
    is_numbered = words[-1:] != () and words[-1].isdecimal() and bool(columns.key_of(" ".join(words[:-1])))
    return is_suspect or is_numbered or (is_measure and are_numbers)


def _names_rows(table: Table, place: int, heading: str, names: set[str]) -> bool:
    """Whether most of a column's cells name items other than their row's own.

    Where names are numbers, any small number would. Such a column must then look like precedence: no row names itself,
    and some row names none.
    """
    known = Names(names)
    rows = [row for row in table.rows[:SAMPLE_ROWS] if not isinstance(row.at(place), Spanned)]
    lists = [(row, known.split(row.at(place))) for row in rows]
    filled = [(row, named) for row, named in lists if named]
    fitting = [(row, named) for row, named in filled if known.issuperset(named)]
    identity = [
        key for key in (*table.columns.identifying, *table.columns.required) if key not in table.columns.numbers
    ]
    foreign = [named for row, named in fitting if not set(map(row.text, identity)).intersection(named)]
    if 2 * len(foreign) <= len(filled):
        return False
    if not all(name.isdecimal() for named in foreign for name in named) or any(len(named) > 1 for named in foreign):
        return True
    is_index = place == 0 and not heading  # as pandas writes it
    has_lists = not table.places.keys().isdisjoint(table.columns.lists)
    is_count = is_index or (has_lists and is_result(heading)) or COUNTS.search(" ".join(words_of(heading)))
    return "id" in table.places and not is_count and len(foreign) == len(fitting) and len(filled) < len(lists)


def check_plain_columns(table: Table) -> None:
    """For a table that is not an instance's: refuses a column that looks misspelt or doubled, and mentions others."""
    labels = [table.header.label(place) for place in _headed_others(table) if table.header.cells[place]]
    for label in labels:
        if compact(label) in {compact(table.label(key)) for key in table.places}:
            raise table.error(table.header_line, f"there are two columns '{label}'")
        if meant := _misspelt(table, label):
            raise table.error(table.header_line, f"unknown column '{label}'; did you mean '{meant}'? If not, rename it")
    if labels:
        table.sheet.warn(None, f"these columns are not used: {listed(labels)}")


def mention_twins(table: Table) -> None:
    """Warns of names that differ in nothing that a reader would notice."""
    for key in table.keys_of_names():
        names = [name for name in {*table.names(key).values()} if not (name.isascii() and name.isdecimal())]
        loose = list(map(loosely, names))
        if len(set(loose)) < len(names):
            counts = Counter(loose)
            twins = listed(sorted(f"'{name}'" for name, same in zip(names, loose, strict=True) if counts[same] > 1))
            table.sheet.warn(None, f"in '{key}', these differ only in case or spacing, and count as different: {twins}")


def check_sheet(sheet: Sheet, tables: Sequence[Table], names: set[str], *, was_consulted: bool) -> None:
    """Refuses a sheet that was not read but looks like data. A user who has picked a sheet is only warned."""
    options = tables[0].measuring.options
    is_alternative = any(
        cells == table.header.cells for table in tables if table.columns.items for _, cells in sheet.top
    )
    if sheet.is_hidden:
        report.note(f"the hidden sheet '{sheet.name}' is not used")
    elif not _holds_data(sheet, tables, names) or _waives_all(tables[0]) or (is_alternative and "sheet" in options):
        if sheet.top and not was_consulted:
            report.note(f"the sheet '{sheet.name}' is not used")
    elif "sheet" in options:
        sheet.warn(None, "it looks like data, but is not used")
    else:
        found = listed(cell for cell in sheet.top[0][1] if cell)
        cause = f"it looks like data, but is no table that can be read. It starts with {found}"
        remedy = f"Head it as docs/tables.md shows, or leave it out with problem.ignore='{sheet.name}'"
        raise sheet.error(sheet.top[0][0], f"{cause}. {remedy}")


def _holds_data(sheet: Sheet, tables: Sequence[Table], names: set[str]) -> bool:
    if sheet.top and SIDE_TABLES.search(compact(sheet.name)):
        return True
    if len(sheet.top) < 2 or is_result(sheet.name) or is_description(sheet.name):
        return False
    known = Names(names)
    rows = [[cell for cell in cells if cell] for _, cells in sheet.top]
    is_headed = any(table.columns.key_of(cell) for table in tables for cell in rows[0])
    saying = 0
    for cells in rows:
        named = [cell for cell in cells if (some := known.split(cell)) and known.issuperset(some)]
        numbers = [cell for cell in cells if cell[0].isdigit() and cell not in named]
        are_names = is_headed or len(named) == len(cells) or not all(cell.isdecimal() for cell in named)
        saying += bool(named) and are_names and len(named) + len(numbers) > 1
    return saying > 0 and 2 * saying >= len(rows) - 1


def mention_waived(tables: Sequence[Table], sheets: Sequence[Sheet]) -> None:
    """Reports what `problem.ignore` has left out."""
    columns = [table.header.label(place) for table in tables for place in table.header.ignored]
    if left_out := [*columns, *(f"the sheet '{sheet.name}'" for sheet in sheets)]:
        report.note(f"left out by problem.ignore: {listed(left_out, 20)}")
