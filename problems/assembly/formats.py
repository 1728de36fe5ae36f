"""The files that this problem is read from."""

import re
from itertools import takewhile
from typing import Any

from popsearch.common import limits
from popsearch.common.errors import InputError
from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.columns import Columns, named
from popsearch.common.files.source import LineMap, Source
from popsearch.common.files.words import Line, all_lines
from popsearch.common.numbers import Number
from popsearch.problems import arc_tables
from popsearch.problems.arc_tables import ARC_TABLES, ITEM_NAMES, LINK_KEYS, LINK_NAMES, Links
from popsearch.problems.assembly.instance import ATTRIBUTES, Assembly
from popsearch.problems.reading import Fit, Options, RawInstance, Readers, TableLayout, TextLayout

COLUMNS = Columns(
    required=("id", "direction", "tool"),
    optional=("combination", *LINK_KEYS),
    aliases=named(
        id="connector, fastener",
        combination="combination type, combination property, connector type, connection type, joint type, joint",
        direction="assembly direction, dir, orientation, richtung",
        tool="assembly tool, tool type, tooling, werkzeug",
    )
    | ITEM_NAMES
    | LINK_NAMES,
    stand_ins=named(id="part, component, item, no, name"),
    lists=LINK_KEYS,
    suspect=arc_tables.SUSPECT,
    items="connectors",
    template="assembly.csv",
)
# In a matrix, this says that the column's node must come before the row's.
MUST_PRECEDE = -1
RETURN = "return"
"""The connector that stands for the first node again, at the end of a closed tour."""


def read_table(book: Book) -> RawInstance:
    """A table with a row for each connector. Without a column of combinations, only the other two attributes count."""
    table = book.require(COLUMNS, ends_at=ARC_TABLES)
    links = Links(book, table)
    attributes = [key for key in ATTRIBUTES if key in table.places]
    connectors = [
        {key: row.name(key) for key in ("id", *attributes)} | {"after": links.after[row.name("id")]}
        for row in links.rows
    ]
    values: dict[str, Any] = {"connectors": connectors}
    if "combination" not in attributes:
        values["weights"] = dict.fromkeys(attributes, 1)
        table.sheet.warn(None, "only directions and tools count; problem.columns.combination names a third column")
    return RawInstance(values, LineMap({("connectors", number): row.line for number, row in enumerate(links.rows)}))


def _check_declared_size(source: Source) -> None:
    """Refuses too many nodes by the header or the first number, before the matrix is split into words."""
    for line in all_lines(source, ":"):
        if line.words[0].upper() == "DIMENSION":
            line.word("a key")
            line.whole("the dimension", 1, limits.MATRIX_ITEMS)
            return
        if line.is_numeric:
            if not re.search("EDGE_WEIGHT_SECTION", source.text, re.IGNORECASE):
                line.whole("the number of nodes", 1, limits.MATRIX_ITEMS)
            return


def _matrix_lines(source: Source) -> tuple[int | None, list[Line]]:
    """The size that a TSPLIB header declares, if there is one, and the lines after it."""
    _check_declared_size(source)
    lines = list(all_lines(source, ":"))
    size = None
    lines = list(takewhile(lambda line: line.words[0].upper() != "DISPLAY_DATA_SECTION", lines))
    body = next((number + 1 for number, line in enumerate(lines) if line.words[0].upper() == "EDGE_WEIGHT_SECTION"), 0)
    for line in lines[:body]:
        key = line.word("a key").upper()
        if key == "DIMENSION":
            size = line.whole("the dimension", 1, limits.MATRIX_ITEMS)
        elif key in {"TYPE", "EDGE_WEIGHT_FORMAT"} and line.word(key).upper() not in {
            "SOP",
            "ATSP",
            "TSP",
            "FULL_MATRIX",
        }:
            raise line.error("only a sequential ordering problem or a tour with a full matrix can be read")
    return size, [line for line in lines[body:] if line.words != ["EOF"]]


