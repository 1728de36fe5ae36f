"""Fits names into bars. One that is too long gets a number, which the legend explains."""

from collections.abc import Sequence
from typing import NamedTuple

from popsearch.pictures.lettering import Lettering, shortened
from popsearch.problems.charts import Bar, Chart, naturally_sorted

SIZE = 7.5
# In inches.
LINE_HEIGHT = 0.125
PADDING = 0.02
NARROWEST = 0.07
# Each text takes matplotlib about a millisecond.
MAX_LABELS = 2000
MAX_NUMBERED = 200


class Label(NamedTuple):
    """A text at the middle of a bar."""

    text: str
    x: float
    y: float
    is_upright: bool = True


class _Room(NamedTuple):
    """A bar's middle in the chart's own terms, and its size in inches."""

    bar: Bar
    x: float
    y: float
    width: float
    height: float


class Labels:
    """The labels of some charts, whose rows are `row_height` inches apart and whose unit is `scale` inches long."""

    def __init__(self, charts: Sequence[Chart], lettering: Lettering, scale: float, row_height: float) -> None:
        self._lettering = lettering
        rooms = [_rooms(chart, scale, row_height) for chart in charts]
        usable = [[room for room in own if room.width >= NARROWEST and room.height >= NARROWEST] for own in rooms]
        if sum(map(len, usable)) > MAX_LABELS:
            usable = [[] for _ in charts]
        self.numbers = self._numbers([room for own in usable for room in own])
        """What stands for each name that does not fit into all its bars."""
        self.by_chart = [[label for room in own if (label := self._label(room))] for own in usable]
        self.unlabelled = sum(map(len, rooms)) - sum(map(len, self.by_chart))
        """How many bars have no label."""

    def _numbers(self, rooms: Sequence[_Room]) -> dict[str, str]:
        """Only a name that is longer than any number gets one, and only if that fits where the name does not."""
        too_small = [room for room in rooms if not self._fit(room.bar.text, room)]
        longest = f"#{min(MAX_NUMBERED, len({room.bar.text for room in too_small}))}"
        texts = {room.bar.text for room in too_small if len(room.bar.text) > len(longest) and self._fit(longest, room)}
        return {text: f"#{number}" for number, text in enumerate(naturally_sorted(texts)[:MAX_NUMBERED], 1)}

    def _label(self, room: _Room) -> Label | None:
        text = room.bar.text
        label = self._fit(text, room) or (self._fit(self.numbers[text], room) if text in self.numbers else None)
        caption = room.bar.caption
        has_second_line = label and label.is_upright and caption and room.height >= 2 * LINE_HEIGHT
        if label and has_second_line and self._length(caption) <= room.width:
            return label._replace(text=f"{label.text}\n{shortened(caption)}")
        return label

    def _fit(self, text: str, room: _Room) -> Label | None:
        """The text along the bar, or else turned across it."""
        length = self._length(text)
        if length <= room.width:
            return Label(shortened(text), room.x, room.y)
        if length <= room.height and room.width >= 0.85 * LINE_HEIGHT:
            return Label(shortened(text), room.x, room.y, is_upright=False)
        return None

    def _length(self, text: str) -> float:
        return self._lettering.width(text, SIZE) + PADDING


def _rooms(chart: Chart, scale: float, row_height: float) -> list[_Room]:
    return [
        _Room(
            bar,
            x=(bar.start + bar.end) / 2,
            y=bar.row + (style.top + style.bottom) / 2,
            width=(bar.end - bar.start) * scale,
            height=(style.bottom - style.top) * row_height,
        )
        for style, bars in chart.layers.items()
        if style.is_item
        for bar in bars
        if bar.text
    ]
