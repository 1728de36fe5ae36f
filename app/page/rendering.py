"""Puts a page together."""

import functools
import importlib.util
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, Protocol

from popsearch.common.fronts import Point
from popsearch.common.objectives import Objectives
from popsearch.page import contents
from popsearch.page.front import front_data
from popsearch.problems.charts import Chart
from popsearch.problems.instance import Instance, Row

BOKEH_FILES = ("bokeh.min.js", "bokeh-api.min.js")
OWN_SCRIPTS = ("text.js", "layer.js", "chart.js", "front.js", "page.js")
# A browser cannot cope with many more.
MAX_ROWS = 200_000


class Shown(Protocol):
    """What a page shows of a `Result`, which imports this package and so cannot be imported by it."""

    @property
    def problem(self) -> str: ...
    @property
    def status(self) -> str: ...
    @property
    def objective(self) -> Mapping[str, int | float]: ...
    @property
    def maximised(self) -> bool: ...
    @property
    def later_maximised(self) -> Sequence[str]: ...
    @property
    def notes(self) -> Sequence[str]: ...
    @property
    def warnings(self) -> Sequence[str]: ...
    @property
    def reading(self) -> Sequence[str]: ...
    @property
    def config(self) -> Mapping[str, Any]: ...
    @property
    def data(self) -> Mapping[str, Any]: ...
    @property
    def solution(self) -> Sequence[Row]: ...
    @property
    def front(self) -> Sequence[Point]: ...
    @property
    def changes(self) -> Sequence[Row]: ...


def render(result: Shown, instance: Instance | None, charts: Sequence[Chart]) -> str:
    """The whole page, as HTML."""
    import jinja2

    solution = None
    if len(result.solution) <= MAX_ROWS:
        solution = contents.solution_data(charts, contents.sheets_of(instance, result.solution, result.changes))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_own_file("page.html")).render(
        result=result,
        title=Path(result.config.get("instance") or result.problem).name,
        objectives=contents.tiles(result.objective),
        figures=contents.further_figures(result.objective, charts[-1]),
        about=[line.strip() for line in str(result).splitlines()[1:] if line.strip() not in result.notes],
        has_instance=instance is not None,
        max_rows=MAX_ROWS,
        solution=solution,
        front=_front(result, instance, solution) if solution and result.front else None,
        style=_own_file("page.css"),
        scripts=[*_bokeh_scripts(), *map(_own_file, OWN_SCRIPTS)] if solution else [],
    )


def _front(result: Shown, instance: Instance | None, first: dict[str, Any]) -> dict[str, Any]:
    objectives = Objectives.of_result(
        result.objective, maximised=result.maximised, later_maximised=result.later_maximised
    )
    return front_data(result.front, objectives, instance, first)


def _own_file(name: str) -> str:
    return (resources.files("popsearch.page") / name).read_text(encoding="utf-8")


@functools.cache
def _bokeh_scripts() -> list[str]:
    """BokehJS, found without importing `bokeh`, which would take longer than all the rest."""
    package = importlib.util.find_spec("bokeh")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("the page of a solution needs bokeh: pip install bokeh", name="bokeh")
    folder = Path(package.origin).parent / "server" / "static" / "js"
    return [(folder / name).read_text(encoding="utf-8") for name in BOKEH_FILES]
