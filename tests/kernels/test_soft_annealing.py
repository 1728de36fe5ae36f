"""The annealing of a large shop's windows: its soft makespan, its schedules, and when it is the default."""

import math

import numpy as np
import pytest
from cases import instance_of, trace
from hypothesis import given, settings
from hypothesis import strategies as st
from interpreted import junk, random_genome, stream, widened

import popsearch
from popsearch.kernels.jobshop.soft_annealing import SOFT_MAKESPAN
from popsearch.kernels.jobshop.soft_lengths import DOUBLING, soft_max
from popsearch.kernels.pieces import Split
from popsearch.kernels.population import Genome
from popsearch.problems.registry import encode
from popsearch.problems.tuning import Tuning

LARGE = {"size": 2500, "jobs": 50, "machines": 50}
SHIFTS = st.floats(0, 1, exclude_max=True)


def classic_shop(size, seed=1, factor=1, **options):
    shop = popsearch.generate("jobshop", size, seed, flexibility=1, **options).model_dump()
    for job in shop["jobs"]:
        for operation in job["operations"]:
            operation["times"] = {machine: time * factor for machine, time in operation["times"].items()}
    return popsearch.JobShop(**shop)


def doublings_of_all_paths(rows, scale):
    """The binary logarithm of the total weight of all paths through a schedule, with exact sums."""
    reach = {}
    for row in sorted(rows, key=lambda row: row["start"]):
        job, machine = ("job", row["job"]), ("machine", row["machine"])
        before = np.logaddexp2(reach.get(job, 0), reach.get(machine, 0))
        reach[job] = reach[machine] = before + (row["end"] - row["start"]) * scale / DOUBLING
    return np.logaddexp2.reduce(list(reach.values()))


@given(st.integers(0, 10**6), st.integers(-8 * DOUBLING, 8 * DOUBLING))
def test_the_soft_maximum_is_near_the_logarithm_of_a_sum(length, difference):
    exact = np.logaddexp2(length / DOUBLING, (length + difference) / DOUBLING)
    assert soft_max(length, length + difference) / DOUBLING == pytest.approx(exact, abs=0.12)


@pytest.mark.filterwarnings("ignore:overflow encountered")
@settings(max_examples=25, deadline=None)
@given(seed=st.integers(0, 1000), windows=st.integers(1, 6), shift=SHIFTS, level=st.integers(0, 255))
def test_a_window_keeps_track_of_the_soft_makespan_of_the_whole_schedule(seed, windows, shift, level):
    shop = classic_shop(30, seed)
    encoding = encode(shop)
    splitting = encoding.splitting(windows, Tuning())
    search, work, rng = widened(splitting.search.kernel), junk(splitting.search.scratch), stream(seed)
    genome = random_genome(encoding, rng)
    search.open(genome, seed % splitting.pieces, Split(shift, 0, level), work)
    for _ in range(3):
        search.step(work, rng)
    annealed = Genome(genome.order.copy(), genome.choice.copy())
    start, stop, _ = search.close(genome, annealed, work)

    rows = encoding.solution(annealed)
    assert search.evaluate(annealed, work)[0] == popsearch.check(shop, rows).objective["makespan"]
    outside = [k for k in range(30) if not start <= k < stop]
    assert annealed.order[outside].tolist() == genome.order[outside].tolist()
    exact = doublings_of_all_paths(rows, search.scale[level])
    assert work.totals[SOFT_MAKESPAN] / DOUBLING == pytest.approx(exact, abs=1.5)


@given(size=st.integers(1, 200), windows=st.integers(1, 250), shift=SHIFTS)
def test_the_windows_cover_the_order_at_any_shift(size, windows, shift):
    splitting = encode(classic_shop(4)).splitting(windows, Tuning())
    stretches = [splitting.search.kernel.stretch(size, piece, shift) for piece in range(splitting.pieces)]
    assert sorted(k for stretch in stretches for k in range(*stretch)) == list(range(size))


