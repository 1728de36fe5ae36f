"""What the stages of one run share, what each is given, and what it gives back."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, SupportsFloat

from popsearch.common.numbers import plain
from popsearch.common.objectives import Objectives, Values
from popsearch.engine.backends.base import Device
from popsearch.engine.checkpoint import Checkpoints, Snapshot
from popsearch.engine.stop import Budget
from popsearch.kernels.cost import Cost
from popsearch.kernels.population import Genome
from popsearch.problems.checking import Verdict
from popsearch.problems.encoding import Encoding
from popsearch.problems.instance import Instance, Row
from popsearch.problems.problem import DEFAULT_ENCODING
from popsearch.problems.registry import problem_of

StageState = tuple[dict[str, Any], dict[str, Any]]
"""What a checkpoint keeps of the stage under way: its settings and counters, and its arrays."""


class Progress(NamedTuple):
    """Where a run stands. `solve(progress=...)` passes one to its function about ten times a second.

    Attributes:
        algorithm: The name of the stage under way.
        seconds: The time spent searching, without compiling.
        iterations: The iterations of all stages so far.
        evaluations: The solutions and moves that have been scored so far.
        objective: The objectives of the best solution so far.
        bound: The best proved bound on the first objective, if there is one.
    """

    algorithm: str
    seconds: float
    iterations: int
    evaluations: int
    objective: dict[str, int | float]
    bound: int | float | None


@dataclass
class StageInput:
    """One stage's part of a run."""

    budget: Budget
    seed: int
    start: list[Row] | None
    """The best solution so far."""
    resumed: Snapshot | None = None
    on_ready: Callable[[], None] = lambda: None
    """To be called once the stage's settings are accepted, and before it searches."""
    planned_seconds: float | None = None
    """The stage's share of the whole time limit. Unlike the budget, it does not depend on how earlier stages went."""


class Member(NamedTuple):
    """A solution of a front, as a search holds it."""

    cost: Cost
    genome: Genome


@dataclass
class StageResult:
    """What one stage found, and what it claims. The checker has yet to see it."""

    solution: list[Row]
    stopped: str
    settings: dict[str, Any]
    objectives: Objectives
    """As the stage has counted them, which says how far rounding may have moved `claimed`."""
    claimed: Mapping[str, SupportsFloat] = field(default_factory=dict)
    """The solution's objectives as the search has them."""
    bounds: Values = field(default_factory=dict)
    """Lexicographic bounds on the leading objectives. A solution that meets one on each is optimal."""
    iterations: int = 0
    evaluations: int = 0
    notes: list[str] = field(default_factory=list)
    front: list[Member] = field(default_factory=list)
    """What the stage takes for the Pareto front, if it has searched for one. Rows are made only at its end."""


class RunContext:
    """One run's instance and device, its clock, its history of best solutions, and its checkpoints."""

    def __init__(
        self,
        instance: Instance,
        device: Device,
        checkpoints: Checkpoints | None = None,
        watch: Callable[[Progress], None] | None = None,
        interrupt: threading.Event | None = None,
    ) -> None:
        self.instance = instance
        self.problem = problem_of(instance)
        self.objectives = instance.declared_objectives()
        self.device = device
        self.checkpoints = checkpoints
        self.interrupt = interrupt or threading.Event()
        self.history: list[dict[str, Any]] = []
        self.iterations_before = 0
        self.evaluations_before = 0
        self._watch = watch
        self._encodings: dict[str, Encoding] = {}
        self.set_clock(0)

    def encoding(self, name: str | None = None) -> Encoding:
        """The instance, prepared for the searches. Stages share it."""
        name = name or DEFAULT_ENCODING
        if name not in self._encodings:
            self._encodings[name] = self.problem.encode(self.instance, name)
        return self._encodings[name]

    def check(self, solution: list[Row]) -> Verdict:
        """What the problem's checker says of a solution."""
        return self.problem.check(self.instance, solution)

    def set_clock(self, seconds: float) -> None:
        """Makes `clock` read `seconds` now."""
        self._zero = time.perf_counter() - self.device.compile_seconds - seconds

    def clock(self) -> float:
        """Seconds of search, without compiling."""
        return time.perf_counter() - self.device.compile_seconds - self._zero

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        """For work that is no search, such as writing a checkpoint."""
        seconds = self.clock()
        try:
            yield
        finally:
            self.set_clock(seconds)

    def progress(self) -> dict[str, Any]:
        """What a checkpoint keeps of this context."""
        return {"seconds": self.clock(), "history": self.history}

    def checkpoint_if_due(self, state: Callable[[], StageState]) -> None:
        """Writes a checkpoint, if the interval since the last one has passed."""
        if self.checkpoints and self.checkpoints.due():
            progress = self.progress()
            with self.off_the_clock():
                self.checkpoints.hold(*state())
                self.checkpoints.flush(progress)

    def hold_last_state(self, state: Callable[[], StageState]) -> None:
        """Keeps a stage's state for the last checkpoint, which is written once the checker has seen the answer."""
        if self.checkpoints:
            with self.off_the_clock():
                self.checkpoints.hold(*state())

    @contextlib.contextmanager
    def without_checkpoints(self) -> Iterator[None]:
        """For a search inside a stage, whose state is not the stage's."""
        checkpoints = self.checkpoints
        self.checkpoints = None
        try:
            yield
        finally:
            self.checkpoints = checkpoints

    def retract_claims(self, checked: Values) -> None:
        """Takes whatever is better than the checked best out of the history."""
        key = self.objectives.key
        self.history = [row for row in self.history if key(row) >= key(checked)]

    def report(
        self, algorithm: str, iterations: int, evaluations: int, objective: Mapping[str, SupportsFloat], bounds: Values
    ) -> None:
        """Tells the watcher where a stage stands, and adds a new best to the history."""
        values = {name: plain(value) for name, value in objective.items()}
        seconds = round(self.clock(), 4)
        iterations += self.iterations_before
        evaluations += self.evaluations_before
        if not self.history or self.objectives.is_better(values, self.history[-1]):
            self.history.append({"seconds": seconds, "iterations": iterations, "evaluations": evaluations} | values)
        if self._watch:
            best = {name: self.history[-1][name] for name in values if name in self.history[-1]}
            self._watch(Progress(algorithm, seconds, iterations, evaluations, best, self.objectives.first_of(bounds)))
