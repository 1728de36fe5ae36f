"""What a user's problem may say of itself: senses, decimals, violations, orderings, seeds and a decoder."""

import csv
import itertools
import math
import sys
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_models import Tour, best_packing, knapsack, shortest_tour, tour

import popsearch
from popsearch import InputError
from popsearch.kernels.user_code import CEILING, Level, Levels

PROBLEM = "custom"


def solve(problem, algorithm=None, **settings):
    return popsearch.solve(problem, algorithm, **{"iterations": 48, "backend": "cpu"} | settings)


@pytest.mark.parametrize("algorithm", [None, "ga"])
def test_a_knapsack_is_maximised_within_its_capacity(algorithm):
    problem = knapsack()
    result = solve(problem, algorithm)
    assert (result.status, result.objective, result.maximised) == ("feasible", best_packing(problem), True)
    assert [row["item"] for row in result.solution] == list(map(str, range(12)))
    assert popsearch.check(problem, result.solution[::-1]) == popsearch.CheckResult(result.objective, [])


def test_each_objective_has_its_own_sense():
    problem = knapsack(maximise=["count"], objectives=("cost", "count"))
    result = solve(problem, "ga")
    assert (result.objective, result.maximised, result.later_maximised) == ({"cost": 0, "count": 0}, False, ["count"])


def test_an_infeasible_best_is_not_called_feasible(tmp_path):
    problem = knapsack(capacity=-5, bound=0)
    result = solve(problem, "ga", target=0, output=tmp_path)
    assert (result.status, result.stopped) == ("infeasible", "iterations")
    assert result.objective == {"value": 0, "count": 0, "violation": 5}
    assert "No feasible solution was found" in str(result)
    assert popsearch.check(problem, tmp_path).violations == ["evaluate gives it a violation of 5"]
    assert solve(problem, resume=tmp_path, iterations=50).status == "infeasible"
    assert solve(problem, ["ga", "ga"], iterations=2, initial=result).status == "infeasible"


def test_a_search_may_start_from_an_infeasible_solution():
    problem = knapsack()
    result = solve(problem, initial=[1] * 12)
    assert result.history[0]["violation"] == problem.model.weight.sum() - problem.model.capacity
    assert (result.status, result.objective, result.notes) == ("feasible", best_packing(problem), [])


def test_an_upper_bound_holds_for_feasible_solutions_alone():
    best = best_packing(knapsack())
    assert solve(knapsack(bound=best["value"]), "ga").objective == best
    with pytest.raises(InputError, match="bound=3 must be at least the value of every solution"):
        solve(knapsack(bound=3), "ga")


def test_a_decimal_tour_is_reported_as_python_computes_it():
    problem = tour()
    result = solve(problem)
    order = [int(row["item"]) for row in result.solution]
    assert order[0] == 0
    assert result.objective["cost"] == problem.model.evaluate(order, None, None)
    assert result.objective["cost"] == pytest.approx(shortest_tour(problem), rel=1e-14)


class Sum(NamedTuple):
    worth: np.ndarray

    def evaluate(self, order, choice, scratch):
        return np.dot(self.worth, choice)


def total(worth, **keys):
    return popsearch.Custom(model=Sum(np.array(worth)), items=len(worth), options=2, ordering="none", **keys)


@pytest.mark.parametrize(
    ("worth", "keys", "status"),
    [
        ([0.1, 0.2, -1], {"bound": 0.3}, "optimal"),  # the sum is 0.30000000000000004
        ([0.1, 0.7, -1], {"bound": 0.8}, "optimal"),  # and this one is 0.7999999999999999
        ([0.1, 0.7, -1], {"bound": 0.8001}, "feasible"),
        ([0.1, 0.66, -1], {"bound": 0.8, "decimals": 1}, "feasible"),  # although it rounds to the bound
        ([1e-30, 2e-30, -1e-30], {}, "feasible"),
        ([1e15, 2e15, -0.5e15], {}, "feasible"),
    ],
)
def test_rounding_proves_nothing(worth, keys, status):
    result = solve(total(worth, maximise=True, **keys), "ga", iterations=2)
    assert (result.status, result.objective) == (status, {"value": worth[0] + worth[1]})
    assert (result.stopped == "optimal") == (status == "optimal")


def test_a_solution_that_is_ruled_out_is_infeasible():
    class Nothing(NamedTuple):
        unused: int

        def evaluate(self, order, choice, scratch):
            return -math.inf

    result = solve(popsearch.Custom(model=Nothing(0), items=3, maximise=True), "ga", iterations=1, backend="debug")
    assert (result.status, result.objective) == ("infeasible", {"value": -sys.maxsize})