@pytest.mark.parametrize("seed", range(3))
def test_a_tiny_shop_is_annealed_to_its_proved_optimum(seed):
    shop = classic_shop(16, seed, jobs=4, machines=4)
    optimum = popsearch.solve(shop, "exact", seconds=60, backend="cpu")
    annealed = popsearch.solve(shop, "split_sa", seeded=False, iterations=100, backend="cpu")
    assert (optimum.status, annealed.objective) == ("optimal", optimum.objective)


@pytest.mark.parametrize("windows", [1, 3])
def test_a_large_shop_ends_shorter_than_with_tabu_search(windows):
    shop = classic_shop(10_000, jobs=100, machines=100)
    annealed = popsearch.solve(shop, "split_sa", pieces=windows, iterations=200, first_cooling=200, backend="cpu")
    searched = popsearch.solve(shop, "memetic", iterations=5, backend="cpu")
    assert annealed.objective["makespan"] < searched.objective["makespan"]


def test_schedules_that_give_way_to_better_rivals_end_shorter_than_independent_ones():
    shop = classic_shop(400, jobs=20, machines=20)
    options = {"population": 32, "pieces": 1, "steps": 5, "iterations": 200, "first_cooling": 200, "backend": "cpu"}

    def total(**given):
        results = (popsearch.solve(shop, "split_sa", seed=seed, **options, **given) for seed in range(4))
        return sum(result.objective["makespan"] for result in results)

    assert total() < total(rivals=0)


def test_the_unit_of_time_changes_nothing():
    """Times of 40 bits would overflow soft lengths, if these were not scaled."""
    options = {"seeded": False, "pieces": 2, "iterations": 5, "local_search": {"tick": 1000}, "backend": "cpu"}
    small, large = (popsearch.solve(classic_shop(100, factor=factor), "split_sa", **options) for factor in (1, 2**32))
    assert large.objective["makespan"] == 2**32 * small.objective["makespan"]


def test_a_far_release_does_not_overflow():
    shop = classic_shop(100).model_dump()
    shop["jobs"][0]["release"] = 10**12
    result = popsearch.solve(popsearch.JobShop(**shop), "split_sa", seeded=False, iterations=5, backend="debug")
    assert result.objective["makespan"] > 10**12


@pytest.mark.parametrize(
    ("shop", "given_settings", "name"),
    [
        (LARGE | {"flexibility": 1}, {}, "split_sa"),
        (LARGE | {"flexibility": 1}, {"pieces": 2}, "split_sa"),
        (LARGE | {"flexibility": 1}, {"population": 4}, "memetic"),
        (LARGE | {"flexibility": 1}, {"local_search": {"tenure": 4}}, "memetic"),
        (LARGE | {"flexibility": 1, "jobs": 20}, {}, "memetic"),
        (LARGE | {"flexibility": 1, "size": 2000}, {}, "memetic"),
        (LARGE | {"flexibility": 2}, {}, "memetic"),
    ],
)
def test_it_is_the_default_for_large_classic_shops_alone(shop, given_settings, name):
    result = popsearch.solve(popsearch.generate("jobshop", **shop), iterations=0, backend="cpu", **given_settings)
    assert result.config["algorithm"]["name"] == name


def test_a_default_run_that_began_as_memetic_resumes_as_such(tmp_path, monkeypatch):
    shop = classic_shop(**LARGE)
    with monkeypatch.context() as patch:
        patch.setattr("popsearch.problems.jobshop.encoding.MIN_FOR_ANNEALING", math.inf)
        popsearch.solve(shop, iterations=1, output=tmp_path, backend="cpu")
        whole = popsearch.solve(shop, iterations=2, backend="cpu")
    assert trace(popsearch.solve(shop, iterations=2, resume=tmp_path, backend="cpu")) == trace(whole)


@pytest.mark.parametrize(("problem", "cause"), [("jobshop", "a choice of plans"), ("assembly", "only job shops")])
def test_other_instances_are_refused_with_the_cause(problem, cause):
    with pytest.raises(popsearch.InputError, match=cause):
        popsearch.solve(instance_of(problem), "split_sa", iterations=1, backend="cpu")
