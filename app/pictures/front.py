"""The picture of a front: a panel for each pair of objectives."""

from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from popsearch.common.files.report import counted
from popsearch.common.objectives import Objective
from popsearch.front_points import axis_title
from popsearch.pictures.lettering import Lettering, shortened
from popsearch.result import Result, objectives_of

MAX_NUMBERED = 50
NUMBER_SIZE = (16, 11)  # in pixels
MAX_NAME_LENGTH = 36
# In inches. They are fixed, since working them out from the text would take longer than the rest.
LONE_PANEL = (7.0, 4.4)
PANEL = (3.5, 2.7)
LEFT = 1.2
BOTTOM = 0.65
TOP = 0.6
GAP = 0.25


def front_figure(result: Result) -> Figure:
    """The panels form a triangle, in which a row or a column shares its objective. A point keeps its colour in all."""
    objectives = list(objectives_of(result))
    lettering = Lettering(objective.name for objective in objectives)
    side = len(objectives) - 1
    panel_width, panel_height = LONE_PANEL if side == 1 else PANEL
    width = LEFT + side * (panel_width + GAP)
    height = BOTTOM + side * (panel_height + GAP) - GAP + TOP
    figure = Figure((width, height))
    values = [[point["objective"][objective.name] for point in result.front] for objective in objectives]
    for across, down in combinations(range(len(objectives)), 2):
        left = LEFT + across * (panel_width + GAP)
        bottom = BOTTOM + (side - down) * (panel_height + GAP)
        axes = figure.add_axes((left / width, bottom / height, panel_width / width, panel_height / height))
        _draw_points(axes, values[across], values[down], lettering)
        axes.tick_params(labelbottom=down == side, labelleft=across == 0, labelsize=9)
        if down == side:
            axes.set_xlabel(_title(objectives[across]), **lettering.font(10))
        if across == 0:
            axes.set_ylabel(_title(objectives[down]), **lettering.font(10))
    title = f"A front of {counted(len(result.front), 'point')}, from dark to light in the order of front.csv"
    figure.text(LEFT / width, 1 - TOP / 2 / height, title, va="center", **lettering.font(11))
    return figure


def _title(objective: Objective) -> str:
    return shortened(axis_title(objective), MAX_NAME_LENGTH)


def _draw_points(axes: Axes, xs: list[float], ys: list[float], lettering: Lettering) -> None:
    is_numbered = len(xs) <= MAX_NUMBERED
    # The palette's lightest colours would vanish on white.
    axes.scatter(xs, ys, s=28 if is_numbered else 12, c=range(len(xs)), cmap="viridis", vmin=0, vmax=1.1 * len(xs))
    axes.margins(0.1)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    axes.ticklabel_format(useOffset=False)
    for name, values in (("x", xs), ("y", ys)):
        is_whole = all(value == int(value) for value in values)
        axes.locator_params(name, nbins=5, integer=is_whole, min_n_ticks=1)  # type: ignore[arg-type]
    for place in _lone_points(axes, xs, ys) if is_numbered else ():
        spot = xs[place], ys[place]
        axes.annotate(str(place + 1), spot, (3, 3), textcoords="offset points", color="0.25", **lettering.font(8))


def _lone_points(axes: Axes, xs: list[float], ys: list[float]) -> list[int]:
    """The places of the points whose numbers could not be taken for another's."""
    axes.autoscale_view()
    pixels = axes.transData.transform(np.array([xs, ys], float).T)
    are_near = (abs(pixels[:, None] - pixels) < NUMBER_SIZE).all(axis=2)
    return [place for place, near in enumerate(are_near) if near.sum() == 1]
