"""Tabu search, iterated local search and the kangaroo algorithm."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np

from popsearch.common.records import Count
from popsearch.engine.algorithms.population import clamp
from popsearch.engine.algorithms.uniform_jumps import UniformJumpsState
from popsearch.engine.algorithms.walking import Walking, WalkingState
from popsearch.engine.components import Components
from popsearch.engine.state import AlgorithmState, population_arrays
from popsearch.engine.workspace import Workspace
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.population import Population
from popsearch.kernels.trajectories import JumpMemory, JumpRule, TabuMemory, TabuRule
from popsearch.problems.components import Component, blank_genome, ints, longs


class Tabu(Walking):
    """Tabu search on a sample of each neighbourhood.

    Attributes:
        candidates: How many random moves are evaluated in a step.
        tenure: A moved item stays tabu for one to two times this many steps.
    """

    name = "tabu"
    prices_side_by_side = False  # its candidates are what it counts

    candidates: Count | None = None
    tenure: Count | None = None

    def defaults(self, components: Components) -> dict[str, Any]:
        items = components.encoding.size
        candidates = self._candidates(components)
        return {
            "population": 2,
            "steps": self.default_steps(components, candidates),
            "candidates": candidates,
            "tenure": clamp(items**0.5 / 3, 1, 12),
        }

    def stepper(self, components: Components) -> Component[Any]:
        moves = super().stepper(components)
        return replace(moves, nanoseconds=moves.nanoseconds * self._candidates(components))

    def _candidates(self, components: Components) -> int:
        return self.candidates or clamp(components.encoding.size / 4, 8, 64)

    def allocate(self, workspace: Workspace) -> AlgorithmState:
        assert self.candidates is not None and self.tenure is not None
        return TabuState(workspace, self, TabuRule(self.candidates, self.tenure))


class TabuState(WalkingState):
    """Each iteration starts with an empty tabu list."""

    def __init__(self, workspace: Workspace, settings: Tabu, rule: TabuRule) -> None:
        memory = TabuMemory(ints(workspace.encoding.size), longs(COST_LENGTH))
        super().__init__(workspace, settings, memory, rule.candidates)
        self._rule = rule

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        return self.walk(iteration, self._rule)


class Jumping(Walking):
    """A descent that jumps when it is stuck.

    Attributes:
        patience: How many moves in a row must fail before a jump.
        jump: How many random moves make up a jump. With `uniform` it lands on a random solution, and an iteration
            is one descent.
    """

    prices_side_by_side = False  # its patience counts single moves

    patience: Count | None = None
    jump: Count | Literal["uniform"] | None = None

    def defaults(self, components: Components) -> dict[str, Any]:
        return {
            "population": 2,
            "steps": None if self.jump == "uniform" else self.default_steps(components),
            "patience": 20 + 4 * components.encoding.size,
            "jump": 3,
        }

    def jumping_state(self, workspace: Workspace, *, jumps_from_best: bool) -> AlgorithmState:
        """The state for this kind of jump."""
        if self.jump != "uniform":
            return JumpingState(workspace, self, jumps_from_best=jumps_from_best)
        assert self.patience is not None
        return UniformJumpsState(workspace, self.stepper(workspace.components), self.patience, self.steps)


class IteratedLocalSearch(Jumping):
    """Descends, then perturbs a local optimum, and descends again.

    Attributes:
        perturbs: Which local optimum: the `best` so far, which is the default, or the `latest`.
    """

    name = "ils"

    perturbs: Literal["best", "latest"] | None = None

    def allocate(self, workspace: Workspace) -> AlgorithmState:
        return self.jumping_state(workspace, jumps_from_best=self.perturbs != "latest")


class Kangaroo(Jumping):
    """Fleury's kangaroo: descends, then jumps from wherever it is stuck."""

    name = "kangaroo"

    def allocate(self, workspace: Workspace) -> AlgorithmState:
        return self.jumping_state(workspace, jumps_from_best=False)


class JumpingState(WalkingState):
    """Each walker keeps its count of failed moves, and its best local optimum."""

    def __init__(self, workspace: Workspace, settings: Jumping, *, jumps_from_best: bool) -> None:
        memory = JumpMemory(longs(1), blank_genome(workspace.encoding.size), longs(COST_LENGTH))
        super().__init__(workspace, settings, memory)
        assert settings.patience is not None and isinstance(settings.jump, int)
        self._failures = workspace.device.zeros(workspace.size, np.int64)
        self._local_optima = workspace.population()
        self._rule = JumpRule(settings.patience, settings.jump, jumps_from_best, self._failures, self._local_optima)

    def begin(self) -> None:
        super().begin()
        self.workspace.broadcast_incumbent(self._local_optima)

    def saved_arrays(self) -> dict[str, Any]:
        own = {"failures": self._failures, **population_arrays("local_optima", self._local_optima)}
        return super().saved_arrays() | own

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        return self.walk(iteration, self._rule)
