"""NSGA-II's survival on the device, against the definitions in Deb et al."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from popsearch.engine.backends.choice import Backend, open_device
from popsearch.engine.backends.cpu import Cpu
from popsearch.engine.survival import Survival
from popsearch.kernels import nondominated
from popsearch.kernels.cost import INF
from popsearch.kernels.crowding import SIZE, WHOLE_RANGE
from popsearch.kernels.dominance import Goals
from popsearch.kernels.nondominated import CROWDING, RANK
from popsearch.kernels.population import Population
from popsearch.kernels.ranking import Pool


def population_of(costs, first=0):
    """Each individual's one gene is its number."""
    numbers = np.arange(first, first + len(costs), dtype=np.int32)[:, np.newaxis]
    return Population(numbers, numbers.copy(), np.array(costs, np.int64), np.zeros(len(costs), np.int64))


def survive(device, costs, size, goals, *, keeps_repeats=True):
    """The table, the survivors' numbers, and the size of their front."""
    survival = Survival(device, goals, size, len(costs) - size, keeps_repeats=keeps_repeats)
    pool = Pool(*device.upload_all((population_of(costs[:size]), population_of(costs[size:], size))))
    survivors = device.upload_all(population_of(np.zeros((size, 4))))
    list(survival(pool, survivors))
    numbers = device.download(survivors.order)[:, 0].tolist()
    return device.download(survival.table), numbers, device.download(survival.front.tally)[SIZE]


def peeled_ranks(points):
    """Takes off one non-dominated front after another."""
    dominates = (points[:, None] <= points).all(axis=2) & (points[:, None] < points).any(axis=2)
    ranks = np.full(len(points), -1)
    while (ranks < 0).any():
        ranks[(ranks < 0) & ~dominates[ranks < 0].any(axis=0)] = ranks.max() + 1
    return ranks


def crowding_distances(points, ranks):
    distances = np.zeros(len(points))
    for rank in set(ranks):
        for values in points.T:
            front = sorted(np.flatnonzero(ranks == rank), key=values.__getitem__)
            distances[[front[0], front[-1]]] = math.inf
            for before, member, after in zip(front, front[1:], front[2:], strict=False):
                distances[member] += (values[after] - values[before]) / (values[front[-1]] - values[front[0]])
    return distances


@pytest.fixture(params=["cpu", pytest.param("cuda", marks=pytest.mark.gpu)])
def device(request):
    with contextlib.closing(open_device(Backend(name=request.param))) as device:
        yield device


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([2, 9, 256, 257, 900]), st.integers(2, 4), st.sampled_from([1, 3, 1000]))
def test_ranks_are_those_of_peeling_off_fronts_however_many_points_tie(seed, count, objectives, spread):
    costs = np.random.default_rng(seed).integers(-spread, spread, (count, 4))
    table, _, _ = survive(Cpu(1), costs, count // 2, Goals(0, objectives, INF - 1))
    assert table[:, RANK].tolist() == peeled_ranks(costs[:, :objectives]).tolist()


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_the_survivors_are_the_best_by_rank_and_then_by_crowding_distance(device, objectives):
    rng = np.random.default_rng(objectives)
    costs = np.array([rng.permutation(600) for _ in range(4)]).T * 10**9
    table, survivors, front_size = survive(device, costs, 300, Goals(0, objectives, INF - 1))
    ranks = peeled_ranks(costs[:, :objectives])
    distances = crowding_distances(costs[:, :objectives], ranks)
    found = np.where(table[:, CROWDING] == -INF, math.inf, -table[:, CROWDING] / WHOLE_RANGE)
    assert table[:, RANK].tolist() == ranks.tolist()
    assert found == pytest.approx(distances, abs=1e-6)
    best = sorted(range(600), key=lambda individual: (ranks[individual], -distances[individual]))[:300]
    assert ranks[survivors].tolist() == ranks[best].tolist()
    assert distances[survivors] == pytest.approx(distances[best], abs=1e-6)
    assert (survivors[0], front_size) == (costs[:, 0].argmin(), (ranks == 0).sum())


def test_any_feasible_point_dominates_an_infeasible_one_and_so_does_one_that_violates_less():
    costs = [(2, 0, 0, 0), (0, 9, 8, 0), (1, 5, 5, 0), (0, 8, 9, 7), (1, 4, 4, 0), (0, 9, 9, 0)]
    table, _, _ = survive(Cpu(1), costs, 3, Goals(first=1, number=2, max_feasible=0))
    assert table[:, RANK].tolist() == [3, 0, 2, 0, 2, 1]


def test_an_archive_takes_the_newest_of_equal_points_and_never_a_vacant_row():
    costs = [(1, 5, 0, 0), (7, 7, 0, 0), (7, 7, 0, 0), (7, 7, 0, 0), (1, 5, 0, 0), (INF,) * 4, (5, 1, 0, 0)]
    _, survivors, front_size = survive(Cpu(1), costs, 4, Goals(0, 2, INF - 1), keeps_repeats=False)
    assert (survivors, front_size) == ([4, 6, 3, 0], 2)


@pytest.mark.parametrize("shape", ["one front", "cloud", "repeats"])
def test_a_search_of_the_tree_reads_few_of_its_nodes(shape):
    """Sixteen times the points would take sixteen times the reads, if each were compared with all."""

    def reads(count):
        rng = np.random.default_rng(0)
        costs = rng.integers(0, 3 if shape == "repeats" else 10**6, (count, 4))
        if shape == "one front":
            costs[:, 2] = -costs[:, 0] - costs[:, 1]
        survival = Survival(Cpu(1), Goals(0, 3, INF - 1), count // 2, count // 2, keeps_repeats=True)
        pool = Pool(population_of(costs[: count // 2]), population_of(costs[count // 2 :]))
        list(survival(pool, population_of(costs[: count // 2].copy())))
        order = np.argsort(survival.table[:, nondominated.PLACE])
        tree = CountedReads(survival._tree)
        for k in range(nondominated.BLOCK):
            nondominated.rank_by_tree(k, None, (), order, count - nondominated.BLOCK, survival.table, tree)
        return tree.reads

    assert reads(2**15) < 5 * reads(2**11)


class CountedReads:
    def __init__(self, rows):
        self.rows = rows.tolist()
        self.reads = 0

    def __len__(self):
        return len(self.rows)

    def __getitem__(self, row):
        self.reads += 1
        return self.rows[row]
