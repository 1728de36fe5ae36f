"""The files that this problem is read from."""

import re
from typing import Any

from popsearch.common import limits
from popsearch.common.dates import Clock, is_date, to_date, to_unit
from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.rows import Cells, Table
from popsearch.common.files.source import LineMap
from popsearch.common.numbers import Number, exactly
from popsearch.common.units import TIME, scaled, units_in
from popsearch.problems.printing.columns import MACHINES, PARTS
from popsearch.problems.printing.instance import Printing
from popsearch.problems.reading import RawInstance, Readers, TableLayout

RATES = ("time_per_volume", "time_per_height", "first_setup")
FAMILY = ("material", "quality")
ANY = "any"
"""The material or the quality of all parts, if no table has a column for it."""


def _find_machines(book: Book) -> tuple[Book | None, int]:
    """The file with the table of machines, and how many it lists.

    That is the one that problem.machines names; or the parts' own; or machines.csv beside parts.csv.
    """
    own = book.source.path
    if "machines" in book.options:
        path = book.options["machines"]
    elif (count := book.count(MACHINES, book.sheets, [PARTS], limits.PAIRS)) is not None:
        return book, count
    else:
        path = own.with_name(own.name.replace("parts", "machines"))
        if path == own or not path.is_file():
            return None, 0
    other = book.beside(path)
    return other, other.count(MACHINES, other.sheets, [PARTS], limits.PAIRS) or 0


def _area(row: Cells) -> Number:
    """As it is given, or else the length times the width."""
    if "area" in row.table.places:
        return row.number("area")
    if not {"length", "width"} <= row.table.places.keys():
        remedy = "If a column holds it, give problem.columns.area=HEADING"
        raise row.table.error(row.table.header_line, f"area is missing, and so is a length with a width. {remedy}")
    report.note("an area is its length times its width")
    with exactly():
        area = row.number("length") * row.number("width")
    common = row.table.measuring.common
    if "length" not in common:
        return area
    return scaled(area, common.factor(units_in(common["length"].name + "2", "area")))


def _moment(row: Cells, key: str) -> Number:
    """A number, or a date that counts from `problem.start`. A due date without a time means the end of its day."""
    moment = row.moment(key)
    if not is_date(moment):
        return row.number(key)
    start, unit = row.table.measuring.options.get("start"), row.table.measuring.common.get(TIME)
    if not (start and unit):
        raise row.error(f"the date {moment} needs problem.start, and a unit in a heading such as 'setup (h)'")
    with row.table.sheet.source.blamed(row.line):
        time = Clock.starting(to_date(start), to_unit(unit.name)).time_of(to_date(moment), as_end=key == "due")
    return time if key == "due" else max(0, time)


def _read_part(row: Cells, only: dict[str, str]) -> dict[str, Any]:
    part = {"id": row.name("id"), "area": _area(row), "height": row.number("height"), "volume": row.number("volume")}
    family = {key: only.get(key) or row.name(key) for key in FAMILY}
    moments = {key: _moment(row, key) for key in ("due", "release") if row.has(key)}
    return part | family | moments | row.numbers("penalty", "quantity")


def _only_values(parts: Table, machines: Table) -> dict[str, str]:
    """The material and the quality of all parts, where their table lacks the column."""
    only = {}
    for key in FAMILY:
        if key not in parts.places:
            offered = set(machines.names(key).values()) or {ANY}
            if len(offered) > 1:
                remedy = f"If a column holds it, give problem.columns.{key}=HEADING"
                raise parts.error(parts.header_line, f"the machines differ by {key}, but the parts have none. {remedy}")
            only[key] = offered.pop()
    return only


