"""A front as the JSON that `front.js` reads: all its points, and the solutions of as many as a page can hold."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from popsearch.common.fronts import Point
from popsearch.common.objectives import Objectives
from popsearch.front_points import PointFacts, axis_title
from popsearch.page import contents
from popsearch.problems.instance import Instance
from popsearch.problems.registry import problem_of

# The bars and table rows of all further points together. They take about 1 MB, and half a second to make.
MAX_ENTRIES = 20_000
# What a point costs beside its bars and rows, counted as so many of them.
OVERHEAD = 20


def front_data(
    front: Sequence[Point], objectives: Objectives, instance: Instance | None, first: dict[str, Any]
) -> dict[str, Any]:
    """All that `FrontView` takes. `first` is the first point's solution, which the page holds already."""
    values = [[point["objective"][objective.name] for objective in objectives] for point in front]
    return {
        "names": [axis_title(objective).replace("_", " ") for objective in objectives],
        "values": values,
        "texts": [list(map(contents.text_of, own)) for own in values],
        "solutions": _solutions(front, values, instance, _entries(first)) if instance else {},
    }


def _solutions(
    front: Sequence[Point], values: list[list[float]], instance: Instance, usual_entries: int
) -> dict[int, dict[str, Any]]:
    """By place in the front."""
    problem = problem_of(instance)
    facts = PointFacts(instance)
    solutions = {}
    room = MAX_ENTRIES
    for place in _spread_out(values):
        if room < usual_entries:
            break
        rows = front[place]["solution"]
        charts = problem.charts_of(instance, rows)
        solutions[place] = contents.solution_data(charts, contents.sheets_of(instance, rows, facts.changes(rows))) | {
            "figures": list(contents.further_figures(front[place]["objective"], charts[-1]).items()),
            "notes": facts.notes(rows),
        }
        room -= _entries(solutions[place])
    return solutions


def _entries(solution: dict[str, Any]) -> int:
    bars = sum(len(layer["bars"]["row"]) for chart in solution["charts"] for layer in chart["layers"])
    return OVERHEAD + bars + sum(len(sheet["rows"]) for sheet in solution["sheets"])


def _spread_out(values: list[list[float]]) -> Iterator[int]:
    """The places of all points but the first, each as far as can be from those before it."""
    points = np.array(values, float)
    extents = np.ptp(points, axis=0)
    points /= np.where(extents, extents, 1)
    distances = np.full(len(points), np.inf)
    place = 0
    for _ in points[1:]:
        distances = np.minimum(distances, np.linalg.norm(points - points[place], axis=1))
        distances[place] = -1
        place = int(distances.argmax())
        yield place
