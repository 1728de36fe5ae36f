"""Works out what the command line and the user's YAML ask for together: one run or a sweep, and in which folder."""

import itertools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import IntervalSweep, Override
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from popsearch.cli.config import GROUPS, Config
from popsearch.cli.hydra_adapter import HydraApp
from popsearch.cli.overrides import instances, key_of, quoted, translate
from popsearch.common.errors import InputError, suggestion

COMMON_KEYS = [*Config.model_fields, "stop.seconds", "stop.iterations", "algorithm.population", "backend.threads"]


@dataclass(frozen=True)
class Command:
    """A command line in Hydra's terms."""

    overrides: list[str]
    choices: dict[str, list[str]]
    """For each overridden key, with its prefix, the values that jobs get."""
    shared: DictConfig
    """The config that is composed from the overrides that have one value."""
    is_sweep: bool

    def jobs(self) -> list[list[str]]:
        """The overrides of each job, in Hydra's order."""
        lists = [[f"{key}={value}" for value in values] for key, values in self.choices.items()]
        deletions = [override for override in self.overrides if override.startswith("~")]
        return [[*job, *deletions] for job in itertools.product(*lists)]

    def swept(self) -> dict[str, list[str]]:
        """The keys that differ from job to job, with their values."""
        return {key_of(key): values for key, values in self.choices.items() if len(values) > 1}

    def depends_on(self, key: str) -> str | None:
        """A swept key that the value of `key` interpolates, so that only each job can resolve it."""
        text = _unresolved(self.shared, key)
        return next((swept for swept in self.swept() if re.search(rf"\$\{{{re.escape(swept)}[.}}]", text)), None)

    def setting(self, key: str) -> Any:
        """A value that all jobs share, with its interpolations resolved."""
        return HydraApp.resolve(self.shared, key, self.folder_key)

    @property
    def folder_key(self) -> str:
        """Hydra's key for the output folder."""
        return "hydra.sweep.dir" if self.is_sweep else "hydra.run.dir"

    def output(self) -> Path | None:
        """The folder that the user has named, in our way or in Hydra's."""
        for key in ("output", self.folder_key):
            if swept := self.depends_on(key):
                raise InputError(f"{key} depends on {swept}, but the jobs of a sweep share one output folder")
            if folder := self.setting(key):
                return Path(str(folder)).expanduser()
        return None


def _unresolved(config: DictConfig, key: str) -> str:
    """A value as it is written, with its `${...}`."""
    values: Any = OmegaConf.to_container(config)
    for step in key.split("."):
        values = values.get(step)
    return str(values or "")


def _values(override: Override) -> list[str]:
    """The values that an override lists. An interval, from which a sweeper plugin draws, lists its ends."""
    value = override.value()
    if isinstance(value, IntervalSweep):
        return [str(value.start), str(value.end)]
    if override.is_sweep_override():
        return list(override.sweep_string_iterator())
    return [override.get_value_element_as_str()]


def _choices(app: HydraApp, overrides: list[str]) -> dict[str, list[str]]:
    """Lists each key's values, and refuses unknown keys and names in our own words."""
    choices = {}
    for override in app.parse(overrides):
        key = override.key_or_group
        if re.split(r"[./]", key)[0] not in {"hydra", *Config.model_fields} and not app.options(key):
            raise InputError(f"unknown key '{key}'; {suggestion(key, COMMON_KEYS)}")
        if override.is_delete():
            continue
        values = _values(override)
        if not values:
            raise InputError(f"{str(override.input_line).lstrip('+')} gives no value")
        known = app.options(key) if key in GROUPS else values
        for name in values:
            is_known = name in known or name.startswith("{")
            if not (is_known or app.composes(f"{override.get_key_element()}={name}")):
                raise InputError(f"unknown {key} '{name}'; {suggestion(name, known)}")
        choices[override.get_key_element()] = values
    return choices


def _params_in_yaml(command: Command, typed: set[str], listed_groups: set[str]) -> list[str]:
    """Overrides in place of `hydra.sweeper.params`, so that those are read as the command line is."""
    params = OmegaConf.select(command.shared, "hydra.sweeper.params")
    if not params:
        return []
    unresolved: Any = OmegaConf.to_container(params)
    words = [f"{key}={value}" for key, value in unresolved.items() if key_of(key) not in typed]
    return [*translate(words, listed_groups, is_sweep=True), "hydra.sweeper.params=null"]


def _instances_in_yaml(app: HydraApp, command: Command) -> list[str]:
    """The override for an `instance` in a YAML file that is a folder, a glob or a list."""
    if "++instance" in command.choices or command.depends_on("instance"):
        return []
    setting = command.setting("instance") or []
    patterns = setting if isinstance(setting, list) else [setting]
    files = [file for pattern in patterns for file in instances(str(pattern))]
    if files in ([], [setting]):
        return []
    for key, names in command.choices.items():
        is_swept_group = len(names) > 1 and app.options(key_of(key))
        if not is_swept_group:
            continue
        for name in names:
            own = app.compose([*command.overrides, f"{key}={name}"])
            if _unresolved(own, "instance") != _unresolved(command.shared, "instance"):
                raise InputError(f"{key_of(key)}={name} has an instance of its own, but the sweep is over {setting}")
    return [f"++instance={','.join(map(quoted, files))}"]


def _command(app: HydraApp, overrides: list[str], *, is_sweep: bool) -> Command:
    choices = _choices(app, overrides)
    return Command(overrides, choices, app.compose(overrides), is_sweep)


def read_command(app: HydraApp, settings: list[str]) -> Command:
    """Composes `key=value` words with the primary config, and checks them."""
    is_ours = not (app.flags.config_name or app.flags.config_path)
    listed_groups = GROUPS if is_ours else app.listed_groups()
    is_sweep = app.flags.multirun or "hydra.mode=MULTIRUN" in settings
    command = _command(app, translate(settings, listed_groups, is_sweep=is_sweep), is_sweep=is_sweep)
    if not is_sweep and command.shared.hydra.mode == RunMode.MULTIRUN:
        command = _command(app, translate(settings, listed_groups, is_sweep=True), is_sweep=True)
    if not command.is_sweep:
        if several := next(iter(command.swept()), None):
            raise InputError(f"{several} has several values: add --multirun to run each")
        return command
    if params := _params_in_yaml(command, set(map(key_of, settings)), listed_groups):
        command = _command(app, [*params, *command.overrides], is_sweep=True)
    if files := _instances_in_yaml(app, command):
        command = _command(app, [*files, *command.overrides], is_sweep=True)
    return command


def placing_overrides(command: Command, output: Path | None) -> list[str]:
    """Overrides that give the job its `output`, and keep Hydra from making or entering other folders."""
    overrides = ["hydra.job.chdir=false"]  # a job enters its folder itself, once it has read its relative paths
    if output:
        overrides.append(f"++output={quoted(str(output))}")
    if output and (command.is_sweep or _unresolved(command.shared, command.folder_key)):
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{output}: cannot be the output folder: {error.strerror}") from None
        overrides.append(f"{command.folder_key}={quoted(str(output))}")
    return overrides
