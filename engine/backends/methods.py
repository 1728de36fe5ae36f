"""Methods on NamedTuples, through the compilers' documented interface. numba_hooks.py has a quicker way."""

import typing
from typing import Any, Literal

from numba import types
from numba.core.typing.templates import AttributeTemplate

from popsearch.common.errors import InputError
from popsearch.engine.backends.linking import AddMethod, Function
from popsearch.kernels import user_code


def must_not_raise(record: type, name: str) -> bool:
    """Whether a method calls a user's code, and so returns all zeros in place of an exception."""
    return name == "attempt" and record.__module__ == user_code.__name__


def _zeros(annotation: Any) -> Any:
    """The value of all zeros for the annotation of a number, or of nested tuples of numbers."""
    if typing.get_origin(annotation) is tuple:
        return tuple(map(_zeros, typing.get_args(annotation)))
    return annotation()


def _wrapper(record: type, name: str, method: Any) -> Function:
    """A function to compile that calls a compiled method. All have the same parameters, as `overload_method` asks."""

    def call(self: Any, *arguments: Any) -> Any:
        """Calls the method."""
        return method(self, *arguments)

    if not must_not_raise(record, name):
        return call
    failure = _zeros(typing.get_type_hints(getattr(record, name))["return"])

    def call_and_catch(self: Any, *arguments: Any) -> Any:
        """Calls the method, and returns zeros if it raises."""
        everything = (self, *arguments)  # numba cannot build a tuple at the start of a `try`
        try:
            return method(*everything)
        except Exception:
            return failure

    return call_and_catch


def _put_fields_first(extending: Any, target: str) -> None:
    """A method is taught for all records at once, and would hide another's field of the same name.

    The compilers ask the narrower kinds of type first, so these two answer for their fields.
    """

    def field_type(self: Any, record: Any, name: str) -> Any:
        """The type of a field, or None for any other name."""
        return record[record.fields.index(name)] if name in record.fields else None

    for kind in (types.NamedTuple, types.NamedUniTuple):
        members = {"key": kind, "metadata": {"target": target}, "generic_resolve": field_type}
        extending.infer_getattr(type("Fields", (AttributeTemplate,), members))


def overloaded_methods(extending: Any, target: Literal["cpu", "cuda"]) -> AddMethod:
    """The function that teaches a compiler a method, given the compiler's module `extending`.

    It refuses the two things that this way cannot get right.
    """
    compiled: dict[tuple[type, str], Any] = {}
    overloaded: set[str] = set()
    _put_fields_first(extending, target)

    def add(record: type, name: str, method: Any) -> None:
        """Registers a method."""

        def choose(self: Any, *arguments: Any) -> Any:
            """The implementation of the method of this name, for whichever record."""
            key = (self.instance_class, name)
            return _wrapper(*key, compiled[key]) if key in compiled else None

        if target == "cuda" and must_not_raise(record, name):  # a GPU has no `try`
            raise InputError("your own code cannot run on a GPU without the hook method_calls; use backend=cpu")
        if compiled.setdefault((record, name), method) is not method:  # numba would go on calling the old one
            raise InputError("code that was compiled has changed; without the hook method_calls, restart Python")
        if name not in overloaded:
            overloaded.add(name)
            extending.overload_method(types.BaseNamedTuple, name, target=target)(choose)

    return add
