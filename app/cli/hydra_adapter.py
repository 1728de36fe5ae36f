"""Hydra, fitted to popsearch.

Every use of its internals stands here or in `hydra_launchers`, and so does every change to them or to the process's own
state. Each change lasts for one `with` block. `pyproject.toml` caps Hydra's version for the sake of these two modules.
"""

import argparse
import contextlib
import copy
import gc
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NoReturn

from hydra import version
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_automatic_config_search_path, get_args_parser
from hydra.conf import HydraConf
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn, JobStatus
from hydra.errors import HydraException
from hydra.main import _get_rerun_conf
from hydra.plugins.sweeper import Sweeper
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from popsearch.cli.hydra_launchers import Review, reviewing
from popsearch.cli.patching import patched
from popsearch.common.errors import InputError

OUR_CONFIGS = "pkg://popsearch.conf"
# Unless the user asks for them, Hydra is to make no folders and no logs: a run folder holds popsearch's files only.
QUIET_CHOICES = {"output": "popsearch", "hydra_logging": "none", "job_logging": "none"}
QUIET_OUTPUT = {"run": {"dir": ""}, "sweep": {"dir": "", "subdir": ""}}
# Hydra makes many short-lived objects, and each full collection walks all of numba's.
GC_THRESHOLD = 50_000

Task = Callable[[DictConfig], Any]


@contextlib.contextmanager
def environment_variable(name: str, value: str | None) -> Iterator[None]:
    """Sets a variable for a while, or with None removes it."""
    previous = os.environ.pop(name, None)
    if value is not None:
        os.environ[name] = value
    try:
        yield
    finally:
        os.environ.pop(name, None)
        if previous is not None:
            os.environ[name] = previous


@contextlib.contextmanager
def _rare_collections() -> Iterator[None]:
    thresholds = gc.get_threshold()
    gc.set_threshold(GC_THRESHOLD)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def _flag_parser() -> argparse.ArgumentParser:
    """Hydra's parser. One of its help texts is a lazy object, which Python 3.14's `add_argument` rejects."""
    add_argument = argparse.ArgumentParser.add_argument

    def add_help_afterwards(parser: Any, *names: str, help: Any = None, **options: Any) -> argparse.Action:
        action = add_argument(parser, *names, **options)
        action.help = help
        return action

    def refuse(message: str) -> NoReturn:
        raise InputError(f"{message}; see --help")

    with patched(argparse.ArgumentParser, "add_argument", add_help_afterwards):
        parser = get_args_parser()
    parser.error = refuse  # type: ignore[method-assign]
    return parser


@contextlib.contextmanager
def _stored(nodes: Mapping[str, dict[str, Any]]) -> Iterator[None]:
    """Puts our configs into Hydra's store, which launchers hand on to their jobs, with new defaults for its own."""
    Plugins.instance()  # plugins store their configs once, as they are found, and those must stay
    store = ConfigStore.instance()
    with patched(store, "repo", _copy_of_folders(store.repo)):
        for path, node in nodes.items():
            group, _, name = path.rpartition("/")
            store.store(name, node, group or None, provider="popsearch")
        quiet = HydraConf(output_subdir=None)
        quiet.defaults = [
            {group: QUIET_CHOICES.get(group, choice) for group, choice in entry.items()} for entry in quiet.defaults
        ]
        store.store("config", quiet, "hydra", provider="hydra")
        store.store("popsearch", QUIET_OUTPUT, "hydra/output", package="hydra", provider="popsearch")
        yield


def _copy_of_folders(tree: dict[str, Any]) -> dict[str, Any]:
    return {name: _copy_of_folders(node) if isinstance(node, dict) else node for name, node in tree.items()}


def _value_or_error(job: JobReturn) -> Any:
    """As `JobReturn.return_value`, but prints no "Error executing job" before our own message."""
    if job.status == JobStatus.FAILED:
        raise job._return_value
    return job._return_value


