"""An instance's chart: convergence bands, or fronts, beside box plots."""

import io
import itertools
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import NDArray

from popsearch.report.hypervolume import points_of
from popsearch.report.reading import first_value
from popsearch.report.summary import InstanceRuns
from popsearch.result import Result

# The figure's width and margins in inches. They are fixed, since measuring the text would double the time.
WIDTH = 12
BOTTOM = 0.55
TOP = 0.35
EARLIEST = 1e-3  # seconds: the axis is logarithmic
MOMENTS = 150
LABEL_WIDTH = 40
LABEL_LINES = 4
MARKERS = "os^Dv"  # they differ, so that equal points do not hide each other

Floats = NDArray[np.float64]


def literal(name: object, max_length: int = 24) -> str:
    """A name, shortened, and safe from matplotlib's reading of dollars as mathematics."""
    text = str(name)
    return (text if len(text) <= max_length else text[: max_length - 1] + "\u2026").replace("$", r"\$")


def colours(count: int) -> list[Any]:
    """Colours for lines, of which neighbours in the list differ clearly."""
    if count <= 20:
        return [colormaps["tab20"]((2 * number + number // 10) % 20) for number in range(count)]
    return list(colormaps["turbo"](0.08 + 0.84 * (np.arange(count) * 0.618034 % 1)))


def band(results: Sequence[Result], objective: str, end: float) -> tuple[Floats, Floats]:
    """Moments from when every run has a solution, and the three quartiles of the best so far at each."""
    start = max(EARLIEST, *(result.history[0]["seconds"] for result in results))
    moments = np.geomspace(start, max(start, end), MOMENTS).clip(min=start)
    curves = []
    for result in results:
        seconds = np.array([row["seconds"] for row in result.history])
        values = np.array([row[objective] for row in result.history])
        curves.append(values[np.searchsorted(seconds, moments, side="right") - 1])
    return moments, np.percentile(curves, [25, 50, 75], axis=0)


def _draw_convergence(axes: Axes, instance: InstanceRuns, colours: Mapping[str, Any]) -> None:
    for name, results in instance.results.items():
        if traced := [result for result in results if result.history]:
            end = max(max(result.seconds, result.history[-1]["seconds"]) for result in traced)
            moments, (low, middle, high) = band(traced, instance.objective, end)
            axes.fill_between(moments, low, high, step="post", color=colours[name], alpha=0.18, linewidth=0)
            axes.step(moments, middle, "o-", where="post", color=colours[name], markevery=[-1], markersize=4)
    axes.set(xscale="log", xlabel="seconds", ylabel=literal(instance.objective, 40))
    axes.set_title("Best so far: median and quartiles", loc="left", fontsize=10)
    first, last = axes.get_xlim()
    seconds = FuncFormatter(lambda value, _: f"{value:g}")
    axes.xaxis.set_major_formatter(seconds)
    axes.xaxis.set_minor_formatter(seconds if last < 10 * first else NullFormatter())


def _draw_fronts(axes: Axes, instance: InstanceRuns, colours: Mapping[str, Any]) -> None:
    assert instance.box
    across, down, *others = instance.box.ideal
    for (name, results), marker in zip(instance.results.items(), itertools.cycle(MARKERS)):
        points = points_of([sorted(results, key=first_value)[(len(results) - 1) // 2]])
        xs = [point[across] for point in points]
        ys = [point[down] for point in points]
        axes.plot(xs, ys, marker, color=colours[name], markersize=5, fillstyle="none")
    axes.set(xlabel=literal(across, 40), ylabel=literal(down, 40))
    part = ", in the first two objectives" if others else ""
    axes.set_title(f"The front of the median run{part}", loc="left", fontsize=10)


def _wrapped(name: str) -> str:
    lines = textwrap.wrap(name, LABEL_WIDTH, max_lines=LABEL_LINES, placeholder="\u2026")
    return "\n".join(literal(line, LABEL_WIDTH) for line in lines)


def _draw_boxes(axes: Axes, instance: InstanceRuns, colours: Mapping[str, Any]) -> None:
    for place, (name, values) in enumerate(instance.values.items()):
        least, low, middle, high, most = np.percentile(values, [0, 25, 50, 75, 100])
        axes.plot([least, most], [place, place], "|-", color=colours[name], zorder=1)
        axes.fill_between([low, high], place - 0.3, place + 0.3, color=colours[name], zorder=2)
        axes.plot([middle, middle], [place - 0.3, place + 0.3], color="black", linewidth=1.2, zorder=3)
    axes.set_yticks(range(len(instance.values)), list(map(_wrapped, instance.values)))
    axes.yaxis.tick_right()
    axes.tick_params(axis="y", length=14, width=7)
    # The names are the legend of both plots, and their ticks its colour samples.
    for tick, name in zip(axes.yaxis.get_major_ticks(), instance.values, strict=True):
        tick.tick2line.set_markeredgecolor(colours[name])
    axes.set(xlabel=literal(instance.objective, 40), ylim=(len(instance.values) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=5)
    axes.set_title("Final values: range, quartiles and median", loc="left", fontsize=10)


def draw(instance: InstanceRuns, colours: Mapping[str, Any], known: float | None) -> bytes:
    """The chart as a PNG file."""
    lines = max(_wrapped(name).count("\n") + 1 for name in instance.results)
    height = max(2.4, len(instance.results) * (0.1 + 0.14 * lines)) + BOTTOM + TOP
    figure = Figure((WIDTH, height))
    convergence, boxes = figure.subplots(1, 2, width_ratios=(4, 3))
    figure.subplots_adjust(left=0.08, right=0.76, bottom=BOTTOM / height, top=1 - TOP / height, wspace=0.08)
    for axes in (convergence, boxes):
        axes.tick_params(which="both", labelsize=8)
    (_draw_fronts if instance.box else _draw_convergence)(convergence, instance, colours)
    _draw_boxes(boxes, instance, colours)
    if known is not None:
        convergence.axhline(known, color="0.4", linestyle="--", linewidth=1)
        boxes.axvline(known, color="0.4", linestyle="--", linewidth=1)
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="png", dpi=100, metadata={"Software": None})
    return file.getvalue()
