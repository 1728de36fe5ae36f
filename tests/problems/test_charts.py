"""Charts and printed lists agree with the checker's objectives, in any mix of a shop's rules."""

from collections import defaultdict
from itertools import pairwise

import pytest
from handed_back import solved
from hypothesis import given
from hypothesis import strategies as st
from real_shops import random_shop

import popsearch
from popsearch.problems.charts import ITEM, LATE, SETUP, naturally_sorted
from popsearch.problems.jobshop.picture import BREAK
from popsearch.problems.registry import problem_of

OBJECTIVES = ["total_workload", "setup_time", "tardy_jobs", "makespan"]


def length(bars):
    return sum(bar.end - bar.start for bar in bars)


@given(st.integers(0, 10**6))
def test_a_gantt_chart_shows_all_work_and_set_ups_and_nothing_twice(seed):
    shop = random_shop(seed, 7, objectives=OBJECTIVES)
    result = solved(shop)
    (chart,) = problem_of(shop).charts_of(shop, result.solution)
    layers = chart.layers
    on_machines = [bar for bar in layers[ITEM] if chart.rows[bar.row] in shop.machine_names]
    assert length(on_machines) == result.objective["total_workload"]
    assert length(layers[SETUP]) == result.objective["setup_time"]
    assert len({bar.name for bar in layers[LATE]}) == result.objective["tardy_jobs"]
    rows = defaultdict(list)
    for bar in (*layers[ITEM], *layers[SETUP], *layers[BREAK]):
        if bar.end > bar.start:
            rows[bar.row].append((bar.start, bar.end))
    assert all(end <= start for spans in rows.values() for (_, end), (start, _) in pairwise(sorted(spans)))

    sheets = {sheet.name: sheet.rows for sheet in problem_of(shop).sheets_of(shop, result.solution)}
    assert len(sheets["by machine"]) == len(result.solution)
    assert all(0 <= row["utilisation"] <= 1 for row in sheets["loads"])


@given(st.lists(st.integers(0, 10**30), unique=True))
def test_numbers_in_names_are_sorted_by_value(numbers):
    assert naturally_sorted(f"Mill {number}b" for number in numbers) == [
        f"Mill {number}b" for number in sorted(numbers)
    ]


def test_natural_order_ignores_case_and_leading_zeros():
    names = ["0", "2", "10", "lathe", "M1", "m02", "M3", "M3.2", "M3.10", "Saw"]
    assert naturally_sorted(reversed(names)) == names


@pytest.mark.parametrize("order", ["abc", "cba"])
def test_the_costs_of_an_assemblys_steps_sum_to_its_objective(order):
    assembly = popsearch.Assembly(connectors=[{"id": name} for name in "abc"], costs=[[0, 1, 9], [4, 0, 2], [9, 8, 0]])
    rows = [{"connector": name} for name in order]
    (chart,) = problem_of(assembly).charts_of(assembly, rows)
    assert chart.rows == list(order)
    assert length(chart.layers[ITEM]) == popsearch.check(assembly, rows).objective["cost"]
