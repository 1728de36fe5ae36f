"""Reports and tuning on runs with fronts."""

import itertools
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from stored_runs import numbers, result

import popsearch
from popsearch.cli.tuning import gaps
from popsearch.report import write_report
from popsearch.report.hypervolume import Box


def front(*points):
    """The fields of a result whose cost is minimised, and whose profit is maximised."""
    values = [{"cost": cost, "profit": profit} for cost, profit in points]
    members = [{"objective": own, "solution": []} for own in values]
    return {"value": values[0], "front": members, "later_maximised": ["profit"]}


# Together they span the box from (0, 20) to (11, 9).
WIDE = front((0, 10), (10, 20))
NARROW = front((5, 15))


@given(st.data(), st.lists(st.booleans(), min_size=2, max_size=4))
def test_the_hypervolume_is_the_share_of_dominated_cells(data, maximised):
    steps = data.draw(st.lists(st.tuples(*[st.integers(0, 5) for _ in maximised]), min_size=1, max_size=6))

    def values(point):
        return {
            str(at): 7 - step if is_max else step
            for at, (step, is_max) in enumerate(zip(point, maximised, strict=True))
        }

    box = Box(values([0] * len(maximised)), values([4] * len(maximised)))
    cells = list(itertools.product(range(4), repeat=len(maximised)))
    dominated = [any(all(map(int.__le__, point, cell)) for point in steps) for cell in cells]
    assert box.hypervolume(list(map(values, steps))) == pytest.approx(sum(dominated) / len(cells))


def test_fronts_are_measured_in_one_box_and_apart_from_single_solutions(save, report):
    for seed in range(6):
        save(algorithm="pareto", seed=seed, **NARROW)
        save(algorithm="nsga2", seed=seed, **WIDE)
        save({"cost": 0, "profit": 10}, "ga", seed=seed)
    save(algorithm="pareto", seed=9, stopped="interrupted", **front((99, 0)))
    read = report("instance,best\na.fjs,2\n")
    assert [list(row.values()) for row in read("references")] == [
        ["a.fjs (front)", "cost", "0", "11.0"],
        ["a.fjs (front)", "profit", "20", "9.0"],
    ]
    summary = read("summary")
    assert [(row["problem"], row["objective"], row["sense"], row["configuration"]) for row in summary] == [
        ("jobshop", "cost", "min", "ga"),
        ("jobshop fronts", "hypervolume", "max", "nsga2"),
        ("jobshop fronts", "hypervolume", "max", "pareto"),
    ]
    assert numbers(summary, "mean") == pytest.approx([0, 21 / 121, 36 / 121])
    assert numbers(summary, "mean points") == [None, 2, 1]
    assert numbers(summary, "best known") == [2, None, None]
    (test,) = read("wilcoxon")
    assert (test["first"], test["losses"], test["verdict"]) == ("nsga2", "6", "second is better")


def test_the_page_states_the_reference_point(save, tmp_path):
    save(algorithm="pareto", **NARROW)
    save(algorithm="nsga2", **WIDE)
    page = write_report(tmp_path, None, tmp_path).read_text()
    assert '<td>profit</td><td class="n">20</td><td class="n">9</td>' in page
    runs = popsearch.load_runs(tmp_path)
    assert list(runs.value) == pytest.approx([36 / 121, 21 / 121])
    assert list(runs["objective.cost"]) == [5, 0]


def test_a_lone_point_has_a_volume_and_a_damaged_front_is_listed(save, report):
    save(**front((0, 15)))
    path = save(seed=1, **WIDE) / "result.json"
    values = json.loads(path.read_text())
    del values["front"][1]["objective"]["profit"]
    path.write_text(json.dumps(values))
    read = report()
    assert numbers(read("summary"), "mean")[0] == 1
    assert read("failures")[0]["cause"] == "result.json: 'front' is damaged"


def test_tuning_measures_the_gap_in_hypervolume_to_the_untuned_fronts():
    untuned = [result(**WIDE)]
    base = gaps.reference(untuned, None)
    (gap,) = gaps.gaps(gaps.scored(result(**NARROW), untuned), base)
    assert float(gap) == pytest.approx(-100 * (36 - 21) / 21)
