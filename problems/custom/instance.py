"""A user's own problem."""

import hashlib
import inspect
import math
import numbers
import sys
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator, model_validator

from popsearch.common import limits
from popsearch.common.errors import InputError, suggestion
from popsearch.common.files.code_hash import code_hash
from popsearch.common.files.user_code import at_function
from popsearch.common.objectives import VIOLATION, Objective, Objectives, Sense
from popsearch.common.records import Count, Many, Name, look_up, number_names
from popsearch.kernels.cost import COST_LENGTH
from popsearch.problems.custom import trials
from popsearch.problems.custom.functions import plain_function
from popsearch.problems.custom.junk import refuse_dependence_on_junk
from popsearch.problems.instance import Instance, SolutionRow
from popsearch.problems.precedence import Precedence

MAX_DECIMALS = 300
PARAMETERS = {
    "propose": ("model", "order", "choice", "scratch", "rng"),
    "apply": ("model", "order", "choice", "move"),
    "crossover": ("model", "mother", "father", "child", "rng"),
    "decode": ("model", "order", "choice", "scratch"),
}
"""Those of each function that a problem may have besides `evaluate`."""


class Gene(SolutionRow):
    """One row of a solution. The rows stand in the order of the items."""

    item: Name
    """The item's name, or its number from 0 if the items have no names."""
    option: Annotated[int, Field(ge=0)] = 0
    """Its option, from 0."""


