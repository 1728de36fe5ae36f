"""The sheets of workbooks. openpyxl streams `.xlsx`, however far apart its cells are; calamine reads the others."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from popsearch.common import limits
from popsearch.common.errors import InputError
from popsearch.common.files.sheets import TOP_ROWS, WORKBOOKS, Sheet, SheetRow, Spanned, StoredNumber, clean
from popsearch.common.files.source import Source

MAX_COLUMNS = 4096
MAX_MERGED_COLUMNS = 256
UNCALCULATED = "#UNCALCULATED!"
"""Stands in the cell of a formula that has no stored value."""

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
ROW_TAGS = (b"<row ", b"<row>", b"<x:row ", b"<x:row>")
MERGED = re.compile(rb'<(?:x:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
FORMULA = re.compile(rb'<c (?=[^>]*\br="([A-Z]+\d+)")(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v>([^<]*))?')
# The records in which an .xls file keeps an error such as #REF!, as a value or as a formula's result.
XLS_ERROR = re.compile(rb"(?s)\x05\x02\x08\x00.{7}\x01|\x06\x00.\x00.{6}\x02\x00.\x00\x00\x00\xff\xff")
ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
ODS_VALUE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
# A duration of a day or more arrives as a date soon after this one, unless its format counts hours past 24.
DAY_ZERO = datetime(1899, 12, 31)


@dataclass
class Extras:
    """What the libraries do not tell of a sheet. Lines count from 1, and places from 0."""

    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The first line and place, and the last line and place, of each merged range."""
    faults: dict[int, dict[int, str]] = field(default_factory=dict)
    """By line and place, the text for each cell that has no proper value."""


def is_workbook(source: Source) -> bool:
    """By its first bytes, or its ending. Some programs give a plain text the ending `.xls`."""
    return source.data.startswith((ZIP_MARK, XLS_MARK)) or source.suffix in WORKBOOKS - {".xls"}


def workbook_sheets(source: Source) -> list[Sheet]:
    """All sheets, hidden ones too."""
    if not source.data:
        raise source.error(None, "the file is empty")
    with _reading(source), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        if source.data.startswith(XLS_MARK):
            if XLS_ERROR.search(source.data):
                source.warn(None, "cells with errors such as #REF! are read as empty; in an .xlsx file they are found")
            return _calamine_sheets(source, {})
        archive = zipfile.ZipFile(io.BytesIO(source.data))
        most_rows = _check_archive(archive)
        if "content.xml" in archive.namelist():
            return _calamine_sheets(source, _ods_extras(archive))
        return _xlsx_sheets(source, archive, most_rows)


