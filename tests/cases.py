"""Instances and settings that many tests share. Registering an algorithm enrols it in all of them."""

import functools
from pathlib import Path

import pytest
from real_shops import RULES, random_shop

import popsearch
from popsearch.engine.algorithms import Algorithm
from popsearch.engine.algorithms.population import PopulationAlgorithm

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
PROBLEMS = ["jobshop", "balancing", "rebalancing", "disassembly", "assembly", "printing", "custom"]
CASES = [*PROBLEMS, "classic_shop", "real_shop", "shop_with_breaks", "shop_with_set_ups"]
# The papers' two hybrids need their problems' operators, `split_sa` needs pieces and `dispatch_sa` a rule, and
# `adaptive` uses nothing of a problem but its evaluator. They run below.
PARTICULAR = {"nested", "matheuristic", "split_sa", "dispatch_sa", "adaptive"}
ALGORITHMS = [
    name
    for name, kind in Algorithm.kinds.items()
    if issubclass(kind, PopulationAlgorithm) and name not in PARTICULAR and not kind.finds_front
]
EXPERIMENTS = {
    "rebalancing": ["bentaha", "bentaha_ga"],
    "disassembly": ["kalayci"],
    "assembly": ["tseng"],
    "printing": ["rohaninejad_bh", "rohaninejad_atc"],
}
IN_PARALLEL = {
    "assembly": ["sa", "memetic"],
    "printing": ["sa", "memetic"],
    "rebalancing": ["aco"],
    "disassembly": ["aco"],
    "custom": ["sa", "tabu", "ils", "memetic"],
}
# The moves of real shops take a GPU's compiler long, so these have each of their kernels once, and not under each rule.
REAL_SHOP_RUNS = {
    "real_shop": [
        {"algorithm": "ga", "crossover": "jox"},
        {"algorithm": "split_sa", "population": 2, "pieces": 2, "parallel_moves": 40},
        {"algorithm": "dispatch_sa", "dispatches": 5, "generations": 4, "tuning_share": 0.25},
    ],
    "shop_with_breaks": [{"algorithm": "memetic"}],
    "shop_with_set_ups": [{"algorithm": "memetic"}],
}
OPERATORS = [
    {"algorithm": "ga", "selection": {"name": "roulette", "elite": 3}, "crossover": "ox", "mutation": "insert"},
    {"algorithm": "ga", "selection": "rank", "crossover": "pmx", "mutation": "swap"},
    {"algorithm": "ga", "mutation": "choice"},
    {"algorithm": "sa", "interaction": "exchange"},
    {"algorithm": "sa", "interaction": "resample"},
    {"algorithm": "aco", "local_evaporation": 0.2, "best_every": 2},
    {"algorithm": "kangaroo", "jump": "uniform", "patience": 9},
]


def mixed_shop():
    """Every kind of job: chains, listed plans, overlapping operations, an AND/OR network, zero times."""
    jobs = [job.model_dump() for job in popsearch.generate("jobshop", 24, 1, jobs=5, machines=3, plans=2).jobs]
    jobs[0] |= {"plans": [], "release": 30}
    jobs[1] |= {"plans": [], "arcs": [(1, 3), (2, 3), (3, 4), (3, 5)], "overlap": True}
    jobs[2] |= {"plans": [], "arcs": [(2, "join"), (3, "join"), ("join", 4)], "junctions": ["join"]}
    jobs[2]["forks"] = [{"after": 1, "one_of": [2, 3]}]
    jobs[3]["operations"][1]["times"] = {"M1": 0, "M2": 5}
    return popsearch.JobShop(jobs=jobs, available={"M2": 25})


