"""The checked best of a run's finished stages. Nothing enters it on a search's word."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from popsearch.common.collector import building
from popsearch.common.errors import InputError, listed
from popsearch.common.fronts import Point, nondominated
from popsearch.common.objectives import Values
from popsearch.engine.context import RunContext, StageResult
from popsearch.problems.checking import Verdict, is_searchable
from popsearch.problems.instance import Row

CHECK_FAILED = "check failed"
REPAIR_HINT = "With repair=true it is completed and repaired"


class Initial(NamedTuple):
    """A user's solution, with what the checker says of it."""

    solution: list[Row]
    verdict: Verdict


@dataclass
class StageLog:
    """The best of the finished stages, and a report on each."""

    solution: list[Row] | None = None
    objective: Values = field(default_factory=dict)
    bound: int | float | None = None
    """On the first objective."""
    proved: bool = False
    reports: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stage_began: float = 0
    """When the last stage ended, on the run's clock."""
    fault: str | None = None
    """How the checker contradicted the last stage, if it did."""
    violations: list[str] = field(default_factory=list)
    """What makes the best infeasible, where a problem's search may find no feasible solution."""
    front: list[Point] = field(default_factory=list)
    """The checked solutions that no other dominates, if the stages have searched for those."""

    @property
    def status(self) -> str:
        """`optimal`, `feasible` or `infeasible`."""
        if self.violations:
            return "infeasible"
        return "optimal" if self.proved else "feasible"

    def all_notes(self) -> list[str]:
        """The stages' notes, after one that says why the best is infeasible, if it is."""
        warning = f"No feasible solution was found, though one may exist. Of this one, {listed(self.violations)}."
        return [warning, *self.notes] if self.violations else self.notes

    def total(self, key: str) -> int:
        """The sum of a count over the finished stages."""
        return sum(report[key] for report in self.reports)

    def saved(self) -> dict[str, Any]:
        """What a checkpoint keeps of it."""
        return {
            "solution": self.solution,
            "objective": self.objective,
            "bound": self.bound,
            "proved": self.proved,
            "reports": list(self.reports),
            "notes": list(self.notes),
            "stage_began": self.stage_began,
        } | ({"front": self.front} if self.front else {})

    def start_from(self, context: RunContext, initial: Initial) -> None:
        """Takes a user's solution as the best so far."""
        solution, verdict = initial
        if not is_searchable(verdict):
            raise InputError(f"the initial solution is infeasible: {listed(verdict.violations, 5)}. {REPAIR_HINT}")
        self.solution = context.problem.normalise(context.instance, solution)
        self.objective = verdict.objective
        context.report("initial", 0, 0, self.objective, {})

    def enter(self, context: RunContext, result: StageResult) -> None:
        """Checks a stage's solution and its claims, and keeps what holds."""
        self.fault = self._take_solution(context, result) or self._take_bounds(context, result)
        if result.front and not self.fault:
            self.proved = False  # a bound says nothing of the other points
            self.fault = self._take_front(context, result)
        # A search that stops on its bound has only rounded values to go by.
        unproved = "finished" if result.stopped == "optimal" and result.objectives.first.tolerance else result.stopped
        stopped = "optimal" if self.proved else unproved
        if self.fault:
            if self.solution is None:
                raise context.problem.disagreement(context.instance, self.fault)
            self.bound = None
            stopped = CHECK_FAILED
            self.notes.append(f"The run ended because {self.fault}. This solution has passed the checker.")
        else:
            self.notes += [note for note in result.notes if note not in self.notes]
        name = result.settings["name"]
        context.retract_claims(self.objective)
        context.report(name, result.iterations, result.evaluations, self.objective, self._first_bound(context))
        self.reports.append(
            {
                "algorithm": name,
                "objective": self.objective,
                "seconds": round(context.clock() - self.stage_began, 3),
                "iterations": result.iterations,
                "evaluations": result.evaluations,
                "stopped": stopped,
                "settings": result.settings,
            }
        )
        self.stage_began = context.clock()

    def _take_solution(self, context: RunContext, result: StageResult) -> str | None:
        verdict = context.check(result.solution)
        if not is_searchable(verdict):
            return f"the search's answer fails the checker: {listed(verdict.violations)}"
        if self.solution is None or not context.objectives.is_better(self.objective, verdict.objective):
            self.solution = result.solution
            self.objective = verdict.objective
            self.violations = verdict.violations
        elif verdict.violations:  # the better solution may be infeasible too
            self.violations = context.check(self.solution).violations
        return result.objectives.misstatement(result.claimed, verdict.objective)

    def _take_front(self, context: RunContext, result: StageResult) -> str | None:
        """The checker scores every point, and its values decide which stay."""
        assert self.solution is not None
        encoding = context.encoding(result.settings.get("encoding"))
        points = [] if self.violations else [Point(objective=self.objective, solution=self.solution), *self.front]
        fault = None
        for member in {member.cost: member for member in result.front}.values():
            with building():
                solution = encoding.solution(member.genome)
            verdict = context.check(solution)
            if not is_searchable(verdict):
                fault = f"a point of the search's front fails the checker: {listed(verdict.violations)}"
            elif verdict.feasible:
                fault = fault or result.objectives.misstatement(encoding.objective(member.cost), verdict.objective)
                points.append(Point(objective=verdict.objective, solution=solution))
        self.front = nondominated(context.objectives, points)
        if self.front:  # rounding may have made the search take another for the best
            self.objective = self.front[0]["objective"]
            self.solution = self.front[0]["solution"]
        return fault

    def _first_bound(self, context: RunContext) -> Values:
        return {} if self.bound is None else {context.objectives.first.name: self.bound}

    def _take_bounds(self, context: RunContext, result: StageResult) -> str | None:
        objectives = context.objectives
        self.bound = objectives.first_of(objectives.tightest(self._first_bound(context), result.bounds))
        if self.bound is None or self.violations:  # a bound holds for feasible solutions alone
            return None
        first_bound = result.objectives.met_bounds(self._first_bound(context), self.objective)
        self.bound = objectives.first_of(first_bound)
        bounds = result.objectives.met_bounds(result.bounds, self.objective)
        fault = objectives.undercut(first_bound, self.objective) or objectives.undercut(bounds, self.objective)
        self.proved = not fault and self.objective in (first_bound, bounds)
        return fault
