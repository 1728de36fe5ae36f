"""Makes a run's result from the log of its stages."""

from collections import Counter
from itertools import zip_longest
from typing import Any

import popsearch
from popsearch.engine.context import RunContext
from popsearch.engine.stage_log import StageLog
from popsearch.request import Request
from popsearch.result import Result
from popsearch.run_config import config_of
from popsearch.starting import Start


def result_of(
    request: Request,
    context: RunContext,
    stage_log: StageLog,
    identity: dict[str, Any],
    asked: dict[str, Any],
    start: Start,
) -> Result:
    """The result of a run that has ended. `identity` is as in its checkpoint, and `asked` is the user's own config."""
    assert stage_log.solution is not None
    instance = request.instance
    problem = context.problem
    summary = problem.summary(instance, stage_log.solution, stage_log.bound) if problem.summary else []
    changes = start.changes(context, stage_log.solution)
    if changes:
        counts = Counter(change["change"] for change in changes)
        whose = "since the previous plan" if start.previous else "to repair the initial solution"
        summary.append(f"changes {whose}: {', '.join(f'{count} {change}' for change, count in counts.items())}")
    resolved = [report["settings"] for report in stage_log.reports]
    unreached: dict[str, Any] = {}
    stages = [stage | used for stage, used in zip_longest(identity["stages"], resolved, fillvalue=unreached)]
    return Result(
        problem=request.instance.problem,
        status=stage_log.status,
        objective=stage_log.objective,
        bound=stage_log.bound,
        seconds=round(stage_log.stage_began, 3),
        iterations=stage_log.total("iterations"),
        evaluations=stage_log.total("evaluations"),
        backend=context.device.name,
        seed=identity["seed"],
        algorithm=" + ".join(stage["name"] for stage in stages),
        population=resolved[-1].get("population"),
        stopped=stage_log.reports[-1]["stopped"],
        maximised=context.objectives.first.is_maximised,
        reading=list(instance.reading_report().facts),
        warnings=list(instance.reading_report().warnings),
        later_maximised=[member.name for member in list(context.objectives)[1:] if member.is_maximised],
        notes=summary + stage_log.all_notes(),
        stages=stage_log.reports,
        version=popsearch.__version__,
        instance_hash=identity["instance_hash"],
        hardware=context.device.description,
        config=config_of(request, stages),
        asked=asked,
        data=instance.model_dump(mode="json", exclude_defaults=True) if problem.result_keeps_instance else {},
        solution=stage_log.solution,
        front=stage_log.front,
        changes=changes,
        history=context.history,
    )
