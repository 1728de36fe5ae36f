"""Rebalancing as Bentaha and El Abdellaoui search it: by the cycle time alone, and only down to the takt time."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, SupportsFloat

from pydantic import Field

from popsearch.common.records import Count, Rate
from popsearch.kernels import mutation
from popsearch.kernels.construction import heuristic_weights
from popsearch.kernels.lines.assignment import Reassignment
from popsearch.kernels.lines.filtered_beam import REGISTERS, FilteredBeamAnt, PartialLine
from popsearch.problems.components import BuilderComponent, Component, blank_frontier, blank_genome, ints, longs
from popsearch.problems.encoding import Encoding
from popsearch.problems.rebalancing.encoding import RebalancingEncoding
from popsearch.problems.rebalancing.instance import Rebalancing
from popsearch.problems.tuning import BeamSettings, Tuning
from popsearch.problems.variation import Mutation


class FilteredBeamSettings(BeamSettings):
    """`algorithm.beam` in the colony of Bentaha and El Abdellaoui, who give none of these numbers."""

    width: Count = 10
    """The most beam nodes. A node is a first task, and the ants take the nodes in turn."""
    filter_width: Count = 5
    """How many of the tasks that fit the open station pass the global evaluation."""
    beta: Annotated[float, Field(ge=0, le=20)] = 1.0
    """The power of a task's time in the local evaluation, against the trail's power of 1."""
    greediness: Rate = 0.5
    """The chance that an ant takes the best candidate, and does not draw one in proportion to its evaluation."""


class LpdrEncoding(RebalancingEncoding):
    """The genomes of our own encoding, with the one objective of the paper's model, LPDR."""

    def __init__(self, line: Rebalancing) -> None:
        super().__init__(line)
        self.reassigner = self.reassigner._replace(counts_moves=False)
        self.evaluator = replace(self.evaluator, kernel=self.reassigner)
        self.target_cost = self.scale.steps(line.takt_time)

    def objective(self, costs: Sequence[int]) -> Mapping[str, SupportsFloat]:
        """The first objective. The checker counts the tasks that have moved."""
        return super().objective(costs[:1])

    def bounds(self, proved_bound: int) -> tuple[int, ...]:
        """The bound on the first objective."""
        return super().bounds(proved_bound)[:1]

    def builder(self, tuning: Tuning) -> BuilderComponent:
        """The ant of Algorithm 3."""
        settings = tuning.resolve(FilteredBeamSettings)
        size = self.size
        kernel = FilteredBeamAnt(
            line=self.reassigner,
            positional_weight=self.workload.tails,
            heuristic_weight=heuristic_weights(1.0 + self.workload.times, settings.beta),
            total_work=self.workload.total + int(self.windows.preload.sum()),
            target=max(self.scale.steps(self.line.takt_time), self.least_cycle),
            beam_width=settings.width,
            filter_width=settings.filter_width,
            greediness=settings.greediness,
        )
        scratch = PartialLine(blank_genome(size), blank_frontier(size), longs(REGISTERS), ints(size), longs(size))
        return BuilderComponent(kernel, lambda _: scratch, columns=1)

    def defaults(self, algorithm: str, tuning: Tuning) -> Mapping[str, Any]:
        """None: ours are meant for our own beam."""
        return {}


class Reassign(Mutation):
    """Rebalancing only: shifts a task to another station, or swaps two tasks of different stations."""

    name = "reassign"

    def component(self, encoding: Encoding) -> Component[mutation.Mutation]:
        """The kernel and its scratch."""
        line = self.require(encoding, RebalancingEncoding)
        return Component(Reassignment(line.reassigner), line.moves_scratch())
