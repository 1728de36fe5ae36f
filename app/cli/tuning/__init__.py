"""`popsearch tune`: finds the settings that do best on some instances, and tests them on others."""

import contextlib
import logging
import shlex
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import optuna

import popsearch
from popsearch.cli import hydra_adapter
from popsearch.cli.groups import config_nodes
from popsearch.cli.hydra_errors import explained
from popsearch.cli.requesting import request_for
from popsearch.cli.tuning import files, storage
from popsearch.cli.tuning.holdout import run_holdout
from popsearch.cli.tuning.instances import InstanceFile, split
from popsearch.cli.tuning.options import Options, split_words
from popsearch.cli.tuning.probing import Prober
from popsearch.cli.tuning.runs import Run, RunError, Stopped
from popsearch.cli.tuning.space import Space, as_words
from popsearch.cli.tuning.trials import Tuner, ended_trials
from popsearch.common.errors import InputError, listed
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


def _conclude(tuner: Tuner, held: list[InstanceFile]) -> int:
    """Tests the best trial, writes it, and tells the user."""
    space = tuner.space
    options = tuner.options
    trials = ended_trials(tuner.study)
    complete = [trial.user_attrs for trial in trials if trial.user_attrs["outcome"] == "complete"]
    if not complete:
        raise InputError(f"every trial was refused, the last because of {trials[-1].user_attrs['cause']}")
    winner = min(complete, key=lambda notes: (notes["gaps"], notes["trial"]))
    config = space.config(space.with_fixed(winner["settings"]))
    request = request_for(Run(config, held[0], 0).job())
    configs = {f"trial {winner['trial']}": config}
    if space.untuned() != space.defaults():
        configs["the untuned settings"] = space.config(space.untuned())
    configs["the defaults"] = space.config(space.defaults())
    base = "the best known values" if options.best else list(configs)[1]
    lines = [
        f"The winner is trial {winner['trial']}: {as_words(winner['settings'])}",
        f"Where it was tuned, which flatters it, its mean gap to {base} is {winner['gaps'][0]:+.2f}%.",
    ]
    log.info("Testing the winner on %s", listed(file.path for file in held))
    try:
        lines += run_holdout(options, held, configs).verdicts()
        status = 0
    except RunError as error:
        lines.append(f"It could NOT be tested: {error}")
        status = 1
    with storage.study_lock(options):
        path = files.write_experiment(options.folder, request, lines)
    outcomes = Counter(trial.user_attrs["outcome"] for trial in trials)
    print(
        f"Trials: {', '.join(f'{count} {outcome}' for outcome, count in sorted(outcomes.items()))}.", *lines, sep="\n"
    )
    command = ["popsearch", "--config-dir", str(options.folder), f"experiment={path.stem}", f"instance={held[0].path}"]
    print(f"Written to {path}. Run it with:\n  {shlex.join(command)}")
    return status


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
        return _conclude(tuner, held)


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
