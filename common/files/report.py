"""The account of what was read from a file, which a run logs and keeps in its result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

log = logging.getLogger("popsearch")


@dataclass
class Report:
    """Sentences about one reading."""

    facts: list[str] = field(default_factory=list)
    """The layout, which column became what, the units and the counts."""
    warnings: list[str] = field(default_factory=list)
    """Readings that may not be what was meant."""

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Meanwhile `note` and `warn` add to this report."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)

    def pass_on(self) -> None:
        """Hands its sentences to the report that is collecting, or else to the log."""
        if self.facts and _current.get() is None:
            log.info("%s", self)
        for fact in self.facts:
            note(fact)
        for warning in self.warnings:
            warn(warning)

    def __str__(self) -> str:
        return "\n  ".join(self.facts)


_current: ContextVar[Report | None] = ContextVar("report", default=None)


def note(fact: str) -> None:
    """Adds a fact to the report that is collecting, if there is one."""
    if (report := _current.get()) and fact not in report.facts:
        report.facts.append(fact)


def warn(warning: str) -> None:
    """Adds a warning to the report that is collecting, or else logs it."""
    if (report := _current.get()) is None:
        log.warning("%s", warning)
    elif warning not in report.warnings:
        report.warnings.append(warning)


def counted(count: int, noun: str) -> str:
    """Such as `1 task` or `1,200 tasks`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