class HydraApp:
    """What `hydra.main` does in one go, in steps, so that the composed config can decide what to run."""

    def __init__(self, hydra: Hydra, parser: argparse.ArgumentParser, flags: argparse.Namespace) -> None:
        self._hydra = hydra
        self._parser = parser
        self._name = flags.config_name or "default"
        self.flags = flags

    def listed_groups(self) -> set[str]:
        """The config groups in the primary config's defaults list."""
        defaults = self._hydra.config_loader.compute_defaults_list(self._name, [], RunMode.MULTIRUN)
        return set(defaults.overrides.known_choices)

    def options(self, group: str) -> list[str]:
        """The names in a config group, the user's own among them. There are none if it is no group."""
        return self._hydra.config_loader.get_group_options(group)

    def composes(self, override: str) -> bool:
        """Whether a group's option can be found, be it only on the primary config's `hydra.searchpath`."""
        try:
            self._hydra.config_loader.compute_defaults_list(self._name, [override], RunMode.MULTIRUN)
        except (HydraException, ValueError):
            return False
        return True

    def parse(self, overrides: list[str]) -> list[Override]:
        """Parses overrides so that `glob()` can list a group."""
        return OverridesParser.create(self._hydra.config_loader).parse_overrides(overrides)

    def compose(self, overrides: list[str]) -> DictConfig:
        """The config with its `hydra` section, and without the overrides that have several values."""
        return self._hydra.compose_config(self._name, overrides, RunMode.MULTIRUN)

    @staticmethod
    def resolve(config: DictConfig, key: str, folder_key: str) -> Any:
        """A value of a composed config, as a job would see it whose folder is the one under `folder_key`."""
        config = copy.deepcopy(config)
        OmegaConf.update(config, "hydra.runtime.output_dir", f"${{{folder_key}}}")
        with patched(HydraConfig.instance(), "cfg", None):
            HydraConfig.instance().set_config(config)
            value = OmegaConf.select(config, key)
            return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

    def assist(self, words: list[str]) -> bool:
        """Prints Hydra's help or its shell completion if a flag asks for it, and says whether one did."""
        if self.flags.hydra_help:
            self._hydra.hydra_help(self._name, self._parser, self.flags)
        elif self.flags.shell_completion:
            self._hydra.shell_completion(self._name, words)
        return bool(self.flags.hydra_help or self.flags.shell_completion)

    def show(self, overrides: list[str]) -> None:
        """Prints what `--cfg` or `--info` asks for."""
        flags = self.flags
        if flags.cfg:
            self._hydra.show_cfg(self._name, overrides, flags.cfg, flags.package, flags.resolve)
        else:
            self._hydra.show_info(flags.info, self._name, overrides)

    def rerun(self, task: Task) -> Any:
        """Runs the job that `--experimental-rerun` names."""
        return task(_get_rerun_conf(self.flags.experimental_rerun, []))

    def run(self, task: Task, overrides: list[str]) -> Any:
        """Runs one job, and returns what the task does."""
        return self._hydra.run(self._name, task, [*overrides, "hydra.mode=RUN"]).return_value

    def multirun(self, task: Task, overrides: list[str], review: Review) -> None:
        """Runs a sweep. The sweeper gets what `review` makes of each job's return value."""
        # Hydra would compose every job twice, once only to validate it, and the caller has done that.
        with patched(Sweeper, "validate_batch_is_legal", lambda sweeper, batch: None), reviewing(review):
            self._hydra.multirun(self._name, task, [*overrides, "hydra.mode=MULTIRUN"])


@contextlib.contextmanager
def opened(flags: list[str], nodes: Mapping[str, dict[str, Any]]) -> Iterator[HydraApp]:
    """Hydra, set up by its command-line flags, with `nodes` as further configs by their paths."""
    parser = _flag_parser()
    parsed = parser.parse_args(flags)
    # Hydra would look for a relative path beside our code.
    primary = os.path.abspath(parsed.config_path) if parsed.config_path else OUR_CONFIGS
    search_path = create_automatic_config_search_path(None, None, primary)
    folders = {"popsearch": OUR_CONFIGS} if parsed.config_path else {}
    if parsed.config_dir:
        if not os.path.isdir(parsed.config_dir):
            raise InputError(f"--config-dir {parsed.config_dir}: no such folder")
        folders["command-line"] = f"file://{os.path.abspath(parsed.config_dir)}"
    schema = search_path.get_path().pop()  # Hydra wants its store last
    for provider, path in [*folders.items(), (schema.provider, schema.path)]:
        search_path.append(provider, path)
    with (
        _rare_collections(),
        _stored(nodes),
        patched(JobReturn, "return_value", vars(JobReturn)["return_value"].getter(_value_or_error)),
        patched(version.VersionBase.instance(), "version_base", None),
        patched(HydraConfig.instance(), "cfg", None),
        patched(GlobalHydra.instance(), "hydra", None),
    ):
        version.setbase("1.3")
        yield HydraApp(Hydra.create_main_hydra2("popsearch", search_path), parser, parsed)
