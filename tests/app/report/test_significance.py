"""A report's Wilcoxon and Friedman tests."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats
from stored_runs import numbers

from popsearch.report.significance import holm


def test_holm():
    assert holm([0.04, 0.01, 0.03, 0.005]) == pytest.approx([0.06, 0.03, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


@pytest.mark.parametrize(("maximised", "verdict"), [(False, "first is better"), (True, "second is better")])
def test_one_instance_is_paired_by_seed(save, report, maximised, verdict):
    values = {
        "a": [10, 20, 30, 40, 50, 60, 70, 80],
        "b": [11, 22, 33, 44, 55, 66, 77, 88],
        "c": [19, 12, 37, 34, 54, 57, 72, 79],
    }
    for name, own in values.items():
        for seed in range(8) if name == "a" else reversed(range(8)):
            save(own[seed], name, seed=seed, maximised=maximised)
    save(1, "a", seed=99, maximised=maximised)
    table = report()
    first, second, _ = table("wilcoxon")
    assert (first["paired by"], first["pairs"], first["verdict"]) == ("seed", "8", verdict)
    assert (float(first["p"]), float(first["p (Holm)"])) == pytest.approx((2 / 256, 6 / 256))
    assert float(second["p"]) == pytest.approx(stats.wilcoxon(values["a"], values["c"]).pvalue)
    assert second["verdict"] == "not significant"
    assert numbers(table("friedman"), "p") == pytest.approx([stats.friedmanchisquare(*values.values()).pvalue])


def test_many_instances_are_paired_by_relative_means(save, report):
    # The one loss is the largest difference, but the smallest in proportion.
    for number, (first, second) in enumerate([(1010, 1000), *((10, 10 + step) for step in range(1, 7))]):
        for seed in (0, 1):
            save(first + seed, "a", f"i{number}", seed)
            save(second + seed, "b", f"i{number}", seed)
    save(1, "a", "other", problem="printing")
    table = report()
    (row,) = table("wilcoxon")
    assert [row[key] for key in ("paired by", "pairs", "wins", "losses")] == ["instance", "7", "6", "1"]
    assert float(row["p"]) == pytest.approx(4 / 128)
    assert numbers(table("ranks"), "mean rank") == pytest.approx([8 / 7, 13 / 7])
    assert table("friedman") == []


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("seeds", "p", "verdict"), [(5, None, "too few"), (6, 1, "all equal")])
def test_equal_values_and_too_few_runs(save, report, seeds, p, verdict):
    for name in "abc":
        for seed in range(seeds):
            save(0, name, seed=seed)
    table = report()
    rows = table("wilcoxon") + table("friedman")
    assert numbers(rows, "p (Holm)") == [p] * 4
    assert all(row["verdict"].startswith(verdict) for row in rows)


@pytest.mark.parametrize(
    ("names", "instances", "ties"),
    [
        ("ab", 6, 0),
        ("ab", 9, 4),
        ("ab", 9, 3),
        ("abc", 6, 0),
        ("abc", 7, 0),
        ("abc", 8, 2),
        ("abcd", 7, 0),
        ("abcd", 8, 0),
    ],
)
def test_too_few_pairs_wherever_no_outcome_could_be_significant(save, report, names, instances, ties):
    for number in range(instances):
        for place, name in enumerate(names):
            lead = 0 if number < ties else place * (number + 1) * (-1) ** number
            save(1000 + lead, name, f"i{number}")
    outcomes = product((-1, 1), repeat=instances - ties)
    least = min(stats.wilcoxon(np.arange(1, len(signs) + 1) * signs).pvalue for signs in outcomes)
    # The smallest p of a family is multiplied by its size, and nothing passes unless that does.
    could_be = least * len(list(combinations(names, 2))) <= 0.05
    assert {row["verdict"] for row in report()("wilcoxon")} == {"not significant" if could_be else "too few pairs"}


def test_a_weak_test_may_pass_once_the_others_have(save, report):
    for name, step in {"a": 0, "b": 1, "c": 20}.items():
        for seed in range(12):
            is_tied = name == "b" and seed >= 6
            save(100 + (0 if is_tied else step * (seed + 1)), name, seed=seed)
    rows = report()("wilcoxon")
    assert (rows[0]["ties"], float(rows[0]["p (Holm)"])) == ("6", 2 / 2**6)
    assert {row["verdict"] for row in rows} == {"first is better"}


@pytest.mark.parametrize("untied", [2, 3, 4])
def test_too_few_blocks_wherever_no_outcome_could_be_significant(save, report, untied):
    for seed in range(6):
        for place, name in enumerate("abc"):
            save((place + seed) % 3 if seed < untied else 0, name, seed=seed)
    outcomes = product(permutations(range(3)), repeat=untied - 1)
    tied = [(0, 0, 0)] * (6 - untied)
    least = min(stats.friedmanchisquare(*np.transpose([(0, 1, 2), *rest, *tied])).pvalue for rest in outcomes)
    (row,) = report()("friedman")
    assert row["verdict"] == ("not significant" if least <= 0.05 else "too few blocks")


@pytest.mark.parametrize("paired_by", ["instance", "seed"])
def test_later_objectives_decide_where_the_first_ties(save, report, paired_by):
    for number in range(10):
        where = {"file": f"i{number}"} if paired_by == "instance" else {"seed": number}
        save({"stations": 5, "balance": 900 if number < 5 else 10}, "a", **where)
        save({"stations": 6 if number < 5 else 5, "balance": 11 + number}, "b", **where)
    table = report()
    (row,) = table("wilcoxon")
    assert [row[key] for key in ("paired by", "wins", "ties", "verdict")] == [paired_by, "10", "0", "first is better"]
    assert numbers(table("ranks"), "mean rank") == [1, 2]
    assert numbers(table("configurations"), "best mean on") == [10 if paired_by == "instance" else 1, 0]


@pytest.mark.parametrize("maximised", [False, True])
def test_several_objectives_are_tested_as_their_steeply_weighted_sum(save, report, maximised):
    values = np.random.default_rng(3).integers(2, size=(3, 20, 3))
    for name, runs in zip("abc", values.tolist(), strict=True):
        for seed, objectives in enumerate(runs):
            save(dict(zip("xyz", objectives, strict=True)), name, seed=seed, maximised=maximised)
    sums = values @ [-10_000 if maximised else 10_000, 100, 1]
    table = report()
    for row, (first, second) in zip(table("wilcoxon"), combinations(sums, 2), strict=True):
        assert (int(row["wins"]), int(row["ties"])) == (sum(first < second), sum(first == second))
        assert float(row["p"]) == pytest.approx(stats.wilcoxon((first - second)[first != second]).pvalue)
    assert numbers(table("friedman"), "p") == pytest.approx([stats.friedmanchisquare(*sums).pvalue])
    assert numbers(table("ranks"), "mean rank") == pytest.approx(sorted(stats.rankdata(sums, axis=0).mean(axis=1)))


def test_rounding_neither_breaks_nor_makes_a_tie(save, report):
    runs = {"tenths": ([0.1, 0.2], [0.3, 0]), "thirds": ([1 / 3, 5 / 3], [1, 1]), "large": ([10**17], [10**17 + 1])}
    for file, both in runs.items():
        for name, values in zip("ab", both, strict=True):
            for value in values:
                save(value, name, file)
    table = report()
    outcomes = {row["instance"]: (row["wins"], row["ties"]) for row in table("wilcoxon")}
    assert outcomes == {"tenths": ("0", "1"), "thirds": ("0", "1"), "large": ("1", "0")}
    assert numbers(table("configurations"), "best mean on") == [3, 2]