@given(st.lists(st.floats(-1e9, 1e9), min_size=2, max_size=2), st.sampled_from([1, -1]), st.floats(0, 1))
def test_costs_keep_the_order_of_decimals_and_show_any_violation(values, sign, violation):
    levels = Levels((Level(1, 1e6), Level(sign, 1e6), Level(), Level()), is_constrained=True)
    better, worse = (levels.cost((violation, value)) for value in sorted(values, key=lambda value: sign * value))
    assert better <= worse < (CEILING,)
    assert (better[0] > 0) == (violation > 0)
    assert worse[1] - better[1] == pytest.approx(abs(values[0] - values[1]) * 1e6, abs=2)


def test_seeds_are_where_the_search_starts():
    orders = ([0, *order] for order in itertools.permutations(range(1, 8)))
    model = tour().model
    best = min(orders, key=lambda order: model.evaluate(order, None, None))
    seeds = [range(8), [{"item": item} for item in best], np.arange(8)[::-1]]
    assert [int(row["item"]) for row in solve(tour(seeds=seeds), iterations=0).solution] == best
    assert [int(row["item"]) for row in solve(tour(seeds=seeds), iterations=0, seeded=False).solution] != best


def legs(model, order, choice, scratch):
    for k, city in enumerate(order):
        yield {"leg": model.leg(order[k - 1], city), "place": np.int32(k)}


def test_a_decoder_adds_columns_and_the_files_still_check(tmp_path):
    problem = tour(decode=legs)
    result = solve(problem, iterations=2, output=tmp_path)
    with (tmp_path / "solution.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["item", "option", "leg", "place"]
    assert sum(float(row["leg"]) for row in rows) == pytest.approx(result.objective["cost"])
    assert popsearch.Result.load(tmp_path).solution == result.solution
    assert popsearch.check(problem, tmp_path / "solution.csv").objective == result.objective


def test_a_decoder_that_fails_on_the_answer_does_not_lose_it(caplog):
    def only_for_the_first_trial(model, order, choice, scratch):
        assert list(order) == sorted(order)
        return [{"place": k} for k in order]

    result = solve(tour(decode=only_for_the_first_trial), iterations=2)
    assert list(result.solution[0]) == ["item", "option"]
    assert "decode has failed" in caplog.text


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: tour(maximise=["cots"]), "maximise names 'cots', which is no objective; did you mean"),
        (lambda: tour(constrained=True), r"evaluate must return a number for each of \['violation', 'cost'\]"),
        (lambda: tour(constrained=True, objectives=list("abcd")), "at most three objectives"),
        (lambda: tour(objectives=["a", "a"]), "more than one objective 'a'"),
        (lambda: tour(after={1: [2]}), "after has no meaning with ordering='cycle'"),
        (lambda: tour(ordering="none"), "nothing to search"),
        (lambda: tour(apply=None), "propose and apply go together"),
        (lambda: tour(crossover="pmx"), r"crossover: it must be a plain function \(model, mother"),
        (lambda: tour(decode=Tour.leg), r"own_models.py, line \d+: leg must take the arguments \(model, order"),
        (lambda: tour(decode=lambda *_: [{}]), "decode must give a dict for each of the 8 items"),
        (lambda: tour(decode=lambda *_: [{"item": 1}] * 8), "decode's keys must be texts other than item"),
        (lambda: tour(decode=lambda *_: [{"a": [1]}] * 8), "decode's a must be text, a finite number or None"),
        (lambda: tour(seeds=range(8)), "seed 1: each seed is a whole solution"),
        (lambda: tour(seeds=[range(8), range(7)]), "seed 2: missing items: 7"),
        (lambda: knapsack(seeds=[[1, 0]]), "seed 1: a solution lists an option for each of 12 items, and not 2"),
        (lambda: knapsack(ordering="cycle", propose=None, apply=None), "ordering='cycle' does not hold"),
        (lambda: tour(propose=lambda *_: 1.5), r"propose must return \(change, move\), with a number first"),
    ],
)
def test_a_slip_is_refused_before_the_search(make, message):
    with pytest.raises(InputError, match=message):
        solve(make())


def test_all_that_steers_the_search_counts_in_the_fingerprint():
    changes = [{}, {"maximise": True}, {"decimals": 3}, {"seeds": [range(8)]}, {"crossover": Tour.cross}]
    problems = [tour(priced=False), *(tour(**keys) for keys in changes)]
    assert len({problem.fingerprint() for problem in problems}) == len(problems)
    assert tour(decode=legs).fingerprint() == tour().fingerprint()
