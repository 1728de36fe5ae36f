"""Replanning a job shop, and repairing a start of any problem."""

import csv
import random

import pytest
from cases import PROBLEMS, instance_of
from real_shops import random_shop

import popsearch
from popsearch import InputError, JobShop
from popsearch.problems.jobshop import started


def job(name, *steps, **keys):
    operations = [{"id": number, "times": times} for number, times in enumerate(steps, 1)]
    return {"id": name, "operations": operations, **keys}


def row(name, operation, machine, start):
    return {"job": name, "operation": operation, "machine": machine, "start": start}


def solved(shop, **options):
    return popsearch.solve(shop, **{"iterations": 8, "backend": "cpu"} | options)


def times(result):
    return {(each["job"], each["operation"]): (each["machine"], each["start"], each["end"]) for each in result.solution}


def changed(shop, **keys):
    return JobShop(**shop.model_dump(exclude_defaults=True) | keys)


A, B, C = job("A", {"M": 10}, {"N": 10}), job("B", {"M": 10, "N": 12}), job("C", {"N": 3})
YESTERDAY = [row("A", 1, "M", 0) | {"end": 10}, row("A", 2, "N", 10), row("B", 1, "M", 10), row("C", 1, "N", 20)]


def test_a_breakdown_a_new_job_and_a_cancelled_one(tmp_path):
    today = JobShop(jobs=[A, B, job("D", {"N": 2})], now=5, breaks={"M": [(6, 30)]})
    result = solved(today, initial=YESTERDAY, output=tmp_path)
    assert times(result)["A", "1"] == ("M", 0, 34)
    assert (result.objective, min(start for _, start, _ in times(result).values() if start)) == ({"makespan": 44}, 5)
    changes = {each["item"]: each["change"] for each in csv.DictReader((tmp_path / "changes.csv").open())}
    moved = dict.fromkeys(["job A operation 1", "job A operation 2", "job B operation 1"], "moved")
    assert changes == moved | {"job C operation 1": "dropped", "job D operation 1": "added"}
    assert popsearch.check(today, result).feasible


def test_each_replanning_has_its_own_state_and_works_it_out_once(monkeypatch):
    """The shops die one by one, so later ones get the addresses of earlier ones."""
    calls = []
    state_at_now = started._state_at_now
    monkeypatch.setattr(started, "_state_at_now", lambda *given: calls.append(1) or state_at_now(*given))
    for now, frozen in [(0, 0), (5, 1), (15, 3), (25, 4)] * 3:
        result = solved(JobShop(jobs=[A, B, C], now=now), initial=YESTERDAY, iterations=0)
        assert f"{frozen} operations had started before {now}, and are frozen" in result.notes
    assert len(calls) == 12


def test_an_operation_that_may_not_pause_starts_again_after_a_breakdown():
    firing = {"id": "A", "operations": [{"id": 1, "times": {"M": 10}, "pauses": False}]}
    result = solved(JobShop(jobs=[firing], now=5, breaks={"M": [(6, 30)]}), initial=YESTERDAY[:1])
    assert times(result) == {("A", "1"): ("M", 30, 40)}
    assert "broken off by a break, and started again: job A operation 1" in result.notes


def test_only_the_set_up_that_was_planned_may_have_begun():
    jobs = [job("A", {"M": 10}), job("B", {"M": 10})]
    shop = JobShop(jobs=jobs, now=25, setup={"M": {"A": {"B": 20, "C": 20}}})
    plan = [row("A", 1, "M", 0), row("B", 1, "M", 30)]
    assert times(solved(shop, initial=plan))["B", "1"] == ("M", 30, 40)
    assert times(solved(changed(shop, jobs=[jobs[0], job("C", {"M": 10})]), initial=plan))["C", "1"] == ("M", 45, 55)


def test_a_job_may_still_take_any_plan_that_begins_with_what_it_has_done():
    steps = job("A", {"M": 5}, {"M": 50}, {"N": 7}, {"N": 1}, plans=[[1, 2], [1, 3], [4]])
    result = solved(JobShop(jobs=[steps], now=2), initial=[row("A", 1, "M", 0), row("A", 2, "M", 5)])
    assert times(result) == {("A", "1"): ("M", 0, 5), ("A", "3"): ("N", 5, 12)}


