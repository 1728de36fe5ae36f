"""Tries what a user claims of a problem against its `evaluate`, as ordinary Python and on one solution at a time."""

import math
from typing import Any

import numpy as np

from popsearch.common.errors import shorten
from popsearch.common.files.user_code import at_function, at_line
from popsearch.common.objectives import Objective, Objectives
from popsearch.kernels.cost import INF
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.problems.custom import trials
from popsearch.problems.custom.checker import broken_rules
from popsearch.problems.custom.instance import Custom, Gene
from popsearch.problems.encoding import genes


def try_cycle(problem: Custom, objectives: Objectives, genome: Genome) -> None:
    """Raises an InputError if the solution costs something else when it starts at its second item."""
    first, *rest = genes(genome)
    pairs = zip(objectives.by_level, problem.values([first, *rest]), problem.values([*rest, first]), strict=True)
    for member, value, rotated in pairs:
        if abs(value - rotated) > member.margin(value):
            cause = f"{member.name} goes from {value} to {rotated} when an order's first item is moved to its end"
            raise at_line(*problem.stated_at, f"ordering='cycle' does not hold: {cause}")


def try_move(problem: Custom, objectives: Objectives, genome: Genome, rng: Random, *, returns_tuple: bool) -> None:
    """Raises an InputError if a move that `propose` draws breaks the solution, or has another price than it says."""
    code = problem.propose.__code__
    proposal = trials.propose(problem.propose, problem.model, problem.scratch, genes(genome), rng)
    if not _is_proposal(proposal, objectives.levels if returns_tuple else None):
        shape = f"a tuple of {objectives.levels} changes" if returns_tuple else "a number"
        raise at_function(code, f"propose must return (change, move), with {shape} first, not {shorten(proposal)}")
    price, move = proposal
    moved = Genome(np.array(genome.order), np.array(genome.choice))
    trials.change(problem.apply, moved, trials.read_only(problem.model), moved.order, moved.choice, move)
    if not all(0 <= option < problem.option_counts[item] for item, option in genes(moved)):
        raise at_function(problem.apply.__code__, f"the move {move} gives an item an option that it does not have")
    if problem.ordering == "none" and genes(moved) != sorted(genes(moved)):
        raise at_function(problem.apply.__code__, "apply must leave the order as it is, since ordering='none'")
    names = list(problem.numbers)
    if problem.after and broken_rules(problem, [Gene(item=names[item]) for item, _ in genes(moved)]):
        return  # the search drops such a move
    prices = price if returns_tuple else (price,)
    values = zip(problem.values(genes(genome)), problem.values(genes(moved)), strict=True)
    for member, claimed, (old, new) in zip(objectives.by_level, prices, values, strict=True):
        if max(abs(old), abs(new)) < INF and not abs(new - old - claimed) <= price_margin(member, old):
            cause = f"propose prices the move {move} at {claimed}, but it changes {member.name} by {new - old}"
            raise at_function(code, cause)


def price_margin(member: Objective, value: float) -> float:
    """How far rounding may set a price apart from the difference of two values of about this size."""
    return 3 * member.margin(value)


def price_tolerance(member: Objective) -> int:
    """The same in steps, for values of the usual size."""
    return math.ceil(price_margin(member, 0) * member.scale.factor)


def _is_proposal(proposal: Any, changes: int | None) -> bool:
    """Whether it is a price and a move. The price is a tuple of so many changes, or with None a single one."""
    if not (isinstance(proposal, tuple) and len(proposal) == 2):
        return False
    price = proposal[0]
    if changes is None:
        return trials.is_number(price)
    return isinstance(price, tuple) and len(price) == changes and all(map(trials.is_number, price))
