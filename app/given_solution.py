"""The ways in which a program may hand over a solution."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from popsearch.common.errors import InputError, shorten
from popsearch.problems.custom.instance import Custom
from popsearch.problems.custom.solutions import is_plain_list, rows_of_list
from popsearch.problems.instance import Instance, Row
from popsearch.problems.registry import problem_of
from popsearch.result import Result
from popsearch.solutions import Solution, rows_of

GivenSolution = Solution | Iterable[int | str]


def given_rows(instance: Instance, solution: Any, what: str) -> list[Row]:
    """The rows of a result, of a path, or of a `Custom` problem's items in their order; or the rows themselves."""
    if isinstance(solution, Result | str | os.PathLike):
        return rows_of(instance, solution)
    try:
        # These two iterate as well, but not over rows.
        entries = None if isinstance(solution, Mapping | bytes) else list(solution)
    except TypeError:
        entries = None
    if entries is None:
        raise _refusal(instance, what, solution)
    if isinstance(instance, Custom) and is_plain_list(entries) and not isinstance(solution, set | frozenset):
        return rows_of_list(instance, entries)
    try:
        rows = [dict(entry) for entry in entries]
    except (TypeError, ValueError):
        raise _refusal(instance, what, solution) from None
    if not all(isinstance(key, str) for row in rows for key in row):
        raise _refusal(instance, what, solution)
    return rows_of(instance, rows)


def _refusal(instance: Instance, what: str, solution: object) -> InputError:
    keys = ", ".join(key for key, field in problem_of(instance).row.model_fields.items() if field.is_required())
    order = ", the items in their order" if isinstance(instance, Custom) else ""
    return InputError(
        f"{what} must be a Result, a path{order}, or a list of rows (dicts with the keys {keys}), "
        f"not {shorten(' '.join(repr(solution).split()))}"
    )
