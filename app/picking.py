"""Takes one point out of a front, as a result and a folder of its own."""

import os
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from popsearch import api, folder, page
from popsearch.common.errors import InputError, in_file, listed, shorten
from popsearch.common.files.user_code import is_reference
from popsearch.common.fronts import Point
from popsearch.engine import checkpoint
from popsearch.front_points import PointFacts, with_front_objectives
from popsearch.problems.instance import Instance, Row
from popsearch.problems.registry import problem_named, problem_of
from popsearch.result import Result, show


def pick(
    run: Result | str | os.PathLike[str],
    point: int,
    *,
    output: str | os.PathLike[str] | None = None,
    instance: Instance | None = None,
    overwrite: bool = False,
) -> Result:
    """One point of a front, as a result of its own. It can serve as `initial`, and for `check`.

    Args:
        run: The result of a run with `front=True`, its `result.json`, or its folder.
        point: The point's number in `front.csv`. Numbers start from 1, so this is `run.front[point - 1]`.
        output: A folder for the point's result, tables, page and picture. Without it, nothing is written.
        instance: What the run has solved. It is needed only for a stored run that was started from Python, or whose
            instance's file has moved.
        overwrite: Whether an earlier point in `output` may be replaced. A run's own folder never is.

    Raises:
        InputError: There is no such point, the instance is not the run's, or `output` is taken.
    """
    if not isinstance(run, Result | str | os.PathLike):
        raise InputError(f"pick takes a Result or the path of a run, not a {type(run).__name__}")
    result = run if isinstance(run, Result) else Result.load(run)
    chosen = _numbered(result, point)
    solved = _as_solved(result, instance, None if isinstance(run, Result) else Path(run))
    checked = problem_of(solved).check(solved, chosen["solution"])
    if not checked.feasible or checked.objective != chosen["objective"]:
        found = listed(checked.violations, 5) or f"its objectives are {show(checked.objective)}"
        raise InputError(f"point {point} is not as the run has written it: {found}")
    facts = PointFacts(solved)
    picked = replace(
        result,
        status="feasible",
        objective=checked.objective,
        bound=None,  # a gap in the first objective says nothing of a point that gives it up for another
        notes=[f"This is point {point} of a front of {len(result.front):,}.", *facts.notes(chosen["solution"])],
        stages=[],
        config=result.config | {folder.POINT: int(point)},
        solution=chosen["solution"],
        front=[],
        changes=facts.changes(chosen["solution"]),
        history=[],
    )
    page.keep_instance(picked, solved)
    if output is not None:
        _write(Path(output), solved, picked, overwrite=overwrite)
    return picked


def _numbered(result: Result, number: object) -> Point:
    if not result.front:
        cause = "it found no feasible solution" if result.config.get("front") else "search with front=true"
        raise InputError(f"this run has no front: {cause}")
    count = len(result.front)
    if isinstance(number, bool) or not isinstance(number, Integral) or not 1 <= int(number) <= count:
        numbers = "only point 1" if count == 1 else f"the points 1 to {count}"
        raise InputError(f"there is no point {shorten(str(number))}: the front has {numbers}")
    point = result.front[int(number) - 1]
    if not (isinstance(point, dict) and "objective" in point and isinstance(point.get("solution"), list)):
        raise InputError(f"point {number} of the result's front is damaged")
    return point


def _as_solved(result: Result, given: Instance | None, path: Path | None) -> Instance:
    """The instance as the search had it: with the front's objectives, and with a replanning's previous plan."""
    if kept := page.kept_instance(result):
        return kept
    if not isinstance(given, Instance | None):
        raise InputError(f"instance must be one such as popsearch.read(path) returns, not a {type(given).__name__}")
    instance = given or _read_again(result)
    problem = problem_of(instance)
    cause = "its file has changed, or is read with other options"
    if problem.replanner and (replanning := problem.replanner(instance, None)):
        if previous := _previous_plan(path):
            replanning = problem.replanner(instance, problem.row.parse_all(previous)) or replanning
        else:
            cause += f"; or the plan that was replanned is missing, which the run's {checkpoint.FILE_NAME} holds"
        instance = replanning.instance
    instance = with_front_objectives(instance)
    if instance.fingerprint() != result.instance_hash:
        raise InputError(f"the instance is not the one that this run has solved: {cause}")
    return instance


def _read_again(result: Result) -> Instance:
    if result.data:
        return problem_named(result.problem).instance(**result.data)  # type: ignore[no-any-return]
    path = result.config.get("instance")
    if path is None and not is_reference(result.config.get("problem", {}).get("name")):
        raise InputError("this run was started from Python: give what it has solved with instance=")
    if path is not None and not os.path.exists(path):
        raise in_file(Path(path), None, "the run's instance is no longer there: name its file with instance=")
    return read_as_in(result, path)


def read_as_in(result: Result, path: str | None) -> Instance:
    """Reads an instance's file with the problem and the options of a run."""
    options = dict(result.config.get("problem", {}))
    return api.read(path, options.pop("name", None), **options)


def _previous_plan(path: Path | None) -> list[Row] | None:
    """The plan that a replanning took over. The file that it came from may have been written over since."""
    place = path and (path if path.is_dir() else path.parent)
    if not (place and (place / checkpoint.FILE_NAME).exists()):
        return None
    return checkpoint.load(place).run.get("start", {}).get("previous")  # type: ignore[no-any-return]


def _write(output: Path, instance: Instance, picked: Result, *, overwrite: bool) -> None:
    traces = folder.traces_in(output)
    if folder.holds_run(output):
        raise in_file(output, None, "holds a run, which a point never replaces: give another output")
    if traces and not overwrite:
        raise in_file(output, None, f"already holds a {traces[0]}: give another output, or use overwrite=true")
    with folder.claimed(output, may_replace=True):
        folder.write_solution(output, instance, picked, with_pictures=True)
