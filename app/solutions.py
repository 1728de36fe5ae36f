"""Finds the solution that a user means, which in a run folder is the table that a planner has edited."""

import contextlib
import itertools
import logging
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from popsearch.common.errors import InputError, in_file, listed
from popsearch.common.files.source import Source
from popsearch.common.numbers import NOISE, Number
from popsearch.front_points import with_front_objectives
from popsearch.problems.instance import Instance, Row
from popsearch.problems.registry import problem_named, problem_of
from popsearch.result import FILE_NAME, Result
from popsearch.solution_files import rows_in_file

log = logging.getLogger("popsearch")

TABLES = ("solution.csv", "solution.xlsx")

Solution = Result | str | os.PathLike[str] | Iterable[Mapping[str, Any]]


def rows_of(instance: Instance, solution: Solution, options: Mapping[str, Any] | None = None) -> list[Row]:
    """The rows of a result, of a run folder, of a JSON, CSV or Excel file, or the rows themselves."""
    if isinstance(solution, Result):
        return solution.solution
    if not isinstance(solution, str | os.PathLike):
        return [dict(row) for row in solution]
    path = Path(solution)
    if path.is_dir():
        return _rows_in_folder(instance, path)
    return rows_in_file(instance, path, options or {})


def _rows_in_folder(instance: Instance, folder: Path) -> list[Row]:
    """A run folder holds its solution three times. The one that a planner has edited counts."""
    # The options describe the instance's file. A folder's tables are as we wrote them, or as a spreadsheet saved them.
    tables = {path: rows_in_file(instance, path, {}) for path in _tables_in(folder)}
    if (folder / FILE_NAME).exists() or not tables:
        original = rows_in_file(instance, folder / FILE_NAME, {})
        edited = [path for path, rows in tables.items() if not _are_same(instance, rows, original)]
    else:
        original, *others = tables.values()
        edited = list(tables) if any(not _are_same(instance, rows, original) for rows in others) else []
    if len(edited) > 1:
        names = " and ".join(path.name for path in edited)
        raise in_file(folder, None, f"{names} both differ from the run's result: name the file that you mean")
    if edited:
        log.warning("%s was edited, so it is read in place of %s", edited[0], FILE_NAME)
        return tables[edited[0]]
    return original


def edits_in(folder: Path) -> dict[str, Any]:
    """What a planner's edits to a run folder's tables change in its result, if a problem can be stated from that."""
    if not ((folder / FILE_NAME).is_file() and _tables_in(folder)):
        return {}
    result = Result.load(folder)
    if not result.data:
        return {}
    problem = problem_named(result.problem)
    instance = Source(folder / FILE_NAME).build(problem.instance, result.data, lambda place: None)
    if result.config.get("front"):
        instance = with_front_objectives(instance)
    rows = _rows_in_folder(instance, folder)
    if rows == result.solution:
        return {}
    checked = problem.check(instance, rows)
    if not checked.feasible:
        raise in_file(folder, None, f"the edited solution is infeasible: {listed(checked.violations, 5)}")
    return {"solution": problem.normalise(instance, rows), "objective": checked.objective}


def set_edits_aside(instance: Instance, folder: Path) -> None:
    """Renames the tables that a planner has edited, before a resumed run writes new ones."""
    if not (folder / FILE_NAME).exists():
        return
    for path in _tables_in(folder):
        with contextlib.suppress(InputError):  # what cannot be read has been edited too
            if _are_same(instance, rows_in_file(instance, path, {}), rows_in_file(instance, folder / FILE_NAME, {})):
                continue
        names = (path.with_stem(f"{path.stem}-edited-{number}") for number in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        log.warning("%s was edited, and is kept as %s; initial= would start from it", path, kept.name)


def _tables_in(folder: Path) -> list[Path]:
    return [folder / name for name in TABLES if (folder / name).exists()]


def _are_same(instance: Instance, rows: list[Row], others: list[Row]) -> bool:
    """Whether two files hold one solution. A workbook rounds a float's last digits, so numbers need only be close."""
    if len(rows) != len(others):
        return False
    parse = problem_of(instance).row.parse_all
    pairs = zip(parse(rows), parse(others), strict=True)
    cells = (
        pair
        for row, other in pairs
        if row != other
        for pair in zip(dict(row).values(), dict(other).values(), strict=True)
    )
    return all(one == other or _are_close(one, other) for one, other in cells)


def _are_close(one: object, other: object) -> bool:
    return isinstance(one, Number) and isinstance(other, Number) and math.isclose(one, other, rel_tol=2 * NOISE)
