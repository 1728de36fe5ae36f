"""Hydra's sweeper plugins, which choose the next jobs by the objectives of the earlier ones."""

from dataclasses import dataclass

from hydra.core.override_parser.types import Override

from popsearch.cli.composing import Command
from popsearch.cli.sweep_job import Ending
from popsearch.common.errors import InputError
from popsearch.engine.backends.choice import usable_cores

BASIC = "BasicSweeper"
# The keys below `hydra.sweeper` by which Optuna's and Nevergrad's sweepers know their sense: to minimise, to maximise.
SENSES = {"direction": ("minimize", "maximize"), "optim.maximize": ("false", "true")}
BATCH_KEYS = ("n_jobs", "optim.num_workers")


class JobError(Exception):
    """A job has no objective to return. A sweeper's `max_failure_rate` says how many such it bears."""


@dataclass(frozen=True)
class SweeperPlugin:
    """What is known of a sweeper that is not Hydra's own."""

    jobs_at_once: int
    senses: dict[str, str]
    """The values of those keys of `SENSES` that it has."""

    def objective(self, ending: Ending) -> float | JobError:
        """What the sweeper is told of a job. Refuses to let it search for the worst settings."""
        if ending.state != "done":
            return JobError(f"{ending.place.name} {'failed' if ending.state == 'failed' else 'was cut off'}")
        for key, sense in self.senses.items():
            needed = SENSES[key][ending.is_maximised]
            if sense != needed:
                what = "maximised" if ending.is_maximised else "minimised"
                raise InputError(
                    f"a job returns its first objective, which is {what}: set hydra.sweeper.{key}={needed}"
                )
        return float(ending)


def sweeper_plugin(command: Command, overrides: list[Override]) -> SweeperPlugin | None:
    """The command's sweeper, or None for the basic one. Refuses a sweep that it would get wrong."""
    if command.setting("hydra.sweeper._target_").endswith(BASIC):
        if interval := next((override for override in overrides if override.is_interval_sweep()), None):
            remedy = "list its values, use range(), or see popsearch tune --help"
            raise InputError(f"{interval.key_or_group}: an interval cannot be swept; {remedy}")
        return None
    settings = {key: command.setting(f"hydra.sweeper.{key}") for key in (*SENSES, *BATCH_KEYS)}
    senses = {
        key: str(getattr(settings[key], "name", settings[key])).lower() for key in SENSES if settings[key] is not None
    }
    if senses and "instance" in command.swept():
        raise InputError("this sweeper would pick the easiest instance: give it one, or see popsearch tune --help")
    return SweeperPlugin(next((settings[key] for key in BATCH_KEYS if settings[key]), usable_cores()), senses)
