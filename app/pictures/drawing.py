"""Draws charts one above the other, with a legend below them. The figure grows until every row has its name.

Lengths are in inches, counted from the top left. They are worked out here, since matplotlib's own layout takes seconds.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from popsearch.common.dates import Clock
from popsearch.pictures import labels
from popsearch.pictures.lettering import DPI, Lettering, shortened
from popsearch.problems.charts import ALERT, Chart

MARGIN = 0.3
TITLE_HEIGHT = 0.4
ABOVE_CHART = 0.3
BELOW_CHART = 0.6
LINE_HEIGHT = 0.19
SWATCH = 0.14
TEXT_SIZE = 8
WIDTHS = (10.5, 22)
WIDTH_OF_A_BAR = 0.35
ROW_HEIGHTS = (0.17, 0.7)
TABLE_ROW_HEIGHT = 0.36
USUAL_HEIGHT = 6
# With more rows than this, a picture would be too tall to open.
MAX_NAMED_ROWS = 600
CROWDED_HEIGHT = 20
MAX_GROUPS = 120
MAX_OUTLINED_BARS = 3000
MAX_TITLE_LENGTH = 140


class Drawing:
    """A figure with some charts, which share their scale."""

    def __init__(self, charts: Sequence[Chart], title: str) -> None:
        self.lettering = Lettering([title, *(text for chart in charts for text in _texts_of(chart))])
        self._end = max(chart.end * (1 if chart.columns else 1.01) for chart in charts)
        self._width = float(np.clip(WIDTH_OF_A_BAR * max(map(_most_items_in_a_row, charts)), *WIDTHS))
        rows = sum(len(chart.rows) for chart in charts)
        self._row_height = _row_height(rows, is_table=bool(charts[0].columns))
        self._row_step = math.ceil(ROW_HEIGHTS[0] / self._row_height)
        names = (name for chart in charts for name in (chart.row_title, *chart.rows[:: self._row_step]))
        self._left = MARGIN + max(self.lettering.width(name, TEXT_SIZE) for name in names)
        self._labels = labels.Labels(charts, self.lettering, self._width / self._end, self._row_height)

        legend = self._legend(charts)
        remarks = self._remarks()
        column_width = 2.5 * SWATCH + max((self.lettering.width(text, TEXT_SIZE) for text, _ in legend), default=0)
        legend_lines = math.ceil(len(legend) / max(1, self._width // column_width))
        charts_height = rows * self._row_height + len(charts) * (ABOVE_CHART + BELOW_CHART)
        self._height = TITLE_HEIGHT + charts_height + (legend_lines + len(remarks) + 1) * LINE_HEIGHT
        self.figure = Figure((self._left + self._width + 2 * MARGIN, self._height), dpi=DPI)

        self._write(shortened(title, MAX_TITLE_LENGTH), self._left, TITLE_HEIGHT - 0.12, size=11)
        top = TITLE_HEIGHT
        for chart, own_labels in zip(charts, self._labels.by_chart, strict=True):
            self._draw_chart(chart, own_labels, top + ABOVE_CHART)
            top += ABOVE_CHART + len(chart.rows) * self._row_height + BELOW_CHART
        for place, (text, colour) in enumerate(legend):
            column, line = divmod(place, legend_lines)
            self._draw_entry(text, colour, self._left + column * column_width, top + (line + 0.5) * LINE_HEIGHT)
        for line, remark in enumerate(remarks, legend_lines):
            self._write(remark, self._left, top + (line + 0.7) * LINE_HEIGHT, color="0.35")

    def _legend(self, charts: Sequence[Chart]) -> list[tuple[str, str | None]]:
        """Texts with their colours: the kinds of bar, the groups, and the names for which numbers stand."""
        styles = {style.meaning: style.colour for chart in charts for style in chart.explained_styles}
        groups = {group: colour for chart in charts for group, colour in chart.group_colours.items()}
        numbers = self._labels.numbers
        names = dict.fromkeys([*groups, *numbers] if len(groups) <= MAX_GROUPS else numbers)
        texts = {name: f"{numbers[name]}  {shortened(name)}" if name in numbers else shortened(name) for name in names}
        return [*styles.items(), *((text, groups.get(name)) for name, text in texts.items())]

    def _remarks(self) -> list[str]:
        """What the picture cannot show."""
        remarks = [self.lettering.remark] if self.lettering.remark else []
        if self._row_step > 1:
            remarks.append(f"One row in {self._row_step} is named here; solution.html names them all.")
        if self._labels.unlabelled:
            remarks.append(f"Bars without a label: {self._labels.unlabelled:,}. solution.html names them all.")
        return remarks

    def _write(self, text: str, x: float, y: float, size: float = TEXT_SIZE, **style: Any) -> None:
        font = self.lettering.font(size)
        self.figure.text(x, self._height - y, text, transform=self.figure.dpi_scale_trans, va="center", **font, **style)

    def _draw_entry(self, text: str, colour: str | None, x: float, y: float) -> None:
        if colour:
            corner = (x, self._height - y - SWATCH / 2)
            self.figure.add_artist(
                Rectangle(corner, SWATCH, SWATCH, color=colour, transform=self.figure.dpi_scale_trans)
            )
        self._write(text, x + 1.5 * SWATCH, y)

    def _draw_chart(self, chart: Chart, own_labels: Sequence[labels.Label], top: float) -> None:
        height = len(chart.rows) * self._row_height
        size = np.tile(self.figure.get_size_inches(), 2)
        axes = self.figure.add_axes(tuple([self._left, self._height - top - height, self._width, height] / size))
        axes.set(xlim=(0, self._end), ylim=(len(chart.rows) or 1, 0), yticks=[])
        axes.tick_params(labelsize=TEXT_SIZE)
        axes.spines[:].set_color("0.7")
        _draw_bars(axes, chart)
        _label_axis(axes, chart, self._end)
        font = self.lettering.font(labels.SIZE)
        for text, x, y, is_upright in own_labels:
            axes.text(x, y, text, ha="center", va="center", rotation=0 if is_upright else 90, **font)
        for row in range(0, len(chart.rows), self._row_step):
            self._write(shortened(chart.rows[row]), self._left - 0.08, top + (row + 0.5) * self._row_height, ha="right")
        heading = top - 0.12
        self._write(chart.row_title, self._left - 0.08, heading, ha="right", color="0.35")
        self._write(chart.title, self._left, heading, size=10)
        for column, name in enumerate(chart.columns):
            self._write(name, self._left + self._width * (column + 0.5) / self._end, heading, size=9, ha="center")
        for name, value in chart.lines.items():
            axes.axvline(value, color=ALERT, linestyle="--", linewidth=1)
            side = "right" if value > self._end / 2 else "left"
            self._write(name, self._left + self._width * value / self._end, heading, ha=side, color=ALERT)


def _texts_of(chart: Chart) -> Iterator[str]:
    yield from chart.rows
    for bars in chart.layers.values():
        yield from (bar.text + bar.group + bar.caption for bar in bars)


def _most_items_in_a_row(chart: Chart) -> int:
    counts = Counter(bar.row for style, bars in chart.layers.items() if style.is_item for bar in bars)
    return max(counts.values(), default=0)


def _row_height(rows: int, *, is_table: bool) -> float:
    if rows > MAX_NAMED_ROWS:
        return CROWDED_HEIGHT / rows
    lowest, highest = ROW_HEIGHTS
    return float(np.clip(USUAL_HEIGHT / max(1, rows), lowest, TABLE_ROW_HEIGHT if is_table else highest))


def _draw_bars(axes: Axes, chart: Chart) -> None:
    """Each layer is one collection, which stays quick at any number of bars."""
    for style, bars in chart.layers.items():
        if not bars:
            continue
        row, left, right = np.array([(bar.row, bar.start, bar.end) for bar in bars], float).T
        top = row + style.top
        bottom = row + style.bottom
        corners: Any = np.array([(left, top), (left, bottom), (right, bottom), (right, top)]).transpose(2, 0, 1)
        fills = to_rgba_array([chart.group_colours.get(bar.group, style.colour) for bar in bars])
        outline = 0.6 if style.is_item and len(bars) <= MAX_OUTLINED_BARS else 0
        axes.add_collection(PolyCollection(corners, facecolors=fills, edgecolors=(0, 0, 0, 0.4), linewidths=outline))


def _label_axis(axes: Axes, chart: Chart, end: float) -> None:
    if chart.clock and chart.clock.date_of(end):
        _label_dates(axes, chart.clock, end)
        return
    axes.set_xlabel(chart.axis_title, fontsize=TEXT_SIZE + 1)
    if chart.columns:
        axes.set_xticks([])


def _label_dates(axes: Axes, clock: Clock, end: float) -> None:
    dates: Any = matplotlib.dates  # which has no annotations
    last = clock.date_of(end)
    assert last
    ticks = dates.AutoDateLocator(minticks=3, maxticks=12).tick_values(clock.start, last)
    moments = [dates.num2date(tick).replace(tzinfo=None) for tick in ticks]
    within = [moment for moment in moments if clock.start <= moment <= last]
    day = "%a %d %b" if last.year == clock.start.year else "%d %b %Y"
    texts = [f"{moment:{day}}" + (f"\n{moment:%H:%M}" if moment.hour or moment.minute else "") for moment in within]
    axes.set_xticks([float(clock.time_of(moment)) for moment in within], texts)
