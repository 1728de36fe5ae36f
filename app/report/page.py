"""The HTML page. It holds its own styles and charts, and has no scripts."""

import base64
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path

import jinja2

from popsearch.report import charts, hypervolume, significance
from popsearch.report.reading import StoredRun
from popsearch.report.summary import InstanceRuns, Known, by_problem, configurations
from popsearch.report.tables import ReportTable, cell_text

MAX_OPEN_INSTANCES = 6
IN_THE_HEADING = {"problem", "instance", "objective", "sense"}


def _by_instance(table: ReportTable, left_out: set[str]) -> dict[str, ReportTable]:
    rows = defaultdict(list)
    for row in table.rows:
        rows[row["instance"]].append(row)
    columns = [column for column in table.columns if column not in left_out]
    return {label: ReportTable(columns, own) for label, own in rows.items()}


def _repeats_seeds(instance: InstanceRuns) -> bool:
    return any(len({result.seed for result in own}) < len(own) for own in instance.results.values())


def render(
    folder: Path,
    runs: Sequence[StoredRun],
    instances: Sequence[InstanceRuns],
    known: Known,
    tables: Mapping[str, ReportTable],
) -> str:
    """The whole page, with its charts drawn into it."""
    names = configurations(instances)
    palette = dict(zip(names, charts.colours(len(names)), strict=True))

    def chart(instance: InstanceRuns) -> str:
        return base64.b64encode(charts.draw(instance, palette, (known or {}).get(instance.label))).decode()

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (resources.files("popsearch.report") / "page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        title=folder.resolve().name,
        runs=runs,
        states=Counter(run.state for run in runs),
        instances=instances,
        problems=by_problem(instances),
        anchors={instance.label: f"instance-{number}" for number, instance in enumerate(instances, 1)},
        known=known,
        unmatched=[] if known is None else [own.label for own in instances if not (own.box or own.label in known)],
        repeating=[instance.label for instance in instances if _repeats_seeds(instance)],
        tables=tables,
        details=_by_instance(tables["summary"], IN_THE_HEADING),
        references=_by_instance(tables["references"], {"instance"}),
        margin=hypervolume.MARGIN,
        are_open=len(instances) <= MAX_OPEN_INSTANCES,
        level=significance.LEVEL,
        fewest_pairs=significance.FEWEST_PAIRS,
        configurations=configurations,
        cell_text=cell_text,
        chart=chart,
    )
