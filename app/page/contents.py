"""Charts and sheets as the JSON that the page's scripts read. Bars go column by column, which keeps it small."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from popsearch.common.dates import SECONDS_IN, as_text
from popsearch.problems.charts import ALERT, Bar, Chart, Style
from popsearch.problems.instance import Instance, Row
from popsearch.problems.registry import problem_of
from popsearch.problems.sheets import Share, Sheet, changes_sheets, filled_columns

# In pixels.
ROW_HEIGHTS = (13, 44)
TABLE_ROW_HEIGHT = 34
USUAL_HEIGHT = 520
MIN_HEIGHT = 120
MAX_HEIGHT = 1300
CROWDED_HEIGHT = 700
JAVASCRIPT_EPOCH = datetime(1970, 1, 1)


def solution_data(charts: Sequence[Chart], sheets: Sequence[Sheet]) -> dict[str, Any]:
    """All that `showSolution` takes."""
    end = max(chart.end for chart in charts)
    return {"charts": [_chart(chart, end) for chart in charts], "sheets": list(map(_sheet, sheets))}


def sheets_of(instance: Instance | None, solution: Sequence[Row], changes: Sequence[Row]) -> list[Sheet]:
    """The tables below a solution's charts."""
    lists = problem_of(instance).sheets_of(instance, solution) if instance else []
    return [*(lists or [Sheet("solution", solution)]), *changes_sheets(changes)]


def tiles(figures: Mapping[str, Any]) -> dict[str, str]:
    """Key figures as the page shows them."""
    return {name.replace("_", " "): text_of(value) for name, value in figures.items() if value is not None}


def further_figures(objective: Mapping[str, Any], chart: Chart) -> dict[str, str]:
    """The tiles of a chart's key figures that are no objectives."""
    return tiles({name: value for name, value in chart.figures.items() if name.replace(" ", "_") not in objective})


def text_of(value: Any) -> str:
    """A name, number, share or date as the page shows it."""
    if value is None or isinstance(value, str | int):
        return "" if value is None else str(value)
    if isinstance(value, datetime):
        return as_text(value)
    return f"{value:.1%}" if isinstance(value, Share) else f"{float(value):.10g}"


def height_of(chart: Chart) -> int:
    """The height of a chart's rows, in pixels. Where that would be too much, their names appear on zooming in."""
    rows = len(chart.rows) or 1
    lowest, highest = ROW_HEIGHTS
    height = rows * max(lowest, min(USUAL_HEIGHT // rows, TABLE_ROW_HEIGHT if chart.columns else highest))
    return max(MIN_HEIGHT, height) if height <= MAX_HEIGHT else CROWDED_HEIGHT


def _chart(chart: Chart, end: float) -> dict[str, Any]:
    return {
        "title": chart.title,
        "rows": chart.rows,
        "rowTitle": chart.row_title,
        "axisTitle": chart.axis_title,
        "columns": chart.columns,
        "end": end,
        "height": height_of(chart),
        "clock": _clock(chart, end),
        "lines": [{"name": name, "value": value, "colour": ALERT} for name, value in chart.lines.items()],
        "groups": list(chart.group_colours.items()),
        "layers": [_layer(style, bars) for style, bars in chart.layers.items() if bars],
    }


def _clock(chart: Chart, end: float) -> dict[str, float] | None:
    """In milliseconds. The browser takes the shop's dates for UTC, and so never shifts them."""
    if not (chart.clock and chart.clock.date_of(end)):
        return None
    start = (chart.clock.start - JAVASCRIPT_EPOCH) / timedelta(milliseconds=1)
    return {"start": start, "unit": 1000 * SECONDS_IN[chart.clock.unit]}


def _layer(style: Style, bars: Sequence[Bar]) -> dict[str, Any]:
    columns = {key: [getattr(bar, key) for bar in bars] for key in ("row", "start", "end", "name", "group", "caption")}
    details = [bar.details or {} for bar in bars]
    return {
        "meaning": style.meaning,
        "colour": style.colour,
        "top": style.top,
        "bottom": style.bottom,
        "isItem": style.is_item,
        "bars": columns | {"text": [bar.text for bar in bars]},
        "details": _table(details, filled_columns(details)),
    }


def _sheet(sheet: Sheet) -> dict[str, Any]:
    numeric = [not any(isinstance(row.get(key), str | datetime) for row in sheet.rows) for key in sheet.columns]
    return {"name": sheet.name, "isNumeric": numeric, **_table(sheet.rows, sheet.columns)}


def _table(rows: Sequence[Row], columns: Sequence[str]) -> dict[str, Any]:
    return {"columns": columns, "rows": [[text_of(row.get(key)) for key in columns] for row in rows]}
