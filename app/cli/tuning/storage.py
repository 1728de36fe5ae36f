"""Opens a study's database, and keeps a study that is resumed from mixing with another."""

import contextlib
import json
import shutil
import sqlite3
import uuid
from collections.abc import Iterator
from typing import Any

import optuna
from filelock import FileLock, Timeout
from optuna.storages import RDBStorage
from sqlalchemy.exc import SQLAlchemyError

from popsearch.cli.tuning.options import Options
from popsearch.cli.tuning.runs import HOLDOUT_RUNS, LOCKS, TRIAL_RUNS
from popsearch.common.errors import InputError, in_file, listed

DATABASE = "study.db"
TRIALS = "trials.csv"
STUDY_NAME = "popsearch"
BUSY_SECONDS = 60
REMEDY = "give another output, or replace it with overwrite=true"

Setup = dict[str, dict[str, Any]]
"""All that the trials of one study must share, in parts whose names can stand in a message."""


def study_lock(options: Options) -> FileLock:
    """The lock under which one process at a time changes the study, or writes its files."""
    return FileLock(options.folder / LOCKS / "study")


def _database(options: Options) -> RDBStorage:
    if options.storage:
        return RDBStorage(options.storage)
    path = (options.folder / DATABASE).absolute()
    # A URL cannot hold every path.
    return RDBStorage(f"sqlite:///{DATABASE}", {"creator": lambda: sqlite3.connect(path, timeout=BUSY_SECONDS)})


def _refuse_changes(options: Options, stored: Setup, setup: Setup) -> None:
    for part, values in setup.items():
        earlier = stored.get(part, {})
        if changed := [key for key in earlier | values if earlier.get(key) != values.get(key)]:
            raise in_file(options.folder, None, f"holds a study with other {part} ({listed(changed)}): {REMEDY}")


def _refuse_if_running(options: Options) -> None:
    for path in (options.folder / LOCKS).glob("process-*"):
        try:
            with FileLock(path, blocking=False):
                pass
        except Timeout:
            raise in_file(options.folder, None, "its study is running: leave out overwrite=true to join it") from None


def _study(options: Options, database: RDBStorage, setup: Setup) -> optuna.Study:
    folder = options.folder
    # The processes of a study find each other's locks and runs in its folder, so another folder is another study.
    name = str(folder.resolve()) if options.storage else STUDY_NAME
    if options.overwrite:
        _refuse_if_running(options)
        with contextlib.suppress(KeyError):
            optuna.delete_study(study_name=name, storage=database)
        for runs in (TRIAL_RUNS, HOLDOUT_RUNS):
            shutil.rmtree(folder / runs, ignore_errors=True)
    study = optuna.create_study(storage=database, study_name=name, direction="minimize", load_if_exists=True)
    if "setup" in study.user_attrs:
        _refuse_changes(options, study.user_attrs["setup"], json.loads(json.dumps(setup)))
        return study
    traces = [trace for trace in (TRIALS, TRIAL_RUNS, HOLDOUT_RUNS) if (folder / trace).exists()]
    if traces and not options.overwrite:
        raise in_file(folder, None, f"already holds a {traces[0]} that is not this study's: {REMEDY}")
    study.set_user_attr("setup", setup)
    return study


@contextlib.contextmanager
def opened(options: Options, setup: Setup) -> Iterator[optuna.Study]:
    """The study in the output folder, which is made if it is new."""
    try:
        (options.folder / LOCKS).mkdir(parents=True, exist_ok=True)
        lock = study_lock(options).acquire()
    except OSError as error:
        raise in_file(options.folder, None, f"cannot be the output folder: {error.strerror}") from None
    with lock:
        try:
            database = _database(options)
        except (SQLAlchemyError, ImportError, RuntimeError, ValueError) as error:
            where = "storage" if options.storage else options.folder / DATABASE  # a URL may hold a password
            raise InputError(f"{where}: cannot be opened as a database: {str(error).splitlines()[0]}") from None
        study = _study(options, database, setup)
        presence = FileLock(options.folder / LOCKS / f"process-{uuid.uuid4().hex}").acquire()
    try:
        with presence:
            yield study
    finally:
        database.engine.dispose()
