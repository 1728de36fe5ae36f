"""When a search ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, SupportsFloat

from pydantic import Field

from popsearch.common.objectives import Objectives
from popsearch.common.records import Record

DEFAULT_SECONDS = 10.0


class Stop(Record):
    """The first limit that is met ends the run. With none given, it ends after 10 seconds.

    Attributes:
        seconds: The time to search for. Compiling and writing checkpoints do not count.
        iterations: The number of iterations. A run that this ends gives the same result every time.
        stall: The number of iterations in a row without a better solution.
        target: A value of the first objective that is good enough.
    """

    seconds: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    iterations: Annotated[int, Field(ge=0)] | None = None
    stall: Annotated[int, Field(ge=1)] | None = None
    target: Annotated[float, Field(allow_inf_nan=False)] | None = None

    @property
    def is_timed(self) -> bool:
        """Whether the clock may steer the search. With a limit on iterations it must not."""
        return self.seconds is not None and self.iterations is None

    def or_default(self) -> "Stop":
        """These limits, or the default one if there are none."""
        return Stop(seconds=DEFAULT_SECONDS) if not self.model_dump(exclude_none=True) else self


@dataclass(frozen=True)
class Budget:
    """One stage's limits. Its `seconds` count from `began`, on the run's clock."""

    stop: Stop
    began: float
    clock: Callable[[], float]
    interrupted: Callable[[], bool]

    def seconds_left(self) -> float | None:
        """None if there is no time limit."""
        return None if self.stop.seconds is None else max(0, self.began + self.stop.seconds - self.clock())

    def share_used(self) -> float | None:
        """How far the time is gone, or None if the run must not depend on the clock."""
        left = self.seconds_left()
        if left is None or not self.stop.is_timed:
            return None
        return 1 - left / self.stop.seconds if self.stop.seconds else 1

    def hard_stop(self) -> str | None:
        """A reason to end that cannot wait for the iteration to finish."""
        if self.interrupted():
            return "interrupted"
        return "seconds" if self.seconds_left() == 0 else None

    def reaches_target(self, objectives: Objectives, values: Mapping[str, SupportsFloat]) -> bool:
        """Whether a solution with these values is good enough."""
        target = self.stop.target
        if target is None or objectives.is_violated(values):
            return False
        return objectives.first.reaches(float(objectives.first_value(values)), target)

    def exhausted(self, iterations: int, stalled: int) -> str | None:
        """The limit that has been met after so many iterations, of which the last `stalled` brought nothing."""
        if self.stop.iterations is not None and iterations >= self.stop.iterations:
            return "iterations"
        if self.stop.stall is not None and stalled >= self.stop.stall:
            return "stall"
        return self.hard_stop()
