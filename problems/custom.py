"""A user's own problem."""

import hashlib
import numbers
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Self, SupportsFloat

import numpy as np
from pydantic import Field, model_validator

from popsearch.kernels.cost import LEVELS, Cost
from popsearch.kernels.foreign import OneObjective, SeveralObjectives
from popsearch.kernels.population import Genome
from popsearch.problems import limits
from popsearch.problems.encoding import Encoding, Part, Row, genes
from popsearch.problems.errors import InputError
from popsearch.problems.files.user_code import blaming
from popsearch.problems.instance import Instance, SolutionRow, roll_call
from popsearch.problems.precedence import Precedence
from popsearch.problems.records import Count, Name, look_up, number_names


class Gene(SolutionRow):
    item: Name
    option: Annotated[int, Field(ge=0)] = 0


class Custom(Instance):
    """Any problem of ordering `items` and picking one of its `options` for each.

    `model` is a NamedTuple of arrays and numbers with a method `evaluate(self, order, choice, scratch)`. That
    returns a whole number to minimise, or a tuple with one for each of `objectives`. `choice[k]` is the option
    of item `order[k]`, and `scratch` has the shape of the array, or NamedTuple of arrays, given here.
    """

    problem = "custom"
    row = Gene

    model: Any
    items: Count | tuple[Name, ...]  # how many, or their names
    options: Count | tuple[Count, ...] = 1
    after: dict[Name, tuple[Name, ...]] = Field(default_factory=dict)
    scratch: Any = ()
    objectives: Annotated[tuple[Name, ...], Field(min_length=1, max_length=LEVELS)] = ("cost",)
    bound: int | None = None  # on the first objective; reaching it ends the search

    @cached_property
    def numbers(self) -> dict[str, int]:
        if isinstance(self.items, int):
            limits.check_count(self.items, "items")
        return number_names(map(str, range(self.items)) if isinstance(self.items, int) else self.items, "item")

    @cached_property
    def option_counts(self) -> Sequence[int]:
        return [self.options] * len(self.numbers) if isinstance(self.options, int) else self.options

    @cached_property
    def precedence(self) -> Precedence:
        look_up(list(self.after), self.numbers, "after names the item", ())
        before = (self.after.get(name, ()) for name in self.numbers)
        return Precedence([look_up(names, self.numbers, "after names the item", ()) for names in before])

    @model_validator(mode="after")
    def _runs(self) -> Self:
        if not (hasattr(self.model, "_fields") and callable(getattr(self.model, "evaluate", None))):
            raise InputError("model must be a NamedTuple with a method evaluate(self, order, choice, scratch)")
        if not self.numbers or len(self.option_counts) != len(self.numbers):
            raise InputError(f"there are {len(self.numbers)} items, and options for {len(self.option_counts)}")
        _check_leaves(self.model, "model", numbers.Real)
        _check_leaves(self.scratch, "scratch", ())
        self.precedence.refuse_cycles(list(self.numbers), ())
        self.interpret([(item, 0) for item in self.precedence.order()])
        return self

    def interpret(self, pairs: Sequence[tuple[int, int]]) -> Any:
        """Runs `evaluate` as ordinary Python, which checks what a compiled kernel cannot."""
        code = self.model.evaluate.__code__
        order, choice = np.array(pairs, np.int64).T
        with blaming(code.co_filename):
            result = self.model.evaluate(order, choice, self.scratch)
        values = result if isinstance(result, tuple) else (result,)
        if len(values) != len(self.objectives) or not all(isinstance(value, numbers.Integral) for value in values):
            raise InputError(
                f"{code.co_filename}, line {code.co_firstlineno}: evaluate must return a whole number for each of "
                f"{list(self.objectives)}, not {result}; scale decimals to whole numbers"
            )
        return result

    def encodings(self) -> Mapping[str, Callable[[Self], Encoding]]:
        return {"default": CustomEncoding}

    def judge(self, rows: Sequence[Gene]) -> tuple[Mapping[str, SupportsFloat], list[str]]:
        if faults := roll_call([row.item for row in rows], self.numbers, "items"):
            return {}, faults
        place = {row.item: number for number, row in enumerate(rows)}
        faults = [
            f"item {row.item} has no option {row.option}"
            for row in rows
            if row.option >= self.option_counts[self.numbers[row.item]]
        ]
        faults += [
            f"{item} comes before {other}"
            for item, before in self.after.items()
            for other in before
            if place[other] > place[item]
        ]
        if faults:
            return {}, faults
        values = np.atleast_1d(self.interpret([(self.numbers[row.item], row.option) for row in rows])).tolist()
        return dict(zip(self.objectives, values, strict=True)), []

    def fingerprint(self) -> str:
        digest = hashlib.sha256(self.model_dump_json(exclude={"model", "scratch"}).encode())
        for leaf in _leaves(self.model):
            digest.update(np.ascontiguousarray(leaf).tobytes())
        code = self.model.evaluate.__code__
        digest.update(code.co_code + repr([value for value in code.co_consts if np.isscalar(value)]).encode())
        return digest.hexdigest()


def _leaves(tree: Any) -> list[Any]:
    return [leaf for branch in tree for leaf in _leaves(branch)] if isinstance(tree, tuple) else [tree]


def _check_leaves(tree: Any, what: str, scalars: Any) -> None:
    for leaf in _leaves(tree):
        if not (
            isinstance(leaf, scalars) or (isinstance(leaf, np.ndarray) and leaf.ndim and leaf.dtype.kind in "biuf")
        ):
            raise InputError(f"{what} holds a {type(leaf).__name__}, where kernels need NumPy arrays of numbers")


class CustomEncoding(Encoding):
    def __init__(self, instance: Custom) -> None:
        self._instance, self._names = instance, list(instance.numbers)
        self.space = instance.precedence.space(instance.option_counts)
        is_tuple = isinstance(instance.interpret([(item, 0) for item in instance.precedence.order()]), tuple)
        # A guess: an evaluation reads some of its data for each item.
        effort = 5 * self.size + min(50 * self.size, sum(np.size(leaf) for leaf in _leaves(instance.model)))
        self.evaluator = Part(
            (SeveralObjectives if is_tuple else OneObjective)(instance.model), instance.scratch, effort
        )

    def solution(self, genome: Genome) -> list[Row]:
        return [{"item": self._names[item], "option": option} for item, option in genes(genome)]

    def genome(self, solution: Sequence[Row]) -> Genome:
        order = [self._instance.numbers[row["item"]] for row in solution]
        return Genome(np.array(order, np.int32), np.array([row["option"] for row in solution], np.int32))

    def objective(self, cost: Cost) -> Mapping[str, SupportsFloat]:
        return dict(zip(self._instance.objectives, cost, strict=False))

    def bounds(self, floor: int) -> tuple[int, ...]:
        return () if self._instance.bound is None else (self._instance.bound,)
