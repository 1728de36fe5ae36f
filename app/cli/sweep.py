"""A sweep as its parent sees it: starting the jobs, stopping them, and summing them up."""

import contextlib
import logging
import os
import signal
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from popsearch.cli import hydra_launchers
from popsearch.cli.attempts import Attempt
from popsearch.cli.sharing import Slots
from popsearch.cli.sweep_job import Ending, Parent, Sweep
from popsearch.cli.sweepers import JobError, SweeperPlugin
from popsearch.common.errors import InputError, listed
from popsearch.engine.backends.choice import Backend
from popsearch.interrupt import STOP_SIGNALS, handling

log = logging.getLogger("popsearch")

# The classes of the launchers whose jobs run on this machine.
BASIC = "BasicLauncher"
JOBLIB = "JoblibLauncher"
SUBMITIT_LOCAL = "LocalLauncher"


@dataclass(frozen=True, kw_only=True)
class SweepPlan:
    """What a sweep is to do."""

    output: Path
    attempt: Attempt
    jobs: int
    """How many jobs the launcher gets at once."""
    launcher: str
    """The name of the launcher's class."""
    workers: int
    """How many jobs the user wants at once, or 0."""
    backends: list[Backend]
    """Every backend that some job may have."""
    sweeper: SweeperPlugin | None
    chdir: bool


class _Stopped(BaseException):
    """Leaves the launcher, past every `except Exception` on the way."""

    def __init__(self, number: int) -> None:
        self.number = number


@contextlib.contextmanager
def _stopping_on_signals(parent: Parent, slots: Slots) -> Iterator[None]:
    def stop(number: int, frame: object) -> None:
        if parent.flag.exists():
            parent.flag.unlink()
            slots.wait_for_holders()  # joblib kills its workers when it is left, so they must have saved by then
            raise _Stopped(number)
        if number == signal.SIGINT:
            raise KeyboardInterrupt

    with handling(STOP_SIGNALS, stop):
        yield


@contextlib.contextmanager
def _supervising(plan: SweepPlan) -> Iterator[Sweep]:
    """Keeps jobs on this machine to their turns, and ends them with the sweep."""
    if plan.launcher not in (BASIC, JOBLIB, SUBMITIT_LOCAL):
        yield Sweep(plan.attempt, plan.chdir)
        return
    with contextlib.ExitStack() as stack:
        temporary = tempfile.TemporaryDirectory(prefix="popsearch-sweep-", ignore_cleanup_errors=True)
        folder = Path(stack.enter_context(temporary))
        parent = Parent(os.getpid(), folder / "running")
        parent.flag.touch()
        slots = Slots(folder, plan.jobs, plan.workers, os.environ.get("CUDA_VISIBLE_DEVICES"))
        stack.enter_context(_stopping_on_signals(parent, slots))
        if plan.launcher == JOBLIB:
            stack.enter_context(hydra_launchers.steady_joblib_workers())
        if plan.launcher == SUBMITIT_LOCAL:
            stack.enter_context(hydra_launchers.queued_local_jobs(min(map(slots.count, plan.backends))))
        yield Sweep(plan.attempt, plan.chdir, parent, None if plan.launcher == BASIC else slots)


def run_sweep(plan: SweepPlan, launch: Callable[[Sweep, hydra_launchers.Review], None]) -> int:
    """Has `launch` run the jobs, reports those that did not finish, and returns the exit status."""
    remedy = f"Run it again into {plan.output} to do what is missing."
    endings: list[Ending] = []

    def review(ending: Ending) -> float | Exception:
        endings.append(ending)
        return plan.sweeper.objective(ending) if plan.sweeper else float(ending)

    try:
        with _supervising(plan) as sweep:
            launch(sweep, review)
    except JobError as error:
        log.error("error: the sweeper gave up, since %s", error)
    except _Stopped as stop:
        log.info("The sweep was stopped. %s", remedy)
        return 128 + stop.number
    except (InputError, HydraException, OmegaConfBaseException):
        raise
    except Exception as error:  # a launcher's own errors, as when a job's process was killed
        log.error("error: the sweep broke off: %s\n%s", error, remedy)
        return 1
    failed = sorted(ending.place.name for ending in endings if ending.state == "failed")
    cut_off = sorted(ending.place.name for ending in endings if ending.state == "cut off")
    if failed:
        log.error("error: %d of %d jobs failed: %s", len(failed), len(endings), listed(failed))
    if cut_off:
        log.error("error: %d of %d jobs were cut off: %s\n%s", len(cut_off), len(endings), listed(cut_off), remedy)
    if plan.sweeper and plan.sweeper.senses and (done := [ending for ending in endings if ending.state == "done"]):
        best = max(done) if done[0].is_maximised else min(done)
        print(f"The best job is {best.place}, with {best:.10g}")
    print(f"Written to {plan.output}")
    return 1 if failed or cut_off else 0
