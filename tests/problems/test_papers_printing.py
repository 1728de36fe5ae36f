"""Model 2 of Rohaninejad et al.: the enumeration against HiGHS and against every setting of the flags."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import popsearch
from popsearch.problems.encoding import genes, genome_of
from popsearch.problems.printing.plans import timed_batches
from popsearch.problems.printing.regrouping import Regrouper
from popsearch.problems.registry import encode

PROBLEM = "printing"


def case(size, seed, families):
    """A shop with one machine, and a random sequence for it."""
    shop = popsearch.generate("printing", size, seed, machines=1, families=families)
    return shop, np.random.default_rng(seed).permutation(size).tolist()


def tardiness(shop, plan):
    return sum(batch.weighted_tardiness() for batch in timed_batches(shop, plan))


def every_queue(shop, sequence):
    """Each part opens a batch, or joins the newest of its family."""
    for opens in product([True, False], repeat=len(sequence)):
        queue, newest = [], {}
        for number, is_opener in zip(sequence, opens, strict=True):
            family = shop.parts[number].material, shop.parts[number].quality
            if is_opener or family not in newest:
                queue.append([])
                newest[family] = queue[-1]
            newest[family].append(number)
        if all(sum(shop.parts[part].area for part in batch) <= shop.machines[0].area for batch in queue):
            yield queue


@given(st.integers(1, 8), st.integers(0, 10**6), st.integers(1, 4))
def test_the_enumeration_finds_the_best_of_all_queues(size, seed, families):
    shop, sequence = case(size, seed, families)
    found = Regrouper(encode(shop).tables, 0).by_enumeration(sequence, [[part] for part in sequence], 100)
    queues = list(every_queue(shop, sequence))
    assert list(map(list, found)) in queues
    assert tardiness(shop, {0: found}) == min(tardiness(shop, {0: queue}) for queue in queues)


@pytest.mark.parametrize("seed", range(6))
def test_the_enumeration_and_highs_polish_alike(seed):
    shop, sequence = case(9, seed, 2 + seed % 3)
    values = []
    for name in ("batching_heuristic", "batching_mip"):
        encoding = encode(shop, name)
        *_, polished = encoding.polisher()(genome_of(sequence), 100)
        values.append(tardiness(shop, encoding.plan(polished)))
    assert values[0] == values[1] <= tardiness(shop, encoding.plan(genome_of(sequence)))


@given(st.integers(0, 10**6), st.sampled_from([1e-9, 100]))
def test_a_polish_keeps_the_order_and_the_machines_and_loses_nothing_even_in_a_hurry(seed, seconds):
    shop = popsearch.generate("printing", 24, seed, machines=3, families=3)
    encoding = encode(shop, "batching_heuristic")
    genome = encoding.seeds(2, np.random.default_rng(seed))[1]
    *_, polished = encoding.polisher()(genome, seconds)
    assert [(part, option // 2) for part, option in genes(polished)] == [(p, o // 2) for p, o in genes(genome)]
    assert popsearch.check(shop, encoding.solution(polished)).feasible
    assert tardiness(shop, encoding.plan(polished)) <= tardiness(shop, encoding.plan(genome))


def test_batches_in_hand_that_model_2_cannot_form_stay_if_they_are_better():
    """The small part fills the first batch, which constraint (17) forbids once the second is open."""
    rates = {"time_per_volume": {"k": {"q": 1}}, "time_per_height": {"k": 1}}
    machine = {"id": "M", "area": 10, "height": 9, "first_setup": {"k": 0}, "setup": {"k": {"k": 0}}} | rates
    part = {"material": "k", "quality": "q", "height": 9, "volume": 1}
    sizes = {"a": (6, 11), "b": (6, 99), "c": (4, 11)}
    parts = [part | {"id": name, "area": area, "due": due} for name, (area, due) in sizes.items()]
    encoding = encode(popsearch.Printing(machines=[machine], parts=parts), "batching_heuristic")
    *_, polished = encoding.polisher()(genome_of([0, 1, 2]), 100)
    assert encoding.plan(polished) == {0: [[0, 2], [1]]}
