"""Ranking on the device, against Python's sort."""

import contextlib

import numpy as np
import pytest

import popsearch
from popsearch.engine.backends.choice import Backend, open_device
from popsearch.engine.components import Components
from popsearch.engine.ranking import Ranking
from popsearch.engine.workspace import Workspace
from popsearch.kernels import ranking
from popsearch.kernels.population import Population
from popsearch.problems.registry import encode


@pytest.fixture(params=["cpu", pytest.param("cuda", marks=pytest.mark.gpu)])
def device(request):
    with contextlib.closing(open_device(Backend(name=request.param))) as device:
        yield device


def tied_population(size, seed):
    """Costs with many ties at every level."""
    costs = np.random.default_rng(seed).integers(-1, 2, (size, 4))
    return Population(np.zeros((size, 1), np.int32), np.zeros((size, 1), np.int32), costs, np.zeros(size, np.int64))


@pytest.mark.parametrize("size", [1, 2, 3, 64, 1001])
def test_parents_and_children_are_ranked_by_cost_and_children_win_ties(device, size):
    rank = Ranking(device, 2 * size)
    for seed in (0, 2):
        both = tied_population(size, seed), tied_population(size, seed + 1)
        costs = both[0].cost.tolist() + both[1].cost.tolist()
        ranked = device.download(rank(ranking.Pool(*device.upload_all(both)))).tolist()
        assert ranked == sorted(range(2 * size), key=lambda individual: (costs[individual], -individual))


def test_a_thread_of_the_merge_makes_a_logarithmic_number_of_comparisons(monkeypatch):
    comparisons = []
    monkeypatch.setattr(ranking, "difference", lambda *costs: comparisons.append(costs) or (0, 1))
    population = tied_population(2**16, 0)
    source = np.arange(2**17)
    ranking.merge_runs(5, None, (), ranking.Pool(population, population), 2**16, source, source.copy())
    assert 16 <= len(comparisons) <= 17


@pytest.mark.parametrize("leaders", [1500, 2050])
def test_a_reduction_ranks_a_larger_elite_than_a_block_holds(device, leaders):
    workspace = Workspace(device, Components(encode(popsearch.example())), 2050, 0, leaders)
    population = workspace.population()
    for seed in range(2):
        costs = tied_population(2050, seed).cost
        device.assign(population.cost, costs)
        workspace.reduce(population)
        expected = sorted(range(2050), key=costs.tolist().__getitem__)[:leaders]
        assert device.download(workspace.statistics.elite).tolist() == expected
