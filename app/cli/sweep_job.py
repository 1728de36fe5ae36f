"""One job of a sweep: its own folder, its share of the devices, and its failure kept to itself."""

import contextlib
import json
import logging
import math
import os
import signal
import threading
import traceback
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

import psutil
from filelock import FileLock

from popsearch import folder
from popsearch.cli.attempts import Attempt
from popsearch.cli.config import Config
from popsearch.cli.job_folder import job_folder
from popsearch.cli.progress import run_with_progress
from popsearch.cli.requesting import request_for
from popsearch.cli.restarting import going_on, picking_up
from popsearch.cli.sharing import Slots
from popsearch.cli.working_folder import working_folder
from popsearch.common.errors import InputError, InternalError
from popsearch.common.files.atomic import write_text
from popsearch.common.files.report import counted
from popsearch.interrupt import Interrupt
from popsearch.request import Request
from popsearch.result import FILE_NAME, UNFINISHED, Result, objectives_of, show

log = logging.getLogger("popsearch")

POLL_SECONDS = 0.1

State = Literal["done", "failed", "cut off"]


def objective_for_hydra(result: Result) -> float:
    """The first objective; or, of an infeasible solution, the worst value that there is."""
    objectives = objectives_of(result)
    return objectives.first.key(math.inf) if result.status == "infeasible" else objectives.first_value(result.objective)


class Ending(float):
    """What a job returns. To Hydra it is a number: the first objective, or NaN without a result."""

    place: Path
    state: State
    is_maximised: bool

    @classmethod
    def of(cls, place: Path, state: State, result: Result | None = None) -> Self:
        """The ending of the job in this folder."""
        ending = cls(objective_for_hydra(result) if result else math.nan)
        ending.place = place
        ending.state = state
        ending.is_maximised = result is not None and result.maximised
        return ending


@dataclass(frozen=True)
class Parent:
    """The process that started a sweep on this machine."""

    pid: int
    flag: Path
    """A file that it deletes to stop the jobs."""

    def wants_jobs(self) -> bool:
        """False once it has been stopped or killed."""
        try:
            return self.flag.exists() and psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    @contextlib.contextmanager
    def watched(self, interrupt: Interrupt) -> Iterator[None]:
        """Sets `interrupt` when the parent wants no more jobs."""
        is_over = threading.Event()

        def watch() -> None:
            while not is_over.wait(POLL_SECONDS):
                if not self.wants_jobs():
                    interrupt.set()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            is_over.set()


@dataclass(frozen=True)
class Sweep:
    """What the jobs must know of their sweep. Launchers pickle it with the task."""

    attempt: Attempt
    chdir: bool
    """Whether each search runs within its job's folder."""
    parent: Parent | None = None
    """None where the jobs are a cluster's, and go on without the process that started them."""
    slots: Slots | None = None
    """None where jobs run one at a time, or a cluster shares out its devices."""


def run_in_sweep(config: Config, sweep: Sweep, number: int, subfolder: str) -> Ending:
    """Does what is missing of job `number`, in a folder of its own within `subfolder` of the output."""
    interrupt = Interrupt()
    with interrupt.listening():
        place = job_folder(config)
        if not place.exists():  # earlier releases made no subfolders
            place = place.parent / subfolder / place.name
        try:
            # A sweeper may propose the same settings twice at once. The second job then finds the work done.
            with FileLock(sweep.slots.folder / place.name) if sweep.slots else contextlib.nullcontext():
                ending = _run(config, place, sweep, number, interrupt)
        except Exception as error:
            _record_failure(config, place, error)
            ending = Ending.of(place, "failed")
    if interrupt.number and sweep.parent and sweep.parent.pid == os.getpid():
        signal.raise_signal(interrupt.number)  # it was meant for the whole sweep, and only had to wait for the files
    return ending


def _finished_result(place: Path) -> Result | None:
    try:
        result = Result.load(place)
    except InputError:
        return None
    return None if result.stopped in UNFINISHED else result


def _run(config: Config, place: Path, sweep: Sweep, number: int, interrupt: Interrupt) -> Ending:
    is_requeued = config.overwrite and sweep.attempt.take_over(place)
    may_keep = not config.overwrite or (is_requeued and sweep.attempt.has_written(place / FILE_NAME))
    if may_keep and (earlier := _finished_result(place)):
        log.info("%s: done already", place)
        return Ending.of(place, "done", earlier)
    request = replace(request_for(config), output=place, pictures=bool(config.pictures))
    with contextlib.ExitStack() as stack:
        if sweep.slots:
            request = replace(request, allotted=stack.enter_context(sweep.slots.share(request.backend, number)))
        if interrupt.is_set() or (sweep.parent and not sweep.parent.wants_jobs()):
            return Ending.of(place, "cut off")
        if sweep.parent:
            stack.enter_context(sweep.parent.watched(interrupt))
        with working_folder(_placed(request, place, sweep.attempt), chdir=sweep.chdir) as placed:
            result = run_with_progress(placed, interrupt, may_be_live=False)
        (place / folder.FAILURE).unlink(missing_ok=True)
        front = f", the first of a front of {counted(len(result.front), 'point')}" if result.front else ""
        print(f"{place}: {show(result.objective)} ({result.status}){front}", flush=True)
    return Ending.of(place, "cut off" if result.stopped in UNFINISHED else "done", result)


def _placed(request: Request, place: Path, attempt: Attempt) -> Request:
    """`overwrite` replaces the work of earlier sweeps, and never what this one did before a requeue."""
    if not request.overwrite:
        return picking_up(request, place)
    if attempt.take_over(place):
        return going_on(request, attempt)
    attempt.mark(place)
    return request


def _record_failure(config: Config, place: Path, error: Exception) -> None:
    cause = str(error) if isinstance(error, InputError | InternalError) else traceback.format_exc()
    log.error("error: %s: %s", place, cause)
    note = {"format": 1, "error": cause, "config": config.model_dump(exclude_defaults=True)}
    write_text(place / folder.FAILURE, json.dumps(note, indent=1))
