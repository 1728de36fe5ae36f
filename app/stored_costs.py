"""Checks an old checkpoint of a user's problem by its costs, since its hash misses edits to helpers and constants."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from popsearch.engine.checkpoint import Snapshot
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.population import Genome
from popsearch.problems.custom.encoding import CustomEncoding
from popsearch.problems.custom.instance import Custom
from popsearch.problems.custom.problem import CUSTOM


def confirm(instance: Custom, snapshot: Snapshot) -> bool:
    """Whether every stored solution is feasible and has its stored cost under today's code.

    Costs past the search's range, and floats, which were stored as they came, are put into today's form on the way.
    """
    stage_log = snapshot.run["stage_log"]
    names = list(instance.objectives)
    # A row of the history has three counters, and then the objectives.
    has_same_objectives = all(list(row)[3:] == names for row in snapshot.run["history"])
    if not has_same_objectives or stage_log["bound"] not in (None, instance.bound):
        return False
    if stage_log["solution"] and CUSTOM.check(instance, stage_log["solution"]).objective != stage_log["objective"]:
        return False
    encoding = CustomEncoding(instance)
    scores: dict[bytes, list[Any]] = {}  # a population is full of copies
    for order, choice, cost in _individuals(snapshot):
        if len(order) != encoding.size:
            return False
        key = order.tobytes() + choice.tobytes()
        if key not in scores:
            scores[key] = list(CUSTOM.check(instance, encoding.solution(Genome(order, choice))).objective.values())
        if scores[key] != cost[: len(names)].tolist():
            return False
        cost[:] = encoding.cost(scores[key])
    for key, array in snapshot.arrays.items():
        if key.endswith("temperature_scale"):
            array *= np.array(encoding.cost_units(), float)
    return True


def _individuals(snapshot: Snapshot) -> Iterator[tuple[Any, Any, Any]]:
    """The order, choice and cost of the best and of each member of a population, on every island."""
    arrays = snapshot.arrays
    for stem in [name.removesuffix(".order") for name in arrays if name.endswith(".order")]:
        if stem.endswith("incumbent"):
            costs = arrays[stem.removesuffix("incumbent") + "summary"][:COST_LENGTH]
        else:
            costs = arrays[f"{stem}.cost"]
        yield from zip(*map(np.atleast_2d, (arrays[f"{stem}.order"], arrays[f"{stem}.choice"], costs)), strict=True)
