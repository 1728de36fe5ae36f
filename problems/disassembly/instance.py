"""The data of a product to take apart."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from popsearch.common.errors import InputError
from popsearch.common.numbers import Number, check_total
from popsearch.common.objectives import Objectives
from popsearch.common.records import Amount, Many, Name, Signed, look_up
from popsearch.problems.lines.increments import least_time, sizes_of
from popsearch.problems.lines.instance import ProductionLine, Task


class Removal(Task):
    """A task of disassembly: taking one part out of the product."""

    after_any: Many[Name] = ()
    """Its OR predecessors: if there are any, at least one must be done before it, as well as all of `after`."""
    slowed_by: dict[Name, Signed] = Field(default_factory=dict)
    """For each task whose part is in the way, by its id, how much longer this one takes if it comes before that.

    A negative value shortens it.
    """
    hazardous: bool = False
    """Whether the part is hazardous. The objective `hazard` sums the positions of such tasks in the working order."""
    demand: Amount = 0
    """How much the part is wanted. The objective `demand` sums this times the task's position."""

    def alternatives(self) -> Sequence[str]:
        """Its OR predecessors."""
        return self.after_any


class Disassembly(ProductionLine):
    """A product to take apart on a paced line.

    Minimises, in this order: the stations, the sum of their squared idle times, and how late the hazardous parts and
    then the parts in demand come out.
    """

    problem = "disassembly"

    tasks: Annotated[Many[Removal], Field(min_length=1)]
    """The tasks, in any order."""
    cycle_time: Amount
    """The most work that a station may have, counting the extra times of `slowed_by`."""

    @model_validator(mode="after")
    def _can_be_scored(self) -> Self:
        self.refuse_tasks_longer_than(self.cycle_time)
        for number, task in enumerate(self.tasks):
            look_up(list(task.slowed_by), self.numbers, f"task '{task.id}' is slowed by", ("tasks", number))
            if task.id in task.slowed_by:
                raise InputError(f"task '{task.id}' is slowed by itself", ("tasks", number))
            if (least := least_time(task.time, task.slowed_by)) < 0:
                cause = f"the negative values of slowed_by leave task '{task.id}' a time of {least}"
                raise InputError(cause, ("tasks", number))
        check_total(len(self.tasks) * sum(task.demand for task in self.tasks), "the demand")
        return self

    def other_times(self) -> list[Number]:
        """The cycle time and the sizes of the extra times."""
        return [self.cycle_time, *(size for task in self.tasks for size in sizes_of(task.slowed_by))]

    def declared_objectives(self) -> Objectives:
        """The four objectives of Kalayci and Gupta."""
        return Objectives.minimising("stations", "balance", "hazard", "demand")
