"""The record that wires up one problem. The engine and the front door know problems by this alone."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from popsearch.common.collector import building
from popsearch.common.errors import InputError, InternalError, suggestion
from popsearch.common.numbers import exactly, plain
from popsearch.problems import sketching
from popsearch.problems.charts import Chart
from popsearch.problems.checking import Findings, Verdict
from popsearch.problems.encoding import Encoding
from popsearch.problems.exact_model import ExactModel
from popsearch.problems.instance import Instance, Row, SolutionRow
from popsearch.problems.reading import Readers
from popsearch.problems.sheets import Sheet
from popsearch.problems.variation import Variation

InstanceT = TypeVar("InstanceT", bound=Instance)
RowT = TypeVar("RowT", bound=SolutionRow)

DEFAULT_ENCODING = "default"
FRONT_ENCODING = "front"
"""The name of the encoding that a problem needs where its default one cannot reach every point of a front."""


def as_given(instance: Instance, rows: Sequence[SolutionRow]) -> list[Row]:
    """Rows in their given order, with the problem's own columns only."""
    return [row.model_dump(mode="json") for row in rows]


def our_fault(instance: Instance, cause: str) -> Exception:
    """Built-in code that contradicts itself is a bug."""
    return InternalError(f"a bug in popsearch: {cause}")


@dataclass(frozen=True)
class Replanning(Generic[InstanceT]):
    """An instance that holds the plan whose started work is frozen, and that plan's rows."""

    instance: InstanceT
    previous: list[Row]


@dataclass(frozen=True, kw_only=True)
class Problem(Generic[InstanceT, RowT]):
    """All that belongs to a problem. The first four fields give it every search; the others are optional."""

    instance: type[InstanceT]
    row: type[RowT]
    checker: Callable[[InstanceT, Sequence[RowT]], Findings]
    encodings: Mapping[str, Callable[[InstanceT], Encoding]]
    """The ways to search an instance, by name. `default` is ours; the others are the papers'."""
    count_items: Callable[[InstanceT], int] | None = None
    """Counts an instance's items without encoding it. With this, `backend=auto` keeps tiny ones on the CPU."""
    operators: tuple[type[Variation], ...] = ()
    """Crossovers and mutations that need this problem's data."""
    heuristics: Mapping[str, Callable[[InstanceT, Callable[[], bool]], list[Row]]] = field(default_factory=dict)
    """Methods that build one solution on the host. They hurry once their second argument returns true."""
    model: Callable[[InstanceT], ExactModel] | None = None
    picture: Callable[[InstanceT, Sequence[Row]], list[Chart]] | None = None
    """Describes a solution's charts, which stand one above the other in its picture and on its page."""
    sketch: Callable[[Sequence[Row]], Chart] = sketching.sketch
    """Describes what a solution's rows show by themselves, where there is no `picture` or no instance."""
    sheets: Callable[[InstanceT, Sequence[Row]], list[Sheet]] | None = None
    """Makes the lists that a planner prints."""
    summary: Callable[[InstanceT, Sequence[Row], float | None], list[str]] | None = None
    """Sentences with what a planner wants to know beyond the objective, from a solution and the bound."""
    normaliser: Callable[[InstanceT, Sequence[RowT]], list[Row]] = as_given
    """Turns someone else's feasible rows into those that a result holds."""
    repairer: Callable[[InstanceT, Sequence[RowT], Encoding], list[Row]] | None = None
    """Makes a feasible solution near rows that are partial or infeasible, with the default encoding."""
    replanner: Callable[[InstanceT, Sequence[RowT] | None], Replanning[InstanceT] | None] | None = None
    """Takes a run's initial solution as the plan so far, if the instance asks for a replanning."""
    for_front: Callable[[InstanceT], InstanceT] | None = None
    """Gives an instance the objectives of its front, where it has a single one otherwise."""
    anchors: Callable[[InstanceT, int], list[InstanceT]] = lambda instance, most: [instance]
    """Up to `most` instances whose best solutions lie on an instance's front, and are feasible for its encoding."""
    readers: Readers | None = None
    generate: Callable[..., InstanceT] | None = None
    example: str | None = None
    """The name of a file in `examples/`."""
    result_keeps_instance: bool = False
    """Whether a result carries the instance, so that another problem can be stated from it."""
    disagreement: Callable[[InstanceT, str], Exception] = our_fault
    """Makes the error for a search whose answer, objective or bound the checker contradicts."""

    @property
    def name(self) -> str:
        """The name in files and on the command line."""
        return self.instance.problem

    def check(self, instance: InstanceT, solution: Iterable[Mapping[str, Any]]) -> Verdict:
        """Scores a solution, and lists each rule that it breaks."""
        with exactly(), building():
            objective, violations = self.checker(instance, self.row.parse_all(solution))
        return Verdict({name: plain(value) for name, value in objective.items()}, violations)

    def normalise(self, instance: InstanceT, solution: Iterable[Mapping[str, Any]]) -> list[Row]:
        """Someone else's feasible rows, as a result holds them."""
        return self.normaliser(instance, self.row.parse_all(solution))

    def charts_of(self, instance: InstanceT | None, solution: Sequence[Row]) -> list[Chart]:
        """The charts of a feasible solution. They show less without the instance."""
        with exactly(), building():
            return self.picture(instance, solution) if self.picture and instance else [self.sketch(solution)]

    def sheets_of(self, instance: InstanceT | None, solution: Sequence[Row]) -> list[Sheet]:
        """The printed lists of a feasible solution. There are none without the instance."""
        with exactly(), building():
            return self.sheets(instance, solution) if self.sheets and instance else []

    def encode(self, instance: InstanceT, name: str = DEFAULT_ENCODING) -> Encoding:
        """Prepares an instance for the searches."""
        if name not in self.encodings:
            raise InputError(f"{self.name} has no encoding '{name}'; {suggestion(name, self.encodings)}")
        with building():
            return self.encodings[name](instance)

    def exact_model(self, instance: InstanceT) -> ExactModel:
        """The instance's mixed-integer model, not yet built."""
        if self.model is None:
            raise InputError(f"algorithm=exact needs a model, and {self.name} has none")
        return self.model(instance)
