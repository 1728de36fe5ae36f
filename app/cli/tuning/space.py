"""The search space: all settings with their ranges, and which of them apply together."""

from collections.abc import Iterator, Mapping
from typing import Any

import optuna
from omegaconf import OmegaConf

from popsearch.cli.composing import read_command
from popsearch.cli.config import Config, parse
from popsearch.cli.hydra_adapter import HydraApp
from popsearch.cli.single import METHOD_KEYS
from popsearch.cli.tuning.ranges import Choices, Range, Value, range_of
from popsearch.common.errors import InputError, listed
from popsearch.common.files.user_code import is_reference
from popsearch.common.named import Named
from popsearch.engine.algorithms import Algorithm
from popsearch.engine.operators import Selection
from popsearch.problems.variation import Crossover, Mutation

Settings = dict[str, Value]
"""A value for each of some keys of the command line."""

FAMILIES: dict[str, type[Named]] = {kind.family: kind for kind in (Algorithm, Selection, Crossover, Mutation)}
# Where so many random draws find nothing, there is taken to be nothing.
MAX_DRAWS = 2000


def owners(key: str) -> dict[str, str]:
    """The groups whose choice decides whether there is such a setting, each with the field that it must have."""
    group, *below = key.split(".")
    fields = {"algorithm": group} if group in FAMILIES and group != "algorithm" else {}
    if group in FAMILIES and below:
        fields[group] = below[0]
    return fields


def as_words(settings: Settings) -> str:
    """Settings as they are typed."""
    return " ".join(f"{key}={value}" for key, value in settings.items())


def _has_field(group: str, choice: Any, field: str) -> bool:
    name = str(choice.get("name") if isinstance(choice, dict) else choice)
    kind = FAMILIES[group].kinds.get(name)
    return kind is None or name == "auto" or field in kind.model_fields or field in getattr(kind, "synonyms", {})


def _is_of_method(key: str) -> bool:
    return key.partition(".")[0] in METHOD_KEYS


def _references_in(value: Any) -> list[str]:
    """The user's files that a value names, at any depth."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [reference for part in value for reference in _references_in(part)]
    return [value] if is_reference(value) else []


class Space:
    """The settings on the command line. Those with several values are tuned."""

    def __init__(self, app: HydraApp, words: list[str]) -> None:
        self._app = app
        self._configs: dict[str, Config] = {}
        overrides = {
            override.key_or_group.removesuffix(".name"): override
            for override in app.parse(read_command(app, words).overrides)
            if not override.is_delete()
        }
        self._hydra_keys = {key: override.get_key_element() for key, override in overrides.items()}
        # A group comes before the settings that depend on it.
        in_order = sorted(overrides, key=lambda key: (len(owners(key)), key))
        self.ranges: dict[str, Range] = {key: range_of(overrides[key]) for key in in_order}
        self.fixed: Settings = {
            key: values.extremes()[0] for key, values in self.ranges.items() if len(values.extremes()) == 1
        }
        self.tuned = [key for key in self.ranges if key not in self.fixed]
        if not self.tuned:
            raise InputError("there is nothing to tune: give a range, such as 'algorithm.population=range(10,100)'")
        if other := next((key for key in self.tuned if not _is_of_method(key)), None):
            raise InputError(f"{other} must have one value: only {listed(sorted(METHOD_KEYS))} can be tuned")

    def draw(self, trial: optuna.Trial, forced: Mapping[str, Value] | None = None) -> Settings:
        """A trial's values of the tuned settings that its algorithm and its operators have."""
        forced = forced or {}
        drawn: Settings = {}
        for key in self.tuned:
            if self._applies(key, drawn):
                drawn[key] = forced[key] if key in forced else self.ranges[key].suggest(trial, key)
        return drawn

    def random_draws(self, seed: int, forced: Mapping[str, Value] | None = None) -> Iterator[Settings]:
        """Draws that are made at random."""
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
        for _ in range(MAX_DRAWS):
            yield self.draw(study.ask(), forced)

    def _applies(self, key: str, chosen: Settings) -> bool:
        """A setting that none of a group's choices has counts as applying, so that it is refused and not lost."""
        for group, field in owners(key).items():
            choices = self.ranges.get(group)
            if group in chosen and isinstance(choices, Choices):
                having = [text for text, choice in choices.values.items() if _has_field(group, choice, field)]
                if having and chosen[group] not in having:
                    return False
        return True

    def with_fixed(self, drawn: Settings) -> Settings:
        """A draw, and the fixed settings that apply to it."""
        return {key: value for key, value in self.fixed.items() if self._applies(key, drawn)} | drawn

    def defaults(self) -> Settings:
        """The problem, the limits and the backend alone, which leave the method to popsearch."""
        return {key: value for key, value in self.fixed.items() if not _is_of_method(key)}

    def untuned(self) -> Settings:
        """The fixed settings, but for those of an algorithm or an operator that is itself tuned."""
        return {key: value for key, value in self.fixed.items() if owners(key).keys().isdisjoint(self.tuned)}

    def own_mutations(self) -> list[str]:
        """The user's functions that some trial may use, as `file.py:name`."""
        ranges = [choices for key, choices in self.ranges.items() if _is_of_method(key)]
        return _references_in([choices.values for choices in ranges if isinstance(choices, Choices)])

    def config(self, settings: Settings) -> Config:
        """The config that the command line would make of these settings."""
        words = as_words(settings)
        if words not in self._configs:  # composing is slow
            composed = self._app.compose([f"{self._hydra_keys[key]}={value}" for key, value in settings.items()])
            without_hydra = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
            values: Any = OmegaConf.to_container(without_hydra, resolve=True)
            self._configs[words] = parse(values)
        return self._configs[words]
