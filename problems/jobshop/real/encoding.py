"""A real shop for the engine."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from popsearch.common.scaling import Scale
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.local_search import LocalSearch
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Genome
from popsearch.problems.components import Component
from popsearch.problems.dispatching import Dispatching
from popsearch.problems.encoding import Encoding, genes, genome_of
from popsearch.problems.generic_components import short_annealing
from popsearch.problems.instance import Row
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.real import schedules
from popsearch.problems.jobshop.real.bounds import lower_bounds
from popsearch.problems.jobshop.real.costs import Costs
from popsearch.problems.jobshop.real.dispatching import dispatching
from popsearch.problems.jobshop.real.items import RealItems
from popsearch.problems.jobshop.real.lists import as_arrays
from popsearch.problems.jobshop.real.moves import PEAKS, move_nanoseconds, real_moves, real_tabu
from popsearch.problems.jobshop.real.settings import RealAnnealingSettings
from popsearch.problems.jobshop.real.tables import Tables
from popsearch.problems.jobshop.real.windows import window_annealing
from popsearch.problems.splitting import Splitting
from popsearch.problems.tuning import Tuning

# With these objectives a schedule stands and falls by which jobs go first. Annealing settles that early and for good,
# while crossover can exchange it, as long as there is time for many generations.
SUMS = {"weighted_tardiness", "tardy_jobs", "flow_time"}
MAX_FOR_CROSSING_JOBS = 350
STEPS_FOR_AN_ITEM = 200
MAX_FOR_TABU = 600
TABU_STEPS = 500
# With other objectives, annealing melts the seed of a smaller shop, so a better one would gain nothing.
MAX_FOR_ANNEALING_ALONE = 1500
STEPS_FOR_FULL_HEAT = 1500


class RealShopEncoding(Encoding):
    """A genome orders the nodes of all jobs' networks, and picks each operation's machine and worker, and each branch.

    Attributes:
        items: The shop in numbers.
        costs: How its objectives become costs.
        tables: The shop as the host's lists.
        decoder: The same as a device's arrays.
        plans: Each job's plans, least work first.
    """

    def __init__(self, shop: JobShop, scale: Scale | None = None) -> None:
        self.items = items = RealItems(shop, scale)
        self.costs = Costs(items)
        self.tables = Tables(items, self.costs)
        self.objectives = self.costs.objectives
        self.plans = [items.shortest_plans(job) for job in range(len(shop.jobs))]
        self.decoder = as_arrays(self.tables.decoder)
        self.space = self.decoder.space
        self.evaluator = Component(self.decoder, as_arrays(self.tables.blank_timeline()), nanoseconds=15 * items.size)
        self.default_algorithm = self._usual_algorithm()

    def _usual_algorithm(self) -> str:
        """For a peak, the tabu search wins where machines can change, but annealing where workers can too."""
        items = self.items
        first = items.shop.objective_names[0]
        if first in SUMS:
            return "memetic" if items.size <= MAX_FOR_CROSSING_JOBS else "dispatch_sa"
        if first in PEAKS and items.is_flexible and not items.shop.worker_names and items.size <= MAX_FOR_TABU:
            return "memetic"
        return "sa" if items.size <= MAX_FOR_ANNEALING_ALONE else "dispatch_sa"

    @cached_property
    def lower_bounds(self) -> dict[str, int]:
        """A bound on each of the eight objectives, in steps."""
        return lower_bounds(self.tables, self.plans)

    @cached_property
    def _unrounded(self) -> Tables:
        return schedules.unrounded(self.tables)

    def solution(self, genome: Genome) -> list[Row]:
        """The semi-active schedule for a genome."""
        return self.rows(schedules.on_plan(self.tables, genes(genome)))

    def rows(self, steps: schedules.Steps) -> list[Row]:
        """The semi-active schedule with these operations in this order, timed by the shop's own numbers."""
        return schedules.rows_of(self._unrounded, steps)

    def genome(self, solution: Sequence[Row]) -> Genome:
        """The schedule's plans, machines and workers, with its operations in the order of their starts."""
        steps, options = schedules.steps_of(self.items, solution)
        return genome_of(self.items.complete([item for item, _ in steps]), options)

    def objective(self, costs: Sequence[int]) -> Mapping[str, SupportsFloat]:
        """The leading objectives for the leading costs."""
        return self.objectives.values(self.costs.unshared(costs))

    def cost_units(self) -> Sequence[int]:
        """Each cost counts in the unit of its last objective."""
        costs = self.costs
        units = [costs.unit(names[-1]) for names in (*costs.levels, *costs.tie_breakers)]
        return units + [1] * (COST_LENGTH - len(units))

    def bounds(self, proved_bound: int) -> tuple[int, ...]:
        """The bounds on the objectives that have a cost to themselves. The searches prove none of their own."""
        bounds = []
        for names in self.costs.levels:
            if len(names) > 1:
                break
            bounds.append(self.lower_bounds[names[0]])
        return tuple(bounds)

    @cached_property
    def dispatching(self) -> Dispatching:
        """The dispatching rules that suit the objectives. They also build the seeds."""
        return dispatching(self.tables, self.decoder, self._mean_time)

    @cached_property
    def _mean_time(self) -> float:
        return float(np.mean([self.items.least_duration(item) for item in self.items.crews] or [1]))

    def moves(self, tuning: Tuning) -> Component[Moves]:
        """Moves of critical operations, sifted by estimates."""
        return real_moves(self.tables, self.decoder, self.lower_bounds, tuning)

    def local_search(self, tuning: Tuning) -> Component[LocalSearch]:
        """A tabu search where the worst job decides the objective, and else a short annealing."""
        if self.items.shop.objective_names[0] in PEAKS:
            return real_tabu(self.tables, self.decoder, self.lower_bounds, tuning)
        settings = tuning.resolve(RealAnnealingSettings, heat=0.5)
        hot = [settings.heat * change for change in self.typical_changes()]
        return short_annealing(self, self.moves(tuning), hot, fall=settings.cooling - 1)

    def max_pieces(self) -> int:
        """Windows that change at once undo each other's fit to the shifts and due dates, so by default there is one."""
        return 1

    def splitting(self, pieces: int, tuning: Tuning) -> Splitting:
        """Windows of the schedule, annealed on those moves."""
        hot, cold = self._temperatures(tuning)
        settings = tuning.resolve(RealAnnealingSettings, heat=hot, cooling=round(hot / cold))
        moves = real_moves(self.tables, self.decoder, self.lower_bounds, tuning, in_windows=pieces > 1)
        return window_annealing(moves, pieces, settings, self.typical_changes())

    def _temperatures(self, tuning: Tuning) -> tuple[float, float]:
        """A sum over many late jobs changes more with a move than a peak does, and so does a peak behind a break."""
        if self.items.shop.objective_names[0] not in SUMS:
            return (1.3, 0.08) if self.tables.has_own_breaks else (0.4, 0.04)
        # A chain with few steps for each operation must not melt its seed, since it could not build one as good.
        steps = tuning.resources.depth(per_warp=True) / (move_nanoseconds(self.tables, tuning) * self.size)
        hot = round(min(3, max(0.2, steps / STEPS_FOR_FULL_HEAT * 3)), 2)
        return hot, round(min(0.1, hot / 7), 3)

    def typical_changes(self) -> list[float]:
        """For each cost, what delaying one job by a mean processing time does to it."""
        items = self.items
        costs = self.costs
        time = self._mean_time
        change = {"weighted_tardiness": time * float(np.mean(items.weight)), "tardy_jobs": 1.0}
        changes = [change.get(names[-1], time) for names in (*costs.levels, *costs.tie_breakers)]
        return changes + [1] * (COST_LENGTH - len(changes))

    def item_heuristic(self) -> NDArray[np.float64]:
        """The work that remains in the job."""
        return self.items.remaining_work()[np.newaxis]

    def option_heuristic(self) -> NDArray[np.float64]:
        """The square of a mode's speed, as a share of the fastest one's."""
        return self.items.speeds() ** 2

    def defaults(self, algorithm: str, tuning: Tuning) -> Mapping[str, Any]:
        """The temperatures of annealing, and the size and the crossover of `memetic`."""
        if algorithm in ("sa", "dispatch_sa"):
            return dict(zip(("hot", "cold"), self._temperatures(tuning), strict=True))
        if algorithm == "memetic" and self.items.shop.objective_names[0] in PEAKS:
            return {"population": 24, "steps": TABU_STEPS, "crossover": {"name": "ppx", "cuts": 1}}
        if algorithm == "memetic":
            return {"population": 24, "steps": min(STEPS_FOR_AN_ITEM * self.size, 200_000), "crossover": "jox"}
        return {}
