"""One label for each configuration: its name, and the settings that differ on the same instance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from popsearch.report.instance_labels import plain_text
from popsearch.report.reading import Run

Settings = dict[str, str]

# These say what was solved and where, but not how. A sweep deals out the devices by itself.
NOT_OF_THE_METHOD = {
    *("problem", "instance", "seed", "label", "experiment", "backend.device"),
    *("output", "overwrite", "resume", "checkpoint_seconds"),
}


def _leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, str]]:
    if ".".join(path) in NOT_OF_THE_METHOD:
        return
    if isinstance(value, list) and any(isinstance(part, dict) for part in value):
        value = dict(enumerate(value, 1))
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _leaves(part, path if key == "name" else (*path, str(key)))
    elif value not in (None, "auto"):
        yield ".".join(path).removeprefix("algorithm."), plain_text(value)


def _algorithm(run: Run) -> str:
    if run.result:
        return run.result.algorithm
    stages = run.config.get("stages")
    stages = stages if isinstance(stages, list) else [run.section("algorithm")]
    return " + ".join(str(stage.get("name", "auto") if isinstance(stage, dict) else stage) for stage in stages)


def _name(run: Run) -> str:
    if not (run.result or run.config):
        return "unknown"
    return str(run.config.get("label") or run.section("experiment").get("name") or _algorithm(run))


def _settings(run: Run) -> Settings:
    """Never a result's resolved settings, whose defaults change from instance to instance."""
    return dict(_leaves(run.asked if run.result else run.asked or run.config)) | {"algorithm": _algorithm(run)}


def _telling_keys(instances: Sequence[Sequence[Settings]]) -> dict[str, bool]:
    """The keys that differ on some instance, and whether each has a value of its own on each instance."""
    telling = {}
    for key in sorted({key for runs in instances for settings in runs for key in settings}):
        values = [{settings.get(key) for settings in runs} for runs in instances]
        if any(len(found) > 1 for found in values):
            given = [found - {None} for found in values]
            telling[key] = all(len(found) <= 1 for found in given) and len(set().union(*given)) > 1
    return telling


def _label_namesakes(name: str, runs: Sequence[Run]) -> Iterator[str]:
    settings = [_settings(run) for run in runs]
    instances, resolved = defaultdict(list), defaultdict(list)
    for run, values in zip(runs, settings, strict=True):
        if run.result:
            instances[run.instance].append(values)
            resolved[run.instance].append(dict(_leaves(run.config)) | values)
    # To spell out a default changes nothing.
    effective = _telling_keys(list(resolved.values()))
    telling = {key: own for key, own in _telling_keys(list(instances.values())).items() if key in effective}
    worked = {item for found in instances.values() for values in found for item in values.items()}
    for run, values in zip(runs, settings, strict=True):
        shown = {key: "per-instance" if own else values[key] for key, own in telling.items() if key in values}
        if run.asked and not run.result:  # a setting that no result has may be why it failed
            shown |= {key: value for key, value in values.items() if (key, value) not in worked and key != "algorithm"}
        yield " ".join([name, *(f"{key}={shown[key]}" for key in sorted(shown))])


def label_configurations(runs: Sequence[Run]) -> list[str]:
    """The runs must have the labels of their instances."""
    namesakes = defaultdict(list)
    for run in runs:
        namesakes[_name(run)].append(run)
    labels = {name: _label_namesakes(name, group) for name, group in namesakes.items()}
    return [next(labels[_name(run)]) for run in runs]