@functools.cache
def instance_of(problem):
    """Small, but not solved by its seeds."""
    if problem == "custom":
        return popsearch.read(None, str(EXAMPLES / "flowshop.py"))
    if problem == "jobshop":
        return mixed_shop()
    if problem == "real_shop":
        return random_shop(2, 40, RULES, ["weighted_tardiness", "setup_time", "makespan"])
    if problem == "shop_with_breaks":
        return random_shop(3, 40, RULES, ["makespan"])
    if problem == "shop_with_set_ups":
        return popsearch.generate("jobshop", 40, 3, families=3, workers=12, transport=20.0)
    if problem == "classic_shop":  # more machines than a warp has lanes
        return popsearch.generate("jobshop", 420, 3, jobs=35, machines=35, flexibility=1)
    options = {"balancing": {"stations": 13}, "rebalancing": {"stations": 13}}.get(problem, {})
    return popsearch.generate(problem, 36, 3, **options)


def brief(algorithm=None, **settings):
    """Few steps, and a population that is no multiple of 32."""
    population = 35 if algorithm == "ga" else 7
    has_steps = algorithm and "steps" in Algorithm.kinds[algorithm].model_fields
    return (
        {"algorithm": algorithm, "population": population, "seed": 7} | ({"steps": 25} if has_steps else {}) | settings
    )


def settings_for(problem):
    if problem in REAL_SHOP_RUNS:
        yield from (brief(**settings) for settings in REAL_SHOP_RUNS[problem])
        return
    if problem == "classic_shop":
        yield brief("split_sa", population=5, copies=2, rivals=4, pieces=2, steps=2, first_cooling=4, seeded=False)
        return
    yield from (brief(algorithm) for algorithm in ALGORITHMS)
    yield from (
        brief(experiment=name) | ({"steps": 25} if name == "kalayci" else {}) for name in EXPERIMENTS.get(problem, [])
    )
    if problem == "jobshop":
        yield from (brief(**settings) for settings in OPERATORS)
    # More moves than a warp has lanes, so that it takes two batches.
    yield from (brief(algorithm, parallel_moves=40) for algorithm in IN_PARALLEL.get(problem, []))
    if problem == "disassembly":
        yield brief("nsga2", population=131)  # with its children, more than one block of the non-dominated sort
        yield brief("pareto", steps=60, points=20, anchor_share=0)
    if problem == "assembly":
        yield brief("aco", beam={"noise": 2}, parallel_moves=40)
    if problem == "printing":
        yield brief("split_sa", population=2)
        yield brief("split_sa", population=2, parallel_moves=40)
    if problem == "custom":
        yield brief("ga", mutation=f"{EXAMPLES / 'reversal.py'}:reverse")
        yield brief("adaptive", first_cooling=2)
        yield brief("adaptive", first_cooling=2, parallel_moves=40)


def _label(settings):
    words = [settings.get(key) for key in ("algorithm", "experiment", "crossover", "mutation", "interaction", "jump")]
    words += ["parallel"] if "parallel_moves" in settings else []
    words += ["in_turn"] if "local_evaporation" in settings else []
    return "-".join(str(word).rpartition(":")[2] for word in words if word)


EVERY_RUN = [
    pytest.param(problem, settings, id=f"{problem}-{_label(settings)}")
    for problem in CASES
    for settings in settings_for(problem)
]


def trace(result):
    """All of a result that must not depend on the machine."""
    history = [{key: value for key, value in row.items() if key != "seconds"} for row in result.history]
    return result.objective, result.solution, result.iterations, result.evaluations, result.bound, history


def kernels_objective(instance, folder):
    """The objectives of a run's best solution as the kernels computed them, before the checker had a say."""
    from popsearch.engine import checkpoint
    from popsearch.kernels.cost import COST_LENGTH
    from popsearch.problems.registry import problem_of

    snapshot = checkpoint.load(folder)
    encoding = problem_of(instance).encode(instance, snapshot.search["settings"].get("encoding", "default"))
    cost = snapshot.arrays["summary"][:COST_LENGTH].tolist()
    return {name: float(value) for name, value in encoding.objective(cost).items()}


def arrays_in(folder):
    """A run's whole final state, which is a far stricter thing to compare than its best solution."""
    from popsearch.engine import checkpoint

    return {name: array.tolist() for name, array in checkpoint.load(folder).arrays.items()}
