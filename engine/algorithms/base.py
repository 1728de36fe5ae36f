"""What every algorithm is: a record of settings that can run as one stage."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import model_validator

from popsearch.common.errors import InputError
from popsearch.common.named import Named
from popsearch.engine.context import RunContext, StageInput, StageResult
from popsearch.engine.operators import DEFAULT_OPERATORS
from popsearch.engine.stop import Stop


class Algorithm(Named):
    """The base of all algorithms. A subclass that sets `name` can be chosen by that name."""

    family: ClassVar[str] = "algorithm"
    synonyms: ClassVar[Mapping[str, str]] = {}
    """Clearer names for some settings, each with the name under which results store it."""
    finds_front: ClassVar[bool] = False
    """Whether it searches for a Pareto front, and not for one solution."""

    @model_validator(mode="before")
    @classmethod
    def _under_stored_names(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        settings = dict(given)
        for synonym in cls.synonyms.keys() & settings.keys():
            key = cls.synonyms[synonym]
            value = settings.pop(synonym)
            default = cls.model_fields[key].default
            if settings.get(key, default) not in (default, value):
                raise InputError(f"{synonym} is another name for {key}: give only one of them")
            settings[key] = value
        return settings

    @classmethod
    def configured(cls, settings: Mapping[str, Any]) -> Self:
        for operator in DEFAULT_OPERATORS:
            if operator in settings and operator not in cls.model_fields and cls.name != "auto":
                users = [name for name, kind in cls.kinds.items() if operator in kind.model_fields]
                raise InputError(f"{operator} has no effect on algorithm={cls.name}, only on {', '.join(users)}")
        return super().configured(settings)

    @classmethod
    def takes_from_auto(cls, settings: Mapping[str, Any]) -> bool:
        """Whether settings that were given without an algorithm's name can be meant for this one."""
        return settings.keys() <= cls.model_fields.keys() | cls.synonyms.keys()

    @abstractmethod
    def run(self, context: RunContext, stage: StageInput) -> StageResult:
        """Searches within the stage's budget."""

    def for_instance(self, context: RunContext, stop: Stop) -> "Algorithm":
        """The algorithm that this one stands for on the run's instance and device, within these limits."""
        return self
