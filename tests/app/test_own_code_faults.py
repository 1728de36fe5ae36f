"""Whatever a user's code returns or raises, the outcome is a right result or one message with the user's line."""

import itertools
import math
import sys

import numpy as np
import pytest

import popsearch
from popsearch import InputError
from popsearch.engine.context import RunContext
from popsearch.problems.custom import trials

PROBLEM = "custom"
WEIGHTS = [4, 9, 1, 7, 3, 8]
SOURCE = """\
import math, sys
from typing import NamedTuple
import numpy as np
import popsearch

def extra(order, total, case):
    {extra}
    return total

class Queue(NamedTuple):
    weight: np.ndarray
    case: int

    def evaluate(self, order, choice, scratch):
        {clear}
        for place, item in enumerate(order):
            scratch[0] += self.weight[item] * place
        return extra(order, scratch[0], self.case){second}

def read(path, case=0, **keys):
    return popsearch.Custom(model=Queue(np.array({weights}), case), items=6, scratch=np.zeros(1, int), **keys)

def mutate(order, choice, rng):
    k = rng.below(len(order))
    order[0], order[k] = order[k], order[0]
    {mutate}
"""
# One kernel serves many cases, since each takes seconds to compile. Item 1 comes first in the best order.
CASES = """if order[0] == 1 and case == 1: return sys.maxsize
    if case == 2: return sys.maxsize - 1000 + total
    if case == 3: return 2**62 + total
    if case == 4: return -total
    if order[0] == 1 and case == 5: return -sys.maxsize
    if order[0] == 1 and case == 6: return 2**62
    if case == 7: return sys.maxsize
    if case == 8: return total // (order[0] - 1) ** 2
    assert order[0] != 1 or case != 9"""
BACKENDS = ["cpu", pytest.param("cuda", marks=pytest.mark.gpu)]


@pytest.fixture
def own(tmp_path_factory):
    """Writes the user's file, always to one path, so that equal texts share their kernels."""
    path = tmp_path_factory.getbasetemp() / "own.py"

    def write(extra="pass", clear="scratch[:] = 0", second="", mutate="pass"):
        path.write_text(SOURCE.format(extra=extra, clear=clear, second=second, mutate=mutate, weights=WEIGHTS))
        return str(path)

    return write


@pytest.fixture
def without_trials(monkeypatch):
    """As for a fault too rare for the trials in Python to meet."""
    monkeypatch.setattr(trials, "MAX_TRIALS", 0)


def solve(path, backend="cpu", algorithm="ga", mutation=None, **keys):
    settings = {"population": 512} if algorithm == "ga" else {"population": 2, "steps": 200}
    settings |= {"mutation": mutation} if mutation else {}
    return popsearch.solve(popsearch.read(None, path, **keys), algorithm, iterations=20, backend=backend, **settings)


def total(order):
    return sum(WEIGHTS[item] * place for place, item in enumerate(order))


def least(cost):
    return min(map(cost, itertools.permutations(range(6))))


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("algorithm", ["ga", "sa"])
@pytest.mark.parametrize(
    ("case", "cost"),
    [
        (1, lambda order: sys.maxsize if order[0] == 1 else total(order)),
        (2, lambda order: sys.maxsize - 1000 + total(order)),
        (3, lambda order: 2**62 + total(order)),
        (4, lambda order: -total(order)),
        (6, lambda order: 2**62 if order[0] == 1 else total(order)),
        (7, lambda order: sys.maxsize),
    ],
)
def test_any_whole_number_is_a_cost(own, backend, algorithm, case, cost):
    result = solve(own(CASES), backend, algorithm, case=case)
    assert result.objective["cost"] == result.history[-1]["cost"] == least(cost)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("case", "message"),
    [
        (5, r"line 22: evaluate returned -2\*\*62 or less"),
        (8, "line 14: ZeroDivisionError"),
        (9, "line 15: AssertionError"),
    ],
)
def test_a_fault_in_the_search_has_its_line(own, without_trials, backend, case, message):
    with pytest.raises(InputError, match=f"own.py, {message}"):
        solve(own(CASES), backend, case=case)


@pytest.mark.parametrize("backend", BACKENDS)
def test_an_exception_ends_a_walk(own, without_trials, backend):
    with pytest.raises(InputError, match=r"own.py, line 15: AssertionError"):
        solve(own(CASES), backend, "sa", case=9)


def test_a_fault_that_plain_python_does_not_repeat_has_its_line_too(own, without_trials, monkeypatch):
    monkeypatch.setattr(RunContext, "check", lambda self, solution: None)
    with pytest.raises(InputError, match=r"line 15: evaluate raised an exception during the search, at `assert order"):
        solve(own(CASES), case=9)


