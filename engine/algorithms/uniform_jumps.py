"""The kangaroo algorithm with Fleury's global jump, which may land on any solution."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from popsearch.engine.state import AlgorithmState
from popsearch.engine.workspace import Workspace
from popsearch.kernels.cost import COST_LENGTH, INF
from popsearch.kernels.kangaroo import PatientDescent, PatientDescentScratch
from popsearch.kernels.local_search import Descent, DescentScratch, improve
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.space import randomise
from popsearch.problems.components import Component, blank_frontier, longs


class UniformJumpsState(AlgorithmState):
    """An iteration is one descent of at most `steps`: the first from the start, and each later one after a jump."""

    def __init__(self, workspace: Workspace, moves: Component[Moves], patience: int, steps: int | None) -> None:
        super().__init__(workspace)
        self._steps = steps or INF
        self._descent = workspace.upload(PatientDescent(Descent(moves.kernel), patience))
        scratch = PatientDescentScratch(DescentScratch(moves.scratch, longs(COST_LENGTH)), longs(1))
        self._descend = workspace.sliced(improve, replace(moves, scratch=scratch))
        self._jump = workspace.device.kernel(randomise, workspace.size, blank_frontier(workspace.encoding.size))

    def saved_arrays(self) -> dict[str, Any]:
        return {}  # a jump forgets where it came from

    def inject(self, migrant: Genome) -> None:
        self.workspace.broadcast_incumbent(self.population)  # a resumed run has no walkers yet
        super().inject(migrant)

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        workspace = self.workspace
        if iteration == 0:
            workspace.broadcast_incumbent(self.population)
        else:
            self._jump(workspace.key(iteration, 1), workspace.space, self.population)
        for _ in self._descend(workspace.key(iteration, 0), self._steps, self._descent, self.population):
            yield self.population
        workspace.reduce(self.population)
