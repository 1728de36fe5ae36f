"""Finds the run folders under a folder, and reads each, whatever state it was left in."""

import json
import math
import os
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from popsearch.common.errors import in_file
from popsearch.common.files.source import Source
from popsearch.engine.algorithms import Algorithm
from popsearch.folder import CONFIG, FAILURE, POINT
from popsearch.report.hypervolume import Box, without_rows
from popsearch.result import FILE_NAME, REASONS, UNFINISHED, Result, objectives_of


@dataclass(frozen=True, kw_only=True)
class StoredRun:
    """What one run folder holds. `instance` and `configuration` are labels, given once all runs are read."""

    folder: str
    """The path from the folder of all runs."""
    state: str
    """`finished`, `interrupted`, `infeasible`, `failed`, `damaged` or `no result`."""
    error: str = ""
    result: Result | None = None
    config: dict[str, Any] = field(default_factory=dict)
    asked: dict[str, Any] = field(default_factory=dict)
    """Only what the user set, where that is known."""
    instance: str = ""
    configuration: str = ""
    box: Box | None = None
    """Of a finished run with a front: the one in which all fronts of its instance are measured."""

    @cached_property
    def scored(self) -> Result | None:
        """The result as it is compared with others, which for a front is by its hypervolume."""
        return self.box.scored(self.result) if self.box and self.result else self.result

    def section(self, key: str) -> dict[str, Any]:
        """A group of the config, or nothing if it is missing or damaged."""
        values = self.config.get(key)
        return values if isinstance(values, dict) else {}

    @property
    def problem(self) -> str:
        """The name of the problem, or "" if that is unknown."""
        return self.result.problem if self.result else str(self.section("problem").get("name", ""))

    @property
    def file(self) -> str:
        """The name of the instance's file, or "" if it had none."""
        return Path(str(self.config.get("instance") or "")).name

    @property
    def seeks_front(self) -> bool:
        """Whether the run has searched for a front, or was to."""
        if self.result:
            return bool(self.result.front or self.config.get("front"))
        algorithm = Algorithm.kinds.get(str(self.section("algorithm").get("name")))
        return bool(self.config.get("front") or (algorithm and algorithm.finds_front))

    @property
    def seed(self) -> int | None:
        """The seed that was used, or else the one that was asked for."""
        seed = self.result.seed if self.result else self.config.get("seed")
        return seed if isinstance(seed, int) else None


def first_value(result: Result) -> int | float:
    """The value of a result's first objective."""
    return objectives_of(result).first_value(result.objective)


def read_runs(root: Path) -> list[StoredRun]:
    """A run for each folder in or under `root` that holds a result, a failure or a config."""
    if not os.path.isdir(root):
        raise in_file(root, None, "this is not a folder" if os.path.exists(root) else "no such folder")
    runs = []

    def unreadable(error: OSError) -> None:
        name = os.path.relpath(error.filename, root)
        runs.append(StoredRun(folder=name, state="damaged", error=f"cannot be read: {error.strerror}"))

    for place, folders, files in os.walk(root, onerror=unreadable):
        folders[:] = sorted(name for name in folders if not name.startswith("."))  # .hydra has a config too
        if {FILE_NAME, FAILURE, CONFIG} & set(files):
            run = _read(Path(place), os.path.relpath(place, root), set(files))
            if POINT not in run.config:  # a point that was picked from a front is no run
                runs.append(run)
    if not runs:
        raise in_file(root, None, f"holds no runs: no {FILE_NAME}, {FAILURE} or {CONFIG} is in or under it")
    return runs


def _read(place: Path, name: str, files: set[str]) -> StoredRun:
    if FILE_NAME in files:
        run = _with_result(place, name)
    else:
        cause = "the run was killed, or is still going"
        run = StoredRun(folder=name, state="no result", error=cause, config=_mapping(place / CONFIG))
    if FAILURE not in files:
        return run
    note = _mapping(place / FAILURE)
    error = str(note.get("error") or f"{FAILURE} is damaged")
    if run.state == "finished":  # as a sweep does, take the job for done
        return replace(run, error=error)
    if run.result or not isinstance(note.get("config"), dict):
        return replace(run, state="failed", error=error)
    return replace(run, state="failed", error=error, config=note["config"] | run.config, asked=note["config"])


def _with_result(place: Path, name: str) -> StoredRun:
    try:
        result = Result.load(place / FILE_NAME)
        if key := _damaged_key(result):
            raise in_file(place / FILE_NAME, None, f"'{key}' is damaged")
    except ValueError as error:
        cause = str(error).replace(str(place / FILE_NAME), FILE_NAME)
        return StoredRun(folder=name, state="damaged", error=cause, config=_mapping(place / CONFIG))
    result = without_rows(result)
    run = StoredRun(folder=name, state="finished", result=result, config=result.config, asked=result.asked)
    if result.stopped in UNFINISHED:
        return replace(run, state="interrupted", error=f"stopped because {REASONS[result.stopped]}")
    if result.status == "infeasible":  # its objectives may beat every feasible solution's
        return replace(run, state="infeasible", error="no feasible solution was found")
    return run


def _are_numbers(*values: object) -> bool:
    return all(isinstance(value, int | float) and abs(value) < math.inf for value in values)


def _is_point(point: object, result: Result) -> bool:
    values = point.get("objective") if isinstance(point, dict) else None
    return isinstance(values, dict) and values.keys() == result.objective.keys() and _are_numbers(*values.values())


def _damaged_key(result: Result) -> str | None:
    """`Result.load` checks that keys are there, but not what they hold."""
    kinds = {
        str: ("problem", "status", "algorithm", "backend", "stopped", "instance_hash"),
        dict: ("objective", "config", "asked"),
        int: ("seed", "iterations", "evaluations"),
        bool: ("maximised",),
        list: ("history", "front", "later_maximised"),
    }
    for kind, keys in kinds.items():
        for key in keys:
            if not isinstance(getattr(result, key), kind):
                return key
    if not (result.objective and _are_numbers(*result.objective.values())):
        return "objective"
    if not all(_is_point(point, result) for point in result.front):
        return "front"
    name = objectives_of(result).first.name
    if not all(isinstance(row, dict) and _are_numbers(row.get("seconds"), row.get(name)) for row in result.history):
        return "history"
    return None if _are_numbers(result.seconds) else "seconds"


def _mapping(path: Path) -> dict[str, Any]:
    """What can be had of a file that only describes a failed run."""
    try:
        text = Source(path).text
        values = json.loads(text) if path.suffix == ".json" else yaml.safe_load(text)
    except (ValueError, yaml.YAMLError, RecursionError):
        return {}
    return values if isinstance(values, dict) else {}
