"""The checker of a user's own problem, which runs `evaluate` as ordinary Python."""

import sys
from collections.abc import Sequence

from popsearch.common.errors import InputError
from popsearch.common.files.user_code import at_function, at_line
from popsearch.common.objectives import VIOLATION
from popsearch.problems.checking import Findings, SoftViolation, check_exactly_once
from popsearch.problems.custom.instance import Custom, Gene


def disagreement(problem: Custom, cause: str) -> InputError:
    """With a user's code, a search that the checker contradicts points at that code or at `bound`."""
    if cause.startswith("the bound"):
        side = "least the value" if problem.declared_objectives().first.is_maximised else "most the cost"
        return at_line(*problem.stated_at, f"bound={problem.bound} must be at {side} of every solution: {cause}")
    return at_function(
        problem.model.evaluate.__code__,
        "evaluate gives one value compiled and another as Python (the usual reasons are scratch that is read "
        "before it is written, an index out of range, a number past 64 bits, rounded floats, and among several "
        f"objectives a value from 2**62 up other than sys.maxsize): {cause}",
    )


def broken_rules(problem: Custom, rows: Sequence[Gene]) -> list[str]:
    """The rules of every genome that some rows break: each item once, with one of its options, and precedence."""
    if faults := check_exactly_once([row.item for row in rows], problem.numbers, "items"):
        return faults
    position = {row.item: number for number, row in enumerate(rows)}
    faults = [
        f"item {row.item} has no option {row.option}"
        for row in rows
        if row.option >= problem.option_counts[problem.numbers[row.item]]
    ]
    return faults + [
        f"{item} comes before {other}"
        for item, before in problem.after.items()
        for other in before
        if position[other] > position[item]
    ]


def check(problem: Custom, rows: Sequence[Gene]) -> Findings:
    """The objectives of some rows; or, since `evaluate` may rely on the rules, only the rules that they break."""
    if faults := broken_rules(problem, rows):
        return {}, faults
    objectives = problem.declared_objectives()
    values = objectives.named(problem.values(problem.genes_of(rows)))
    if problem.constrained and VIOLATION in values:
        return values, [SoftViolation(f"evaluate gives it a violation of {values[VIOLATION]}")]
    if objectives.first.key(objectives.first_value(values)) >= sys.maxsize:
        return values, [SoftViolation("evaluate rules it out")]
    return values, []
