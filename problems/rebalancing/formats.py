"""The files that this problem is read from."""

import math
import re
from typing import Any

from popsearch.common.errors import InputError, listed
from popsearch.common.files import report
from popsearch.common.files.book import Book
from popsearch.common.files.columns import named
from popsearch.common.files.measuring import choice
from popsearch.common.files.rows import Cells, Table
from popsearch.common.numbers import Number
from popsearch.problems import arc_tables
from popsearch.problems.lines import tables
from popsearch.problems.reading import FromResult, Options, RawInstance, Readers, TableLayout
from popsearch.problems.rebalancing.instance import values_from_result

NAMES = named(
    station="workstation, work station, current station, assigned station, ws",
    done="finished, completed, complete, is done",
    delay="extra time, disturbance",
    takt_time=tables.TAKT,
)
COLUMNS = tables.task_columns(
    "rebalancing.csv", ("done", "delay", "takt_time", "stations"), NAMES, required=("id", "time", "station")
)
NAMED_STATION = re.compile(r"[^\W\d]+[\s.#-]*(\d{1,9})")


def read_table(book: Book) -> RawInstance:
    """The delay stands in the delayed task's row. Without `stations`, the line ends at the last one in use."""
    table, raw = tables.read_tasks(book, COLUMNS, lambda row, _: {"station": _station(row), "done": row.flag("done")})
    delayed = {row.name("id"): row for row in table if row.has("delay") and row.number("delay")}
    if len(delayed) > 1:
        raise list(delayed.values())[1].error("a second task has a delay, but a disturbance is of one task")
    for name, row in delayed.items():
        raw.values["disturbance"] = {"task": name, "delay": row.number("delay")}
    _settle_gaps(table, raw.values)
    raw.values.setdefault("stations", max(task["station"] for task in raw.values["tasks"]))
    return raw


def _station(row: Cells) -> Number:
    """Its number, which may follow a word, as in `WS 3`."""
    found = NAMED_STATION.fullmatch(row.text("station"))
    return int(found[1]) if found else row.number("station")


def _settle_gaps(table: Table, values: dict[str, Any]) -> None:
    """Numbers that are left out are empty stations, though in `10, 20, 30` they are hardly meant so."""
    options = table.measuring.options
    used = sorted({task["station"] for task in values["tasks"]})
    meaning = choice(options, "station_numbers", "positions", "labels")
    is_counted = "stations" in {*values, *options} and math.gcd(*map(int, used)) < 5
    if meaning == "labels":
        position = {number: place for place, number in enumerate(used, 1)}
        for task in values["tasks"]:
            task["station"] = position[task["station"]]
        report.note(f"the stations {listed(used)} are numbered from 1")
    elif meaning is None and used[-1] > len(used) and not is_counted:
        doubt = f"tasks stand only at the stations {listed(used)}, so those between are empty ones that may take work"
        table.sheet.warn(None, f"{doubt}; problem.station_numbers=labels numbers the used ones from 1")


def adjust(values: dict[str, Any], options: Options) -> dict[str, Any]:
    """Options replace the file's values. `task` and `delay` go into the disturbance."""
    values = values | {key: value for key, value in options.items() if key not in {"task", "delay"}}
    disturbance = values.get("disturbance", {})
    if isinstance(disturbance, dict):
        values["disturbance"] = disturbance | {key: options[key] for key in ("task", "delay") if key in options}
        if not values["disturbance"]:
            raise InputError("the disturbance is missing: give problem.task and problem.delay")
    return values


READERS = Readers(
    signature_keys=frozenset({"disturbance", "takt_time", "station"}),
    tables=(TableLayout("table", tables.TITLE, read_table, COLUMNS, signs=frozenset({"delay", "done", "task"})),),
    table_files=arc_tables.FILES,
    table_options=(*arc_tables.OPTIONS, "station_numbers"),
    counts=tables.counts,
    options=("task", "delay", "takt_time", "stations", "goal"),
    name_options=("task",),
    adjust=adjust,
    also_reads=("balancing",),
    from_result=FromResult(signature_option="delay", values=values_from_result),
)
