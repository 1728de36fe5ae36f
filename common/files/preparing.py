"""Prepares the rows below a header: finds the columns' units, and joins the columns that share a key."""

from collections.abc import Sequence

from popsearch.common.errors import InputError
from popsearch.common.files.cells import is_empty
from popsearch.common.files.columns import Columns, Header
from popsearch.common.files.headings import heading_of
from popsearch.common.files.sheets import SheetRow, Spanned
from popsearch.common.units import TIME, units_in


def units_below(columns: Columns, header: Header, cells: Sequence[str]) -> dict[int, str]:
    """By place, the units in the row below a header; or none, if that row holds an item."""
    below = {place: cell for place, cell in enumerate(cells) if cell and cell != header.label(place)}
    if any(cell[0].isdigit() or cell.rstrip("23")[-1:].isdigit() for cell in below.values()):
        return {}
    measured = {header.places[key][0]: unit for key, unit in columns.measures.items() if key in header.places}
    has_units = any(units_in(below.get(place, ""), unit) for place, unit in measured.items())
    is_nameless = bool(columns.template) and header.places.get(columns.required[0], [0])[0] not in below
    if is_nameless:
        has_units |= columns.has_more or not below.keys().isdisjoint(measured) or all(map(is_empty, below.values()))
    return {place: cell.lower().strip("()[]") for place, cell in below.items()} if has_units else {}


def with_matrix_unit(units: dict[int, str], matrix: Sequence[int], corner: int, sheet_name: str) -> dict[int, str]:
    """The columns' units, where those of a matrix may be named in its corner or in its sheet's name."""
    for unit in (units.get(corner, ""), heading_of(sheet_name).unit):
        units = units | {place: unit for place in matrix if not units_in(units[place], TIME)}
    return units


def joined(columns: Columns, header: Header, rows: list[SheetRow]) -> list[SheetRow]:
    """The rows, in which the first of a key's columns holds the text of them all."""
    for key, places in header.places.items():
        if len(places) > 1 and key in columns.numbers:
            raise InputError(f"problem.columns gives '{key}' several columns, but it takes one")
        if len(places) > 1:
            separator = "\n" if key in columns.lists else " "
            rows = [(line, _joined_cells(cells, places, separator)) for line, cells in rows]
    return rows


def _joined_cells(cells: list[str], places: list[int], separator: str) -> list[str]:
    cells = cells + [""] * (max(places) + 1 - len(cells))
    parts = [cells[place] for place in places if cells[place] and not isinstance(cells[place], Spanned)]
    cells[places[0]] = separator.join(parts)
    return cells
