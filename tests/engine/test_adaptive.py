"""Adaptive annealing: its moves are sound, and it learns what suits a problem."""

import numpy as np
import pytest
from cases import arrays_in
from hypothesis import given
from hypothesis import strategies as st
from own_models import best_packing, knapsack, tour

import popsearch
from popsearch.engine.algorithms.adaptive import Pace
from popsearch.kernels import move_kinds
from popsearch.kernels.move_kinds import MoveKinds
from popsearch.kernels.population import Genome
from popsearch.kernels.rearranging import Rearrangement, move_block, two_positions
from popsearch.kernels.rng import Random
from popsearch.problems.components import blank_frontier, blank_genome, longs
from popsearch.problems.generic_components import repair_scratch
from popsearch.problems.precedence import Precedence, random_predecessors

PROBLEM = "custom"


@pytest.fixture(autouse=True)
def _random_numbers_wrap_round():
    with np.errstate(over="ignore"):
        yield


@given(st.integers(2, 12), st.sampled_from([0, 0.5, 2]), st.integers(0, 2**32))
def test_every_move_keeps_a_genome_feasible(size, density, seed):
    numbers = np.random.default_rng(seed)
    before = random_predecessors(size, density, numbers, size)
    options = numbers.integers(1, 4, size)
    space = Precedence(before).space(options)
    rng = Random(np.array([seed], np.uint64))
    genome = Genome(longs(size), longs(size))
    space.draw(genome, blank_frontier(size), rng)
    for kind in range(move_kinds.PRICED + 2):
        original = Genome(genome.order.copy(), genome.choice.copy())
        if kind < move_kinds.PRICED:
            source, target = two_positions(size, move_kinds.is_near(kind), rng)
            MoveKinds(space, any(before)).make(kind, source, target, original, genome, repair_scratch(size), rng)
        else:
            Rearrangement(kind % 2, any(before)).mutate(space, genome, (blank_genome(size), repair_scratch(size)), rng)
        order = genome.order.tolist()
        assert sorted(order) == list(range(size))
        assert all(order.index(other) < order.index(item) for item in order for other in before[item])
        assert all(0 <= option < options[item] for item, option in zip(*genome, strict=True))
        if not move_kinds.JOIN <= kind < move_kinds.PRICED:
            assert dict(zip(*genome, strict=True)) == dict(zip(*original, strict=True))


def test_a_block_moves_whole_and_either_way_round():
    original = Genome(np.arange(6), longs(6))
    rng = Random(np.zeros(1, np.uint64))
    found = set()
    for _ in range(200):
        moved = Genome(np.arange(6), longs(6))
        move_block(original, moved, 2, 4, rng)
        found.add("".join(map(str, moved.order)))
    assert found == {"034125", "034215", "340125", "342105"}


def test_it_learns_to_reverse_on_a_tour_and_cools_by_itself(tmp_path):
    """Nothing tells it that this is a tour, or how long a leg is."""
    problem = tour(100, priced=False, ordering="sequence")
    result = popsearch.solve(problem, iterations=112, backend="cpu")
    popsearch.solve(problem, iterations=80, backend="cpu", output=tmp_path)  # in the middle of a cooling
    share = np.array(arrays_in(tmp_path)["knowledge.share"])
    assert share[move_kinds.REVERSAL : move_kinds.BLOCK].sum() > share[move_kinds.SWAP : move_kinds.REVERSAL].sum()
    assert not share[move_kinds.JOIN :].any()
    long_annealing = popsearch.solve(tour(100), "sa", iterations=120, backend="cpu")
    assert result.objective["cost"] < 1.03 * long_annealing.objective["cost"]


def test_a_constraint_becomes_a_penalty():
    problem = knapsack(100)
    result = popsearch.solve(problem, iterations=48, backend="cpu")
    assert result.objective["value"] >= 0.997 * best_packing(problem)["value"]


def test_iterations_come_to_fill_their_share_of_the_time():
    pace = Pace(fixed_steps=7, seconds=10)
    used = 0
    for _ in range(12):
        steps = pace.steps(used)
        used += steps * 1e-7
    assert (steps, pace.steps(None)) == (20_000, 7)


def test_the_acceptance_must_fall():
    with pytest.raises(popsearch.InputError, match=r"last_acceptance .* must not be above"):
        popsearch.algorithms.AdaptiveAnnealing(first_acceptance=0.01, last_acceptance=0.1)
