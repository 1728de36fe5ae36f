"""What a user asks of one run."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from popsearch.engine.backends.choice import Backend
from popsearch.engine.islands import Islands
from popsearch.engine.stages import Stage
from popsearch.engine.stop import Stop
from popsearch.problems.instance import Instance, Row


@dataclass(frozen=True, kw_only=True)
class Request:
    """`stages`, `seed` and `islands` may be None: then they are the checkpoint's, or else the defaults."""

    instance: Instance
    stages: list[Stage] | None
    stop: Stop
    backend: Backend
    seed: int | None
    islands: Islands | None
    initial: list[Row] | None
    """The rows of a solution to start from."""
    output: Path | None
    resume: Path | None
    overwrite: bool
    checkpoint_seconds: float | None
    repair: bool = False
    """Whether a start that is partial or infeasible is made feasible, and not refused."""
    front: bool = False
    """Whether the answer is the Pareto front of the objectives."""
    pictures: bool = True
    allotted: Backend | None = None
    """A sweep's share of the devices for this job."""
    origin: dict[str, Any] = field(default_factory=dict)
    """The files that the instance and the start came from, for the config."""
