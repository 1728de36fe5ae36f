"""What a population algorithm gives the search loop: its arrays on the device, and one iteration on them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from popsearch.engine.workspace import Workspace
from popsearch.kernels.population import Genome, Population


def population_arrays(key: str, population: Population) -> dict[str, Any]:
    """A population's arrays, by their keys in a checkpoint."""
    return {
        f"{key}.order": population.order,
        f"{key}.choice": population.choice,
        f"{key}.cost": population.cost,
        f"{key}.evaluations": population.evaluations,
    }


class AlgorithmState(ABC):
    """An algorithm under way. Making one only allocates, so that a dry run can size it."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.population = workspace.population()

    def begin(self) -> None:  # noqa: B027
        """Sets up the rest of the state, once `population` is initialised. A resumed search skips this."""

    @abstractmethod
    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        """Does one iteration, and passes what it found to `workspace.reduce`.

        `share_used` is how far the time is gone, or None if the run must not depend on the clock. It yields wherever
        it may be abandoned, with the population that holds its finds so far, if any. The arrays of `saved_arrays`
        must not change before the last yield.
        """

    def saved_arrays(self) -> dict[str, Any]:
        """The device arrays that carry over from one iteration to the next, by their keys in a checkpoint.

        The keys are part of the stored format: a change needs a step in `checkpoint_upgrades`.
        """
        return population_arrays("population", self.population)

    def inject(self, migrant: Genome) -> None:
        """Takes in a genome from another island, between iterations."""
        self.workspace.insert(self.population, [migrant], self.workspace.size - 1)

    def inject_all(self, migrants: Sequence[Genome]) -> None:
        """The same for several."""
        for migrant in migrants:
            self.inject(migrant)
