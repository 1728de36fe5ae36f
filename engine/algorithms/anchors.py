"""The anchors of a front: points that the problem's strongest search finds for one objective at a time."""

from collections.abc import Iterator

from popsearch.engine.algorithms.auto import Auto
from popsearch.engine.context import RunContext, StageInput
from popsearch.engine.random_keys import mix
from popsearch.engine.stop import Budget, Stop
from popsearch.problems.instance import Row

# Setting up a search takes some of this.
MIN_SECONDS = 0.05
# A run that the clock does not steer must repeat on any device, so there the searches have fixed sizes.
MAX_ANCHORS = 64
ITERATIONS = 10
POPULATION = 4


def anchors(context: RunContext, stage: StageInput, share: float) -> Iterator[list[Row]]:
    """Solves the instances that the problem names, within a share of the stage's time, and yields their solutions."""
    budget = stage.budget
    stop = budget.stop
    seconds = share * stop.seconds if stop.is_timed and stop.seconds else None
    most = MAX_ANCHORS if seconds is None else int(seconds / MIN_SECONDS)
    instances = context.problem.anchors(context.instance, most) if most else []
    for number, instance in enumerate(instances):
        if seconds is None:
            own_stop = Stop(iterations=ITERATIONS if stop.iterations is None else min(ITERATIONS, stop.iterations))
            algorithm = Auto(population=POPULATION)
        else:  # what one search does not use passes on
            own_stop = Stop(seconds=max(0, budget.began + seconds - context.clock()) / (len(instances) - number))
            algorithm = Auto()
        if budget.hard_stop() or 0 in (own_stop.seconds, own_stop.iterations):
            return
        own_context = RunContext(instance, context.device, interrupt=context.interrupt)
        own_budget = Budget(own_stop, 0, own_context.clock, lambda: bool(budget.hard_stop()))
        own_stage = StageInput(own_budget, mix(stage.seed, number), None, planned_seconds=own_stop.seconds)
        yield algorithm.run(own_context, own_stage).solution
