"""The default search must stay as good as it is: a few per cent worse fails.

Each case holds the mean objectives that the search reaches today, on instances whose first population is far from
them. Runs limited by iterations repeat exactly, so the margin only has to absorb a change that draws other random
numbers. When the search gets better, put its new values here.
"""

from statistics import fmean
from typing import NamedTuple

import pytest

import popsearch

MARGIN = 0.02


class Case(NamedTuple):
    options: dict
    """For the generator."""
    iterations: int
    seeds: int
    """The number of runs on each of three instances."""
    reached: dict
    weakened: dict
    """Settings that make the search worse."""
    settings: dict | None = None
    """What shortens a search whose default iterations are too many or too long for a test."""


REAL_SHOP = {"tightness": 0.9, "families": 5, "workers": 12, "downtime": 0.1, "transport": 10.0}
CASES = {
    "jobshop": Case({"size": 240}, 6, 2, {"makespan": 889.0}, {"steps": 150}),
    "balancing": Case(
        {"size": 200, "stations": 55, "density": 3}, 4, 2, {"cycle_time": 110.0}, {"beam": {"effort": 5}}
    ),
    "rebalancing": Case({"size": 100}, 8, 8, {"cycle_time": 124.33, "moved": 28.75}, {"beam": {"width": 2}}),
    "disassembly": Case({"size": 60}, 5, 3, {"stations": 15.0, "balance": 60.0}, {"steps": 3000}),
    "assembly": Case({"size": 120}, 3, 2, {"similarity": 91.61}, {"steps": 2000}),
    "printing": Case({"size": 60}, 5, 2, {"weighted_tardiness": 7728.58}, {"steps": 9000}),
    "jobshop with set-ups": Case({"size": 150, "families": 5}, 5, 2, {"makespan": 902.17}, {"steps": 25}),
    "jobshop with all rules": Case(
        REAL_SHOP | {"size": 100, "tightness": 3}, 6, 2, {"weighted_tardiness": 7128.5}, {"steps": 200}, {"steps": 2000}
    ),
    "jobshop for dispatching": Case(
        REAL_SHOP | {"size": 400},
        34,
        2,
        {"weighted_tardiness": 11282.83},
        {"dispatches": 1},
        {"generations": 30, "dispatches": 16, "steps": 500, "first_cooling": 4, "hot": 0.2},
    ),
}


def losses(name, **settings):
    """For each guarded objective, the share by which its mean is worse than the case's."""
    case = CASES[name]
    problem = name.split()[0]
    settings = {"iterations": case.iterations, "backend": "cpu"} | (case.settings or {}) | settings
    instances = [popsearch.generate(problem, seed=seed, **case.options) for seed in (1, 2, 3)]
    results = [
        popsearch.solve(instance, seed=seed, **settings) for instance in instances for seed in range(1, case.seeds + 1)
    ]
    sign = -1 if results[0].maximised else 1
    return {
        objective: sign * (fmean(result.objective[objective] for result in results) / reached - 1)
        for objective, reached in case.reached.items()
    }


@pytest.mark.parametrize("name", CASES)
def test_the_default_search_is_as_good_as_it_was(name):
    found = losses(name)
    assert max(found.values()) <= MARGIN, found
    assert min(found.values()) >= -MARGIN, f"the search has improved, so tighten the case: {found}"


@pytest.mark.parametrize("name", CASES)
def test_a_weakened_search_is_noticed(name):
    assert max(losses(name, **CASES[name].weakened).values()) > MARGIN
