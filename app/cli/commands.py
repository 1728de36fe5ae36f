"""The commands beside searching: check, inspect, pick, generate, report and tune."""

import contextlib
import importlib.util
from pathlib import Path
from typing import Any

from popsearch import api, picking
from popsearch.cli.config import PATHS, TEXTS, headings_in, names_headings
from popsearch.common.errors import InputError, in_file, suggestion
from popsearch.common.files.report import Report
from popsearch.folder import point_folder
from popsearch.front_points import with_front_objectives
from popsearch.problems import instance_files
from popsearch.result import Result, show
from popsearch.solutions import edits_in, rows_of

NO_NUMBERS = {"best", "solution", "problem", "run", *PATHS, *TEXTS}


def _split(command: str, words: list[str], *names: str) -> dict[str, Any]:
    """Bare words fill `names` in turn. The others are `key=value`, `--key value` or `--key=value`."""
    values: dict[str, Any] = {}
    bare = []
    remaining = iter(words)
    for word in remaining:
        key, equals, value = word.removeprefix("--").partition("=")
        if word.startswith("--") and not equals:
            value = next(remaining, "")
        elif not equals or (Path(word).exists() and key not in names):
            bare.append(word)
            continue
        if names_headings(key):
            values[key] = headings_in(value)
        else:
            values[key] = value if key in NO_NUMBERS else _number(value)
    unfilled = [name for name in names if name not in values]
    if len(bare) != len(unfilled):
        raise InputError(f"popsearch {command} takes {' and '.join(names).upper()}; see popsearch {command} --help")
    return values | dict(zip(unfilled, bare, strict=True))


def _number(text: str) -> Any:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text


def _refuse_others(values: dict[str, Any], *known: str) -> None:
    if values:
        key = next(iter(values))
        raise InputError(f"unknown option {key}; {suggestion(key, known)}")


def _reading_options(values: dict[str, Any]) -> tuple[str | None, dict[str, Any]]:
    """The problem, and the keys below it. There must be no others."""
    options = {key.removeprefix("problem."): values.pop(key) for key in list(values) if key.startswith("problem.")}
    problem = values.pop("problem", None)
    _refuse_others(values, "problem", "problem.cycle_time", "problem.stations")
    return problem, options


def inspect(words: list[str]) -> int:
    """`popsearch inspect`: prints what is read from a file, as far as it can be read."""
    values = _split("inspect", words, "instance")
    path = Path(str(values.pop("instance")))
    problem, options = _reading_options(values)
    reading = Report()
    try:
        instance_files.read_into(reading, path, problem, options, edits_in(path), needs_goal=False)
    finally:
        for line in filter(None, (str(reading), *(f"warning: {warning}" for warning in reading.warnings))):
            print(line, flush=True)
    return 0


def check(words: list[str]) -> int:
    """`popsearch check`: prints a solution's objectives and broken rules, and returns 1 if there are any."""
    values = _split("check", words, "instance", "solution")
    path = values.pop("instance")
    solution = values.pop("solution")
    problem, options = _reading_options(values)
    config = {}
    with contextlib.suppress(InputError):
        config = Result.load(solution).config
    # A result of our own says how its instance was read.
    if not (problem or options) and Path(config.get("instance", "")).name == Path(path).name:
        options = dict(config["problem"])
        problem = options.pop("name")
    instance = api.read(path, problem, **options)
    if config.get("front"):
        instance = with_front_objectives(instance)
    checked = api.check(instance, rows_of(instance, solution, options))
    print(f"{'feasible' if checked.feasible else 'infeasible'}: {show(checked.objective) or 'it cannot be scored'}")
    for violation in checked.violations:
        print(f"  {violation}")
    return 0 if checked.feasible else 1


def pick(words: list[str]) -> int:
    """`popsearch pick`: writes out one point of a front."""
    values = _split("pick", words, "run", "point")
    run = Path(values.pop("run"))
    point = _number(str(values.pop("point")))
    output = values.pop("output", None) or point_folder(run if run.is_dir() else run.parent, point)
    overwrite = str(values.pop("overwrite", "")).lower() == "true"
    path = values.pop("instance", None)
    _refuse_others(values, "output", "overwrite", "instance")
    instance = picking.read_as_in(Result.load(run), path) if path else None
    picked = picking.pick(run, point, output=output, instance=instance, overwrite=overwrite)
    print(f"point {point}: {show(picked.objective)}\nWritten to {output}")
    return 0


def generate(words: list[str]) -> int:
    """`popsearch generate`: writes or prints a random instance."""
    values = _split("generate", words, "problem")
    output = values.pop("output", None)
    overwrite = str(values.pop("overwrite", "")).lower() == "true"
    if output and Path(output).exists() and not overwrite:
        raise in_file(Path(output), None, "exists already; replace it with overwrite=true")
    instance = api.generate(**values)
    if output:
        instance_files.write(instance, output)
        print(f"Written to {output}")
    else:
        print(instance_files.as_text(instance), end="")
    return 0


def report(words: list[str]) -> int:
    """`popsearch report`: writes the page and the tables of the runs under a folder."""
    from popsearch.report import write_report

    values = _split("report", words, "folder")
    folder = Path(str(values.pop("folder")))
    best = values.pop("best", None)
    output = values.pop("output", None)
    _refuse_others(values, "best", "output")
    print(f"Written to {write_report(folder, best and Path(best), Path(output or folder))}")
    return 0


def tune(words: list[str]) -> int:
    """`popsearch tune`: searches for the best settings, and writes them as an experiment file."""
    if importlib.util.find_spec("optuna") is None:
        raise InputError('tuning needs Optuna, which is an extra: pip install ".[tune]" in the project\'s folder')
    from popsearch.cli.tuning import run_tuning

    return run_tuning(words)
