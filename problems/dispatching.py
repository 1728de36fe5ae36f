"""What an encoding must offer for its solutions to be built on the device, by variants of a dispatching rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from popsearch.kernels.rule_search import Dispatcher
from popsearch.problems.components import Component


@dataclass(frozen=True)
class Dispatching:
    """A dispatcher, with the genes of its rule."""

    dispatcher: Component[Dispatcher]
    """Its `nanoseconds` are those of a whole solution."""
    deviations: Sequence[float]
    """By gene: the standard deviation of the samples, as a logarithm."""
    rules: int
    """How many first samples each take a rule of their own."""
    seeds: int
    """How many samples start a search, those included."""


@runtime_checkable
class Dispatchable(Protocol):
    """An encoding whose seeds come from the device, and on which `dispatch_sa` can run."""

    @property
    def dispatching(self) -> Dispatching:
        """Its dispatcher."""
