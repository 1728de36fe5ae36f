"""The result of a run."""

import json
import math
import os
import sys
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any

from popsearch import page
from popsearch.common.errors import in_file
from popsearch.common.field_docs import shows_fields
from popsearch.common.files.atomic import write_text
from popsearch.common.files.documents import to_json
from popsearch.common.files.report import counted
from popsearch.common.files.source import Source
from popsearch.common.fronts import Point
from popsearch.common.objectives import Objectives
from popsearch.problems.instance import Row

FORMAT = 1
FILE_NAME = "result.json"
REASONS = {
    "optimal": "it is proved optimal",
    "seconds": "the time was up",
    "iterations": "the iterations were done",
    "stall": "it stalled",
    "target": "the target was reached",
    "interrupted": "it was interrupted",
    "finished": "the method had finished",
    "island lost": "an island died",
    "solver failed": "HiGHS failed",
    "check failed": "the checker contradicted the search",
}
# After these, a run has more to do.
UNFINISHED = {"interrupted", "island lost", "check failed"}
# A bound that leaves more of a gap than this says nothing about a solution.
MAX_USEFUL_GAP = 0.5


def show(objective: dict[str, int | float]) -> str:
    """Objectives as one line of text, such as `cycle_time 7, moved 3`."""
    return ", ".join(
        f"{name} {value:.10g}" if isinstance(value, float) else f"{name} {value}" for name, value in objective.items()
    )


@shows_fields
@dataclass(frozen=True, kw_only=True)
class Result:
    """The best solution of a run, and how it came about. Values are in the instance's own units."""

    problem: str
    """The name of the problem."""
    status: str
    """`optimal` if every objective is proved to be the best possible, and otherwise `feasible`.

    It is `infeasible` if the search found no feasible solution of a `Custom` problem. One may still exist.
    """
    objective: dict[str, int | float]
    """The solution's objectives by name, in priority order, as the checker has computed them."""
    bound: int | float | None
    """A proved bound on the first objective, if there is one."""
    seconds: float
    """The time spent searching, without compiling."""
    iterations: int
    """The iterations of all stages."""
    evaluations: int
    """How many solutions and moves were scored."""
    backend: str
    """The backend that ran, such as `cpu` or `cuda`."""
    seed: int
    """The seed of the random numbers."""
    algorithm: str = ""
    """The algorithm's name, or the stages' names joined by ` + `."""
    population: int | None = None
    """The last stage's number of individuals, chains or ants, if it has any."""
    stopped: str = ""
    """Why the run ended, such as `seconds`, `optimal` or `interrupted`."""
    maximised: bool = False
    """Whether more of the first objective is better."""
    later_maximised: list[str] = field(default_factory=list)
    """The names of any later objectives of which more is better."""
    notes: list[str] = field(default_factory=list)
    """Sentences about the solution or the run that a planner should read."""
    reading: list[str] = field(default_factory=list, repr=False)
    """What was read from the instance's file: its layout, which column became what, the units and the counts."""
    warnings: list[str] = field(default_factory=list)
    """Where that file may have been meant otherwise than it was read, and the option that changes each reading."""
    stages: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """A report on each stage that ran: its algorithm, settings, objective and counts, and why it ended."""
    version: str = ""
    """The release of popsearch that made this result."""
    instance_hash: str = ""
    """A hash of the instance's data, whatever file that came from."""
    hardware: str = ""
    """The processor or the GPU."""
    config: dict[str, Any] = field(default_factory=dict, repr=False)
    """The settings with every default filled in, as in `config.yaml`."""
    asked: dict[str, Any] = field(default_factory=dict, repr=False)
    """The settings as the user gave them, before defaults filled them in."""
    data: dict[str, Any] = field(default_factory=dict, repr=False)
    """The instance, if another problem can be stated from this result, as rebalancing can from balancing."""
    solution: list[Row] = field(repr=False)
    """The rows of the solution. Each problem's page lists their keys."""
    front: list[Point] = field(default_factory=list, repr=False)
    """With `front=True`: the `objective` and `solution` of each point that no other dominates, in priority order."""
    changes: list[Row] = field(default_factory=list, repr=False)
    """What a replanning has moved, or a repair has changed: `item`, `change`, `before` and `after` for each."""
    history: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """A row for each new best: its objectives, and the seconds, iterations and evaluations up to then."""

    def __str__(self) -> str:
        lines = [f"{self.problem}: {show(self.objective)} ({self.status})"]
        if self.front:
            lines.append(
                f"the first in priority order of a front of {len(self.front):,} point{'s' * (len(self.front) > 1)}"
            )
        if self.bound is not None and self.status == "feasible":
            lines.append(self._what_is_proved(self.bound))
        lines.append(
            f"{self.algorithm} on {self.backend}, seed {self.seed}: {self.iterations:,} iterations and "
            f"{self.evaluations:,} evaluations in {self.seconds:.1f} s"
        )
        if len(self.stages) > 1:
            lines += [f"after {stage['algorithm']}: {show(stage['objective'])}" for stage in self.stages]
        lines.append(f"stopped because {REASONS.get(self.stopped, self.stopped)}")
        if self.warnings:
            lines.append(f"reading the instance gave {counted(len(self.warnings), 'warning')}, which the result keeps")
        return "\n  ".join(lines + self.notes)

    def _repr_html_(self) -> str:
        """What Jupyter shows: the solution's chart, with its key figures."""
        return page.in_a_frame(self)

    def _what_is_proved(self, bound: float) -> str:
        first, *later = self.objective
        value = self.objective[first]
        if value == bound and later:
            return f"{first} is proved optimal, but not {', '.join(later)}"
        gap = abs(value - bound) / max(abs(value), abs(bound), sys.float_info.min)
        if gap > MAX_USEFUL_GAP:
            return f"the bound on {first}, {bound:.10g}, is too weak to tell how near the optimum is"
        # Rounded up, so that an open gap never reads as none.
        return f"bound {bound:.15g} on {first}, gap at most {math.ceil(round(gap * 1000, 9) or 1) / 10}%"

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the result as JSON.

        Args:
            path: A `.json` file, or else a folder, in which the file is called `result.json`.
            overwrite: Whether an existing file may be replaced.
        """
        target = _file(path)
        if target.exists() and not overwrite:
            raise in_file(target, None, "exists already; pass overwrite=True to replace it")
        write_text(target, to_json({"format": FORMAT, **vars(self)}))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Result":
        """Reads a result that this or an earlier release has written.

        Args:
            path: A `.json` file, or a run folder.
        """
        source = Source(_file(path))
        values = _parse(source)
        if values.get("format", FORMAT) != FORMAT:
            raise source.error(None, f"format {values['format']} is unknown to this release of popsearch")
        for key in fields(cls):
            if key.name not in values and key.default is MISSING and key.default_factory is MISSING:
                raise source.error(None, f"this is not a result of popsearch: '{key.name}' is missing")
        return cls(**{key.name: values[key.name] for key in fields(cls) if key.name in values})


def objectives_of(result: Result) -> Objectives:
    """The names and senses of a result's objectives."""
    return Objectives.of_result(result.objective, maximised=result.maximised, later_maximised=result.later_maximised)


def _file(path: str | os.PathLike[str]) -> Path:
    path = Path(path)
    return path if path.suffix == ".json" and not path.is_dir() else path / FILE_NAME


def _parse(source: Source) -> dict[str, Any]:
    try:
        values = json.loads(source.text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise source.error(getattr(error, "lineno", None), "this is not valid JSON") from None
    if not isinstance(values, dict):
        raise source.error(None, "this is not a result of popsearch")
    return values
