"""The cells of CSV files and workbooks, as text."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from popsearch.problems import limits
from popsearch.problems.errors import InputError
from popsearch.problems.files.source import Source

WORKBOOKS = {".xlsx", ".xlsm"}
SUFFIXES = {".csv", ".tsv", *WORKBOOKS}
SEPARATORS = ",;\t|"
MOST_COLUMNS = 4096
UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(</c>|<v ?/>|<v></v>)')


@dataclass(frozen=True)
class Sheet:
    source: Source
    name: str  # empty for a CSV file
    separator: str  # empty for a workbook
    rows: list[tuple[int, list[str]]]  # those that hold anything, with their line numbers


def sheets(source: Source) -> Iterator[Sheet]:
    """A workbook's sheets; or a CSV file read with each separator that it may have, likeliest first."""
    if source.suffix in WORKBOOKS or source.data.startswith(b"PK\x03\x04"):
        yield from _workbook(source)
        return
    declared = re.match(r'"?sep=(.)"?[^\n]*\n', source.text, re.IGNORECASE)
    start = source.text[:100_000]
    found = [separator for separator in SEPARATORS if separator in start]
    for separator in [declared[1]] if declared else sorted(found or ",", key=start.count, reverse=True):
        yield Sheet(source, "", separator, list(_csv_rows(source, separator)))


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b").strip()
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell  # how Excel keeps ="007"


def _csv_rows(source: Source, separator: str) -> Iterator[tuple[int, list[str]]]:
    line = 1
    try:
        reader = csv.reader(io.StringIO(source.text), delimiter=separator, skipinitialspace=True)
        for row in reader:
            cells = list(map(_clean, row))
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        raise source.error(line, f"this cannot be read as CSV: {error}") from None


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else StoredNumber(f"{value:.15g}")
    return "" if value is None else _clean(str(value))


class StoredNumber(str):
    """A cell that the workbook holds as a number, so that its point is surely a decimal point."""


def _workbook(source: Source) -> list[Sheet]:
    import openpyxl

    try:
        _check_archive(source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            return [Sheet(source, sheet.title, "", list(_sheet_rows(sheet))) for sheet in book.worksheets]
    except InputError as error:
        raise source.error(None, str(error)) from None
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise source.error(None, f"this is not a readable .xlsx workbook ({error})") from None


def _check_archive(source: Source) -> None:
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {limits.UNPACKED_BYTES >> 20} MiB")
        for name in archive.namelist():
            content = archive.read(name) if name.endswith(".xml") else b""
            if b"<!ENTITY" in content:
                raise InputError("the workbook defines XML entities, which no spreadsheet program writes")
            if "worksheets/" in name and UNCALCULATED.search(content):
                raise InputError("some formulas have no stored value: open the workbook and save it again")


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the declared ones may be wrong, or absurd
    for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
        limits.check_count(line, "rows")
        if any(value is not None for value in row):
            limits.check_count(len(row), "columns", MOST_COLUMNS)
            if any(cells := [_text(value) for value in row]):
                yield line, cells
