"""The solutions of a user's problem: as the user gives them, and as a result holds them."""

import logging
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from popsearch.common.errors import InputError, listed, shorten
from popsearch.common.files.user_code import at_function
from popsearch.problems.custom import trials
from popsearch.problems.custom.checker import broken_rules
from popsearch.problems.custom.instance import Custom, Gene
from popsearch.problems.custom.trials import Genes
from popsearch.problems.instance import Row

log = logging.getLogger("popsearch")


def is_plain_list(entries: Sequence[Any]) -> bool:
    """Whether a solution is given as names or numbers, and not as rows."""
    return all(isinstance(entry, str | numbers.Integral) and not isinstance(entry, bool) for entry in entries)


def rows_of_list(problem: Custom, entries: Sequence[Any]) -> list[Row]:
    """The rows for some items in their order; or, where the order does not matter, for each item's option.

    Numbers count the items from 0, as in `evaluate`, unless they are all names of items.
    """
    names = list(problem.numbers)
    if problem.ordering == "none":
        if len(entries) != len(names):
            raise InputError(f"a solution lists an option for each of {len(names)} items, and not {len(entries)}")
        return [{"item": name, "option": option} for name, option in zip(names, entries, strict=True)]
    given = list(map(str, entries))
    are_positions = all(not isinstance(entry, str) and 0 <= entry < len(names) for entry in entries)
    if are_positions and not set(given) <= set(names):
        given = [names[entry] for entry in entries]
    return [{"item": name, "option": 0} for name in given]


def seed_genes(problem: Custom) -> list[Genes]:
    """The problem's seeds. Refuses one that is no solution."""
    seeds = []
    for number, seed in enumerate(problem.seeds, 1):
        try:
            seeds.append(_genes_of_seed(problem, seed))
        except InputError as error:
            raise InputError(f"seed {number}: {error}") from None
    return seeds


def _genes_of_seed(problem: Custom, seed: Any) -> Genes:
    entries: list[Any] = list(seed) if isinstance(seed, Sequence | np.ndarray) and not isinstance(seed, str) else [None]
    if is_plain_list(entries):
        entries = rows_of_list(problem, entries)
    if not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError(f"each seed is a whole solution, as a list of items or of rows, not {shorten(repr(seed))}")
    rows = Gene.parse_all(entries)
    if faults := broken_rules(problem, rows):
        raise InputError(listed(faults, 5))
    return problem.genes_of(rows)


def normalised(problem: Custom, rows: Sequence[Gene]) -> list[Row]:
    """Someone else's rows, as a result holds them."""
    return result_rows(problem, problem.genes_of(rows))


def result_rows(problem: Custom, genes: Genes) -> list[Row]:
    """A row for each item, with its option and what the user's decoder adds. A cycle starts at the first item."""
    if problem.ordering == "cycle":
        start = [item for item, _ in genes].index(0)
        genes = [*genes[start:], *genes[:start]]
    names = list(problem.numbers)
    rows: list[Row] = [{"item": names[item], "option": option} for item, option in genes]
    try:
        return [row | extra for row, extra in zip(rows, decoded(problem, genes), strict=True)]
    except InputError as error:  # a whole search is worth more than its extra columns
        log.warning("The solution has only the columns item and option, since decode has failed: %s", error)
        return rows


def decoded(problem: Custom, genes: Genes) -> list[Row]:
    """The columns that the user's decoder gives each row, in plain values."""
    if problem.decode is None:
        return [{}] * len(genes)
    code = problem.decode.__code__
    rows = trials.decode(problem.decode, problem.model, problem.scratch, genes)
    if len(rows) != len(genes) or not all(isinstance(row, Mapping) for row in rows):
        cause = f"decode must give a dict for each of the {len(genes)} items in `order`, not {shorten(repr(rows))}"
        raise at_function(code, cause)
    rows = [{key: cell.item() if isinstance(cell, np.generic) else cell for key, cell in row.items()} for row in rows]
    for key, cell in (pair for row in rows for pair in row.items()):
        if not isinstance(key, str) or key in Gene.model_fields:
            raise at_function(code, f"decode's keys must be texts other than item and option, not {key!r}")
        if not (isinstance(cell, str | int | None) or (isinstance(cell, float) and math.isfinite(cell))):
            raise at_function(code, f"decode's {key} must be text, a finite number or None, not {shorten(repr(cell))}")
    return rows
