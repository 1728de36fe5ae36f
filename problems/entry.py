"""How a problem presents itself to the readers and the command line."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from popsearch.problems.errors import Place
from popsearch.problems.files.source import Source
from popsearch.problems.files.tables import Columns
from popsearch.problems.instance import Instance

Options = Mapping[str, Any]


class Draft(NamedTuple):
    """An instance as a reader found it, not yet validated, with a way to find the line of a fault."""

    values: dict[str, Any]
    locate: Callable[[Place], int | None]


def override(values: dict[str, Any], options: Options) -> dict[str, Any]:
    return {**values, **options}


@dataclass(frozen=True)
class Entry:
    instance: type[Instance]
    example: str
    generate: Callable[..., Instance]
    columns: Columns
    read_table: Callable[[Source, Options], Draft]
    # Keys of a document or of its first item, or columns of a table, by which this problem is recognised.
    telltales: frozenset[str]
    recognises: Callable[[Source], bool] = lambda source: False  # a benchmark layout of its own
    read_text: Callable[[Source, Options], Draft] | None = None
    # The options under `problem.` that change the instance, and how they do.
    options: tuple[str, ...] = ()
    # States this problem from the result of another.
    from_result: Callable[[dict[str, Any], Options], dict[str, Any]] | None = None
    adjust: Callable[[dict[str, Any], Options], dict[str, Any]] = override
