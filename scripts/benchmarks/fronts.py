"""Pareto fronts in equal time, by hypervolume: pymoo's NSGA-II beside ours, and beside the default."""

from collections.abc import Iterator
from typing import Any

import table
from peers import pymoo_front

import popsearch
from popsearch.problems.registry import problem_of
from popsearch.report.hypervolume import Box, points_of

ALGORITHMS = ("nsga2", "pareto")
# For each kind of front: the problem, its size, the generator's options, and the objectives if there is a choice.
KINDS = {
    "workloads": ("jobshop", 100, {}, ["makespan", "total_workload", "max_workload"]),
    "lateness": ("jobshop", 100, {"tightness": 1.5}, ["makespan", "weighted_tardiness"]),
    "balancing": ("balancing", 100, {}, None),
    "rebalancing": ("rebalancing", 100, {}, None),
    "disassembly": ("disassembly", 50, {}, None),
}


def instances(options: Any) -> Iterator[tuple[str, Any]]:
    if options.folder:
        yield from ((path.name, popsearch.read(path)) for path in sorted(options.folder.iterdir()) if path.is_file())
        return
    for kind, (problem, size, settings, objectives) in KINDS.items():
        for number in range(1, options.instances + 1):
            instance = popsearch.generate(problem, size, number, **settings)
            if objectives:
                instance = type(instance)(**instance.model_dump(exclude_defaults=True) | {"objective": objectives})
            yield f"{kind} {number}", instance


def run(options: Any) -> None:
    ours = [(algorithm, backend) for backend in options.backends for algorithm in ALGORITHMS]
    print("\nHypervolume as a share of that of all the row's points together, and in brackets the number of points.")
    table.header("instance", "objectives", "pymoo NSGA-II", *(f"{name}, {backend}" for name, backend in ours))
    for name, instance in instances(options):
        if for_front := problem_of(instance).for_front:
            instance = for_front(instance)
        limits = {"seconds": options.seconds, "seed": options.seed}
        results = [
            popsearch.solve(instance, algorithm, **limits, **options.backends[backend]) for algorithm, backend in ours
        ]
        fronts = [pymoo_front(instance, options.seconds, options.threads), *(points_of([own]) for own in results)]
        union = [point for front in fronts for point in front]
        objectives = instance.declared_objectives()
        box = Box.around(objectives, union)
        whole = box.hypervolume(union)
        table.row(name, len(objectives), *(f"{box.hypervolume(front) / whole:.1%} ({len(front)})" for front in fronts))
