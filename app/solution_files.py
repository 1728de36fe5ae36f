"""Reads the rows of a solution from one file: JSON, YAML, CSV or a workbook."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from popsearch.common.errors import InputError
from popsearch.common.files import documents
from popsearch.common.files.source import Source
from popsearch.common.files.tables import Columns, require_table
from popsearch.problems.instance import Instance, Row
from popsearch.problems.reading import Options
from popsearch.problems.registry import problem_of
from popsearch.table_files import FORMULA, SOLUTION_SHEET


def rows_in_file(instance: Instance, path: Path, options: Options) -> list[Row]:
    """The rows, each with the problem's columns and valid values. An error names the line."""
    source = Source(path)
    if source.suffix in documents.SUFFIXES:
        rows = documents.load(source).get("solution")
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            raise source.error(None, "the key 'solution' must hold a list of rows")
        lines = None
    else:
        rows, lines = _read_table(instance, source, options)
    try:
        problem_of(instance).row.parse_all(rows)
    except InputError as error:
        line = lines[int(error.at[0])] if lines else documents.locate(source, ("solution", *error.at))
        raise source.error(line, str(error)) from None
    return rows


def _holds_numbers(annotation: Any) -> bool:
    """Whether a column's type is, or is made of, a type of number."""
    return annotation in (int, float) or any(map(_holds_numbers, get_args(annotation)))


def _read_table(instance: Instance, source: Source, options: Mapping[str, Any]) -> tuple[list[Row], list[int]]:
    fields = problem_of(instance).row.model_fields
    required = tuple(key for key, field in fields.items() if field.is_required())
    numeric = tuple(key for key, field in fields.items() if _holds_numbers(field.annotation))
    columns = Columns(required, tuple(key for key in fields if key not in required), numeric)
    # The other options describe the instance's file. The other sheets of our own workbook are lists for printing.
    shared = {key: options[key] for key in ("decimal",) if key in options}
    table = require_table(source, columns, shared, preferred=(SOLUTION_SHEET, options.get("sheet")))

    def unguarded(name: str) -> str:
        return name[1:] if table.sheet.separator and name[0] == "'" and FORMULA.match(name) else name

    rows = [
        {
            key: row.number(key) if key in numeric else unguarded(row.name(key))
            for key in table.places
            if key in required or row.text(key)
        }
        for row in table
    ]
    return rows, [row.line for row in table]
