"""The trials of a study: taking the next one, and running it until it is pruned."""

import itertools
import logging
import math
import random
import warnings
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import fmean

import optuna
from filelock import FileLock, Timeout
from optuna.trial import FrozenTrial, TrialState

from popsearch.cli.tuning import gaps
from popsearch.cli.tuning.instances import InstanceFile
from popsearch.cli.tuning.options import Options
from popsearch.cli.tuning.runs import LOCKS, Run, RunError, RunStore
from popsearch.cli.tuning.space import Space, as_words
from popsearch.cli.tuning.storage import study_lock
from popsearch.report.costs import Cost, mean_cost
from popsearch.result import Result

log = logging.getLogger("popsearch")

# A trial is pruned once a one-sided signed-rank test against the best trial's runs gives a p-value below this.
PRUNING_P = 0.1


def ended_trials(study: optuna.Study) -> list[FrozenTrial]:
    """The trials that count. Those that were cut off, or had settings that were tried before, are Optuna's FAIL."""
    return study.get_trials(deepcopy=False, states=(TrialState.COMPLETE, TrialState.PRUNED))


@dataclass(frozen=True)
class Tuner:
    """One process's work on a study. It holds a file lock for its trial, which the system frees if it is killed."""

    study: optuna.Study
    options: Options
    space: Space
    instances: list[InstanceFile]

    @property
    def seeds(self) -> range:
        """The seeds of every trial's runs."""
        return range(self.options.seed, self.options.seed + self.options.seeds)

    @cached_property
    def _untuned(self) -> list[list[Result]]:
        """For each instance, the results of its untuned runs."""
        config = self.space.config(self.space.untuned())
        store = RunStore(self.options.folder)
        runs = [[Run(config, instance, seed) for seed in self.seeds] for instance in self.instances]
        store.results([run for own in runs for run in own])
        return list(map(store.results, runs))

    def references(self) -> list[Cost]:
        """Each instance's reference. They are stored with the study, so that all its gaps are to the same."""
        if "references" not in self.study.user_attrs:
            costs = [gaps.reference(own, file.best) for own, file in zip(self._untuned, self.instances, strict=True)]
            self.study.set_user_attr("references", [list(map(str, cost)) for cost in costs])
        return [tuple(map(Fraction, cost)) for cost in self.study.user_attrs["references"]]

    def run(self) -> None:
        """Runs trials until the budget is spent, and the other processes have ended theirs."""
        references = self.references()
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            self.study.pruner = optuna.pruners.WilcoxonPruner(p_threshold=PRUNING_P)
        while True:
            with study_lock(self.options):
                running = self._still_running()
                trial = self._next_trial(running)
                held = trial and self._lock(trial.number).acquire()
            if trial and held:
                with held:
                    self._evaluate(trial, references)
            elif running:
                with self._lock(running[0].number):  # waits for it, and takes it over if its process dies
                    continue
            else:
                return

    def _lock(self, number: int) -> FileLock:
        return FileLock(self.options.folder / LOCKS / f"trial-{number}")

    def _still_running(self) -> list[FrozenTrial]:
        """The trials of living processes. Those of others are queued again, and will find their finished runs."""
        running = []
        for trial in self.study.get_trials(states=(TrialState.RUNNING,)):
            try:
                with self._lock(trial.number).acquire(blocking=False):
                    # It may have ended since it was listed.
                    if self.study.get_trials(deepcopy=False)[trial.number].state == TrialState.RUNNING:
                        self.study.tell(trial.number, state=TrialState.FAIL)
                        self.study.enqueue_trial(trial.params)
            except Timeout:
                running.append(trial)
        return running

    def _next_trial(self, running: list[FrozenTrial]) -> optuna.Trial | None:
        """A trial with settings that are new, or None if the budget or the ranges are used up."""
        ended = ended_trials(self.study)
        trials = {trial.number: trial for trial in [*running, *ended]}.values()
        minutes = sum(trial.duration.total_seconds() for trial in ended if trial.duration) / 60
        if len(trials) >= (self.options.max_trials or math.inf) or minutes >= (self.options.minutes or math.inf):
            return None
        tried = [trial.user_attrs["settings"] for trial in trials]
        # A seed for each trial, or every process, and every resumed one, would propose the same.
        seed = random.Random(f"{self.options.seed} {len(self.study.get_trials(deepcopy=False))}").getrandbits(32)
        untried = next((settings for settings in self.space.random_draws(seed) if settings not in tried), None)
        if untried is None:
            log.info("Every combination of the ranges has been tried")
            return None
        self.study.sampler = optuna.samplers.TPESampler(seed=seed)
        trial = self.study.ask()
        while (settings := self.space.draw(trial)) in tried:
            self.study.tell(trial, state=TrialState.FAIL)
            self.study.enqueue_trial(untried)
            trial = self.study.ask()
        trial.set_user_attr("settings", settings)
        # Optuna's own numbers count the failed trials too.
        taken = {other.user_attrs["trial"] for other in trials}
        trial.set_user_attr("trial", next(number for number in itertools.count(1) if number not in taken))
        return trial

    def _evaluate(self, trial: optuna.Trial, references: list[Cost]) -> None:
        settings = trial.user_attrs["settings"]
        head = f"trial {trial.user_attrs['trial']}: {as_words(settings)}"
        try:
            found = self._race(trial, references)
        except RunError as error:
            log.warning("%s is refused: %s", head, error)
            trial.set_user_attr("outcome", "refused")
            trial.set_user_attr("cause", str(error))
            self.study.tell(trial, state=TrialState.PRUNED)  # the sampler shuns these, but ignores what has failed
            return
        is_whole = len(found) == len(self.instances) * len(self.seeds)
        mean_gaps = list(map(float, mean_cost(found)))
        log.info("%s: gap %+.2f%%%s", head, mean_gaps[0], "" if is_whole else f", pruned after {len(found)} runs")
        trial.set_user_attr("outcome", "complete" if is_whole else "pruned")
        trial.set_user_attr("gaps", mean_gaps)
        # As Optuna advises, a pruned trial tells the sampler its mean so far. That is worse than the best trial's.
        self.study.tell(trial, fmean(map(gaps.score, found)))

    def _race(self, trial: optuna.Trial, references: list[Cost]) -> list[Cost]:
        """The gaps of a trial's runs, until it is pruned."""
        config = self.space.config(self.space.with_fixed(trial.user_attrs["settings"]))
        store = RunStore(self.options.folder)
        count = len(self.instances)
        # Each trial has an order of its own, or the study would fit the instances that come first.
        order = random.Random(f"{self.options.seed} {trial.user_attrs['trial']}").sample(range(count), count)
        best = min((other.value for other in ended_trials(self.study) if other.value is not None), default=math.inf)
        found = []
        for round_number, seed in enumerate(self.seeds):
            for place in order:
                result = store.result(Run(config, self.instances[place], seed))
                if result.front:
                    result = gaps.scored(result, self._untuned[place])
                found.append(gaps.gaps(result, references[place]))
                trial.report(gaps.score(found[-1]), step=round_number * count + place)
                # The pruner spares a trial whose mean leads, but only after its test, which ties make slow.
                if fmean(map(gaps.score, found)) > best and trial.should_prune():
                    return found
        return found
