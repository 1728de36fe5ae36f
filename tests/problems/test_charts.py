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
from popsearch.problems.sketching import sketch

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


def test_rows_with_times_are_sketched_on_their_machines_unless_they_would_cover_each_other():
    def placed(*rows):
        chart = sketch([dict(zip(("item", "option", "machine", "start", "end"), row, strict=True)) for row in rows])
        return [(bar.name, chart.rows[bar.row], bar.start, bar.end) for bar in chart.layers[ITEM]]

    first = ("a", 0, "M1", 0, 4)
    assert placed(first, ("b", 0, "M2", 2, 5), ("c", 0, "M1", 4, 6))[1:] == [("b", "M2", 2, 5), ("c", "M1", 4, 6)]
    assert placed(first, ("b", 0, "M1", 3, 5)) == [("a", "a", 0, 4), ("b", "b", 3, 5)]


def test_other_rows_are_sketched_in_order_and_coloured_by_a_column_with_few_values():
    chart = sketch([{"item": f"i{n}", "option": 0, "arrival": 7 * n, "van": n // 8} for n in range(12)])
    assert chart.rows == ["1 to 10", "11 to 12"]
    assert [(bar.name, bar.row, bar.group) for bar in chart.layers[ITEM]][7::3] == [
        ("i7", 0, "van 0"),
        ("i10", 1, "van 1"),
    ]
