"""A mutation that a user has written."""

import weakref
from collections.abc import Mapping
from typing import Any

from pydantic import field_serializer, model_validator

from popsearch.common.files.code_hash import code_hash
from popsearch.common.files.user_code import is_reference, load_object
from popsearch.kernels import mutation
from popsearch.kernels.user_code import UserProcedure
from popsearch.kernels.user_operators import FAULTS, FaultLog, UserMutation
from popsearch.problems.components import Component, blank_genome, ints
from popsearch.problems.custom import trials
from popsearch.problems.custom.functions import caller, plain_function
from popsearch.problems.encoding import Encoding
from popsearch.problems.generic_components import repair_scratch
from popsearch.problems.variation import Mutation

# Functions that were given as themselves, by reference and hash. A checkpoint names its mutation by these two, and
# one from a notebook, a closure or the running script cannot be loaded from its file.
_given: weakref.WeakValueDictionary[tuple[str, str], Any] = weakref.WeakValueDictionary()


def _reference(function: Any) -> str:
    return function if isinstance(function, str) else f"{function.__code__.co_filename}:{function.__name__}"


def _plain_function(function: Any) -> Any:
    """The function itself, loaded if need be, and without numba's decorator."""
    function = load_object(function) if isinstance(function, str) else function
    return plain_function(function, "a mutation", ("order", "choice", "rng"))


def _version(function: Any) -> str:
    return code_hash(_plain_function(function))[:16]


class OwnMutation(Mutation):
    """A user's function `(order, choice, rng)`, given as itself or as `file.py:name`.

    Attributes:
        function: The function, which changes `order` and `choice` in place.
        code: A hash of all that the function reaches. It is always worked out anew, whatever a stored config says.
    """

    name = "custom"
    function: Any
    code: str = ""

    @model_validator(mode="before")
    @classmethod
    def _with_code(cls, settings: dict[str, Any]) -> dict[str, Any]:
        if "function" not in settings:
            return settings
        function = settings["function"]
        if isinstance(function, str):
            function = _given.get((function, str(settings.get("code"))), function)
        code = _version(function)
        if not isinstance(function, str):
            _given[_reference(function), code] = function
        return settings | {"function": function, "code": code}

    @field_serializer("function")
    def _as_reference(self, function: Any) -> str:
        return _reference(function)

    def component(self, encoding: Encoding) -> Component[mutation.Mutation]:
        function = _plain_function(self.function)
        size = encoding.size
        tried = _tried.setdefault(encoding, set())
        if self.code not in tried:
            trials.try_mutation(function, encoding.space)
            tried.add(self.code)
        kernel = UserMutation(UserProcedure(caller(function)), FaultLog(ints(FAULTS)))
        return Component(kernel, (blank_genome(size), repair_scratch(size)))


# The hashes of the mutations that have passed their trials on each encoding. Sizing a run asks for its kernel often.
_tried: weakref.WeakKeyDictionary[Encoding, set[str]] = weakref.WeakKeyDictionary()


def is_own_mutation(value: Any) -> bool:
    """Whether a setting stands for a user's function, in any of the ways to give one."""
    return callable(value) or is_reference(value) or (isinstance(value, Mapping) and "function" in value)


def parse_mutation(value: Any) -> Mutation:
    """Takes what `Mutation.parse` does, or a user's function."""
    return OwnMutation(function=value) if callable(value) or is_reference(value) else Mutation.parse(value)
