"""The description of a list that a planner prints. The workbook and the page both show it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from popsearch.common.numbers import Number
from popsearch.problems.instance import Row


class Share(float):
    """A number that is shown as a percentage."""

    @classmethod
    def of(cls, part: Number, whole: Number) -> "Share":
        """Any part of nothing is 0."""
        return cls(float(part) / float(whole) if whole else 0)


@dataclass(frozen=True)
class Sheet:
    """A table of names, numbers, shares and dates. None is an empty cell."""

    name: str
    rows: Sequence[Row]
    page_by: str | None = None
    """A column in which each new value starts a new page, so that each machine or station can be handed its own."""

    @cached_property
    def columns(self) -> list[str]:
        """Those that hold anything."""
        return filled_columns(self.rows)


def changes_sheets(changes: Sequence[Row]) -> list[Sheet]:
    """The sheet of what a replanning or a repair has changed, if it has."""
    return [Sheet("changes", changes)] if changes else []


def filled_columns(rows: Iterable[Row]) -> list[str]:
    """The keys for which any row has a value, in the rows' own order."""
    is_filled: dict[str, bool] = {}
    for row in rows:
        for key, value in row.items():
            is_filled[key] = is_filled.get(key, False) or value is not None
    return [key for key in is_filled if is_filled[key]]
