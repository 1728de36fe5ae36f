"""Solutions as tables: writing them for a planner, and reading them back after editing."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from popsearch.problems.encoding import Row
from popsearch.problems.errors import InputError
from popsearch.problems.files import documents
from popsearch.problems.files.atomic import replacing, write_text
from popsearch.problems.files.source import Source
from popsearch.problems.files.tables import Columns, require_table
from popsearch.problems.instance import Instance
from popsearch.result import FILE_NAME, Result

Solution = Result | str | os.PathLike[str] | Iterable[Mapping[str, Any]]

# A spreadsheet takes a CSV cell that starts with one of these for a formula, unless an apostrophe guards it.
FORMULA = re.compile(r"'*[=+\-@]")
NUMERIC = {"start", "end", "station", "batch", "option"}


def write_csv(path: Path, rows: Sequence[Row], columns: Sequence[str]) -> None:
    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [columns, *([guarded(row.get(key)) for key in columns] for row in rows)]
    )
    write_text(path, text.getvalue())


def write_workbook(path: Path, rows: Sequence[Row], columns: Sequence[str]) -> None:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("solution")
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, columns, book.add_format({"bold": True}))
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(map(row.__getitem__, columns)):
                # A plain `write` would make formulas and links of some names.
                (sheet.write_string if isinstance(value, str) else sheet.write_number)(line, column, value)
    with replacing(path) as file:
        file.write(content.getvalue())


def rows_of(instance: Instance, solution: Solution, options: Mapping[str, Any] | None = None) -> list[Row]:
    """The rows of a result, of a run folder, of a JSON, CSV or Excel file, or the rows themselves."""
    if isinstance(solution, Result):
        return solution.solution
    if not isinstance(solution, str | os.PathLike):
        return [dict(row) for row in solution]
    path = Path(solution)
    source = Source(path / FILE_NAME if path.is_dir() else path)
    if source.suffix in documents.SUFFIXES:
        rows = documents.load(source).get("solution")
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise source.error(None, "the key 'solution' must hold a list of rows")
        lines = None
    else:
        rows, lines = _read_table(instance, source, options or {})
    try:
        instance.parse_rows(rows)
    except InputError as error:
        line = lines[int(error.at[0])] if lines else documents.locate(source, ("solution", *error.at))
        raise source.error(line, str(error)) from None
    return rows


def _read_table(instance: Instance, source: Source, options: Mapping[str, Any]) -> tuple[list[Row], list[int]]:
    fields = instance.row.model_fields
    required = tuple(key for key, field in fields.items() if field.is_required())
    columns = Columns(required, tuple(fields.keys() - required), tuple(fields.keys() & NUMERIC))
    table = require_table(source, columns, options)

    def unguarded(name: str) -> str:
        return name[1:] if table.sheet.separator and name[0] == "'" and FORMULA.match(name) else name

    rows = [
        {
            key: row.number(key) if key in NUMERIC else unguarded(row.name(key))
            for key in table.places
            if key in required or row.text(key)
        }
        for row in table
    ]
    return rows, [row.line for row in table]