@contextmanager
def _reading(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise source.error(None, str(error)) from None
    except Exception as error:  # the libraries pass on whatever their zip and XML readers raise
        kind = source.suffix if source.suffix in WORKBOOKS else ".xlsx"
        raise source.error(None, f"this is not a readable {kind} workbook ({error})") from None


def _check_archive(archive: zipfile.ZipFile) -> int:
    """Refuses a workbook that is too large or cannot be trusted. Returns the rows of its longest sheet."""
    if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
        raise InputError(f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MiB")
    most_rows = 0
    for name in archive.namelist():
        content = archive.read(name) if name.endswith(".xml") else b""
        if b"<!ENTITY" in content:
            raise InputError("the workbook defines XML entities, which no spreadsheet program writes")
        if "worksheets/" in name:
            most_rows = max(most_rows, sum(map(content.count, ROW_TAGS)))
            limits.check_count(most_rows, "rows")
    return most_rows


def _xlsx_sheets(source: Source, archive: zipfile.ZipFile, most_rows: int) -> list[Sheet]:
    import openpyxl

    def values(sheet: Any) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # the declared ones may be wrong, or absurd
        return _without_warnings(sheet.iter_rows(values_only=True))

    book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
    sheets = []
    for sheet in book.worksheets:
        extras = cache(partial(_xlsx_extras, archive, sheet._worksheet_path))
        scan = partial(_rows, source, partial(values, sheet), extras)
        sheets.append(Sheet(source, sheet.title, "", scan, most_rows, sheet.sheet_state != "visible"))
    return sheets


def _xlsx_extras(archive: zipfile.ZipFile, path: str) -> Extras:
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    content = archive.read(path)
    ranges = (range_boundaries(found.decode()) for found in MERGED.findall(content))
    extras = Extras([(top, left - 1, bottom, right - 1) for left, top, right, bottom in ranges])
    formulas = FORMULA.findall(content) if b"</f>" in content else []
    # XlsxWriter stores 0 for every formula, and asks the spreadsheet program to work them out.
    are_zeros = formulas and all(value == b"0" for _, value in formulas)
    are_placeholders = are_zeros and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    for cell, value in formulas:
        if are_placeholders or not value:
            line, column = coordinate_to_tuple(cell.decode())
            extras.faults.setdefault(line, {})[column - 1] = UNCALCULATED
    return extras


def _without_warnings(rows: Iterator[Any]) -> Iterator[Any]:
    """Reads rows in batches, so that warnings are never left switched off while the caller runs."""
    while True:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            batch = list(islice(rows, TOP_ROWS))
        if not batch:
            return
        yield from batch


def _calamine_sheets(source: Source, extras: dict[str, Extras]) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
    sheets = []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        merged = [(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()]
        own = partial(replace, extras.get(about.name) or Extras(merged))
        scan = partial(_rows, source, partial(sheet.to_python, skip_empty_area=False), own)
        sheets.append(Sheet(source, about.name, "", scan, sheet.height, about.visible != SheetVisibleEnum.Visible))
    return sheets


def _ods_extras(archive: zipfile.ZipFile) -> dict[str, Extras]:
    """Finds the merged cells and the errors, which calamine gives as empty ones."""

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{ODS_TABLE}number-{what}", 1))

    found = {}
    extras = Extras()
    line = 1
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{ODS_TABLE}table-row":
            place = 0
            for cell in element:
                rows, columns = count(cell, "rows-spanned"), count(cell, "columns-spanned")
                if rows * columns > 1:
                    extras.merged.append((line, place, line + rows - 1, place + columns - 1))
                if cell.get(ODS_VALUE_TYPE) == "error":
                    extras.faults.setdefault(line, {})[place] = "#VALUE!"
                elif (
                    cell.get(f"{ODS_TABLE}formula") and not any("value" in key for key in cell.attrib) and not len(cell)
                ):
                    extras.faults.setdefault(line, {})[place] = UNCALCULATED
                place += count(cell, "columns-repeated")
            line += count(element, "rows-repeated")
            element.clear()
        elif element.tag == f"{ODS_TABLE}table":
            found[element.get(f"{ODS_TABLE}name", "")] = extras
            extras = Extras()
            line = 1
    return found


def _rows(
    source: Source, values: Callable[[], Iterable[Sequence[Any]]], extras: Callable[[], Extras]
) -> Iterator[SheetRow]:
    with _reading(source):
        yield from _with_merged(_filled(values(), extras().faults), extras().merged)


def _filled(rows: Iterable[Sequence[Any]], faults: dict[int, dict[int, str]]) -> Iterator[SheetRow]:
    for line, row in enumerate(rows, 1):
        cells = ["" if value is None else _text(value) for value in row]
        for place, text in faults.get(line, {}).items():
            _put(cells, place, [text])
        while cells and not cells[-1]:  # an empty cell that is formatted may lie far to the right
            cells.pop()
        if cells:
            limits.check_count(line, "rows")
            limits.check_count(len(cells), "columns", MAX_COLUMNS)
            yield line, cells


def _with_merged(rows: Iterator[SheetRow], merged: list[tuple[int, int, int, int]]) -> Iterator[SheetRow]:
    """Repeats a merged cell in each row that it spans, if that row holds anything of its own."""
    waiting = sorted(merged, reverse=True)
    spanning: list[tuple[int, int, list[str]]] = []
    for line, cells in rows:
        while waiting and waiting[-1][0] <= line:
            top, left, bottom, right = waiting.pop()
            if top == line and left < len(cells) and cells[left]:
                beside = [Spanned(cells[left])] * min(right - left, MAX_MERGED_COLUMNS)
                spanning.append((bottom, left, [cells[left], *beside]))
        spanning = [span for span in spanning if span[0] >= line]
        for _, left, texts in spanning:
            _put(cells, left, texts)
        yield line, cells


def _put(cells: list[str], place: int, texts: list[str]) -> None:
    cells += [""] * (place - len(cells))
    cells[place : place + len(texts)] = texts


def _text(value: Any) -> str:
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(f"{value:.15g}")
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if isinstance(value, time):
        value = datetime.combine(DAY_ZERO, value)
    if isinstance(value, datetime) and value.year <= 1900:
        value -= DAY_ZERO
    if isinstance(value, timedelta) and value.days >= 0:
        minutes, milliseconds = divmod(round(value.total_seconds() * 1000), 60_000)
        return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}".removesuffix(".000")
    return str(value)
