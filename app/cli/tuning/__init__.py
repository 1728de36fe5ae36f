"""`popsearch tune`: finds the settings that do best on some instances, and tests them on others."""

import contextlib
import logging
from collections.abc import Iterator
from pathlib import Path

import optuna

import popsearch
from popsearch.cli import hydra_adapter
from popsearch.cli.groups import config_nodes
from popsearch.cli.hydra_errors import explained
from popsearch.cli.tuning import files, storage
from popsearch.cli.tuning.conclusion import conclude
from popsearch.cli.tuning.instances import InstanceFile, split
from popsearch.cli.tuning.options import Options, split_words
from popsearch.cli.tuning.probing import Prober
from popsearch.cli.tuning.runs import Stopped
from popsearch.cli.tuning.space import Space
from popsearch.cli.tuning.trials import Tuner, ended_trials
from popsearch.common.errors import listed
from popsearch.engine.own_mutation import OwnMutation
from popsearch.interrupt import STOP_SIGNALS, handling

log = logging.getLogger("popsearch")


@contextlib.contextmanager
def _quiet_logs() -> Iterator[None]:
    """Leaves out Optuna's own log, and whatever each of the many runs would say again."""
    said = set()

    def is_new(record: logging.LogRecord) -> bool:
        message = record.getMessage()
        was_said = message in said
        said.add(message)
        return not was_said

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(logging.ERROR)
    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
        optuna.logging.set_verbosity(verbosity)


def _setup(options: Options, space: Space, tuning: list[InstanceFile], held: list[InstanceFile]) -> storage.Setup:
    def by_name(instances: list[InstanceFile]) -> dict[str, str]:
        return {f"{Path(file.path).name} {file.fingerprint[:8]}": file.fingerprint for file in instances}

    code = {function: OwnMutation(function=function).code for function in space.own_mutations()}
    return {
        "settings": {key: str(values) for key, values in space.ranges.items() if key != "backend.device"},
        "instances to tune on": by_name(tuning),
        "instances to test on": by_name(held),
        "options": {"seed": options.seed, "seeds": options.seeds, "best": [file.best for file in tuning + held]},
        "code": {"popsearch": popsearch.__version__, **code},
    }


def _tune(options: Options, space: Space) -> int:
    tuning, held = split(options, space.config(space.defaults()))
    Prober(space, tuning[0].path).check()
    with storage.opened(options, _setup(options, space, tuning, held)) as study:
        tuner = Tuner(study, options, space, tuning)
        if done := len(ended_trials(study)):
            log.info("Going on with the study in %s, after trial %d", options.folder, done)
        log.info(
            "Tuning on %s, with up to %d runs in a trial",
            listed(file.path for file in tuning),
            len(tuning) * options.seeds,
        )
        try:
            tuner.run()
        finally:
            with storage.study_lock(options):
                files.write_trials(options.folder, ended_trials(study), space.tuned)
        return conclude(tuner, held)


def _stop(number: int, frame: object) -> None:
    raise Stopped(number)


def run_tuning(words: list[str]) -> int:
    """Runs or resumes the study that the words ask for, and returns the exit status."""
    options, settings = split_words(words)
    try:
        with (
            handling(STOP_SIGNALS, _stop),
            _quiet_logs(),
            explained(settings),
            hydra_adapter.opened(["--multirun"], config_nodes()) as app,
        ):
            return _tune(options, Space(app, settings))
    except Stopped as stop:
        again = "without overwrite=true" if options.overwrite else "again"
        log.info("The study was stopped. Run the command %s to go on.", again)
        return 128 + stop.number
