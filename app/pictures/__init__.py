"""The pictures of a run folder. They use no pyplot, and so no global state."""

import logging
import warnings
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from popsearch.common.files.atomic import replacing
from popsearch.pictures.drawing import Drawing
from popsearch.pictures.front import front_figure
from popsearch.pictures.lettering import DPI, Lettering
from popsearch.problems.charts import Chart
from popsearch.result import Result, objectives_of, show

log = logging.getLogger("popsearch")


def draw_solution(charts: Sequence[Chart], result: Result, path: Path) -> None:
    """Writes the picture of a solution's charts."""
    drawing = Drawing(charts, f"{show(result.objective)} ({result.status})")
    if remark := drawing.lettering.remark:
        log.warning("%s: %s", path, remark)
    _save(drawing.figure, path)


def draw_front(result: Result, path: Path) -> None:
    """Writes the picture of a result's front."""
    _save(front_figure(result), path)


def draw_convergence(result: Result, path: Path) -> None:
    """Writes a chart of the best first objective over time, with the bound."""
    name = objectives_of(result).first.name
    font = Lettering([name]).font(10)
    figure = Figure((8, 3.6))
    # Fixed margins: working them out from the text would take longer than a short search.
    axes = figure.add_axes((0.15, 0.17, 0.75, 0.69))
    seconds = [row["seconds"] for row in result.history]
    values = [row[name] for row in result.history]
    axes.step([*seconds, max(result.seconds, *seconds)], [*values, values[-1]], where="post")
    if result.bound is not None:
        axes.axhline(result.bound, color="0.4", linestyle="--", linewidth=1)
        axes.text(1.01, result.bound, "bound", transform=axes.get_yaxis_transform(), va="center", color="0.4")
    axes.locator_params(nbins=5)
    axes.set(xlabel="seconds of search", xlim=(0, None))
    axes.set_ylabel(name, **font)
    figure.text(0.15, 0.92, f"The best {name} so far: {result.algorithm}, seed {result.seed}", **font)
    _save(figure, path)


def _save(figure: Figure, path: Path) -> None:
    with warnings.catch_warnings(), replacing(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `Lettering` says so once, and in a user's terms
        figure.savefig(file, format="png", dpi=DPI, pil_kwargs={"compress_level": 1})
