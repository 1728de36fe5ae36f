"""Turns a config into a request: checks the settings, and reads the files that they name."""

import logging
from pathlib import Path
from typing import Any, TypeVar

from popsearch import api, experiments
from popsearch.cli.config import Config, given
from popsearch.common.errors import InputError
from popsearch.common.files import user_code
from popsearch.common.records import Record
from popsearch.engine.backends.choice import Backend
from popsearch.engine.islands import Islands
from popsearch.engine.operators import DEFAULT_OPERATORS
from popsearch.engine.stop import Stop
from popsearch.given_algorithm import stages_of
from popsearch.problems import instance_files, registry
from popsearch.request import Request
from popsearch.solutions import rows_of

log = logging.getLogger("popsearch")

R = TypeVar("R", bound=Record)


def _section(record: type[R], key: str, values: dict[str, Any]) -> R:
    try:
        return record(**values)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _absolute(path: Any) -> str:
    return str(Path(str(path)).expanduser().absolute())


def _origin(config: Config) -> dict[str, Any]:
    """The files of a run, named so that its config works from any folder."""
    problem = dict(config.problem)
    instance = config.instance and _absolute(config.instance)
    if config.experiment:
        problem.setdefault("name", config.experiment.get("problem"))
        if not instance and "example" in config.experiment:
            instance = str(experiments.example_path(config.experiment["example"]))
    if user_code.is_reference(problem.get("name")):
        problem["name"] = _absolute(problem["name"])
    elif not instance:
        instance = str(api.example_path(problem.get("name") or registry.DEFAULT_NAME))
        log.info("No instance was given, so this solves the example %s", Path(instance).name)
    for key in instance_files.file_options():
        if isinstance(problem.get(key), str):
            problem[key] = _absolute(problem[key])
    return given({"problem": problem, "instance": instance, "initial": config.initial and _absolute(config.initial)})


def request_for(config: Config) -> Request:
    """What the config asks for, with its instance and its start read."""
    backend = _section(Backend, "backend", config.backend)
    if config.experiment.keys() == {"name"}:
        config = config.model_copy(
            update={"experiment": config.experiment | experiments.settings(config.experiment["name"])}
        )
    stop = _section(Stop, "stop", {"iterations": config.experiment.get("iterations")} | config.stop)
    settings = {**config.algorithm, **{key: getattr(config, key) for key in DEFAULT_OPERATORS if getattr(config, key)}}
    if "function" in config.mutation:
        settings["mutation"] = config.mutation | {"function": _absolute(config.mutation["function"])}
    method = settings.pop("name", None)
    if method and config.stages:
        raise InputError("stages sets the algorithms: leave out algorithm")
    method = method or config.stages
    stages_of(method, {} if config.experiment else settings)  # a typo is refused before a large file is read
    origin = _origin(config)
    options = dict(origin.get("problem", {}))
    instance = api.read(origin.get("instance"), options.pop("name", None), **options)
    origin["problem"] = {"name": instance.problem} | origin.get("problem", {})
    if config.experiment:
        method = experiments.method(config.experiment, instance, method)
    if label := config.label or config.experiment.get("name"):
        origin["label"] = label
    return Request(
        instance=instance,
        stages=stages_of(method, settings),
        stop=stop,
        backend=backend,
        seed=config.seed,
        islands=_section(Islands, "islands", config.islands) if config.islands else None,
        initial=rows_of(instance, origin["initial"], options) if config.initial and not config.resume else None,
        output=Path(config.output).expanduser() if config.output else None,
        resume=Path(config.resume).expanduser() if config.resume else None,
        overwrite=config.overwrite,
        checkpoint_seconds=config.checkpoint_seconds,
        repair=config.repair,
        front=config.front,
        pictures=config.pictures is not False,
        origin=origin,
    )
