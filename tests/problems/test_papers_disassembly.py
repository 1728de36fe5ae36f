"""The moves of Kalayci and Gupta, and their increments that curtail a task."""

import random
from itertools import combinations, permutations

import brute_force
import pytest
from cases import EXAMPLES
from interpreted import junk, random_genome, stream, widened

import popsearch
from popsearch.problems.disassembly.operators import BetweenStations
from popsearch.problems.encoding import genome_of
from popsearch.problems.registry import encode

PROBLEM = "disassembly"


def drawn_neighbours(encoding, order, draws):
    component = BetweenStations().component(encoding)
    moves, work, rng = widened(component.kernel), junk(component.scratch), stream(3)
    found = set()
    for _ in range(draws):
        genome = genome_of(order)
        moves.mutate(encoding.space, genome, work, rng)
        found.add(tuple(genome.order.tolist()))
    return found


@pytest.mark.parametrize("seed", range(3))
def test_the_moves_are_all_feasible_exchanges_and_insertions_between_stations(seed):
    line = popsearch.read(EXAMPLES / "kalayci-10.json")
    encoding = encode(line, "kalayci")
    order = random_genome(encoding, stream(seed)).order.tolist()
    station = [row["station"] for row in encoding.solution(genome_of(order))]
    expected = set()
    for source, target in permutations(range(len(order)), 2):
        if station[source] != station[target]:
            swapped, inserted = list(order), list(order)
            swapped[source], swapped[target] = order[target], order[source]
            inserted.insert(target, inserted.pop(source))
            expected |= {tuple(swapped), tuple(inserted)}
    feasible = {other for other in expected if popsearch.check(line, encoding.solution(genome_of(other))).feasible}
    assert drawn_neighbours(encoding, order, 1500) == feasible != expected


def test_on_a_line_of_one_station_the_moves_reorder_that():
    line = popsearch.Disassembly(cycle_time=9, tasks=[{"id": "a", "time": 1}, {"id": "b", "time": 1}])
    assert drawn_neighbours(encode(line, "kalayci"), [0, 1], 5) == {(1, 0)}


def curtailed(seed):
    """A tiny line whose increments have either sign."""
    rng = random.Random(seed)
    tasks = [
        {"id": str(k), "time": rng.randint(6, 12), "demand": rng.randint(0, 3), "after": [], "slowed_by": {}}
        for k in range(5)
    ]
    for one, other in combinations(tasks, 2):
        if rng.random() < 0.15:
            other["after"].append(one["id"])
    for task in tasks:
        for other in rng.sample([other for other in tasks if other is not task], 2):
            task["slowed_by"][other["id"]] = rng.choice([-3, -2.5, -1, 2])
    return popsearch.Disassembly(cycle_time=rng.randint(14, 20), tasks=tasks)


@pytest.mark.parametrize("seed", range(8))
def test_with_negative_increments_brute_force_the_model_and_the_search_agree(seed):
    line = curtailed(seed)
    best = list(map(float, brute_force.disassembly(line)))
    searched = popsearch.solve(line, iterations=6, backend="cpu")
    exact = popsearch.solve(line, "exact", warm_start=False, seconds=100, backend="cpu")
    assert list(searched.objective.values()) == list(exact.objective.values()) == best
    assert searched.bound <= best[0]
    assert exact.status == "optimal"


def test_negative_increments_are_read_from_a_table_and_may_not_undo_a_task(file):
    table = "id,time,slowed_by,cycle_time\na,6,b: {},9\nb,5,,9\n"
    line = popsearch.read(file("line.csv", table.format(-2)))
    rows = [{"task": task, "station": 1} for task in "ab"]
    assert popsearch.check(line, rows).feasible
    assert not popsearch.check(line, rows[::-1]).feasible
    with pytest.raises(popsearch.InputError, match="leave task 'a' a time of -1"):
        popsearch.read(file("line.csv", table.format(-7)))
