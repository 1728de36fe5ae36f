"""Real shops against brute force: the checker, the decoder, the bounds, the model and the searches."""

import itertools

import pytest
from cases import ALGORITHMS, instance_of
from hypothesis import given, settings
from hypothesis import strategies as st
from interpreted import random_genome, stream
from real_shops import RULES, all_schedules, is_open, optimum, random_shop, timed

import popsearch
from popsearch.engine.highs import worker
from popsearch.engine.highs.process import SolverRequest
from popsearch.problems.encoding import genes
from popsearch.problems.jobshop.instance import OBJECTIVES
from popsearch.problems.jobshop.real import schedules
from popsearch.problems.registry import encode, problem_of

SEEDS = st.integers(0, 10**6)


def solved_by_the_model(shop, seed):
    """The last solution and the last bounds that HiGHS sends, from a random start."""
    encoding = encode(shop)
    messages = []
    start = encoding.solution(random_genome(encoding, stream(seed)))
    worker.solve(SolverRequest(shop, start, None, None), messages.append)
    return [each.solution for each in messages if each.solution][-1], [each.bounds for each in messages if each.bounds][
        -1
    ]


@given(SEEDS)
def test_the_checker_accepts_and_scores_what_a_tick_by_tick_simulation_does(seed):
    shop = random_shop(seed, objectives=OBJECTIVES)
    for rows, values in itertools.islice(all_schedules(shop), 0, 200, 20):
        assert popsearch.check(shop, rows) == popsearch.CheckResult(values, [])
        assert popsearch.check(shop, [row | {"end": None} for row in rows]).objective == values


@given(SEEDS)
def test_the_checker_refuses_any_operation_that_starts_earlier_than_it_can(seed):
    shop = random_shop(seed, rules=[rule for rule in RULES if rule not in {"networks", "zeros"}])
    rows, _ = next(all_schedules(shop))
    for number, row in enumerate(rows):
        earlier = row | {"start": row["start"] - 1, "end": None}
        if all(is_open(shop, row[key], earlier["start"]) for key in ("machine", "worker")):
            assert not popsearch.check(shop, [*rows[:number], earlier, *rows[number + 1 :]]).feasible


@given(SEEDS, st.sampled_from([3, 12]))
def test_the_decoder_times_a_genome_as_the_simulation_does(seed, size):
    shop = random_shop(seed, size)
    encoding = encode(shop)
    items = encoding.items
    genome = random_genome(encoding, stream(seed))
    steps = schedules.on_plan(encoding.tables, genes(genome))
    rows, values = timed(
        shop,
        [(shop.jobs[items.job[item]], items.operation[item], *items.crews[item][option]) for item, option in steps],
    )
    times = {(row["job"], row["operation"]): (row["start"], row["end"]) for row in rows}
    solution = encoding.solution(genome)
    assert {(row["job"], row["operation"]): (row["start"], row["end"]) for row in solution} == times
    cost = encoding.tables.decoder.evaluate(
        genome.order.tolist(), genome.choice.tolist(), encoding.tables.blank_timeline()
    )
    assert encoding.objective(cost) == {name: values[name] for name in shop.objective_names}
    assert popsearch.check(shop, encoding.solution(encoding.genome(solution))) == popsearch.check(shop, solution)


@settings(max_examples=40, deadline=None)
@given(SEEDS)
def test_no_bound_exceeds_the_least_value_of_its_objective(seed):
    shop = random_shop(seed, 4, objectives=OBJECTIVES)
    every = [values for _, values in all_schedules(shop)]
    for name, bound in encode(shop).lower_bounds.items():
        assert bound <= min(values[name] for values in every), name


@settings(max_examples=30, deadline=None)
@given(SEEDS)
def test_the_warm_start_meets_every_constraint_of_the_model(seed):
    import pyomo.environ as pyo

    shop = random_shop(seed, 6)
    encoding = encode(shop)
    start = encoding.solution(random_genome(encoding, stream(seed)))
    model, goals = problem_of(shop).exact_model(shop).build(start)
    assert [each.name for each in model.component_data_objects(pyo.Constraint) if each.slack() < -1e-9] == []
    assert [goal.value for goal in goals] == list(popsearch.check(shop, start).objective.values())


@pytest.mark.parametrize("seed", range(40))
def test_brute_force_the_model_and_the_default_search_agree(seed):
    shop = random_shop(seed)
    best = optimum(shop)
    solution, bounds = solved_by_the_model(shop, seed)
    assert (popsearch.check(shop, solution), bounds) == (popsearch.CheckResult(best, []), best)
    assert popsearch.solve(shop, iterations=24, backend="cpu").objective == best


def test_a_set_up_is_shorter_by_way_of_a_third_family():
    """Going from a to c directly takes 50, and by way of b it takes 2."""
    jobs = [{"id": name, "operations": [{"id": 1, "times": {"M": 1}}]} for name in "cab"]
    setups = {one: {other: 1 if one + other in {"ab", "bc"} else 50 for other in "abc"} for one in "abc"}
    result = popsearch.solve(popsearch.JobShop(jobs=jobs, setup={"M": setups}), "exact", warm_start=False, seconds=60)
    assert (result.status, result.objective) == ("optimal", {"makespan": 5})


def test_the_model_reaches_an_optimum_that_ends_later_than_its_start():
    """The machine should stand idle until the urgent job comes."""
    jobs = [
        {"id": "long", "operations": [{"id": 1, "times": {"M": 10}}]},
        {"id": "urgent", "release": 5, "due": 6, "operations": [{"id": 1, "times": {"M": 1}}]},
    ]
    shop = popsearch.JobShop(jobs=jobs)
    start = [
        {"job": "long", "operation": 1, "machine": "M", "start": 0},
        {"job": "urgent", "operation": 1, "machine": "M", "start": 10},
    ]
    messages = []
    worker.solve(SolverRequest(shop, start, None, None), messages.append)
    assert [each.bounds for each in messages if each.bounds][-1] == {"weighted_tardiness": 0, "makespan": 16}


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "split_sa", "dispatch_sa"])
def test_every_algorithm_improves_on_random_schedules(algorithm):
    shop = instance_of("real_shop")
    result = popsearch.solve(shop, algorithm, seeded=False, iterations=3, backend="cpu")
    assert result.objective["weighted_tardiness"] < result.history[0]["weighted_tardiness"]


@pytest.mark.parametrize("algorithm", ["memetic", "aco"])
@pytest.mark.parametrize(
    "settings",
    [
        *({"moves": {key: 0.5}} for key in ("critical_share", "reassign_share", "further", "job_share")),
        {"moves": {"refresh_moves": 2}},
        {"parallel_moves": 8},
    ],
)
def test_the_tabu_search_refuses_the_settings_of_random_moves(algorithm, settings):
    (key,) = settings.get("moves", settings)
    with pytest.raises(popsearch.InputError, match=f"{key} has no effect"):
        popsearch.solve(instance_of("shop_with_breaks"), algorithm, iterations=1, backend="cpu", **settings)


def test_the_tabu_search_records_the_one_setting_of_moves_that_it_uses():
    shop = instance_of("shop_with_breaks")
    result = popsearch.solve(shop, "memetic", moves={"modes_tried": 2}, iterations=0, backend="cpu")
    assert result.config["algorithm"]["moves"] == {"modes_tried": 2}


def test_windows_refuse_moves_of_whole_jobs():
    with pytest.raises(popsearch.InputError, match="job_share has no effect"):
        popsearch.solve(instance_of("real_shop"), "split_sa", pieces=2, moves={"job_share": 0.1}, iterations=1)
