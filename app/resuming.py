"""Which run a checkpoint belongs to, and whether a request may go on from it."""

from dataclasses import replace
from typing import Any

from popsearch import stored_costs
from popsearch.common.errors import InputError
from popsearch.earlier_experiments import is_earlier_form
from popsearch.engine import checkpoint
from popsearch.engine.algorithms import Algorithm
from popsearch.engine.context import RunContext
from popsearch.engine.islands import Islands
from popsearch.engine.own_mutation import OwnMutation
from popsearch.engine.stages import Stage
from popsearch.problems.custom.instance import Custom
from popsearch.problems.tuning import COMPONENT_KEYS
from popsearch.request import Request
from popsearch.run_config import stage_settings

# Checkpoints without a `hash_version` hashed only the bytecode of a user's `evaluate`, and not what that reaches.
HASH_VERSION = 2


def identity_of(request: Request) -> dict[str, Any]:
    """What a checkpoint must share with the run that resumes it."""
    return {
        "problem": request.instance.problem,
        "instance": request.origin.get("instance"),
        "instance_hash": request.instance.fingerprint(),
        "hash_version": HASH_VERSION,
        "seed": request.seed,
        "stages": [stage_settings(stage) for stage in request.stages or []],
        "islands": request.islands and request.islands.model_dump(),
    }


def _require_same_instance(request: Request, snapshot: checkpoint.Snapshot) -> None:
    saved = snapshot.run
    instance = request.instance
    refusal = f"{request.resume}: the checkpoint is of another instance"
    if isinstance(instance, Custom) and saved["problem"] == instance.problem:
        if "hash_version" in saved:
            is_same = saved["instance_hash"] == instance.fingerprint()
        else:
            is_same = stored_costs.confirm(instance, snapshot)
        if not is_same:
            raise InputError(
                f"{refusal}: the data, or the code that {instance.model.evaluate.__code__.co_filename} reaches, "
                f"has changed since. To start from its best solution, use initial={request.resume}"
            )
    elif saved["instance_hash"] != instance.fingerprint():
        theirs = saved["instance"] or saved["problem"]
        ours = request.origin.get("instance") or "this one"
        raise InputError(f"{refusal} ({theirs}, as it was then), not of {ours}")


def _take_over_mutations(request: Request, snapshot: checkpoint.Snapshot) -> None:
    """Points the checkpoint at a user's mutations as they are now, wherever they have moved, unless they changed."""
    search = snapshot.search
    stages = snapshot.run["stages"]
    under_way = [part["settings"] for part in [search, *search.get("islands", [])] if "settings" in part]
    requested = {number: dict(stage.algorithm) for number, stage in enumerate(request.stages or [])}
    for number, settings in enumerate(stages):
        asked = requested.get(number, {})
        for key, stored in settings.items():
            if not (isinstance(stored, dict) and stored.get("name") == OwnMutation.name):
                continue
            current = asked[key] if isinstance(asked.get(key), OwnMutation) else OwnMutation.parse(stored)
            reference = current.settings()["function"]
            # An old checkpoint has no hash. The costs in it hold under any mutation.
            if stored.get("code", current.code) != current.code:
                raise InputError(
                    f"{request.resume}: the checkpoint is of another {key}: the code that {reference} reaches is "
                    f"not what it ran. To start from its best solution, use initial={request.resume}"
                )
            is_under_way = number == len(snapshot.run["stage_log"]["reports"])
            for holder in [settings, *(under_way if is_under_way else [])]:
                holder[key] |= {"function": reference, "code": current.code}


def _agrees(key: str, asked: Any, used: Any) -> bool:
    """A component's settings are stored whole, of which a request may name just some."""
    if key in COMPONENT_KEYS and used is not None:
        return bool(used | asked == used)
    return bool(asked == used)


def _refusal(request: Request, difference: str) -> InputError:
    return InputError(f"{request.resume}: the checkpoint is of another {difference}")


def _require_same_method(
    request: Request, stages: list[Stage], snapshot: checkpoint.Snapshot, context: RunContext
) -> None:
    """Refuses algorithms other than those of the checkpoint's `stages`, and other settings for the one under way."""
    if not request.stages or is_earlier_form(request.stages, stages):
        return
    asked = [stage.algorithm.for_instance(context, request.stop.or_default()) for stage in request.stages]
    if snapshot.run["asked"].get("algorithm", {}).get("name") == request.stages[0].algorithm.name == "auto":
        # On another device, `auto` may stand for another algorithm than it did.
        asked[0] = Algorithm.parse(request.stages[0].algorithm.settings() | {"name": stages[0].algorithm.name})
    asked_names = " + ".join(algorithm.name for algorithm in asked)
    saved_names = " + ".join(stage.algorithm.name for stage in stages)
    if asked_names != saved_names:
        raise _refusal(request, f"algorithm: {saved_names}, not {asked_names}")
    used = snapshot.search.get("settings")
    if not used:
        return
    under_way = asked[len(snapshot.run["stage_log"]["reports"])]
    for key, value in under_way.settings().items():
        if not _agrees(key, value, used.get(key)):
            raise _refusal(request, f"{key}: {used.get(key)}, not {value}")


def continued(request: Request, snapshot: checkpoint.Snapshot, context: RunContext) -> Request:
    """The request with what it leaves open taken from the checkpoint, once the rest is found to agree."""
    saved = snapshot.run
    _require_same_instance(request, snapshot)
    if request.seed not in (None, saved["seed"]):
        raise _refusal(request, f"seed: {saved['seed']}, not {request.seed}")
    if request.islands and not saved["islands"]:
        raise _refusal(request, "kind of run: it has no islands")
    _take_over_mutations(request, snapshot)
    stages = [Stage.parse(settings) for settings in saved["stages"]]
    _require_same_method(request, stages, snapshot, context)
    changes = request.islands.model_dump(exclude_unset=True) if request.islands else {}
    islands = Islands(**saved["islands"] | changes) if saved["islands"] else None
    return replace(request, stages=stages, seed=saved["seed"], islands=islands)
