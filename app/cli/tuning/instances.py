"""The instances of a study: those that it tunes on, and those that it holds out for the test."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path

from popsearch.cli.config import Config
from popsearch.cli.overrides import instances
from popsearch.cli.requesting import request_for
from popsearch.cli.tuning.options import Options
from popsearch.common.errors import InputError, in_file, listed
from popsearch.problems.charts import natural
from popsearch.report import best_known

log = logging.getLogger("popsearch")


@dataclass(frozen=True)
class InstanceFile:
    """An instance that has been read once."""

    path: str
    problem: str
    fingerprint: str
    best: float | None = None
    """The best known value of its first objective."""


def _read(pattern: str, config: Config, best: Path | None, earlier: list[InstanceFile]) -> list[InstanceFile]:
    """The instances in order. A copy is left out, or the test might be on what the study has tuned on."""
    paths = {file.fingerprint: file.path for file in earlier}
    files = []
    for path in sorted(instances(pattern), key=natural):
        if best and Path(path).resolve() == best.resolve():
            continue
        instance = request_for(config.model_copy(update={"instance": path})).instance
        file = InstanceFile(path, instance.problem, instance.fingerprint())
        if file.fingerprint in paths:
            log.warning("%s is left out: it holds the same instance as %s", path, paths[file.fingerprint])
        else:
            paths[file.fingerprint] = path
            files.append(file)
    return files


def _with_best(files: list[InstanceFile], table: Path) -> list[InstanceFile]:
    known = best_known.match(table, {file.path: [Path(file.path).name] for file in files})
    if not known:
        raise in_file(table, None, f"names none of the instances, such as {Path(files[0].path).name}")
    if missing := [file.path for file in files if file.path not in known]:
        log.warning("%s has no value for %s: gaps there are to the untuned runs", table, listed(missing))
    return [replace(file, best=known.get(file.path)) for file in files]


def _evenly_spaced(count: int, share: float) -> set[int]:
    """The places of a share of `count` instances. Names sort by family and size, so both parts get some of each."""
    if not 0 < share < 1:
        raise InputError(f"holdout must be a share between 0 and 1, or a folder, not {share:g}")
    held = min(count - 1, max(1, round(count * share)))
    return {int((number + 0.5) * count / held) for number in range(held)}


def split(options: Options, config: Config) -> tuple[list[InstanceFile], list[InstanceFile]]:
    """The instances to tune on and those to test on, read with the problem's options in `config`."""
    table = Path(options.best).expanduser() if options.best else None
    if table and config.front:
        raise InputError("best has no use with front=true: fronts are scored by hypervolume, against the untuned runs")
    files = _read(options.instance, config, table, [])
    if isinstance(options.holdout, str):
        others = _read(options.holdout, config, table, files)
        held = set(range(len(files), len(files) + len(others)))
        files += others
    else:
        held = _evenly_spaced(len(files), options.holdout)
    if not 0 < len(held) < len(files):
        raise InputError("tuning takes at least two different instances: one to tune on, and one to test on")
    if other := next((file for file in files if file.problem != files[0].problem), None):
        first = files[0]
        raise InputError(
            f"a study is of one problem, but {first.path} is {first.problem} and {other.path} is {other.problem}"
        )
    if table:
        files = _with_best(files, table)
    tuning = [file for place, file in enumerate(files) if place not in held]
    return tuning, [files[place] for place in sorted(held)]