def test_yesterdays_dates_hold_though_today_counts_from_another_start():
    yesterday = solved(JobShop(start="2027-01-04", unit="hours", jobs=[job("A", {"M": 30}, {"M": 4})]))
    today = JobShop(start="2027-01-05", unit="hours", now="2027-01-05 01:00", jobs=[job("A", {"M": 30}, {"M": 5})])
    assert [each["end_date"] for each in solved(today, initial=yesterday).solution] == [
        "2027-01-05 06:00",
        "2027-01-05 11:00",
    ]


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        (
            [A | {"operations": A["operations"][1:]}, B],
            "job A operation 1 has started and is frozen, but no longer exists",
        ),
        ([job("A", {"N": 10}, {"N": 10}), B], "running on M and is frozen, but can no longer be done there"),
        ([A | {"operations": A["operations"][::-1]}, B], "none of its plans begins with that"),
        ([A | {"after": ["B"]}, B], "comes after job B, which has work left"),
    ],
)
def test_what_contradicts_a_frozen_operation_is_refused(jobs, cause):
    with pytest.raises(InputError, match=cause):
        solved(JobShop(jobs=jobs, now=5), initial=YESTERDAY)


def test_a_replanned_run_resumes_without_its_initial_solution(tmp_path):
    shop = JobShop(jobs=[A, B, C], now=5, objective="flow_time")
    first = solved(shop, initial=YESTERDAY, iterations=1, output=tmp_path)
    resumed = solved(shop, iterations=2, resume=tmp_path)
    assert (resumed.instance_hash, times(resumed)["A", "1"]) == (first.instance_hash, ("M", 0, 10))


@pytest.mark.parametrize("seed", range(30))
def test_replanning_keeps_what_has_started_and_the_model_agrees(seed):
    shop = random_shop(seed, 7)
    yesterday = solved(shop, seeded=False, iterations=0)
    now = random.Random(seed).randint(1, 1 + max(each["end"] for each in yesterday.solution))
    result = solved(changed(shop, now=now), initial=yesterday, iterations=24)
    assert [each for each in result.solution if each["start"] < now] == [
        each for each in yesterday.solution if each["start"] < now
    ]
    assert popsearch.check(shop, result) == popsearch.CheckResult(result.objective, [])
    assert list(result.objective.values()) <= list(yesterday.objective.values())
    if seed < 8:
        exact = popsearch.solve(
            changed(shop, now=now), "exact", initial=yesterday, warm_start=False, seconds=100, backend="cpu"
        )
        assert (exact.status, exact.objective) == ("optimal", result.objective)


def spoilt(rows, rng):
    """Some rows are missing, one is doubled, and the others are shuffled and have traded their places."""
    kept = rng.sample(rows, len(rows) * 3 // 4)
    for key in {"start", "station", "machine", "batch"} & rows[0].keys():
        kept = [each | {key: rng.choice(rows)[key]} for each in kept]
    return [{key: value for key, value in each.items() if key != "end"} for each in [*kept, kept[0]]]


@pytest.mark.parametrize("problem", [*PROBLEMS, "real_shop"])
def test_a_spoilt_start_is_refused_or_on_request_repaired(problem):
    instance = instance_of(problem)
    good = solved(instance, algorithm="ga", population=4, iterations=0)
    for seed in range(3):
        bad = spoilt(good.solution, random.Random(seed))
        with pytest.raises(InputError, match="repair=true"):
            solved(instance, algorithm="ga", population=4, iterations=0, initial=bad)
        result = solved(instance, algorithm="ga", population=4, iterations=0, initial=bad, repair=True)
        assert {"added", "dropped"} <= {change["change"] for change in result.changes}
    assert solved(instance, algorithm="ga", population=4, iterations=0, initial=good, repair=True).changes == []


def test_a_repair_changes_no_more_than_it_must():
    rows = [row("A", 1, "M", 0), row("A", 2, "N", 9), row("B", 1, "M", 10)]
    result = solved(JobShop(jobs=[A, B, C]), initial=rows, repair=True)
    assert result.changes == [
        {"item": "job A operation 2", "change": "moved", "before": "start 9", "after": "start 10"},
        {"item": "job C operation 1", "change": "added", "before": "", "after": "machine N, start 20, end 23"},
    ]


def test_repair_without_a_start_is_refused():
    with pytest.raises(InputError, match="repair has no effect without initial"):
        solved(popsearch.example(), repair=True)
