"""The algorithms. Importing one enrols it under its name."""

from popsearch.engine.algorithms.adaptive import AdaptiveAnnealing
from popsearch.engine.algorithms.annealing import Annealing
from popsearch.engine.algorithms.ants import AntColony
from popsearch.engine.algorithms.auto import Auto
from popsearch.engine.algorithms.base import Algorithm
from popsearch.engine.algorithms.dispatch_annealing import DispatchAnnealing
from popsearch.engine.algorithms.exact import Exact
from popsearch.engine.algorithms.fronts import Nsga2, Pareto
from popsearch.engine.algorithms.genetic import Genetic
from popsearch.engine.algorithms.heuristic import Heuristic
from popsearch.engine.algorithms.hybrids import Matheuristic, Nested
from popsearch.engine.algorithms.memetic import Memetic
from popsearch.engine.algorithms.split_annealing import SplitAnnealing
from popsearch.engine.algorithms.trajectories import IteratedLocalSearch, Kangaroo, Tabu

__all__ = [
    "AdaptiveAnnealing",
    "Algorithm",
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
    "Tabu",
]
