"""What a planner is told of a front's points. Its page and a point that is written out both say it."""

from popsearch.common.objectives import Objective
from popsearch.problems.instance import Instance, Row
from popsearch.problems.registry import problem_of
from popsearch.problems.repairing import changes_between


def axis_title(objective: Objective) -> str:
    """An objective's name, which says so if more is better."""
    return f"{objective.name} (maximised)" if objective.is_maximised else objective.name


def with_front_objectives(instance: Instance) -> Instance:
    """The instance as the search for its front has it."""
    for_front = problem_of(instance).for_front
    return for_front(instance) if for_front else instance


class PointFacts:
    """Works out for any point of an instance's front what a run tells of its one solution."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._problem = problem = problem_of(instance)
        replanning = problem.replanner and problem.replanner(instance, None)
        self._previous = problem.row.parse_all(replanning.previous) if replanning else []

    def notes(self, solution: list[Row]) -> list[str]:
        """The problem's own sentences on a solution."""
        return self._problem.summary(self._instance, solution, None) if self._problem.summary else []

    def changes(self, solution: list[Row]) -> list[Row]:
        """What has moved since the previous plan, if the instance is a replanning."""
        return changes_between(self._previous, self._problem.row.parse_all(solution)) if self._previous else []
