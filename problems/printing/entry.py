"""Printing's entry in the catalog, and its two tables."""

from pathlib import Path
from typing import Any

from popsearch.problems.entry import Draft, Entry, Options
from popsearch.problems.files.source import LineMap, Source
from popsearch.problems.files.tables import Columns, Table, find_table, require_table
from popsearch.problems.printing.generator import generate
from popsearch.problems.printing.instance import Printing

SIZES = ("area", "height", "volume", "due", "penalty")
PARTS = Columns(("id", "material", "quality", *SIZES), numeric=SIZES, aliases={"part": "id", "due_date": "due"})
RATES = ("time_per_volume", "time_per_height", "first_setup")
MACHINES = Columns(
    ("id", "area", "height", "material", "quality", *RATES, "setup"),
    numeric=("area", "height", *RATES),
    aliases={"machine": "id"},
)


def _machines_table(source: Source, options: Options) -> Table:
    """In the file that problem.machines names; or in the parts' own; or in machines.csv beside parts.csv."""
    options = {key: value for key, value in options.items() if key != "sheet"}
    if "machines" in options:
        return require_table(Source(Path(options["machines"]), options.get("encoding")), MACHINES, options, PARTS)
    if find_table(source, MACHINES, options, PARTS):
        return require_table(source, MACHINES, options, PARTS)
    sibling = source.path.with_name(source.path.name.replace("parts", "machines"))
    if sibling == source.path or not sibling.is_file():
        raise source.error(None, "the table of machines is missing: add it to this file, or give problem.machines=FILE")
    return require_table(Source(sibling, options.get("encoding")), MACHINES, options, PARTS)


def _read_machines(table: Table) -> list[dict[str, Any]]:
    """A row for each machine, material and quality. `setup` lists the times from this material to the next."""
    machines: dict[str, dict[str, Any]] = {}
    for row in table:
        name, material = row.name("id"), row.name("material")
        machine = machines.setdefault(name, {"id": name, "setup": {}, **{key: {} for key in RATES}})
        cells = [(machine, key, key, value) for key, value in row.numbers("area", "height").items()]
        cells += [(machine[key], material, key, value) for key, value in row.numbers(*RATES[1:]).items()]
        cells += [
            (machine["setup"].setdefault(material, {}), to, "setup", time) for to, time in row.pairs("setup").items()
        ]
        cells += [(machine[RATES[0]].setdefault(material, {}), row.name("quality"), RATES[0], row.number(RATES[0]))]
        for holder, key, column, value in cells:
            if value < 0:
                raise row.error(f"{column} must not be negative, but is {value}")
            row.agree(holder, key, value, f"{column} of machine {name}")
    return list(machines.values())


def read_table(source: Source, options: Options) -> Draft:
    table = require_table(source, PARTS, options, MACHINES)
    parts = [{key: row.number(key) if key in SIZES else row.name(key) for key in PARTS.required} for row in table]
    lines = LineMap({("parts", number): row.line for number, row in enumerate(table)})
    return Draft({"machines": _read_machines(_machines_table(source, options)), "parts": parts}, lines)


ENTRY = Entry(
    Printing, "printers-20.json", generate, PARTS, read_table, frozenset({"parts", "material"}), options=("fill",)
)
