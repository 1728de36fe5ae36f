"""The description of a solution's chart: named rows with bars. The picture and the page both draw from it."""

import colorsys
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from popsearch.common.dates import Clock
from popsearch.problems.instance import Row

ALERT = "#c62828"
# Steps of the golden angle keep any run of hues far apart.
GOLDEN_ANGLE = 0.381966
FIRST_HUE = 0.57
LIGHTNESSES = (0.74, 0.84, 0.65)


class Style(NamedTuple):
    """How one kind of bar looks."""

    meaning: str = ""
    """What the legend calls it, if it needs explaining."""
    colour: str = "#9ecae1"
    """The colour of a bar that belongs to no group."""
    top: float = 0.1
    """Where its upper edge lies, from 0 at the top of its row to 1 at the bottom."""
    bottom: float = 0.9
    """The same for its lower edge."""
    is_item: bool = True
    """Whether it stands for a job, task or part, and so has an outline and a label."""


ITEM = Style()
SETUP = Style("set-up", "#555555", 0.3, 0.7, is_item=False)
LATE = Style("late", ALERT, 0.82, 0.97, is_item=False)


class Bar(NamedTuple):
    """A stretch of one row."""

    row: int
    start: float
    end: float
    name: str = ""
    """The job, task or part by which a search finds it."""
    group: str = ""
    """Bars of one group share a colour, and an entry in the legend."""
    details: Row | None = None
    """What hovering over it shows."""
    label: str | None = None
    """What is written on it, if that is not its name."""
    caption: str = ""
    """What is written below the label, where there is room."""

    @property
    def text(self) -> str:
        """What is written on it."""
        return self.name if self.label is None else self.label


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Names in it are plain text, whatever they hold."""

    rows: Sequence[str]
    """Their names, from the top."""
    layers: Mapping[Style, Sequence[Bar]]
    """The bars of each kind. Later ones cover earlier ones."""
    title: str = ""
    row_title: str = ""
    axis_title: str = ""
    lines: Mapping[str, float] = field(default_factory=dict)
    """Named values, such as the cycle time, that are marked across all rows."""
    columns: Sequence[str] = ()
    """Names for the stretches from 0 to 1, from 1 to 2 and so on, where the axis is no scale."""
    clock: Clock | None = None
    """With this, the axis shows dates."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Key figures beyond the objectives."""

    @cached_property
    def end(self) -> float:
        """How far its bars and lines reach."""
        ends = [bar.end for bars in self.layers.values() for bar in bars]
        return max([*ends, *self.lines.values(), len(self.columns)]) or 1

    @cached_property
    def group_colours(self) -> dict[str, str]:
        """A colour for each group, in the order of their names. Black text can be read on all of them."""
        groups = naturally_sorted({bar.group for bars in self.layers.values() for bar in bars} - {""})
        return {group: _light_colour(number) for number, group in enumerate(groups)}

    @property
    def explained_styles(self) -> list[Style]:
        """Those that appear, and that the legend must explain."""
        return [style for style, bars in self.layers.items() if bars and style.meaning]


def _light_colour(number: int) -> str:
    hue = (FIRST_HUE + number * GOLDEN_ANGLE) % 1
    channels = colorsys.hls_to_rgb(hue, LIGHTNESSES[number % len(LIGHTNESSES)], 0.62)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def natural(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key that puts M2 before M10, whatever their case. Numbers go by their digits, so any length will do."""
    parts = re.split(r"0*([0-9]+)", name.casefold())
    return [(len(part), part) if place % 2 else part for place, part in enumerate(parts)], name


def naturally_sorted(names: Iterable[str]) -> list[str]:
    """Names as people sort them."""
    return sorted(names, key=natural)


def places(names: Iterable[str]) -> dict[str, int]:
    """Each name's row."""
    return {name: row for row, name in enumerate(names)}