@pytest.mark.parametrize("backend", BACKENDS)
def test_unsigned_values_and_bools_among_several_objectives(own, backend):
    path = own("if order[0] == 1: return np.uint64(2**64 - 1)\n    total = np.uint64(total)", second=", order[0] == 5")
    result = solve(path, backend, objectives=["cost", "flag"])
    assert tuple(result.objective.values()) == least(
        lambda order: (2**64 if order[0] == 1 else total(order), order[0] == 5)
    )


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("case", range(4))
def test_a_float_among_whole_numbers(own, without_trials, backend, case):
    path = own("if order[0] == 1: return (total + 0.5, math.nan, math.inf, 7.0)[case]")
    if case == 0:
        with pytest.raises(InputError, match=r"own.py, line 14: .* a fraction where it had returned only whole"):
            solve(path, backend, case=case)
        assert solve(path, backend, case=case, decimals=1).objective == {"cost": least(total) + 0.5}
    elif case == 1:
        with pytest.raises(InputError, match=r"own.py, line 14: evaluate must return a number for each .*, not nan"):
            solve(path, backend, case=case)
    else:
        without_item_1_first = least(lambda order: math.inf if order[0] == 1 else total(order))
        assert solve(path, backend, case=case).objective == {"cost": without_item_1_first if case == 2 else 7}


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"clear": "pass"}, "line 17: scratch is read before it is written"),
        ({"clear": "if order[0] == 0: scratch.fill(0)"}, "line 17: scratch is read before it is written"),
        ({"clear": "scratch[:] = scratch.max()"}, "line 14: scratch is read before it is written"),
        ({"clear": "self.weight[0] = 0"}, "line 15: ValueError: assignment destination is read-only"),
        ({"extra": "if order[0] == 1: raise ValueError('too heavy')"}, "line 7: ValueError: too heavy"),
        ({"extra": "if order[0] == 1: return total * sys.maxsize"}, "line 7: OverflowError"),
        ({"mutate": "assert k != 3"}, "line 26: AssertionError$"),
        ({"mutate": "order[k] //= choice[k]"}, "line 26: ZeroDivisionError"),
        ({"mutate": "order[k] = 0"}, "line 23: mutate must leave order a permutation, but it lost the items"),
    ],
)
def test_the_trials_find_a_slip_before_the_search(own, parts, message):
    with pytest.raises(InputError, match=f"own.py, {message}"):
        solve(path := own(**parts), mutation=path)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_mutation_that_fails_in_the_search_is_undone_and_reported(own, without_trials, backend):
    path = own(mutate="assert k < 3\n    order[k] = order[1] if k == 0 else (0, -1, 10**9)[k]")  # no call ends well
    start = [0, 1, 2, 3, 4, 5]
    settings = {"population": 1, "steps": 200, "mutation": path, "initial": start}
    result = popsearch.solve(popsearch.read(None, path), "sa", iterations=2, backend=backend, **settings)
    assert [int(row["item"]) for row in result.solution] == start
    faults = ["Your mutation raised an exception", "Your mutation lost an item"]
    assert [note.split(" during")[0] for note in result.notes] == faults


def test_a_false_bound_is_the_users_fault(own):
    with pytest.raises(InputError, match=r"own.py, line 21: .*bound=70 must be at most the cost of every solution"):
        solve(own(), bound=70)
    assert solve(own(), bound=least(total)).status == "optimal"


def test_uncleared_scratch_that_the_trials_miss_keeps_the_checked_solution(own, without_trials, tmp_path):
    problem = popsearch.read(None, own(clear="scratch[0] = 0 if order[0] == 0 else -scratch[0]"))
    with pytest.raises(InputError, match=r"own.py, line 14: evaluate gives one value compiled and another as Python"):
        popsearch.solve(problem, "ga", iterations=3, backend="cpu", threads=1, output=tmp_path / "run")
    kept = popsearch.Result.load(tmp_path / "run")
    assert popsearch.check(problem, kept).objective == kept.objective


def swap(order, choice, rng):
    k = rng.below(len(order))
    order[0], order[k] = order[k], order[0]
    choice[0], choice[k] = choice[k], choice[0]


@pytest.mark.parametrize("problem", ["jobshop", "balancing", "rebalancing", "disassembly", "assembly", "printing"])
def test_a_mutation_needs_no_algorithm(problem):
    instance = popsearch.example(problem)
    result = popsearch.solve(instance, mutation=swap, iterations=3, population=4, steps=10, backend="cpu")
    assert result.config["algorithm"]["mutation"]["function"].endswith(":swap")
    assert popsearch.check(instance, result) == popsearch.Verdict(result.objective, [])


@pytest.mark.parametrize(
    ("settings", "algorithm"),
    [
        ({"mutation": swap}, "sa"),
        ({"mutation": {"name": "swap", "rate": 0.1}}, "memetic"),
        ({"crossover": "ox"}, "memetic"),
        ({"selection": "rank"}, "memetic"),
        ({"selection": {"elite": 2}}, "ga"),
    ],
)
def test_the_default_algorithm_uses_the_operator(own, settings, algorithm):
    assert popsearch.solve(popsearch.read(None, own()), iterations=0, backend="cpu", **settings).algorithm == algorithm


@pytest.mark.parametrize("order", [[2, 0, 1, 5, 4, 3], np.array([2, 0, 1, 5, 4, 3]), tuple("cabfed")])
def test_an_order_of_items_is_a_solution(own, order):
    plain = popsearch.read(None, own())
    named = popsearch.Custom(model=plain.model, items=list("abcdef"), scratch=plain.scratch)
    expected = total([2, 0, 1, 5, 4, 3])
    assert popsearch.check(named, order) == popsearch.Verdict({"cost": expected}, [])
    assert popsearch.solve(named, "ga", initial=order, iterations=0, backend="cpu").history[0]["cost"] == expected
    with pytest.raises(InputError, match="the initial solution is infeasible: missing items: d"):
        popsearch.solve(named, initial=order[:-1], backend="cpu")


@pytest.mark.parametrize(
    "wrong", [[0, 1, 2], 7, {"task": "a"}, [[0, 1]], ["a"], b"x", [{1: 2}], np.zeros((2, 2)), [None]]
)
def test_a_solution_of_the_wrong_type_is_refused(wrong):
    line = popsearch.example("balancing")
    with pytest.raises(InputError, match=r"initial must be a Result, a path, or a list of rows \(.*task, station"):
        popsearch.solve(line, initial=wrong, backend="cpu")
    with pytest.raises(InputError, match="the solution must be a Result"):
        popsearch.check(line, wrong)
