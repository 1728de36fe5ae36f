"""Puts a page together."""

import functools
import importlib.util
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from typing import Any, Protocol

from popsearch.page import contents
from popsearch.problems.charts import Chart
from popsearch.problems.instance import Instance, Row
from popsearch.problems.registry import problem_of
from popsearch.problems.sheets import Sheet, changes_sheets

BOKEH_FILES = ("bokeh.min.js", "bokeh-api.min.js")
OWN_SCRIPTS = ("text.js", "layer.js", "chart.js", "page.js")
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
    def changes(self) -> Sequence[Row]: ...


def render(result: Shown, instance: Instance | None, charts: Sequence[Chart]) -> str:
    """The whole page, as HTML."""
    import jinja2

    is_too_large = len(result.solution) > MAX_ROWS
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string(_own_file("page.html")).render(
        result=result,
        title=Path(result.config.get("instance") or result.problem).name,
        objectives=_tiles(result.objective),
        figures=_tiles(_further_figures(result, charts[-1])),
        about=[line.strip() for line in str(result).splitlines()[1:] if line.strip() not in result.notes],
        has_instance=instance is not None,
        max_rows=MAX_ROWS,
        solution=None if is_too_large else contents.solution_data(charts, _sheets(result, instance)),
        style=_own_file("page.css"),
        scripts=[] if is_too_large else [*_bokeh_scripts(), *map(_own_file, OWN_SCRIPTS)],
    )


def _tiles(figures: Mapping[str, Any]) -> dict[str, str]:
    return {name.replace("_", " "): contents.text_of(value) for name, value in figures.items() if value is not None}


def _further_figures(result: Shown, chart: Chart) -> dict[str, Any]:
    return {name: value for name, value in chart.figures.items() if name.replace(" ", "_") not in result.objective}


def _sheets(result: Shown, instance: Instance | None) -> list[Sheet]:
    lists = problem_of(instance).sheets_of(instance, result.solution) if instance else []
    return [*(lists or [Sheet("solution", result.solution)]), *changes_sheets(result.changes)]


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
