"""The runs of a study. Each is made once, by whichever process comes first, and kept as a file."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from popsearch.cli.config import Config, given
from popsearch.cli.job_folder import job_folder
from popsearch.cli.requesting import request_for
from popsearch.cli.tuning.instances import InstanceFile
from popsearch.common.errors import InputError, InternalError, in_file
from popsearch.interrupt import Interrupt
from popsearch.report.hypervolume import without_rows
from popsearch.request import Request
from popsearch.result import FILE_NAME, REASONS, UNFINISHED, Result
from popsearch.runner import execute

TRIAL_RUNS = "trial-runs"
HOLDOUT_RUNS = "holdout-runs"
LOCKS = ".locks"


class Stopped(BaseException):
    """A signal has ended the study. A run that it has cut short says nothing about its settings, and is not kept."""

    def __init__(self, number: int) -> None:
        self.number = number


class RunError(InputError):
    """A run has failed with its settings, and may not with others."""


@dataclass(frozen=True)
class Run:
    """One search of a study."""

    config: Config
    instance: InstanceFile
    seed: int

    def job(self) -> Config:
        """The config with this instance and seed."""
        return self.config.model_copy(update={"instance": self.instance.path, "seed": self.seed})

    def name(self) -> str:
        """A name for all that decides the result, as a sweep's job has. Each process may have a GPU of its own."""
        backend = given(self.config.backend | {"device": None})
        return job_folder(self.job().model_copy(update={"backend": backend, "output": "."})).name


def solve(request: Request) -> Result:
    """Carries out a request to its end."""
    interrupt = Interrupt()
    result = execute(request, None, interrupt)
    if interrupt.number:
        raise Stopped(interrupt.number)
    return result


def _result_of(run: Run) -> Result:
    path = run.instance.path
    try:
        request = request_for(run.job())
        # Without a limit of its own, the default algorithm alone would get the help of HiGHS.
        result = solve(replace(request, stop=request.stop.or_default()))
    except (InputError, InternalError, MemoryError) as error:
        raise RunError(f"{path}: {str(error) or 'out of memory'}") from None
    if result.instance_hash != run.instance.fingerprint:
        raise in_file(Path(path), None, "has changed since the study began")
    if result.stopped in UNFINISHED:
        raise RunError(f"{path}: the run stopped because {REASONS[result.stopped]}")
    return result


@dataclass(frozen=True)
class RunStore:
    """The results of a study's runs, in its folder."""

    folder: Path
    is_for_reports: bool = False
    """Whether results are kept whole, as run folders. Those of trials are too many to keep their solutions."""

    def result(self, run: Run, timeout: float = -1) -> Result:
        """The run's result. If another process is making it, this waits for up to `timeout` seconds."""
        name = run.name()
        if self.is_for_reports:
            path = self.folder / HOLDOUT_RUNS / name / FILE_NAME
        else:
            path = self.folder / TRIAL_RUNS / f"{name}.json"
        with FileLock(self.folder / LOCKS / name, timeout=timeout):
            if not path.exists():
                result = _result_of(run)
                if not self.is_for_reports:
                    result = replace(without_rows(result), solution=[], history=[], data={})
                result.save(path)
        return Result.load(path)

    def results(self, runs: list[Run]) -> list[Result]:
        """The results of runs that all processes need, and so share out among themselves."""
        for run in runs:
            with contextlib.suppress(Timeout):
                self.result(run, timeout=0)
        return list(map(self.result, runs))
