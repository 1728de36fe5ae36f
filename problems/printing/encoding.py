"""Printing for the engine: an order of parts, each with a machine and a flag that makes it open a batch."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from popsearch.common.objectives import Objectives
from popsearch.kernels.cost import Cost
from popsearch.kernels.local_search import LocalSearch
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Genome
from popsearch.kernels.printing.plant import OPENS_BATCH, Batches
from popsearch.problems.components import Component
from popsearch.problems.encoding import Encoding
from popsearch.problems.instance import Row
from popsearch.problems.precedence import Precedence
from popsearch.problems.printing.greedy import by_due_date
from popsearch.problems.printing.groups import MIN_MACHINES_IN_A_GROUP, group_annealing
from popsearch.problems.printing.instance import Print, Printing
from popsearch.problems.printing.moves import batch_annealing, batch_moves
from popsearch.problems.printing.plans import Plan, plan_of, rows_of
from popsearch.problems.printing.tables import Tables
from popsearch.problems.splitting import Splitting
from popsearch.problems.tuning import Resources, Tuning

# Up to this many parts, many short annealings, recombined, beat a few long ones.
MAX_FOR_MEMETIC = 120
# From this many on, one chain cannot make enough moves, and the workers do better to share one plan.
MIN_FOR_GROUPS = 800
# An ant's liking for opening a batch, against 1 for joining one.
OPENING_HEURISTIC = 0.3


class BatchEncoding(Encoding):
    """A part joins the newest batch of its family on its machine, unless that is full or its flag is set.

    The flag lets a genome stand for any plan. With `relaxed`, areas that need rounding are rounded for a bound.
    """

    def __init__(self, shop: Printing, *, relaxed: bool = False) -> None:
        self.shop = shop
        self.tables = Tables(shop, relaxed=relaxed)
        objective = shop.declared_objectives().first.in_steps(self.tables.cost_scale, slack=self.tables.cost_error)
        self.objectives = Objectives(objective, is_rounded=bool(objective.slack or self.tables.area_scale.error))
        self.plant = self.tables.plant
        self.space = Precedence([()] * len(shop.parts)).space(2 * self.tables.fit.sum(axis=1))
        if shop.by_makespan or shop.has_releases:
            self.evaluator = Component(self.plant, self.tables.blank_batches(), nanoseconds=12 * self.size)
        else:
            self.evaluator = self.tables.batcher()
        self.bound = self.tables.lower_bound()
        self.default_algorithm = "memetic" if self.size <= MAX_FOR_MEMETIC else "sa"

    def decode(self, genome: Genome) -> Batches:
        """Runs the decoder as plain Python. The checker then times the batches by itself."""
        batches = self.tables.blank_batches()
        self.plant.fill_batches(genome.order, genome.choice, len(genome.order), batches)
        return batches

    def plan(self, genome: Genome) -> Plan:
        """The batches that a genome stands for."""
        batches = self.decode(genome)
        members: dict[int, list[int]] = defaultdict(list)
        for part in np.asarray(genome.order).tolist():
            members[batches.batch_of[part]].append(part)
        plan = defaultdict(list)
        for batch in sorted(members):
            plan[int(batches.machine[batch])].append(members[batch])
        return plan

    def genome_for(self, plan: Plan) -> Genome:
        """A genome that stands for exactly these batches."""
        genes = [
            (part, self.tables.option_of[part, machine] + (OPENS_BATCH if part == batch[0] else 0))
            for machine, queue in plan.items()
            for batch in queue
            for part in batch
        ]
        return Genome(*np.array(genes, np.int32).T.copy())

    def solution(self, genome: Genome) -> list[Row]:
        """A row for each part, with its batch's times."""
        return rows_of(self.shop, self.plan(genome))

    def genome(self, solution: Sequence[Row]) -> Genome:
        """A genome with the batches of these rows."""
        return self.genome_for(plan_of(self.shop, Print.parse_all(solution)))

    def cost_units(self) -> Cost:
        """The steps in a unit of the objective, and in one of the busy time that breaks ties."""
        return self.tables.cost_scale.unit, self.tables.time_scale.unit, 1, 1

    def bounds(self, proved_bound: int) -> tuple[int, ...]:
        """The bound from each part being printed first, and alone."""
        return (self.bound,)

    @cached_property
    def relaxation(self) -> Encoding:
        """This encoding, unless it has rounded areas on the safe side and so may have lost plans."""
        return BatchEncoding(self.shop, relaxed=True) if self.tables.area_scale.error else self

    def seeds(self, count: int, rng: np.random.Generator) -> list[Genome]:
        """The greedy plan by due dates."""
        return [self.genome_for(by_due_date(self.tables))]

    def moves(self, tuning: Tuning) -> Component[Moves] | None:
        """Moves of parts and of runs of batches."""
        return batch_moves(self.tables, tuning)

    def local_search(self, tuning: Tuning) -> Component[LocalSearch] | None:
        """A short annealing on those moves."""
        return batch_annealing(self, self.tables, tuning)

    def max_pieces(self) -> int:
        """A group needs a few machines."""
        return len(self.tables.plate) // MIN_MACHINES_IN_A_GROUP

    def splitting(self, pieces: int, tuning: Tuning) -> Splitting:
        """Groups of machines, annealed on those moves."""
        return group_annealing(self.tables, pieces, tuning)

    def item_heuristic(self) -> NDArray[np.float64]:
        """The earlier a part is due, the more."""
        rank = np.argsort(self.tables.by_urgency())
        return np.asarray(1 / (1 + rank))[np.newaxis]

    def option_heuristic(self) -> NDArray[np.float64]:
        """The faster a machine prints the part, the more."""
        tables = self.tables
        times = 1.0 + np.where(tables.fit, tables.melting + tables.layering, tables.horizon)
        speed = times.min(axis=1, keepdims=True) / times
        return np.outer(speed[tables.fit], [1, OPENING_HEURISTIC]).ravel()

    def default_algorithm_for(self, resources: Resources) -> str:
        """A large shop is annealed in groups of machines, on any device."""
        has_groups = self.size >= MIN_FOR_GROUPS and self.max_pieces() > 1 and not self.shop.by_makespan
        return "split_sa" if has_groups else self.default_algorithm

    def defaults(self, algorithm: str, tuning: Tuning) -> Mapping[str, Any]:
        """The temperatures of `sa`, and the length of the annealings in `memetic`."""
        if algorithm == "sa":  # in a long queue, a move at the start changes far more than one near the end
            return {"hot": 0.3, "cold": min(0.003, 1 / self.size)}
        if algorithm == "memetic":
            return {"steps": min(1500 * self.size, 500_000)}
        return {}
