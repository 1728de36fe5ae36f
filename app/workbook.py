"""Writes `solution.xlsx`: the solution's rows, which can be edited and read back, and the lists for printing."""

import io
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from popsearch.common.files.atomic import replacing
from popsearch.problems.instance import Row
from popsearch.problems.sheets import Share, Sheet
from popsearch.table_files import SOLUTION_SHEET

# Excel's own limits.
MAX_ROWS = 1_048_575
MAX_PAGE_BREAKS = 1023
FIRST_DATE = datetime(1900, 3, 1)
# Widths are in characters. A heading needs room for its filter's button.
MAX_WIDTH = 60
MAX_NUMBER_WIDTH = 12
BUTTON_WIDTH = 3
# What fits across both A4 and Letter paper.
PORTRAIT_WIDTH = 86
LANDSCAPE_WIDTH = 122
NUMBER_FORMATS = {"minutes": "yyyy-mm-dd hh:mm", "seconds": "yyyy-mm-dd hh:mm:ss", "share": "0.0%"}
# What stays possible on a list. Its cells are locked, because an edit to them would not be read back.
ALLOWED = dict.fromkeys(("autofilter", "format_cells", "format_columns", "format_rows"), True)


def write_workbook(path: Path, rows: Sequence[Row], columns: Sequence[str], lists: Sequence[Sheet]) -> None:
    """Writes a solution's rows to the first sheet, with real dates in the columns named `..._date`, and then lists."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        formats = {name: book.add_format({"num_format": code}) for name, code in NUMBER_FORMATS.items()}
        formats["heading"] = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e8edf2"})
        dated = [
            {key: _as_date(value) if key.endswith("_date") else value for key, value in row.items()} for row in rows
        ]
        _fill(book.add_worksheet(SOLUTION_SHEET), dated, columns, formats)
        for sheet in lists:
            if len(sheet.rows) <= MAX_ROWS:
                _add_list(book.add_worksheet(sheet.name), sheet, formats)
    with replacing(path) as file:
        file.write(content.getvalue())


def _as_date(value: Any) -> Any:
    try:
        date = datetime.fromisoformat(value)
    except (TypeError, ValueError):
        return value
    return value if date.tzinfo else date  # a workbook knows no time zones


def _add_list(worksheet: Any, sheet: Sheet, formats: dict[str, Any]) -> None:
    worksheet.protect(options=ALLOWED)
    if not sheet.rows:
        worksheet.write_string(0, 0, "There are none.")
        return
    _fill(worksheet, sheet.rows, sheet.columns, formats)
    if key := sheet.page_by:
        breaks = [line for line, (row, below) in enumerate(pairwise(sheet.rows), 2) if row[key] != below[key]]
        if len(breaks) <= MAX_PAGE_BREAKS:
            worksheet.set_h_pagebreaks(breaks)


def _fill(worksheet: Any, rows: Sequence[Row], columns: Sequence[str], formats: dict[str, Any]) -> None:
    """Writes a table, and sets it up for the screen and for paper."""
    total_width = 0
    for column, key in enumerate(columns):
        worksheet.write_string(0, column, key, formats["heading"])
        widths = [_write_cell(worksheet, line, column, row.get(key), formats) for line, row in enumerate(rows, 1)]
        width = min(MAX_WIDTH, max([len(key) + BUTTON_WIDTH, *widths]) + 2)
        worksheet.set_column(column, column, width)
        total_width += width
    worksheet.freeze_panes(1, 0)
    worksheet.autofilter(0, 0, len(rows), len(columns) - 1)
    if total_width > PORTRAIT_WIDTH:
        worksheet.set_landscape()
    # Fitting to one page across would do the same, but may override the page breaks.
    worksheet.set_print_scale(min(100, 100 * LANDSCAPE_WIDTH // total_width))
    worksheet.repeat_rows(0)
    worksheet.hide_gridlines(0)  # which shows them, on paper too
    worksheet.set_footer("&L&A&RPage &P of &N")


def _write_cell(worksheet: Any, line: int, column: int, value: Any, formats: dict[str, Any]) -> int:
    """Returns the width that the cell needs. A plain `write` would make formulas and links of some names."""
    if value is None:
        return 0
    if isinstance(value, datetime) and value >= FIRST_DATE:
        kind = "seconds" if value.second else "minutes"
        worksheet.write_datetime(line, column, value, formats[kind])
        return len(NUMBER_FORMATS[kind])
    if isinstance(value, str | datetime):
        text = str(value)
        if text.startswith("<r>"):  # which XlsxWriter would copy into the file as XML, unless it comes in parts
            worksheet.write_rich_string(line, column, text[0], text[1], text[2:])
        else:
            worksheet.write_string(line, column, text)
        return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text)
    if isinstance(value, Share):
        worksheet.write_number(line, column, value, formats["share"])
        return len("100.0%")
    worksheet.write_number(line, column, value)
    return min(MAX_NUMBER_WIDTH, len(str(value)))
