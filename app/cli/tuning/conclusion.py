"""The end of a study: its winner is tested, written and shown."""

import logging
import shlex
from collections import Counter

from popsearch.cli.config import Config
from popsearch.cli.requesting import request_for
from popsearch.cli.tuning.files import write_experiment
from popsearch.cli.tuning.holdout import run_holdout
from popsearch.cli.tuning.instances import InstanceFile
from popsearch.cli.tuning.runs import Run, RunError
from popsearch.cli.tuning.space import Space, as_words
from popsearch.cli.tuning.storage import study_lock
from popsearch.cli.tuning.trials import Tuner, ended_trials
from popsearch.common.errors import InputError, listed

log = logging.getLogger("popsearch")


def _rivals(space: Space) -> dict[str, Config]:
    """What the winner is tested against, by label. The first gave the study its references."""
    rivals = {"the defaults": space.config(space.defaults())}
    if space.untuned() == space.defaults():
        return rivals
    return {"the untuned settings": space.config(space.untuned())} | rivals


def conclude(tuner: Tuner, held: list[InstanceFile]) -> int:
    """Tests the best trial on the held-out instances, writes it, and returns the exit status."""
    space = tuner.space
    options = tuner.options
    trials = [trial.user_attrs for trial in ended_trials(tuner.study)]
    complete = [trial for trial in trials if trial["outcome"] == "complete"]
    if not complete:
        raise InputError(f"every trial was refused, the last because of {trials[-1]['cause']}")
    winner = min(complete, key=lambda trial: (trial["gaps"], trial["trial"]))
    label = f"trial {winner['trial']}"
    config = space.config(space.with_fixed(winner["settings"]))
    rivals = _rivals(space)
    base = "the best known values" if options.best else next(iter(rivals))
    measure = " in hypervolume" if config.front else ""
    lines = [
        f"The winner is {label}: {as_words(winner['settings'])}",
        f"Where it was tuned, which flatters it, its mean gap{measure} to {base} is {winner['gaps'][0]:+.2f}%.",
    ]
    log.info("Testing the winner on %s", listed(file.path for file in held))
    try:
        lines += run_holdout(options, held, {label: config} | rivals).verdicts()
        status = 0
    except RunError as error:
        lines.append(f"It could NOT be tested: {error}")
        status = 1
    with study_lock(options):
        path = write_experiment(options.folder, request_for(Run(config, held[0], 0).job()), lines)
    outcomes = Counter(trial["outcome"] for trial in trials)
    counts = listed(f"{count} {outcome}" for outcome, count in sorted(outcomes.items()))
    command = ["popsearch", "--config-dir", str(options.folder), f"experiment={path.stem}", f"instance={held[0].path}"]
    print(f"Trials: {counts}.", *lines, f"Written to {path}. Run it with:", f"  {shlex.join(command)}", sep="\n")
    return status
