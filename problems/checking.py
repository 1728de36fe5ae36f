"""What the problems' checkers share. A checker is plain Python on the original numbers, and uses no kernel."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import SupportsFloat

from popsearch.common.errors import listed
from popsearch.common.field_docs import shows_fields

Findings = tuple[Mapping[str, SupportsFloat], list[str]]
"""What a checker returns: the exact objectives, or none if the solution cannot be scored, and every broken rule."""


class SoftViolation(str):
    """A broken rule that leaves a solution its objectives and its rank, so that a search may pass through it."""


@shows_fields
@dataclass(frozen=True)
class CheckResult:
    """What the checker says of a solution. `Verdict` is another name for this class."""

    objective: dict[str, int | float]
    """The objectives by name, in priority order. It is empty if the solution is too broken to score."""
    violations: list[str]
    """A sentence for each rule that the solution breaks."""

    @property
    def feasible(self) -> bool:
        """Whether the solution breaks no rule."""
        return not self.violations


Verdict = CheckResult


def is_searchable(verdict: CheckResult) -> bool:
    """Whether a search may start from a solution, or end on it."""
    return all(isinstance(violation, SoftViolation) for violation in verdict.violations)


def check_exactly_once(present: Sequence[str], expected: Iterable[str], what: str) -> list[str]:
    """The violations of "every item exactly once"."""
    counts = Counter(present)
    known = dict.fromkeys(expected)
    faults = {
        "unknown": [name for name in present if name not in known],
        "missing": [name for name in known if counts[name] == 0],
        "repeated": [name for name in known if counts[name] > 1],
    }
    return [f"{fault} {what}: {listed(names)}" for fault, names in faults.items() if names]
