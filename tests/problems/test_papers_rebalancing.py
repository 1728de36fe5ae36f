"""The three searches of Bentaha and El Abdellaoui."""

import math

import numpy as np
import pytest
from cases import arrays_in, instance_of
from interpreted import junk, random_genome, stream, widened

import popsearch
from popsearch.kernels.ants import FULL_TRAIL
from popsearch.problems.rebalancing.published import Reassign
from popsearch.problems.registry import encode

PROBLEM = "rebalancing"
SEARCHES = ["bentaha", "bentaha_ga", "bentaha_ils"]


def changed(line, **values):
    return popsearch.Rebalancing(**line.model_dump(exclude_defaults=True) | values)


def plain_colony(line, ants, filter_width, floor, rate):
    """Algorithm 3 with ants that always take the best candidate, on trails alone. Yields each ant's stations."""
    first = line.delayed.station
    free = {task.id: task for task in line.tasks if not line.stays(task)}
    time = {name: line.time_of(task) for name, task in free.items()}
    done = sum(task.time for task in line.tasks if task.done and task.station == first)

    def followers(name):
        return {name}.union(*(followers(other) for other, task in free.items() if name in task.after))

    weight = {name: sum(map(time.get, followers(name))) for name in free}
    assert len(set(weight.values())) == len(weight), "ties are left open"
    trail = {(name, station): floor for name in free for station in range(first, line.stations + 1)}
    best = math.inf, {}
    for ant in range(ants):
        at, loads = {}, []
        for station in range(first, line.stations + 1):
            load = done if station == first else 0
            left = load + sum(time[name] for name in free if name not in at)
            capacity = max(line.takt_time, math.ceil(left / (line.stations + 1 - station)))
            while True:
                ready = [name for name in free if name not in at and not set(free[name].after) & free.keys() - set(at)]
                fitting = sorted((name for name in ready if load + time[name] <= capacity), key=weight.get)[::-1]
                if not fitting:
                    break
                by_trail = max(fitting[:filter_width], key=lambda name: trail[name, station])
                name = by_trail if at else fitting[ant % len(fitting)]
                at[name] = station
                load += time[name]
                trail[name, station] += rate * (floor - trail[name, station])
            loads.append(load)
        assert len(at) == len(free)
        if max(loads) <= best[0]:
            best = max(loads), at
        for pair in best[1].items():
            trail[pair] += rate * (1 - trail[pair])
        yield at, trail


def test_the_colony_follows_a_plain_version_of_algorithm_3(tmp_path):
    times = [13, 29, 47, 17, 61, 37, 23, 53, 41, 19]
    after = {4: [2], 6: [3], 7: [4], 9: [5, 6]}
    tasks = [
        {"id": k, "time": time, "after": after.get(k, []), "station": 1 + k // 3, "done": k == 0}
        for k, time in enumerate(times)
    ]
    line = popsearch.Rebalancing(tasks=tasks, stations=4, takt_time=88, disturbance={"task": 1, "delay": 6})
    beam = {"beta": 0, "greediness": 1, "filter_width": 3}
    rates = {"floor": 1 / 16, "evaporation": 1 / 4, "local_evaporation": 1 / 4}
    popsearch.solve(line, experiment="bentaha", beam=beam, iterations=1, backend="cpu", output=tmp_path, **rates)
    *_, (_, trail) = plain_colony(line, 10, 3, 1 / 16, 1 / 4)
    trails = np.array(arrays_in(tmp_path)["option_trail"]) / FULL_TRAIL
    assert trails.tolist() == pytest.approx(list(trail.values()), abs=1e-3)
    assert len(set(trails)) > 4


@pytest.mark.parametrize("experiment", SEARCHES)
@pytest.mark.parametrize("goal", ["cycle_time", "fewest_moves"])
def test_a_search_stops_at_the_takt_time_and_claims_no_optimum(experiment, goal):
    line = changed(popsearch.example("rebalancing"), goal=goal)
    result = popsearch.solve(line, experiment=experiment, iterations=2000, backend="cpu")
    assert (result.stopped, result.status) == ("target", "feasible")
    assert result.objective["cycle_time"] <= line.takt_time < result.history[0]["cycle_time"]
    assert result.history[-1]["moved"] == result.objective["moved"] > 0


@pytest.mark.parametrize("experiment", SEARCHES)
def test_a_delay_that_the_station_absorbs_moves_nothing(experiment):
    line = changed(instance_of("rebalancing"), takt_time=10**4)
    result = popsearch.solve(line, experiment=experiment, population=1, iterations=9, backend="cpu")
    assert (result.iterations, result.objective["moved"]) == (0, 0)


def test_ants_keep_to_the_windows_that_finished_tasks_leave():
    line = instance_of("rebalancing")
    tasks = [dict(task) | {"done": task.done or number % 4 == 3} for number, task in enumerate(line.tasks)]
    tasks[line.numbers[line.delayed.id]]["done"] = False
    line = changed(line, tasks=tasks, takt_time=1)
    result = popsearch.solve(line, experiment="bentaha", seeded=False, iterations=20, backend="cpu")
    assert result.objective["cycle_time"] < result.history[0]["cycle_time"]


def test_each_mutation_of_the_ga_shifts_one_task_or_swaps_two():
    line = instance_of("rebalancing")
    encoding = encode(line, "lpdr")
    component = Reassign().component(encoding)
    mutation, work, rng = widened(component.kernel), junk(component.scratch), stream(1)
    counts = set()
    for _ in range(60):
        genome = random_genome(encoding, rng)
        before = encoding.stations_in(encoding.solution(genome))
        mutation.mutate(encoding.space, genome, work, rng)
        after = encoding.stations_in(encoding.solution(genome))
        counts.add(sum(one != other for one, other in zip(before, after, strict=True)))
    assert counts == {1, 2}


def test_beams_refuse_a_local_update():
    with pytest.raises(popsearch.InputError, match="needs ants that build item by item"):
        popsearch.solve(instance_of("rebalancing"), "aco", local_evaporation=0.1, iterations=1, backend="cpu")