def _read_matrix(source: Source) -> tuple[list[list[Number]], LineMap]:
    """The rows of a TSPLIB file's costs, and their lines."""
    declared, lines = _matrix_lines(source)
    if not lines:
        raise source.error(None, "the file ends before the matrix")
    count = sum(len(line.words) for line in lines)
    if declared and count == declared**2:
        size = declared
    else:  # the size stands before the matrix
        size = lines[0].whole("the number of nodes", 1, limits.MATRIX_ITEMS)
    if declared not in (None, size):
        raise lines[0].error(f"the header declares {declared} nodes, but the matrix does not fit that")
    cells: list[Number] = []
    places = LineMap()
    for line in lines:
        places.setdefault(("connectors", len(cells) // size), line.number)
        row = line.values("a cost")
        if any(cost < 0 and cost != MUST_PRECEDE for cost in row):
            raise line.error(f"a cost must not be negative, but is {min(row)}; only -1 marks precedence")
        cells += row
    if len(cells) != size**2:
        raise lines[-1].error(f"{size} nodes need {size**2} costs, but the file has {len(cells)}")
    return [cells[first : first + size] for first in range(0, len(cells), size)], places


def read_sop(source: Source, options: Options) -> RawInstance:
    """A sequential ordering problem, whose path runs from the first node to the last."""
    rows, places = _read_matrix(source)
    size = len(rows)
    connectors = []
    for node, row in enumerate(rows, 1):
        before = {other for other, cost in enumerate(row, 1) if cost == MUST_PRECEDE and other != node}
        if node == size:
            before.update(range(1, size))
        elif node > 1:
            before.add(1)
        connectors.append({"id": node, "after": sorted(before)})
    return RawInstance({"connectors": connectors, "costs": [[max(0, cost) for cost in row] for row in rows]}, places)


def read_tour(source: Source, options: Options) -> RawInstance:
    """A closed tour, as a path that starts at the first node and ends at a copy of it."""
    if "NODE_COORD_SECTION" in source.text[:5000]:
        raise source.error(None, "a tour is read only from a full matrix of costs, and this file has coordinates")
    rows, places = _read_matrix(source)
    for node, row in enumerate(rows):
        row[node] = 0  # files fill the diagonal with anything
        if MUST_PRECEDE in row:
            raise source.error(places(("connectors", node)), "a tour has no precedence; problem.format=sop reads -1 so")
    nodes = range(1, len(rows) + 1)
    connectors = [{"id": node, "after": [1] * (node > 1)} for node in nodes] + [{"id": RETURN, "after": list(nodes)}]
    report.note(f"the tour starts at node 1, and its last connector, '{RETURN}', is the way back there")
    costs = [[*row, row[0]] for row in rows] + [[0] * len(connectors)]
    return RawInstance({"connectors": connectors, "costs": costs}, places)


def fits_tour(source: Source) -> Fit:
    """By its type, or without one by its ending."""
    kind = re.search(r"^\s*TYPE[\s:]+(\w+)", source.text[:5000], re.IGNORECASE | re.MULTILINE)
    is_tour = kind[1].upper() in {"ATSP", "TSP"} if kind else source.suffix in {".atsp", ".tsp"}
    return Fit.MARKED if is_tour else Fit.NO


def fits_sop(source: Source) -> Fit:
    """By its ending or its header; or by a size, and then a matrix whose first column goes 0, -1."""
    if source.suffix == ".sop" or "EDGE_WEIGHT_SECTION" in source.text[:5000]:
        return Fit.MARKED
    is_matrix = re.match(r"\s*\d+\s*\n\s*0[ \t][^\n]*\n\s*-1[ \t]", source.text[:1_000_000])
    return Fit.LIKELY if is_matrix else Fit.NO


def counts(assembly: Assembly) -> list[str]:
    """Its connectors and arcs."""
    arcs = sum(len(connector.after) for connector in assembly.connectors)
    return [report.counted(len(assembly.connectors), "connector"), report.counted(arcs, "arc")]


def adjust(values: dict[str, Any], options: Options) -> dict[str, Any]:
    """Puts `problem.weights` in place of the file's weights."""
    if options and not isinstance(options["weights"], dict):
        raise InputError("problem.weights is a mapping, such as problem.weights.tool=2 problem.weights.direction=1")
    return values | dict(options)


READERS = Readers(
    signature_keys=frozenset({"connectors", "tool"}),
    tables=(TableLayout("table", "a table with a row for each connector", read_table, COLUMNS),),
    table_files=arc_tables.FILES,
    table_options=arc_tables.OPTIONS,
    texts=(
        TextLayout("atsp", "the costs of a closed tour", fits_tour, read_tour),
        TextLayout("sop", "the costs of a sequential ordering problem", fits_sop, read_sop, is_default=True),
    ),
    counts=counts,
    options=("weights",),
    adjust=adjust,
)
