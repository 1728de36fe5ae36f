"""The encodings of Rohaninejad et al.: a genome orders parts and assigns machines, and a heuristic forms batches."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import cycle, islice, product

import numpy as np

from popsearch.common.errors import InputError
from popsearch.kernels.population import Genome
from popsearch.kernels.printing.dispatching import ApparentTardiness, DispatchScratch
from popsearch.kernels.printing.plant import OPENS_BATCH, Batches
from popsearch.problems.components import Component, ints, longs
from popsearch.problems.encoding import genome_of
from popsearch.problems.printing.encoding import BatchEncoding
from popsearch.problems.printing.instance import Printing
from popsearch.problems.printing.regrouping import Regrouper
from popsearch.problems.splitting import Splitting
from popsearch.problems.tuning import Tuning

# The k of the apparent tardiness cost, which the paper does not give.
ATC_LOOK_AHEAD = 2
# The best of a generation share many sequences with each other, and with earlier generations.
REMEMBERED_SEQUENCES = 4096


class PublishedEncoding(BatchEncoding):
    """What the paper's methods share: their seeds, and that they have none of our moves."""

    def __init__(self, shop: Printing) -> None:
        if shop.by_makespan or shop.has_releases:
            rule = "the objective makespan" if shop.by_makespan else "release times"
            raise InputError(f"the methods of Rohaninejad et al. cannot honour {rule}")
        super().__init__(shop)

    def moves(self, tuning: Tuning) -> None:
        """None, since ours would form batches by themselves."""

    def local_search(self, tuning: Tuning) -> None:
        """None, for the same reason."""

    def splitting(self, pieces: int, tuning: Tuning) -> Splitting:
        """Refuses, since the groups are annealed on our moves."""
        raise InputError("algorithm=split_sa forms batches by itself, so it cannot search a paper's encoding")

    def seeds(self, count: int, rng: np.random.Generator) -> list[Genome]:
        """Orders at random, by shortest time or by due date; machines at random or by earliest availability."""
        tables = self.tables
        times = tables.melting + tables.layering
        orders: list[Callable[[], Sequence[int]]] = [
            lambda: rng.permutation(self.size).tolist(),
            lambda: np.argsort(np.mean(times, axis=1, where=tables.fit), kind="stable").tolist(),
            lambda: np.argsort(tables.due, kind="stable").tolist(),
        ]
        seeds = []
        for make_order, by_availability in islice(cycle(product(orders, (True, False))), count):
            order = make_order()
            machines = np.where(tables.fit, rng.random(tables.fit.shape), -1).argmax(axis=1)
            if by_availability:
                workload = longs(len(tables.plate))
                for part in order:
                    machines[part] = np.where(tables.fit[part], workload, tables.horizon).argmin()
                    workload[machines[part]] += times[part, machines[part]]
            seeds.append(genome_of(order, tables.option_of[np.arange(self.size), machines]))
        return seeds


class HeuristicEncoding(PublishedEncoding):
    """The batching heuristic: a part joins the first open batch of its family with room. Model 2 may regroup them."""

    def __init__(self, shop: Printing, *, uses_highs: bool = False) -> None:
        super().__init__(shop)
        self.plant = self.plant._replace(looks_back=True)
        self.evaluator = Component(self.plant, self.tables.blank_batches(), nanoseconds=12 * self.size)
        self._solve = Regrouper.by_highs if uses_highs else Regrouper.by_enumeration
        self._regrouper = cache(partial(Regrouper, self.tables))
        self._regrouped = lru_cache(REMEMBERED_SEQUENCES)(self._regroup)

    def polisher(self) -> Callable[[Genome, float], Iterator[Genome]]:
        """Model 2, which finds the best batches for each machine's sequence."""
        return self._polish

    def _polish(self, genome: Genome, seconds: float) -> Iterator[Genome]:
        """Machines are independent in Model 2, so each is solved alone. Only the flags that open batches change."""
        order = np.asarray(genome.order)
        choice = np.array(genome.choice)
        machines = np.asarray(self.plant.fits)[np.asarray(self.plant.first_fit)[order] + choice // 2]
        for machine in np.unique(machines).tolist():
            here = machines == machine
            choice[here] = self._regrouped(machine, tuple(order[here].tolist()), tuple(choice[here].tolist()), seconds)
            yield Genome(order, choice)

    def _regroup(self, machine: int, sequence: Sequence[int], options: Sequence[int], seconds: float) -> Sequence[int]:
        """The options with which one machine's parts form the batches of Model 2, if those are better."""
        in_hand = self.plan(Genome(np.array(sequence), np.array(options)))[machine]
        queue = self._solve(self._regrouper(machine), sequence, in_hand, seconds)
        if queue is in_hand:
            return options
        openers = {batch[0] for batch in queue}
        return [self.tables.option_of[part, machine] + OPENS_BATCH * (part in openers) for part in sequence]


class DispatchEncoding(PublishedEncoding):
    """The apparent tardiness cost forms the batches."""

    def __init__(self, shop: Printing) -> None:
        super().__init__(shop)
        self._rule = ApparentTardiness(self.plant, ATC_LOOK_AHEAD)
        self.evaluator = Component(self._rule, self._scratch(), nanoseconds=100 * self.size)

    def _scratch(self) -> DispatchScratch:
        """The scratch of one evaluation."""
        return DispatchScratch(
            batches=self.tables.blank_batches(),
            waiting=ints(self.size),
            spare=ints(self.size),
            key=longs(self.size),
            room=longs(self.plant.families),
            total_key=longs(self.plant.families),
        )

    def decode(self, genome: Genome) -> Batches:
        """Runs the rule as plain Python."""
        work = self._scratch()
        self._rule.evaluate(genome.order, genome.choice, work)
        return work.batches
