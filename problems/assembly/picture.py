"""The chart and the printed list of an assembly sequence. Each connector has a row, and so room for its name."""

from collections.abc import Sequence
from itertools import pairwise

from popsearch.problems.assembly.checker import in_order, step_costs
from popsearch.problems.assembly.instance import ATTRIBUTES, Assembly, Step
from popsearch.problems.charts import ITEM, Bar, Chart, Style
from popsearch.problems.instance import Row
from popsearch.problems.sheets import Sheet, filled_columns

CHANGE = Style("change", "#222222", -0.07, 0.07, is_item=False)
# The gap between the attributes' columns.
MARGIN = 0.02


def picture(assembly: Assembly, solution: Sequence[Row]) -> list[Chart]:
    """A column for each attribute, with a mark at each change; or the cost of each step."""
    steps = _steps(assembly, solution)
    return [_attribute_chart(steps) if assembly.costs is None else _cost_chart(steps)]


def sheets(assembly: Assembly, solution: Sequence[Row]) -> list[Sheet]:
    """The sequence, with what changes at each step."""
    return [Sheet("sequence", _steps(assembly, solution))]


def _steps(assembly: Assembly, solution: Sequence[Row]) -> list[Row]:
    order = in_order(assembly, Step.parse_all(solution))
    steps: list[Row] = [
        {"step": number, "connector": connector.id, **{key: getattr(connector, key) for key in reversed(ATTRIBUTES)}}
        for number, connector in enumerate(order, 1)
    ]
    for before, step in pairwise(steps):
        step["change of"] = ", ".join(key for key in reversed(ATTRIBUTES) if before[key] != step[key]) or None
    if assembly.costs is not None:
        for step, cost in zip(steps[1:], step_costs(assembly, order), strict=True):
            step["cost"] = cost
    return steps


def _attribute_chart(steps: Sequence[Row]) -> Chart:
    attributes = [key for key in filled_columns(steps) if key in ATTRIBUTES]
    values = []
    changes = []
    figures = {"connectors": len(steps)}
    for column, key in enumerate(attributes):
        left = column + MARGIN
        right = column + 1 - MARGIN
        for row, step in enumerate(steps):
            value = step[key] or ""
            values.append(Bar(row, left, right, step["connector"], value, step, label=value))
        changed = [row for row in range(1, len(steps)) if steps[row][key] != steps[row - 1][key]]
        changes += [Bar(row, left, right) for row in changed]
        figures[f"changes of {key}"] = len(changed)
    return Chart(
        rows=[step["connector"] for step in steps],
        layers={ITEM: values, CHANGE: changes},
        row_title="connector",
        columns=attributes,
        figures=figures,
    )


def _cost_chart(steps: Sequence[Row]) -> Chart:
    costs = [float(step.get("cost", 0)) for step in steps]
    bars = [
        Bar(row, 0, cost, step["connector"], details=step, label=f"{cost:.10g}" if cost else "")
        for row, (step, cost) in enumerate(zip(steps, costs, strict=True))
    ]
    return Chart(
        rows=[step["connector"] for step in steps],
        layers={ITEM: bars},
        row_title="connector",
        axis_title="cost of the step to it",
        figures={"connectors": len(steps), "dearest step": max(costs)},
    )
