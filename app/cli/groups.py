"""Hydra's config groups, made from the settings' classes so that each default is written once."""

from typing import Any

from hydra.core.config_store import ConfigStore

from popsearch.engine.algorithms import Algorithm
from popsearch.engine.backends.choice import Backend
from popsearch.engine.operators import USUAL_OPERATORS, Crossover, Mutation, Selection
from popsearch.experiments import experiment_names
from popsearch.problems.catalog import PROBLEMS


def _defaults(kind: Any, name: str) -> dict[str, Any]:
    fields = {key: field for key, field in kind.model_fields.items() if key not in USUAL_OPERATORS}
    return (
        {"name": None}
        | {key: None if field.is_required() else field.default for key, field in fields.items()}
        | {"name": name}
    )


GROUPS: dict[str, dict[str, dict[str, Any]]] = {
    family.family: {"auto": {"name": "auto"}} | {name: _defaults(kind, name) for name, kind in family.kinds.items()}
    for family in (Algorithm, Selection, Crossover, Mutation)
}
GROUPS["backend"] = {name: _defaults(Backend, name) for name in ("auto", "cpu", "cuda")}
GROUPS["problem"] = {name: {"name": name} for name in ("auto", *PROBLEMS)}
GROUPS["experiment"] = {name: {} for name in experiment_names()}


def register_groups() -> None:
    for group, options in GROUPS.items():
        for name, node in options.items():
            if node:  # experiments are files in conf/
                ConfigStore.instance().store(name, node, group, provider="popsearch")
