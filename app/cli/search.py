"""Hands the command line to Hydra, for one run or a sweep."""

import gc
import logging
import math
import os
import shutil
import sys
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException, OverrideParseException
from hydra.plugins.sweeper import Sweeper
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from popsearch.cli import job, start_logging
from popsearch.cli.groups import GROUPS, register_groups
from popsearch.cli.overrides import quoted, translate
from popsearch.cli.sweep import Sweep, run_in_sweep
from popsearch.problems.errors import InputError, listed, suggestion

log = logging.getLogger("popsearch")

# Hydra is to leave folders and logging alone: a run folder holds popsearch's files only.
QUIET = ["hydra.run.dir=.", "hydra.sweep.subdir=.", "hydra.output_subdir=null"]
QUIET += ["hydra/job_logging=none", "hydra/hydra_logging=none"]
LAUNCHER_EXTRAS = {
    "joblib": "joblib",
    "submitit_local": "submitit",
    "submitit_slurm": "submitit",
    "slurm_gpu": "submitit",
}


def task(composed: DictConfig) -> None:
    start_logging()  # in a launcher's own processes too
    values: Any = OmegaConf.to_container(composed, resolve=True)
    config, state = job.parse(values), HydraConfig.get()
    if state.mode == RunMode.MULTIRUN:
        launcher: Any = OmegaConf.to_container(state.launcher)
        run_in_sweep(config, launcher, state.job.num)
    else:
        typed = {word.lstrip("+~").split("=")[0].split(".")[0] for word in state.overrides.task}
        raise SystemExit(job.run_alone(config, typed))


def _check(overrides: list[str], is_sweep: bool) -> int:
    """Refuses unknown keys and names in our own words, and counts the jobs."""
    choices = []
    for override in OverridesParser.create().parse_overrides(overrides):
        key = override.key_or_group
        if key.partition(".")[0].partition("/")[0] not in {"hydra", *job.Config.model_fields}:
            known = [
                *job.Config.model_fields,
                "stop.seconds",
                "stop.iterations",
                "algorithm.population",
                "backend.threads",
            ]
            raise InputError(f"unknown key '{key}'; {suggestion(key, known)}")
        if override.is_sweep_override() and not is_sweep:
            raise InputError(f"{key} has several values: add --multirun to run each")
        values = (
            list(override.sweep_string_iterator())
            if override.is_discrete_sweep() and override.is_sweep_override()
            else [str(override.value())]
        )
        for name in values if key in GROUPS and key != "experiment" and not override.is_delete() else ():
            if name not in GROUPS[key]:
                raise InputError(f"unknown {key} '{name}'; {suggestion(name, GROUPS[key])}")
        choices.append(len(values))
    return math.prod(choices)


def _explain(error: Exception, overrides: list[str]) -> InputError:
    message = str(error).strip().splitlines()[0]
    if isinstance(error, OverrideParseException):
        return InputError(f"cannot read {error.override.lstrip('+')}: {message}")
    for word in overrides:
        key, _, name = word.partition("=")
        if key == "hydra/launcher" and name in LAUNCHER_EXTRAS and "Could not" in message:
            return InputError(
                f'this launcher is an extra: pip install ".[{LAUNCHER_EXTRAS[name]}]" in the project\'s folder'
            )
        if key == "experiment" and f"experiment/{name}" in message:
            return InputError(f"unknown experiment '{name}'; {suggestion(name, GROUPS['experiment'])}")
    return InputError(message)


def _run_hydra(flags: list[str], overrides: list[str]) -> None:
    arguments, thresholds = sys.argv, gc.get_threshold()
    gc.set_threshold(50_000)  # Hydra makes many short-lived objects, and each full collection walks all of numba's
    sys.argv = ["popsearch", *QUIET, *overrides, *flags]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, and we do the reporting
    try:
        # Hydra would compose every job twice, once only to validate it, and `_check` has done that.
        Sweeper.validate_batch_is_legal = lambda self, batch: None  # type: ignore[method-assign]
        hydra.main("pkg://popsearch.conf", "default", version_base="1.3")(task)()
    finally:
        sys.argv = arguments
        gc.set_threshold(*thresholds)


def search(arguments: list[str]) -> int:
    is_sweep = bool({"-m", "--multirun", "hydra.mode=MULTIRUN"} & set(arguments))
    flags, overrides = translate(arguments, is_sweep)
    register_groups()
    try:
        jobs = _check(overrides, is_sweep)
        if is_sweep:
            return _sweep(flags, overrides, jobs, arguments)
        _run_hydra(flags, overrides)
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error, overrides) from None
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def _sweep(flags: list[str], overrides: list[str], jobs: int, arguments: list[str]) -> int:
    values = dict(word.lstrip("+").partition("=")[::2] for word in arguments)
    if "resume" in values:
        raise InputError("resume is for one run; a sweep goes on when it is run again with the same output")
    output = Path(values.get("output") or values.get("hydra.sweep.dir") or job.new_folder("sweep")).expanduser()
    overrides = [word for word in overrides if not word.startswith(("++output=", "hydra.sweep.dir="))]
    sweep = Sweep.begin(jobs)
    try:
        _run_hydra(flags, [*overrides, f"++output={quoted(str(output))}", f"hydra.sweep.dir={quoted(str(output))}"])
    except (InputError, HydraException, OmegaConfBaseException):
        raise
    except Exception as error:  # a launcher's own errors, as when a job's process was killed
        log.error("error: the sweep broke off: %s\nRun it again into %s to do what is missing.", error, output)
        return 1
    finally:
        shutil.rmtree(sweep.locks, ignore_errors=True)
    if failed := sweep.failures(output):
        log.error("error: %d of %d jobs failed: %s", len(failed), jobs, listed(place.name for place in failed))
    print(f"Written to {output}")
    return 1 if failed else 0
