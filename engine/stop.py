"""When a search ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from popsearch.problems.records import Record

DEFAULT_SECONDS = 10.0


class Stop(Record):
    """The first limit that is met ends the run. With none given, it ends after 10 seconds."""

    seconds: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None
    iterations: Annotated[int, Field(ge=0)] | None = None
    stall: Annotated[int, Field(ge=1)] | None = None  # iterations without a new best
    target: Annotated[float, Field(allow_inf_nan=False)] | None = None  # for the first objective

    def or_default(self) -> "Stop":
        return Stop(seconds=DEFAULT_SECONDS) if not self.model_dump(exclude_none=True) else self


@dataclass(frozen=True)
class Budget:
    """One stage's limits. Its `seconds` count from `began`, on the run's clock."""

    stop: Stop
    began: float
    clock: Callable[[], float]
    interrupted: Callable[[], bool]

    def seconds_left(self) -> float | None:
        return None if self.stop.seconds is None else max(0, self.began + self.stop.seconds - self.clock())

    def share_used(self) -> float | None:
        """How far the time is gone, or None if the run must not depend on the clock."""
        left = self.seconds_left()
        if left is None or self.stop.iterations is not None:
            return None
        return 1 - left / self.stop.seconds if self.stop.seconds else 1

    def emergency(self) -> str | None:
        """A reason to end that cannot wait for the iteration to finish."""
        if self.interrupted():
            return "interrupted"
        return "seconds" if self.seconds_left() == 0 else None

    def reaches_target(self, value: float, maximised: bool) -> bool:
        if self.stop.target is None:
            return False
        excess = self.stop.target - value if maximised else value - self.stop.target
        return excess <= 1e-9 * abs(value)

    def exhausted(self, iterations: int, stalled: int) -> str | None:
        if self.stop.iterations is not None and iterations >= self.stop.iterations:
            return "iterations"
        if self.stop.stall is not None and stalled >= self.stop.stall:
            return "stall"
        return self.emergency()
