"""Writes rows as CSV files, so that a spreadsheet takes no name for a formula."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from popsearch.common.files.atomic import write_text
from popsearch.problems.instance import Row

# A spreadsheet takes a CSV cell that starts with one of these for a formula, unless an apostrophe guards it.
FORMULA = re.compile(r"'*[=+\-@]")
# The sheet of a solution's workbook that is read back.
SOLUTION_SHEET = "solution"


def write_csv(path: Path, rows: Sequence[Row], columns: Sequence[str]) -> None:
    """Writes a header and the rows. A key that a row lacks is an empty cell."""

    def guarded(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [columns, *([guarded(row.get(key)) for key in columns] for row in rows)]
    )
    write_text(path, text.getvalue())
