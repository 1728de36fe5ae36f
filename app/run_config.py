"""A request as a config: the settings that repeat its run, as the command line takes them."""

from typing import Any

from popsearch.engine.stages import Stage
from popsearch.request import Request


def stage_settings(stage: Stage) -> dict[str, Any]:
    """A stage as the one mapping that `Stage.parse` takes."""
    return stage.algorithm.settings() | stage.model_dump(exclude={"algorithm"}, exclude_defaults=True)


def config_of(request: Request, stages: list[dict[str, Any]]) -> dict[str, Any]:
    """The request's config, with these settings for its stages."""
    is_single = len(stages) == 1 and "iterations" not in stages[0]
    return {
        "problem": {"name": request.instance.problem},
        **request.origin,
        **({"repair": True} if request.repair and "initial" in request.origin else {}),
        **({"front": True} if request.front else {}),
        **({"algorithm": stages[0]} if is_single else {"stages": stages}),
        "backend": request.backend.model_dump(exclude_none=True),
        "stop": request.stop.model_dump(exclude_none=True),
        "seed": request.seed,
        **({"islands": request.islands.model_dump(exclude_none=True)} if request.islands else {}),
    }


def asked_config(request: Request) -> dict[str, Any]:
    """The config of a request that no default has filled in yet."""
    stages = [stage_settings(stage) for stage in request.stages or []]
    return config_of(request, stages or [{"name": "auto"}])
