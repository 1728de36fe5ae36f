"""A user's priced move and crossover: they are used, and a fault in them never gives a wrong result in silence."""

from typing import NamedTuple

import numpy as np
import pytest
from cases import arrays_in, trace
from own_models import Tour, knapsack, shortest_tour, tour

import popsearch
from popsearch import InputError
from popsearch.problems.custom import trials

PROBLEM = "custom"
BACKENDS = ["cpu", pytest.param("cuda", marks=pytest.mark.gpu)]


@pytest.fixture
def without_trials(monkeypatch):
    """As for a fault too rare for the trials in Python to meet."""
    monkeypatch.setattr(trials, "MAX_TRIALS", 0)


@pytest.mark.parametrize("algorithm", ["sa", "memetic"])
def test_other_algorithms_take_the_priced_move(algorithm):
    problem = tour(crossover=Tour.cross)
    result = popsearch.solve(problem, algorithm, iterations=8, backend="cpu")
    assert (result.objective["cost"], result.notes) == (pytest.approx(shortest_tour(problem)), [])


def test_a_priced_move_gets_further_in_as_many_steps():
    lengths = [
        popsearch.solve(tour(300, priced=priced), iterations=16, steps=2000, backend="cpu").objective["cost"]
        for priced in (True, False)
    ]
    assert lengths[0] < 0.8 * lengths[1]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (1, r"propose prices the move \(\d, \d\) at .*, but it changes cost by"),
        (3, "AssertionError"),
        (4, "apply must leave order a permutation, but it lost the items"),
        (5, "gives an item an option that it does not have"),
    ],
)
def test_the_trials_find_a_faulty_move(monkeypatch, slip, message):
    monkeypatch.setattr(trials, "TRIAL_SECONDS", 60)
    with pytest.raises(InputError, match=rf"own_models.py, line \d+: .*{message}"):
        popsearch.solve(tour(slip=slip), iterations=0, backend="cpu")


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("algorithm", ["adaptive", "sa"])
@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (1, r"propose priced a move at \d{3}.* during the search, but it changes cost by"),  # so it never passes
        (2, r"propose priced a move at -\d{3}.* during the search, but it changes cost by"),
        (3, "propose or apply raised an exception during the search, at `assert self.slip != 3`"),
        (4, "apply lost an item during the search"),
        (5, "or gave one an option that it does not have"),
    ],
)
def test_the_search_finds_a_faulty_move(without_trials, backend, algorithm, slip, message):
    with pytest.raises(InputError, match=rf"own_models.py, line \d+: .*{message}"):
        popsearch.solve(tour(slip=slip), algorithm, iterations=20, population=2, backend=backend)


def test_a_move_that_breaks_precedence_is_dropped():
    problem = tour(ordering="sequence", after={item: [item - 2] for item in range(2, 8)})
    assert popsearch.solve(problem, iterations=10, backend="cpu").status == "feasible"


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("slip", "fault"), [(6, "raised an exception"), (7, "lost an item")])
def test_a_crossover_is_used_and_its_faults_are_reported(without_trials, backend, slip, fault):
    result = popsearch.solve(tour(slip=slip, crossover=Tour.cross), iterations=8, population=16, backend=backend)
    assert result.algorithm == "memetic"
    assert [note.split(" during")[0] for note in result.notes] == [f"Your crossover {fault}"]


def test_the_trials_find_a_faulty_crossover(monkeypatch):
    monkeypatch.setattr(trials, "TRIAL_SECONDS", 60)
    with pytest.raises(InputError, match="cross must leave order a permutation"):
        popsearch.solve(tour(slip=7, crossover=Tour.cross), iterations=0, backend="cpu")
    with pytest.raises(InputError, match="crossover=custom needs a problem that has one"):
        popsearch.solve(tour(), crossover="custom", iterations=0, backend="cpu")


@pytest.mark.parametrize("backend", ["debug", BACKENDS[1]])
@pytest.mark.parametrize("problem_of", [lambda: tour(20, decimals=15), lambda: knapsack(30)], ids=["tour", "knapsack"])
def test_backends_agree_to_the_last_bit(problem_of, backend, tmp_path):
    """With so many decimals, a float's last bit shows in the cost."""
    settings = {"population": 3, "steps": 8, "parallel_moves": 35, "iterations": 6, "first_cooling": 4}
    runs = [
        (trace(popsearch.solve(problem_of(), backend=name, output=tmp_path / name, **settings)), tmp_path / name)
        for name in ("cpu", backend)
    ]
    assert runs[0][0] == runs[1][0]
    assert arrays_in(runs[0][1]) == arrays_in(runs[1][1])


class Reductions(NamedTuple):
    table: np.ndarray

    def evaluate(self, order, choice, rows):
        rows[:] = self.table
        rows[0] = order
        rows[1, 1:] = rows[1, :-1]
        rows[2, :-2] = rows[2, 2:]
        rows[3, 1:] = rows[3, :0:-1]
        rows[:, 0] = rows[:, 1]
        rows[4].sort()
        first = rows.max() - 3 * rows[order[0]].min() + rows[:, 2].argmax() + 7 * np.argmin(rows[1]) + rows.sum()
        second = rows[0].all() + 2 * (rows[0] @ rows[4]) + np.count_nonzero(rows) + np.any(choice) + rows[3].mean()
        return first, second, np.dot(rows[order[1]], order)


@pytest.mark.parametrize("backend", BACKENDS)
def test_common_array_operations_do_what_numpy_does(backend, tmp_path):
    table = np.random.default_rng(0).integers(-9, 9, (5, 5))
    problem = popsearch.Custom(model=Reductions(table), items=5, scratch=table, objectives=list("abc"), decimals=1)
    popsearch.solve(problem, "ga", iterations=0, population=60, backend=backend, output=tmp_path)
    state = arrays_in(tmp_path)
    for order, cost in zip(state["population.order"], state["population.cost"], strict=True):
        assert [round(10 * value) for value in problem.values([(item, 0) for item in order])] == cost[:3]
