"""What a run starts from: the user's solution as it is, repaired, or as the plan that a replanning takes over."""

from dataclasses import dataclass, field, replace
from typing import Any

from popsearch.common.errors import InputError
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.context import RunContext
from popsearch.engine.stage_log import Initial
from popsearch.problems.instance import Row
from popsearch.problems.registry import problem_of
from popsearch.problems.repairing import changes_between
from popsearch.request import Request


@dataclass
class Start:
    """What a run must remember of its start, and a checkpoint keeps."""

    previous: list[Row] | None = None
    """The plan that a replanning took over."""
    repairs: list[Row] = field(default_factory=list)
    """The changes by which the initial solution was made feasible."""

    def saved(self) -> dict[str, Any]:
        """Its entry in a checkpoint's header, if there is anything to keep."""
        return {"start": vars(self)} if self != Start() else {}

    def changes(self, context: RunContext, solution: list[Row]) -> list[Row]:
        """What has moved since the previous plan, or else what the repair has changed."""
        parse = context.problem.row.parse_all
        return changes_between(parse(self.previous), parse(solution)) if self.previous else self.repairs


def replanned(request: Request, snapshot: Snapshot | None) -> tuple[Request, Start]:
    """The request, with the initial solution frozen into its instance if that asks for it."""
    start = Start(**snapshot.run.get("start", {})) if snapshot else Start()
    if request.repair and request.initial is None and not snapshot:
        raise InputError("repair has no effect without initial, the solution to repair")
    problem = problem_of(request.instance)
    rows = start.previous if snapshot else request.initial
    replanning = problem.replanner and problem.replanner(request.instance, rows and problem.row.parse_all(rows))
    if not replanning:
        return request, start
    start.previous = replanning.previous
    initial = None if snapshot else replanning.previous or None
    return replace(request, instance=replanning.instance, initial=initial), start


def feasible_initial(request: Request, context: RunContext, start: Start) -> Initial | None:
    """The initial solution, repaired if that is asked for or part of a replanning, and needed."""
    rows = request.initial
    if rows is None:
        return None
    verdict = context.check(rows)
    if verdict.feasible or not (request.repair or start.previous):
        return Initial(rows, verdict)
    problem = context.problem
    if problem.repairer is None:
        raise InputError(f"{problem.name} cannot repair a solution")
    given = problem.row.parse_all(rows)
    repaired = problem.repairer(request.instance, given, context.encoding())
    if not start.previous:
        start.repairs = changes_between(given, problem.row.parse_all(repaired))
    return Initial(repaired, context.check(repaired))
