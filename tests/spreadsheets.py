"""Workbooks and tables for tests, written from plain text."""

import zipfile
from xml.sax.saxutils import escape

import openpyxl

import popsearch


def cells(text):
    """Rows between slashes or on lines, cells between commas. Digits are numbers, and `;` stands for a comma."""
    rows = [row.split(",") for row in text.replace(" / ", "\n").split("\n")]
    return [[int(cell) if cell.isdecimal() else cell.replace(";", ",") or None for cell in row] for row in rows]


def workbook(path, sheets, merged=(), hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in cells(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    for span in merged:
        book.worksheets[0].merge_cells(span)
    book.save(path)
    return path


def read(folder, content, **options):
    """Reads a text as a CSV file with a row between slashes, or a mapping of such as a workbook."""
    if isinstance(content, dict):
        return popsearch.read(workbook(folder / "a.xlsx", content), **options)
    (folder / "a.csv").write_text(content.replace(" / ", "\n"), encoding="utf-8")
    return popsearch.read(folder / "a.csv", **options)


def warnings_of(instance):
    return "\n".join(instance.reading_report().warnings)


def ods_cell(value):
    """A text that starts with `<` is the cell's own XML."""
    if isinstance(value, int):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
    if not value or value.startswith("<"):
        return value or "<table:table-cell/>"
    return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'


def ods(path, rows):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    spaces += ' xmlns:calcext="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"'
    body = "".join(f"<table:table-row>{''.join(map(ods_cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Plan">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return path