def _read_machines(table: Table, used: dict[str, list[str]]) -> list[dict[str, Any]]:
    """A row for each machine, material and quality. Without such a column, a row holds for all that are `used`."""
    machines: dict[str, dict[str, Any]] = {}
    for row in table:
        name = row.name("id")
        machine = machines.setdefault(name, {"id": name, "setup": {}, **{key: {} for key in RATES}})
        materials, qualities = ([row.name(key)] if key in table.places else used[key] for key in FAMILY)
        sizes = row.numbers("height")
        if row.has("area") or row.has("length") or "area" not in machine:
            sizes["area"] = _area(row)
        setups, rates = _setups(row, used["material"]), row.numbers("time_per_height", "first_setup")
        if "first_setup" not in table.places and len(set(setups.values())) == 1:
            rates["first_setup"] = next(iter(setups.values()))
            report.note("a machine's first set-up takes as long as its others")
        # Each cell as the mapping that it goes into, its key there, its column and its value.
        cells = [(machine, column, column, value) for column, value in sizes.items()]
        for material in materials:
            cells += [(machine[column], material, column, value) for column, value in rates.items()]
            cells += [(machine["setup"].setdefault(material, {}), to, "setup", time) for to, time in setups.items()]
            by_quality = machine["time_per_volume"].setdefault(material, {})
            cells += [(by_quality, quality, "time_per_volume", row.number("time_per_volume")) for quality in qualities]
        for holder, key, column, value in cells:
            if value < 0:
                raise row.error(f"{column} must not be negative, but is {value}")
            row.agree(holder, key, value, f"{column} of machine {name}")
    return list(machines.values())


def _setups(row: Cells, materials: list[str]) -> dict[str, Number]:
    """The times from this row's material to the next: pairs such as `steel: 3`, or one time for all."""
    if "setup" not in row.table.places:
        if "first_setup" in row.table.places:
            raise row.table.error(
                row.table.header_line, "there is a first set-up, but no column 'setup' for the others"
            )
        row.table.sheet.warn(None, "no column gives set-ups, so they are 0; problem.columns.setup names one")
        return dict.fromkeys(materials, 0)
    is_one_time = row.has("setup") and not re.search("[:=]", row.text("setup"))
    return dict.fromkeys(materials, row.number("setup")) if is_one_time else row.pairs("setup")


def read_table(book: Book) -> RawInstance:
    """The tables of parts and of machines. `problem.sheet` picks that of the parts."""
    machines_book, machine_count = _find_machines(book)
    max_parts = limits.PAIRS // max(1, machine_count)
    long = [sheet for sheet in book.main_sheets if sheet.most_rows > max_parts]
    if (book.count(PARTS, long, [MACHINES], max_parts) or 0) > max_parts:
        raise book.source.error(None, str(limits.too_many(limits.PRINT_PAIRS)))
    table = book.require(PARTS, ends_at=[MACHINES])
    if machines_book is None:
        missing = "the table of machines is missing: add it to this file, or give problem.machines=FILE"
        raise book.refusal(MACHINES, book.unread_sheets()) if book.unread_sheets() else book.source.error(None, missing)
    machines = machines_book.require(MACHINES, machines_book.sheets, [PARTS])
    for one in (machines, table):  # the machines' unit of time counts, and dates need it to be known
        for key in one.columns.measures:
            one.measure(key)
    only = _only_values(table, machines)
    parts = [_read_part(row, only) for row in table]
    book.names |= {part["id"] for part in parts} | {*machines.names("id").values()}
    used = {key: list(dict.fromkeys(part[key] for part in parts)) for key in FAMILY}
    lines = LineMap({("parts", number): row.line for number, row in enumerate(table)})
    return RawInstance({"machines": _read_machines(machines, used), "parts": parts}, lines)


def counts(shop: Printing) -> list[str]:
    """Its parts and machines, and what tells the parts apart."""
    numbers = {
        "part": len(shop.parts),
        "machine": len(shop.machines),
        "material": len({part.material for part in shop.parts}),
        "due date": sum(part.due is not None for part in shop.parts),
    }
    return [report.counted(count, noun) for noun, count in numbers.items()]


READERS = Readers(
    signature_keys=frozenset({"parts", "material"}),
    tables=(TableLayout("table", "a table of parts and one of machines", read_table, PARTS),),
    table_files=("machines",),
    table_options=("start",),
    counts=counts,
    options=("fill", "objective"),
)
