"""A run of an experiment's earlier method goes on with its stored settings."""

import pytest
import yaml
from cases import instance_of, trace

import popsearch

STAGES_THEN = yaml.safe_load("""
bentaha: [{name: aco, encoding: bentaha, population: 10, steps: 0}]
bentaha_ga: [{name: ga, encoding: bentaha, population: 100}]
bentaha_ils: [{name: ils, encoding: bentaha, population: 1}]
kalayci: [{name: sa, encoding: kalayci, temperature: 2000, judge: 2, population: 64, steps: 150, interaction: restart}]
keddari:
  - {name: heuristic, method: shifting_bottleneck}
  - {name: tabu, population: 1, iterations: 100, seeded: false}
  - {name: kangaroo, population: 1, iterations: 100, seeded: false}
tseng:
  - {name: nested, population: 51, seeded: false, selection: roulette, inner_generations: 10,
     crossover: {name: pmx_tree, rate: 0.7}, mutation: {name: insert_tree, rate: 0.3},
     inner_crossover: {name: guided, rate: 0.7}, inner_mutation: {name: guided, rate: 0.3}}
tseng_guided:
  - {name: ga, population: 51, seeded: false, selection: roulette,
     crossover: {name: guided, rate: 0.7}, mutation: {name: guided, rate: 0.3}}
""")
PROBLEM_OF = {"bentaha": "rebalancing", "kalayci": "disassembly", "keddari": "jobshop", "tseng": "assembly"}


@pytest.mark.parametrize(("problem", "name"), [(PROBLEM_OF[name.split("_")[0]], name) for name in STAGES_THEN])
def test_it_resumes_under_the_experiments_name(problem, name, tmp_path):
    instance = popsearch.example(problem) if problem == "rebalancing" else instance_of(problem)
    stored = popsearch.solve(instance, STAGES_THEN[name], iterations=2, backend="cpu", output=tmp_path)
    resumed = popsearch.solve(instance, experiment=name, resume=tmp_path, iterations=4, backend="cpu")
    assert resumed.iterations == 4
    assert [stage["settings"] for stage in resumed.stages] == [stage["settings"] for stage in stored.stages]


@pytest.mark.parametrize("problem", ["disassembly"])
def test_the_users_changes_must_still_agree(problem, tmp_path):
    def solve(algorithm, **settings):
        return popsearch.solve(instance_of(problem), algorithm, backend="cpu", **settings)

    solve(STAGES_THEN["kalayci"], population=5, iterations=2, output=tmp_path)
    with pytest.raises(popsearch.InputError, match="checkpoint is of another population"):
        solve(None, experiment="kalayci", population=6, iterations=3, resume=tmp_path)
    resumed = solve(None, experiment="kalayci", population=5, iterations=3, resume=tmp_path)
    assert trace(resumed) == trace(solve(STAGES_THEN["kalayci"], population=5, iterations=3))
