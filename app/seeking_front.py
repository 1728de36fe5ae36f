"""Whether a run searches for a Pareto front, and what that changes in its request."""

from dataclasses import replace

from popsearch.common.errors import InputError
from popsearch.engine.algorithms import Algorithm, Auto, Pareto
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.stages import Stage
from popsearch.front_points import with_front_objectives
from popsearch.request import Request


def with_front(request: Request, snapshot: Snapshot | None) -> Request:
    """The request of a front's run, with its instance and algorithms. Naming such an algorithm asks for a front too."""
    names = [stage.algorithm.name for stage in request.stages or []]
    saved = [stage["name"] for stage in snapshot.run["stages"]] if snapshot else []
    if not (request.front or any(map(_finds_front, names + saved))):
        return request
    if saved and not all(map(_finds_front, saved)):
        raise InputError(
            f"{request.resume}: the checkpoint is of a run without a front. "
            f"To start from its best solution, use initial={request.resume}"
        )
    instance = with_front_objectives(request.instance)
    stages = request.stages or (None if snapshot else [Stage(algorithm=Auto())])
    return replace(request, front=True, instance=instance, stages=stages and list(map(_for_front, stages)))


def _finds_front(name: str) -> bool:
    return name in Algorithm.kinds and Algorithm.kinds[name].finds_front


def _for_front(stage: Stage) -> Stage:
    algorithm = stage.algorithm
    if isinstance(algorithm, Auto):
        return stage.model_copy(update={"algorithm": Pareto.configured({k: v for k, v in algorithm if v is not None})})
    if not algorithm.finds_front:
        able = " or ".join(filter(_finds_front, Algorithm.kinds))
        raise InputError(f"algorithm={algorithm.name} searches for one solution, and a front needs {able}")
    return stage
