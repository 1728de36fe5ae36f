"""The dispatcher of real shops and the search for its rule, as plain Python."""

import numpy as np
import pytest
from cases import instance_of
from hypothesis import given, settings
from hypothesis import strategies as st
from interpreted import junk, random_genome, stream, widened
from real_shops import random_shop

import popsearch
from popsearch.kernels.bits import LOG_BITS
from popsearch.kernels.jobshop.real.priorities import RULE_GENES
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rule_search import FACTOR_BITS, MAX_GENE, Variants, rank_sample, recombine
from popsearch.problems.components import longs
from popsearch.problems.registry import encode

SEEDS = st.integers(0, 10**6)
FACTORS = np.exp(np.arange(-MAX_GENE, MAX_GENE + 1, 2**FACTOR_BITS) / 2**LOG_BITS)
pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def variants_of(genes, spread, salt=0):
    return Variants(longs(genes), np.full(genes, spread), FACTORS, salt, 0)


def dispatched(encoding, variants, sample=0, start=None, kept=0):
    component = encoding.dispatching.dispatcher
    dispatcher, floor = widened(component.kernel), junk(component.scratch)
    genome = Genome(longs(encoding.size), longs(encoding.size))
    dispatcher.begin(variants, sample, start or genome, kept, floor)
    while dispatcher.advance(variants, sample, 3, floor):
        pass
    return genome, dispatcher.finish(genome, floor)


def rows_by_the_rule(shop, **genes):
    """Each job's machine and start, by the unvaried rule or with these prices."""
    encoding = encode(shop)
    variants = variants_of(len(encoding.dispatching.deviations), 0)
    for name, gene in genes.items():
        variants.mean[RULE_GENES + encoding.tables.resource[name]] = gene << LOG_BITS
    rows = encoding.solution(dispatched(encoding, variants)[0])
    return {row["job"]: (row["machine"], row["start"]) for row in rows}


def job(name, times, **keys):
    return {"id": name, "operations": [{"id": 1, "times": times}], **keys}


@settings(max_examples=150, deadline=None)
@given(SEEDS, st.sampled_from([1, 6, 25]), st.sampled_from([0, 1, 10]), st.sampled_from([0, 0.3, 0.7, 1]))
def test_any_variant_completes_any_beginning_to_a_schedule_that_the_checker_scores_alike(seed, size, spread, share):
    shop = random_shop(seed, size)
    encoding = encode(shop)
    start = random_genome(encoding, stream(seed))
    kept = int(share * encoding.size)
    variants = variants_of(len(encoding.dispatching.deviations), spread << LOG_BITS, seed)
    genome, cost = dispatched(encoding, variants, seed % 3, start, kept)
    assert [genes[:kept].tolist() for genes in genome] == [genes[:kept].tolist() for genes in start]
    place = {item: position for position, item in enumerate(genome.order.tolist())}
    assert sorted(place) == list(range(encoding.size))
    assert all(place[other] < place[item] for item in place for other in encoding.items.precedence.required[item])
    assert popsearch.check(shop, encoding.solution(genome)) == popsearch.CheckResult(encoding.objective(cost), [])


def test_late_jobs_go_by_weight_for_their_time_and_one_with_slack_waits():
    jobs = [
        job("slack", {"M": 10}, due=900, weight=3),
        job("long", {"M": 20}, due=0),
        job("short", {"M": 10}, due=0),
        job("heavy", {"M": 10}, due=0, weight=3),
    ]
    starts = {name: start for name, (_, start) in rows_by_the_rule(popsearch.JobShop(jobs=jobs)).items()}
    assert starts == {"heavy": 0, "short": 10, "long": 20, "slack": 40}


def test_a_machine_waits_for_an_urgent_job_that_is_about_to_come():
    jobs = [job("idle", {"M": 50}, due=900), job("urgent", {"M": 50}, release=1, due=0)]
    assert rows_by_the_rule(popsearch.JobShop(jobs=jobs)) == {"urgent": ("M", 1), "idle": ("M", 51)}


def test_a_slow_machine_stays_idle_unless_the_fast_one_is_dear():
    shop = popsearch.JobShop(jobs=[job(name, {"fast": 10, "slow": 60}, due=0) for name in "ab"])
    assert {machine for machine, _ in rows_by_the_rule(shop).values()} == {"fast"}
    assert {machine for machine, _ in rows_by_the_rule(shop, fast=3).values()} == {"slow"}


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 4), min_size=1, max_size=12), SEEDS)
def test_the_rule_moves_to_the_mean_of_the_best_samples(costs, salt):
    count = len(costs)
    numbers = np.arange(count)[:, np.newaxis]
    samples = Population(numbers, -numbers, np.array(costs), longs(count))
    best = Population(longs(1, 1), longs(1, 1), longs(1, 4), longs(1))
    ranking = longs(count)
    for sample in range(count):
        rank_sample(sample, None, (), samples, ranking, best)
    expected = sorted(range(count), key=costs.__getitem__)
    assert ranking.tolist() == expected
    assert (best.order[0, 0], best.choice[0, 0], best.cost_of(0)) == (expected[0], -expected[0], min(costs))
    variants = variants_of(2, 5000, salt)
    parents = expected[: 1 + count // 2]
    mean = np.mean([variants.gene(sample, 1) for sample in parents])
    recombine(1, None, (), variants, ranking, len(parents))
    assert variants.mean.tolist() == [0, np.floor(mean)]


def test_other_problems_refuse_the_search_for_a_rule():
    with pytest.raises(popsearch.InputError, match="only real shops"):
        popsearch.solve(instance_of("jobshop"), "dispatch_sa", iterations=1, backend="cpu")
