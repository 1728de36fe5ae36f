"""What a problem gives the exact driver."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, SupportsFloat

from popsearch.problems.encoding import Row


class ExactModel(ABC):
    """A mixed-integer model. Making one is cheap: nothing is built before `build`."""

    # Whether objectives take whole values only, so that a bound may be rounded up.
    integral = True

    @abstractmethod
    def size(self) -> int:
        """Roughly how many coefficients the model will have."""

    @abstractmethod
    def build(self, start: Sequence[Row]) -> tuple[Any, list[Any]]:
        """A Pyomo model without objective, and the expressions to minimise, in priority order.

        The feasible solution `start` tightens the model's constants, and gives every variable its value.
        """

    @abstractmethod
    def solution(self, model: Any) -> list[Row]:
        """Reads the variables' values, rounding away the solver's tolerances."""

    @abstractmethod
    def objective(self, values: Sequence[float]) -> Mapping[str, SupportsFloat]:
        """Values of the leading expressions as values of the objectives."""


def constrain(model: Any, name: str, relations: Any) -> None:
    """Adds a named family of constraints."""
    import pyomo.environ as pyo

    family = pyo.ConstraintList()
    model.add_component(name, family)
    for relation in relations:
        if relation is not True:  # sums over nothing
            family.add(relation)
