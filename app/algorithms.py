"""The algorithms' settings, as typed records that `solve` takes in place of a name or a mapping.

    popsearch.solve(shop, popsearch.algorithms.Annealing(population=8, interaction="exchange"))

The classes and their fields are public. Their methods belong to the engine, and may change.
"""

from popsearch.engine.algorithms import (
    AdaptiveAnnealing,
    Annealing,
    AntColony,
    Auto,
    DispatchAnnealing,
    Exact,
    Genetic,
    Heuristic,
    IteratedLocalSearch,
    Kangaroo,
    Matheuristic,
    Memetic,
    Nested,
    Nsga2,
    Pareto,
    SplitAnnealing,
    Tabu,
)
from popsearch.engine.stages import Stage

__all__ = [
    "AdaptiveAnnealing",
    "Annealing",
    "AntColony",
    "Auto",
    "DispatchAnnealing",
    "Exact",
    "Genetic",
    "Heuristic",
    "IteratedLocalSearch",
    "Kangaroo",
    "Matheuristic",
    "Memetic",
    "Nested",
    "Nsga2",
    "Pareto",
    "SplitAnnealing",
    "Stage",
    "Tabu",
]
