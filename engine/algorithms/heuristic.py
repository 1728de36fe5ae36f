"""A problem's own constructive method, as a stage."""

from popsearch.engine.algorithms.base import Algorithm
from popsearch.engine.session import Assignment, Outcome, Session
from popsearch.problems.errors import InputError, suggestion


class Heuristic(Algorithm):
    """Builds one solution on the host, such as a job shop's `shifting_bottleneck`."""

    name = "heuristic"

    method: str = "shifting_bottleneck"

    def run(self, session: Session, assignment: Assignment) -> Outcome:
        instance, budget = session.instance, assignment.budget
        methods = instance.heuristics()
        if self.method not in methods:
            raise InputError(f"{instance.problem} has no heuristic '{self.method}'; {suggestion(self.method, methods)}")
        solution = methods[self.method](instance, lambda: budget.emergency() is not None)
        return Outcome(solution, budget.emergency() or "finished", self.settings(), evaluations=1)
