"""What the data of every problem has in common: an instance, and the rows of a solution."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

from pydantic import ConfigDict

from popsearch.common.errors import InputError
from popsearch.common.files.report import Report
from popsearch.common.objectives import Objectives
from popsearch.common.records import Record

Row = dict[str, Any]
"""A row of a solution, as results and files hold it."""


class Instance(Record):
    """The validated data of one case of a problem. What can be done with it is in that problem's `Problem`."""

    problem: ClassVar[str]
    """The problem's name in files and on the command line."""

    @abstractmethod
    def declared_objectives(self) -> Objectives:
        """What this instance asks to optimise, in priority order."""

    def reading_report(self) -> Report:
        """What was read from its file, if it came from one. That is no part of its data."""
        report: Report = vars(self).get("_report") or Report()
        return report

    def keep_report(self, report: Report) -> None:
        """Stores what `reading_report` gives."""
        vars(self)["_report"] = report

    def fingerprint(self) -> str:
        """A hash of the data, whatever file it came from."""
        text = self.problem + self.model_dump_json(exclude_defaults=True)
        return hashlib.sha256(text.encode()).hexdigest()


class SolutionRow(Record):
    """A validated row of a solution. Other columns are ignored, so that a planner may keep notes in them."""

    model_config = ConfigDict(extra="ignore")

    identifying: ClassVar[int] = 1
    """How many of the first fields say which item a row is about."""

    def label(self) -> str:
        """The item in words, such as `task 7`."""
        return " ".join(f"{key} {value}" for key, value in list(self)[: self.identifying])

    def details(self) -> dict[str, Any]:
        """All that the row says of its item."""
        return {key: value for key, value in list(self)[self.identifying :] if value is not None}

    @classmethod
    def in_sequence(cls, rows: Sequence[Self]) -> list[Self]:
        """The rows in their working order, or none if their order means nothing."""
        return list(rows)

    @classmethod
    def parse_all(cls, solution: Iterable[Mapping[str, Any]]) -> list[Self]:
        """Validates a solution's rows, and names the first that is faulty."""
        rows = []
        for number, row in enumerate(solution):
            try:
                rows.append(cls(**row))
            except InputError as error:
                raise InputError(f"row {number + 1} of the solution: {error}", (number,)) from None
        return rows
