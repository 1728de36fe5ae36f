"""The command that searches: it hands the command line to Hydra, for one run or a sweep."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from popsearch.cli import hydra_adapter, start_logging
from popsearch.cli.attempts import Attempt
from popsearch.cli.composing import Command, placing_overrides, read_command
from popsearch.cli.config import GROUPS, Config, parse
from popsearch.cli.groups import config_nodes
from popsearch.cli.hydra_adapter import HydraApp, Task
from popsearch.cli.hydra_errors import explained
from popsearch.cli.overrides import key_of, split_flags
from popsearch.cli.single import run_alone
from popsearch.cli.sweep import SweepPlan, run_sweep
from popsearch.cli.sweep_job import Ending, Sweep, objective_for_hydra, run_in_sweep
from popsearch.cli.sweepers import SweeperPlugin, sweeper_plugin
from popsearch.common.errors import InputError
from popsearch.engine.backends.choice import Backend


def _config(composed: DictConfig) -> Config:
    """A job's config. Refuses one in which a YAML file has silently undone a choice on the command line."""
    values: Any = OmegaConf.to_container(composed, resolve=True)
    config = parse(values)
    typed = {key_of(word): word.partition("=")[2] for word in HydraConfig.get().overrides.task}
    for group in GROUPS & typed.keys():
        name = getattr(config, group).get("name", "auto")
        is_ours = f"{group}/{typed[group]}" in config_nodes()
        if is_ours and name != typed[group] and f"{group}.name" not in typed:
            remedy = f"choose {name} in its defaults list instead, or give {group}.name={typed[group]}"
            raise InputError(f"{group}={typed[group]} is undone by a YAML file that sets its name: {remedy}")
    return config


def _run_single(start: Callable[[Task], object], *, chdir: bool = False) -> int:
    """Has `start` run one job, which returns its objective to Hydra. Returns the exit status."""
    status = 0

    def task(composed: DictConfig) -> float:
        nonlocal status
        typed = {key_of(word).partition(".")[0] for word in HydraConfig.get().overrides.task}
        result, status = run_alone(_config(composed), typed, chdir=chdir)
        return objective_for_hydra(result)

    start(task)
    return status


def _sweep_task(sweep: Sweep, composed: DictConfig) -> Ending:
    start_logging()  # in a launcher's own processes too
    hydra = HydraConfig.get()
    return run_in_sweep(_config(composed), sweep, hydra.job.num, str(hydra.sweep.subdir))


def _backends(command: Command) -> list[Backend]:
    """The backends of a sweep's jobs, as far as they decide how many jobs fit on a machine."""
    setting = command.setting("backend") or {}
    shared: dict[str, Any] = {"name": setting} if isinstance(setting, str) else setting
    swept = command.swept()
    names: list[Any] = swept.get("backend") or [shared.get("name", "auto")]
    threads = swept.get("backend.threads") or [str(shared.get("threads"))]
    return [  # unchecked, since each job refuses a bad value of its own
        Backend.model_construct(name=name, threads=int(count) if count.isdecimal() else None)
        for name, count in itertools.product(names, threads)
    ]


def _sweep(app: HydraApp, command: Command, sweeper: SweeperPlugin | None) -> int:
    if command.setting("resume") or "resume" in command.swept():
        raise InputError("resume is for one run; a sweep goes on when it is run again with the same output")
    attempt = Attempt.begin("a sweep", [app.flags.config_name, command.overrides])
    plan = SweepPlan(
        output=command.output() or attempt.default_folder("sweep"),
        attempt=attempt,
        jobs=sweeper.jobs_at_once if sweeper else len(command.jobs()),
        launcher=command.setting("hydra.launcher._target_").rpartition(".")[2],
        workers=max(0, command.setting("hydra.launcher.n_jobs") or 0),
        backends=_backends(command),
        sweeper=sweeper,
        chdir=bool(command.setting("hydra.job.chdir")),
    )
    overrides = [*command.overrides, *placing_overrides(command, plan.output)]
    return run_sweep(plan, lambda sweep, review: app.multirun(functools.partial(_sweep_task, sweep), overrides, review))


def _show(app: HydraApp, command: Command) -> None:
    """Prints the config of each job. Hydra's own settings are the same for all."""
    jobs = command.jobs()
    if not (command.is_sweep and app.flags.cfg in ("job", "all")):
        app.show(jobs[0])
        return
    swept = command.swept()
    for number, overrides in enumerate(jobs, start=1):
        own = [override.lstrip("+") for override in overrides if key_of(override) in swept]
        print(f"--- # job {number} of {len(jobs)}", *own)
        app.show(overrides)


def _carry_out(app: HydraApp, settings: list[str]) -> int:
    if app.assist(settings):
        return 0
    if app.flags.experimental_rerun:
        return _run_single(app.rerun)
    if app.flags.resolve and not app.flags.cfg:
        raise InputError("--resolve goes with --cfg")
    if app.flags.run and app.flags.multirun:
        raise InputError("give --run or --multirun, not both")
    command = read_command(app, settings)
    sweeper = sweeper_plugin(command, app.parse(command.overrides))
    if app.flags.cfg or app.flags.info:
        _show(app, command)
        return 0
    if command.is_sweep:
        return _sweep(app, command, sweeper)
    overrides = [*command.overrides, *placing_overrides(command, command.output())]
    return _run_single(lambda task: app.run(task, overrides), chdir=bool(command.setting("hydra.job.chdir")))


def search(arguments: list[str]) -> int:
    """Runs the search or the sweep that the arguments ask for, and returns the exit status."""
    flags, settings = split_flags(arguments)
    try:
        with explained(settings), hydra_adapter.opened(flags, config_nodes()) as app:
            return _carry_out(app, settings)
    except SystemExit as ending:  # Hydra ends so after some of its flags
        return int(ending.code or 0)
