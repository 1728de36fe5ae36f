"""A run is a chain of algorithms, each starting from the best so far. Most chains have one link."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from popsearch.engine.algorithms import Algorithm
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.operators import USUAL_OPERATORS
from popsearch.engine.session import Assignment, Outcome, Session
from popsearch.engine.stop import Budget, Stop
from popsearch.engine.workbench import mix
from popsearch.problems.encoding import Row
from popsearch.problems.errors import InputError, listed
from popsearch.problems.records import Count, Positive, Record

FINAL_REASONS = {"optimal", "target", "interrupted", "island lost"}


class Stage(Record):
    """An algorithm with its `share` of the run's limits, and perhaps a cap on its own iterations."""

    algorithm: Algorithm
    share: Positive = 1
    iterations: Count | None = None

    @classmethod
    def parse(cls, stage: Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Self:
        """From one mapping of the algorithm's name and settings, `share` and `iterations`."""
        settings = dict(stage)
        for key, value in (overrides or {}).items():
            settings[key] = _merged(key, settings.get(key), value)
        own = {key: settings.pop(key) for key in ("share", "iterations") if key in settings}
        return cls(algorithm=Algorithm.parse(settings), **own)


def _merged(key: str, old: Any, new: Any) -> Any:
    """An operator's settings without a name adjust the operator in place, or else the usual one."""
    if key not in USUAL_OPERATORS or not isinstance(new, Mapping) or "name" in new:
        return new
    return {**(old if isinstance(old, Mapping) else {"name": old or USUAL_OPERATORS[key]}), **new}


@dataclass
class Ledger:
    """The best of the finished stages, and a report on each."""

    solution: list[Row] | None = None
    objective: dict[str, int | float] = field(default_factory=dict)
    bound: int | float | None = None
    proved: bool = False
    reports: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    stage_began: float = 0

    def total(self, key: str) -> int:
        return sum(report[key] for report in self.reports)

    def start_from(self, session: Session, solution: list[Row]) -> None:
        verdict = session.instance.check(solution)
        if not verdict.feasible:
            raise InputError(f"the initial solution is infeasible: {listed(verdict.violations, 5)}")
        self.solution = session.instance.tidy(solution)
        self.objective = verdict.objective
        session.report("initial", 0, 0, self.objective, None)

    def enter(self, session: Session, outcome: Outcome) -> None:
        verdict = session.instance.check(outcome.solution)
        if not verdict.feasible:
            raise RuntimeError(f"a bug in popsearch: its answer fails its checker: {listed(verdict.violations)}")
        if self.solution is None or session.rank(verdict.objective) <= session.rank(self.objective):
            self.solution, self.objective = outcome.solution, verdict.objective
        bounds = [bound for bound in (self.bound, outcome.bound) if bound is not None]
        self.bound = (min if session.instance.maximises else max)(bounds, default=None)
        self.proved = outcome.proved or list(self.objective.values()) == [self.bound]
        if self.proved:
            self.bound = next(iter(self.objective.values()))
        name = outcome.settings["name"]
        session.report(name, outcome.iterations, outcome.evaluations, self.objective, self.bound)
        self.notes += outcome.notes
        self.reports.append(
            {
                "algorithm": name,
                "objective": self.objective,
                "seconds": round(session.clock() - self.stage_began, 3),
                "iterations": outcome.iterations,
                "evaluations": outcome.evaluations,
                "stopped": "optimal" if self.proved else outcome.stopped,
                "settings": outcome.settings,
            }
        )
        self.stage_began = session.clock()


def _limits(stop: Stop, stages: list[Stage], ledger: Ledger) -> Stop:
    """The next stage's share of what is left, so that what one stage does not use passes on."""
    stage, *later = stages[len(ledger.reports) :]
    share = stage.share / sum(other.share for other in [stage, *later])
    seconds, iterations = stop.seconds, stop.iterations
    if seconds is not None:
        seconds = share * max(0, seconds - ledger.stage_began)
    if iterations is not None:
        iterations = math.ceil(share * max(0, iterations - ledger.total("iterations")))
    if stage.iterations is not None:
        iterations = stage.iterations if iterations is None else min(iterations, stage.iterations)
    return stop.model_copy(update={"seconds": seconds, "iterations": iterations})


def run_stages(
    session: Session, stages: list[Stage], stop: Stop, seed: int, initial: list[Row] | None, resumed: Snapshot | None
) -> Ledger:
    ledger = Ledger(**resumed.run["ledger"]) if resumed else Ledger()
    if resumed:
        session.history = resumed.run["history"]
        session.set_clock(resumed.run["seconds"])
    elif initial is not None:
        ledger.start_from(session, initial)
    for stage in stages[len(ledger.reports) :]:
        session.iterations_before = ledger.total("iterations")
        session.evaluations_before = ledger.total("evaluations")
        if session.checkpoints:
            session.checkpoints.begin_stage(
                vars(ledger) | {"reports": list(ledger.reports), "notes": list(ledger.notes)}, resumed
            )
            if ledger.reports and not resumed:
                session.checkpoints.amend(session.progress())
        budget = Budget(_limits(stop, stages, ledger), ledger.stage_began, session.clock, session.interrupt.is_set)
        state = resumed if resumed and resumed.search else None
        assignment = Assignment(budget, mix(seed, len(ledger.reports)), ledger.solution, state)
        ledger.enter(session, stage.algorithm.run(session, assignment))
        resumed = None
        if ledger.reports[-1]["stopped"] in FINAL_REASONS:
            break
    if session.checkpoints:
        # The best may have come from half an iteration or from HiGHS, and so be in no saved state.
        session.checkpoints.run["ledger"] |= {"solution": ledger.solution, "objective": ledger.objective}
        session.checkpoints.amend(session.progress())
    return ledger
