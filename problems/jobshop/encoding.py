"""The job shop for the engine."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import cycle, islice
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from popsearch.kernels.cost import Cost
from popsearch.kernels.jobshop import graph, moves, neighbours, tabu, window
from popsearch.kernels.population import Genome
from popsearch.kernels.team import MOST_LANES
from popsearch.problems.encoding import Encoding, Part, Row, blank_genome, genes, genome_of, ints, longs
from popsearch.problems.jobshop.bound import lower_bound
from popsearch.problems.jobshop.checker import followed_plan
from popsearch.problems.jobshop.dispatching import RULES, dispatch
from popsearch.problems.jobshop.instance import Booking, JobShop
from popsearch.problems.jobshop.items import Items
from popsearch.problems.jobshop.tables import blank_timeline, shop_tables
from popsearch.problems.precedence import Precedence, bit_matrix, offsets

# Seeds are built on the host, so their number falls with the size.
SEED_OPERATIONS = 25_000
# Seeds that pick machines by their queues are far shorter, but take slower machines. A small shop's search
# does better without that head start.
LEAST_FOR_REROUTING = 1000
# A reversal stays forbidden for one to two times this many steps.
ARC_TENURE, MODE_TENURE = 6, 2
# A large shop is searched in windows of this many operations for each job and machine. In a shorter window,
# some job would often wait from end to end, and no move inside could shorten its path.
WINDOW_OPERATIONS, LEAST_WINDOW = 10, 1000
WINDOW_STEPS, MOST_WINDOWS_IN_A_CHILD = 2000, 10
# The work of a generation, which leaves time for some forty of them in a default run.
GENERATION_NANOSECONDS = 400_000_000


class ShopEncoding(Encoding):
    default_algorithm = "memetic"

    def __init__(self, shop: JobShop) -> None:
        self.items = items = Items(shop)
        self.plans = [items.shortest_plans(job) for job in range(len(shop.jobs))]
        self.bound = lower_bound(items, self.plans)
        self.space = items.precedence.space([len(modes) for modes in items.modes])
        self.tables = shop_tables(items, self.space)
        if self.tables.is_plain():
            self.evaluator = Part(self.tables.plain, self.tables.plain.opens, 2 * items.size)
        else:
            self.evaluator = Part(self.tables, blank_timeline(self.tables, traced=True), 12 * items.size)

    def solution(self, genome: Genome) -> list[Row]:
        return self.items.schedule(genes(genome))

    def genome(self, solution: Sequence[Row]) -> Genome:
        items = self.items
        by_job: dict[str, dict[str, Booking]] = defaultdict(dict)
        for row in items.shop.parse_rows(solution):
            by_job[row.job][row.operation] = row
        plans, bookings = [], {}
        for job, first, network in zip(items.shop.jobs, items.first, items.networks, strict=False):
            plan, _ = followed_plan(network, by_job[job.id])
            assert plan is not None
            plans.append(plan)
            for node in plan.nodes:
                if operation := network.operations[node]:
                    bookings[first + node] = by_job[job.id][operation.id]
        options = items.options_for(plans)
        for item, row in bookings.items():
            machines = [items.shop.machine_names[machine] for _, machine in items.modes[item]]
            options[item] = machines.index(row.machine) if row.machine in machines else 0
        order = sorted(bookings, key=lambda item: (bookings[item].start, bookings[item].end, item))
        return genome_of(items.complete(order), options)

    def objective(self, cost: Cost) -> Mapping[str, SupportsFloat]:
        return {"makespan": self.items.scale.down(cost[0])}

    def cost_units(self) -> Cost:
        return self.items.scale.up(1), self.items.scale.up(1), 1, 1

    def bounds(self, floor: int) -> tuple[int, ...]:
        return (self.bound,)

    def seeds(self, count: int, rng: np.random.Generator) -> list[Genome]:
        seeds = []
        wanted = max(1, min(max(count, len(RULES)), 64, SEED_OPERATIONS // self.size))
        for number, rule in enumerate(islice(cycle(RULES.values()), wanted)):
            is_pure = number < len(RULES)
            plans = [plans[0 if is_pure else min(len(plans), rng.geometric(0.7)) - 1] for plans in self.plans]
            seeds.append(
                dispatch(self.items, plans, rule, 0 if is_pure else 0.2, self.size >= LEAST_FOR_REROUTING, rng)
            )
        return seeds

    def moves(self) -> Part:
        size, resources = self.size, len(self.tables.opens)
        timelines = (
            blank_timeline(self.tables, traced=True),
            blank_timeline(self.tables, traced=not self.tables.is_plain()),
        )
        scratch = moves.Bench(
            blank_genome(size), blank_genome(size), *timelines, ints(size), ints(1), ints(resources + size)
        )
        has_plans = any(job.is_network or job.plans for job in self.items.shop.jobs)
        return Part(moves.ShopMoves(self.tables, has_plans), scratch, self.evaluator.effort + 3 * size + 100)

    def local_search(self) -> Part:
        return self._tabu_search

    @cached_property
    def _window_size(self) -> int:
        size = max(LEAST_WINDOW, WINDOW_OPERATIONS * len(self.tables.opens))
        return size if self.tables.is_plain() and 2.5 * size <= self.size else self.size

    @cached_property
    def _tabu_search(self) -> Part:
        items, tables, size = self.items, self.tables, self.size
        jobs, resources, modes = items.shop.jobs, len(tables.opens), len(tables.time)
        first_slot = offsets(np.bincount(np.asarray(tables.machine), minlength=resources))
        layout = graph.Layout(tables, first_slot, any(job.overlap for job in jobs))
        reorders = any(job.is_network and not job.overlap for job in jobs)
        follows = [
            after for network in items.networks if reorders for after in Precedence(network.predecessors).descendants()
        ]
        longest = max(len(network.operations) for network in items.networks) if reorders else 1
        search = tabu.ShopTabu(
            layout,
            reorders,
            bit_matrix(follows or [0], longest),
            np.array(items.first, np.int32),
            ARC_TENURE,
            MODE_TENURE,
            self.bound,
            self._window_size,
            WINDOW_STEPS,
        )
        nodes = size + resources
        forward, backward = (graph.Side(longs(nodes), ints(nodes), ints(nodes)) for _ in range(2))
        scratch = tabu.Search(
            graph.Graph(
                forward,
                backward,
                mode=ints(size),
                span=longs(size),
                order=ints(size),
                position=ints(size),
                planned=ints(1),
                queue=ints(modes),
                queue_length=ints(resources),
                slot=ints(size),
                marked=ints(nodes),
                spare=ints(size),
            ),
            window.Window(ints(2), ints(resources), ints(resources), ints(resources), ints(resources)),
            tabu.Path(ints(size), ints(size), ints(size)),
            neighbours.Taboos(ints(max(4096, 1 << size.bit_length())), ints(modes)),
            blank_timeline(self.tables, traced=True),
            waiting=longs(2 * MOST_LANES),
            totals=longs(tabu.STEPS_LEFT + 1),
            genome=blank_genome(size),
            best_order=ints(size),
            best_mode=ints(size),
            best_key=longs(size),
        )
        return Part(search, scratch, 500 + (4 * size + 2 * modes) * self._window_size // size, team=True)

    def item_appeal(self) -> NDArray[np.float64]:
        """Work remaining in the job."""
        remaining = np.ones(self.size)
        for item in reversed(range(self.size)):
            after = max((remaining[other] for other in self.items.successors[item]), default=1)
            remaining[item] = self.items.modes[item][0][0] + after
        return remaining[np.newaxis]

    def option_appeal(self) -> NDArray[np.float64]:
        return np.array([((1 + modes[0][0]) / (1 + time)) ** 2 for modes in self.items.modes for time, _ in modes])

    def advice(self, algorithm: str) -> Mapping[str, Any]:
        if algorithm != "memetic":
            return {}
        # Where machines can change, many short searches do best; a classic shop needs long ones.
        steps = 1500 if len(self.tables.time) > 1.2 * self.size else 10_000
        if self._window_size < self.size:
            steps = min(MOST_WINDOWS_IN_A_CHILD, 2 * self.size // self._window_size) * WINDOW_STEPS
        population = min(24, GENERATION_NANOSECONDS // (steps * self._tabu_search.effort))
        return {"population": max(2, population // 2 * 2), "steps": steps, "crossover": {"name": "ppx", "cuts": 1}}
