"""A table of the report, and its forms as text, CSV and LaTeX."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from popsearch.common.files.atomic import write_text
from popsearch.table_files import write_csv

MAX_ROWS_ON_A_PAGE = 40
LATEX_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[*"}  # at the start of a row they would belong to the \\ before
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


def cell_text(value: Any, column: str = "") -> str:
    """A value for the page or for LaTeX, rounded as suits its column."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if column in {"p", "p (Holm)"}:
        return f"{value:.3g}"
    if column in {"best gap %", "mean gap %", "mean seconds", "mean rank"}:
        return f"{value:.2f}"
    if column in {"best", "worst", "best known", "ideal", "reference"}:
        return f"{value:.10g}"
    return f"{value:.2f}" if abs(value) >= 10 else f"{value:.4g}"


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(" ".join(cell.split()).translate(LATEX_ESCAPES) for cell in cells) + r" \\"


@dataclass(frozen=True)
class ReportTable:
    """Rows as mappings. A key that a row lacks is an empty cell, and one that is no column is left out."""

    columns: Sequence[str]
    rows: Sequence[dict[str, Any]]

    def numeric_columns(self) -> set[str]:
        """The columns that hold no text."""
        return {key for key in self.columns if not any(isinstance(row.get(key), str) for row in self.rows)}

    def filled(self) -> "ReportTable":
        """Without the columns that are empty throughout."""
        columns = [key for key in self.columns if any(row.get(key) is not None for row in self.rows)]
        return ReportTable(columns or self.columns, self.rows)

    def latex(self) -> str:
        """The table in the style of booktabs; as a longtable if it would not fit a page."""
        is_long = len(self.rows) > MAX_ROWS_ON_A_PAGE
        environment = "longtable" if is_long else "tabular"
        numeric = self.numeric_columns()
        alignment = "".join("r" if column in numeric else "l" for column in self.columns)
        lines = [
            rf"\begin{{{environment}}}{{{alignment}}}",
            r"\toprule",
            _latex_row(self.columns),
            r"\midrule\endhead" if is_long else r"\midrule",
            *(_latex_row(cell_text(row.get(key), key) for key in self.columns) for row in self.rows),
            r"\bottomrule",
            rf"\end{{{environment}}}",
        ]
        return "\n".join(lines) + "\n"

    def write(self, stem: Path) -> None:
        """Writes `stem.csv` and `stem.tex`."""
        write_csv(stem.with_suffix(".csv"), self.rows, self.columns)
        write_text(stem.with_suffix(".tex"), self.filled().latex())
