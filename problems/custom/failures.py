"""The errors for a user's code that has failed in the compiled search, where it could not raise."""

import dis
import linecache
from collections.abc import Sequence
from types import CodeType

from popsearch.common.errors import InputError
from popsearch.common.files.code_hash import Reach, nested_code
from popsearch.common.files.user_code import at_function, at_line
from popsearch.common.numbers import plain
from popsearch.common.objectives import Objectives
from popsearch.kernels import user_code
from popsearch.problems.custom.instance import Custom


def failure(problem: Custom, objectives: Objectives, cost: Sequence[int]) -> InputError:
    """The error for a failed cost, by the reason that the kernel has put into it."""
    _, reason, price, change = cost
    code = problem.model.evaluate.__code__
    if reason == user_code.RAISED:
        return _raised("evaluate", code, Reach((problem.model,), methods=("evaluate",)))
    if reason == user_code.NOT_WHOLE:
        cause = "evaluate returned NaN during the search, or a fraction where it had returned only whole numbers"
        return at_function(code, f"{cause}; for decimals, return float(...) from the start, or give `decimals`")
    if reason == user_code.TOO_GOOD:
        cause = "evaluate returned -2**62 or less during the search, or as much above 0 for a value to maximise"
        return at_function(code, f"{cause}; adding to sys.maxsize wraps round to that, and `decimals` scales up to it")
    if reason == user_code.MOVE_RAISED:
        reach = Reach((problem.model, problem.propose, problem.apply))
        return _raised("propose or apply", problem.propose.__code__, reach)
    if reason == user_code.BROKEN_MOVE:
        cause = "apply lost an item during the search, or gave one an option that it does not have"
        return at_function(problem.apply.__code__, cause)
    if price == user_code.FAILED:
        cause = "propose gave a price of NaN during the search, or a fraction for a value that is whole"
        return at_function(problem.propose.__code__, cause)
    member = objectives.by_level[reason - user_code.WRONG_PRICE]
    priced, changed = plain(member.value(price)), plain(member.value(change))
    cause = f"propose priced a move at {priced} during the search, but it changes {member.name} by {changed}"
    return at_function(problem.propose.__code__, cause)


def _raised(name: str, code: CodeType, reach: Reach) -> InputError:
    """Compiled code on a GPU does not say where it raised, so each `raise` and `assert` within reach is named."""
    places = {
        (part.co_filename, instruction.positions.lineno or part.co_firstlineno)
        for function in reach.functions
        for part in nested_code(function.__code__)
        for instruction in dis.get_instructions(part)
        if instruction.opname == "RAISE_VARARGS" and instruction.positions
    }
    cause = f"{name} raised an exception during the search"
    if not places:
        return at_function(code, f"{cause}, as for slices of unequal length or a step of 0")
    (filename, line), *others = sorted(places)
    statement = linecache.getline(filename, line).strip()
    here = f"at `{statement}`" if statement else "here"
    elsewhere = "".join(f" or at {other}, line {number}" for other, number in others)
    return at_line(filename, line, f"{cause}, {here}{elsewhere}")
