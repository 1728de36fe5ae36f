"""How a problem tells its files from others', and reads them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from popsearch.common.errors import Place
from popsearch.common.files.book import Book
from popsearch.common.files.columns import Columns
from popsearch.common.files.source import Source

Options = Mapping[str, Any]
"""The settings under `problem.`."""


class RawInstance(NamedTuple):
    """An instance as a reader found it, not yet validated, with a way to find the line of a fault."""

    values: dict[str, Any]
    """The keyword arguments of the instance's class."""
    locate: Callable[[Place], int | None]
    """Finds the line on which a value stands in the file."""


def override(values: dict[str, Any], options: Options) -> dict[str, Any]:
    """Lets each option replace the key of its name."""
    return {**values, **options}


class Fit(IntEnum):
    """How surely a text is in a layout, as far as a glance can tell."""

    NO = 0
    POSSIBLE = 1
    LIKELY = 2
    """It has a regularity that chance would hardly give."""
    MARKED = 3
    """Its ending or its captions say so."""


@dataclass(frozen=True)
class TextLayout:
    """One layout of benchmark files."""

    name: str
    """What `problem.format` calls it."""
    title: str
    fit: Callable[[Source], Fit]
    read: Callable[[Source, Options], RawInstance]
    options: tuple[str, ...] = ()
    """The options that `read` heeds."""
    claims: Callable[[Source], bool] = lambda source: True
    """For a layout that problems share: whether a file is this problem's, unless the user names another."""
    is_default: bool = False
    """Whether a text that fits no layout is read in this one, if the user has named the problem."""


@dataclass(frozen=True)
class TableLayout:
    """One way to lay an instance out in cells."""

    name: str
    """What `problem.format` calls it."""
    title: str
    read: Callable[[Book], RawInstance]
    columns: Columns | None = None
    """The header by which it is found."""
    signs: frozenset[str] = frozenset()
    """Keys or options, of which a file must have one to be taken for this problem's unasked."""
    fit: Callable[[Book], Fit] = lambda book: Fit.NO
    """Recognises a layout that has no fixed header. One that is only `POSSIBLE` needs the problem to be named."""


@dataclass(frozen=True, kw_only=True)
class FromResult:
    """How a problem is stated from another's result."""

    signature_option: str
    """The option whose presence shows that this problem is meant."""
    values: Callable[[dict[str, Any], Options], dict[str, Any]]
    """Makes the instance's values from the keys of the result and the options."""


@dataclass(frozen=True, kw_only=True)
class Readers:
    """A problem's file formats. JSON and YAML need no reader: their keys are the instance's fields."""

    signature_keys: frozenset[str] = frozenset()
    """Keys of a document or of its items by which this problem is recognised."""
    tables: tuple[TableLayout, ...] = ()
    """Its layouts in CSV files and workbooks, the usual one first."""
    table_files: tuple[str, ...] = ()
    """The options that name a file with a further table."""
    table_options: tuple[str, ...] = ()
    """The options that settle how its tables are meant."""
    texts: tuple[TextLayout, ...] = ()
    """Its benchmark layouts."""
    counts: Callable[[Any], list[str]] = lambda instance: []
    """What an instance holds, such as `55 tasks` and `0 arcs`."""
    goals: tuple[str, ...] = ()
    """The keys of which a search needs one, though a file may leave them to the options."""
    options: tuple[str, ...] = ()
    """The options that change the instance."""
    name_options: tuple[str, ...] = ()
    """Those of `options` whose value is a name, even where it looks like a number."""
    adjust: Callable[[dict[str, Any], Options], dict[str, Any]] = override
    """Applies `options` to what was read."""
    also_reads: tuple[str, ...] = ()
    """Other problems whose documents can state this one."""
    from_result: FromResult | None = None
    """How this problem is stated from another's result, if it can be."""