class Custom(Instance):
    """Any problem of ordering some items and picking an option for each.

    Making one runs `evaluate` as ordinary Python, so that a fault is reported with its line.
    """

    problem = "custom"

    model: Any
    """A NamedTuple of NumPy arrays and numbers, with a method `evaluate(self, order, choice, scratch)`.

    `order` holds each item's number once, and `choice[k]` is the option of the item `order[k]`. The method returns a
    number, whole or not, or a tuple with one for each of `objectives`. numba compiles it, so it may not make arrays
    or lists, and may write only to `scratch`.
    """
    items: Count | Many[Name]
    """How many items there are, or their names. `evaluate` sees them as numbers from 0."""
    options: Count | Many[Count] = 1
    """How many options an item has: one number for all, or one for each."""
    after: dict[Name, Many[Name]] = Field(default_factory=dict)
    """Precedence: for an item, those that must all come before it. Every order that `evaluate` sees respects it."""
    scratch: Any = ()
    """An array, or a NamedTuple of arrays. Each evaluation gets its own of these shapes and types, holding junk."""
    objectives: Annotated[Many[Name], Field(min_length=1, max_length=COST_LENGTH)] = ("cost",)
    """The names of up to four values that `evaluate` returns. A later one only breaks ties in the earlier ones."""
    bound: int | Annotated[float, Field(allow_inf_nan=False)] | None = None
    """A value of the first objective that no solution beats. With one objective, reaching it proves the optimum."""
    maximise: bool | Many[Name] = False
    """Whether more is better: for all objectives, or for those that it names."""
    constrained: bool = False
    """Whether `evaluate` returns, ahead of the objectives, by how much a solution violates the constraints.

    A solution is feasible if that is 0 or less. It leaves room for three objectives.
    """
    ordering: Literal["sequence", "cycle", "none"] = "sequence"
    """What the order stands for. A `cycle` costs the same from any start. With `none`, `order` is always 0, 1, 2..."""
    decimals: Annotated[int, Field(ge=0, le=MAX_DECIMALS)] | None = None
    """The digits after the point by which the search compares values. By default a typical float keeps 13 in all."""
    seeds: Many[Any] = ()
    """Solutions to start from, each as a list of items, or of options if `ordering` is `none`, or of rows."""
    propose: Any = None
    """A function `(model, order, choice, scratch, rng)` that draws a move, and returns `(change, move)`.

    `change` is what the move would add to the result of `evaluate`, and `move` is whatever `apply` needs. `scratch`
    is as `evaluate` has left it for this solution. The function may write to nothing.
    """
    apply: Any = None
    """A function `(model, order, choice, move)` that makes a proposed move in place."""
    crossover: Any = None
    """A function `(model, mother, father, child, rng)` that changes `child`, which starts as a copy of `mother`.

    Each of the three has an `order` and a `choice`.
    """
    decode: Any = None
    """A function `(model, order, choice, scratch)` that gives a dict of further columns for each item in `order`.

    It runs as ordinary Python, with `scratch` as `evaluate` has left it.
    """

    @field_validator(*PARAMETERS)
    @classmethod
    def _as_plain_function(cls, given: Any, field: ValidationInfo) -> Any:
        """A method of the model is such a function, whether it is taken from the class or from the model."""
        assert field.field_name
        return None if given is None else plain_function(given, "it", PARAMETERS[field.field_name])

    @model_validator(mode="before")
    @classmethod
    def _with_fitting_name(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Nobody maximises a cost."""
        return {"objectives": ("value",), **given} if given.get("maximise") is True else given

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each item's number, by its name."""
        if isinstance(self.items, int):
            limits.check_count(self.items, "items")
            return number_names(map(str, range(self.items)), "item")
        return number_names(self.items, "item")

    @cached_property
    def option_counts(self) -> Sequence[int]:
        """How many options each item has."""
        return [self.options] * len(self.numbers) if isinstance(self.options, int) else self.options

    @cached_property
    def precedence(self) -> Precedence:
        """`after`, by the items' numbers."""
        look_up(list(self.after), self.numbers, "after names the item", ())
        before = (self.after.get(name, ()) for name in self.numbers)
        return Precedence([look_up(names, self.numbers, "after names the item", ()) for names in before])

    @cached_property
    def stated_at(self) -> tuple[str, int]:
        """The file and line of the call that made this problem, if first asked for during that call."""
        frame = inspect.currentframe()
        assert frame
        machinery = ("popsearch.common.", "popsearch.problems.", "pydantic.", "functools")
        while frame.f_back and frame.f_globals.get("__name__", "").startswith(machinery):
            frame = frame.f_back
        return frame.f_code.co_filename, frame.f_lineno

    @model_validator(mode="after")
    def _runs(self) -> Self:
        """Refuses arguments that do not fit together, and an `evaluate` that fails on a first solution."""
        if not (hasattr(self.model, "_fields") and callable(getattr(self.model, "evaluate", None))):
            raise InputError("model must be a NamedTuple with a method evaluate(self, order, choice, scratch)")
        if not self.numbers or len(self.option_counts) != len(self.numbers):
            raise InputError(f"there are {len(self.numbers)} items, and options for {len(self.option_counts)}")
        self._refuse_contradictions()
        _check_leaves(self.model, "model", scalars=numbers.Real)
        _check_leaves(self.scratch, "scratch", scalars=())
        self.precedence.refuse_cycles(list(self.numbers), ())
        _ = self.stated_at  # noted now, while the user's call is on the stack
        refuse_dependence_on_junk(self.model, self.scratch, self.first_genes())
        self.values(self.first_genes())
        return self

    def _refuse_contradictions(self) -> None:
        number_names(self.objectives, "objective")
        for name in () if isinstance(self.maximise, bool) else self.maximise:
            if name not in self.objectives:
                raise InputError(f"maximise names '{name}', which is no objective; {suggestion(name, self.objectives)}")
        if self.constrained and (len(self.objectives) == COST_LENGTH or VIOLATION in self.objectives):
            raise InputError(f"a constrained problem has at most three objectives, and '{VIOLATION}' is none of them")
        if self.after and self.ordering != "sequence":
            raise InputError(f"after has no meaning with ordering='{self.ordering}'")
        if self.ordering == "none" and max(self.option_counts) == 1:
            raise InputError("with ordering='none' there is nothing to search, unless items have options")
        if (self.propose is None) != (self.apply is None):
            raise InputError("propose and apply go together: one prices a move, and the other makes it")

    def first_genes(self) -> list[tuple[int, int]]:
        """Some solution, as pairs of item and option."""
        return [(item, 0) for item in self.precedence.order()]

    def genes_of(self, rows: Sequence[Gene]) -> list[tuple[int, int]]:
        """The pairs of item and option in some rows, in the order in which `evaluate` sees them."""
        genes = [(self.numbers[row.item], row.option) for row in rows]
        return sorted(genes) if self.ordering == "none" else genes

    def values(self, genes: Sequence[tuple[int, int]]) -> tuple[int | float, ...]:
        """What `evaluate` returns as ordinary Python, which checks what a compiled kernel cannot."""
        result = trials.evaluate(self.model, self.scratch, genes)
        returned = result if isinstance(result, tuple) else (result,)
        members = self.declared_objectives().by_level
        if len(returned) != len(members) or not all(map(trials.is_number, returned)):
            cause = f"evaluate must return a number for each of {[member.name for member in members]}, not {result}"
            raise at_function(self.model.evaluate.__code__, cause)
        first, *later = map(_plain_value, returned)
        return max(first, type(first)(0)) if self.constrained else first, *later

    def declared_objectives(self) -> Objectives:
        """Those that `objectives` names, with their senses."""
        maximised = self.objectives if self.maximise is True else self.maximise or ()
        members = [Objective(name, Sense.MAXIMISE if name in maximised else Sense.MINIMISE) for name in self.objectives]
        return Objectives(*members, violation=Objective(VIOLATION) if self.constrained else None)

    def fingerprint(self) -> str:
        """A hash of the settings, the data, and all code and constants that the search reaches."""
        settings = self.model_dump_json(exclude={"model", "scratch", "seeds", *PARAMETERS}, exclude_defaults=True)
        blank_scratch = trials.map_arrays(np.zeros_like, self.scratch)  # what it holds is junk
        searched = (self.model, blank_scratch, self.seeds, self.propose, self.apply, self.crossover)
        return hashlib.sha256((settings + code_hash(*searched, methods=("evaluate",))).encode()).hexdigest()


def _plain_value(value: Any) -> int | float:
    """A number of any of NumPy's types as one of Python's. Files cannot hold an infinity."""
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    return float(value) if math.isfinite(value) else sys.maxsize * (1 if value > 0 else -1)


def _check_leaves(tree: Any, what: str, scalars: Any) -> None:
    """Refuses nested tuples that hold anything but arrays of numbers, and values of the types `scalars`."""
    for leaf in trials.leaves(tree):
        is_numeric_array = isinstance(leaf, np.ndarray) and leaf.ndim > 0 and leaf.dtype.kind in "biuf"
        if not (is_numeric_array or isinstance(leaf, scalars)):
            raise InputError(f"{what} holds a {type(leaf).__name__}, where kernels need NumPy arrays of numbers")
