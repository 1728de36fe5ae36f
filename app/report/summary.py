"""Best, mean, spread and gaps of the finished runs, and the list of the others."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, mean, median, stdev
from typing import Any

from popsearch.problems.charts import natural
from popsearch.report.costs import Cost, cost_of, mean_cost
from popsearch.report.hypervolume import Box
from popsearch.report.reading import StoredRun, first_value
from popsearch.report.tables import ReportTable
from popsearch.result import Result, objectives_of, show

Known = Mapping[str, float] | None  # best known values by instance label; None if no table was given


@dataclass(frozen=True)
class InstanceRuns:
    """An instance on which at least one run finished."""

    label: str
    files: list[str]
    results: dict[str, list[Result]]
    """The results of the finished runs, by configuration."""
    left_out: Counter[str]
    """How many other runs each configuration has."""
    box: Box | None = None
    """Where its runs have fronts, the box of their hypervolumes."""

    @property
    def example(self) -> Result:
        """Any one result, for what all share."""
        return next(iter(self.results.values()))[0]

    @property
    def problem(self) -> str:
        """The name of the problem. Its fronts are summed up and tested apart from its single solutions."""
        return f"{self.example.problem} fronts" if self.box else self.example.problem

    @property
    def objective(self) -> str:
        """The name of the first objective."""
        return objectives_of(self.example).first.name

    @property
    def sense(self) -> str:
        """Whether the first objective is to be at its "min" or its "max"."""
        return "max" if objectives_of(self.example).first.is_maximised else "min"

    @cached_property
    def values(self) -> dict[str, list[float]]:
        """Each configuration's values of the first objective."""
        return {name: list(map(first_value, results)) for name, results in self.results.items()}

    @cached_property
    def means(self) -> dict[str, float]:
        """Each configuration's mean of the first objective."""
        return {name: float(mean(values)) for name, values in self.values.items()}

    @cached_property
    def mean_costs(self) -> dict[str, Cost]:
        """Each configuration's means of all objectives."""
        return {name: mean_cost(map(cost_of, results)) for name, results in self.results.items()}

    @cached_property
    def leaders(self) -> list[str]:
        """The configurations with the best means, compared in the objectives' order."""
        lowest = min(self.mean_costs.values())
        return [name for name, cost in self.mean_costs.items() if cost == lowest]

    def gap(self, value: float, known: float) -> float | None:
        """In per cent, and positive if worse. Only 0 itself has a gap to 0."""
        if value == known:
            return 0.0
        return 100 * objectives_of(self.example).first.key(value - known) / abs(known) if known else None


def by_instance(runs: Sequence[StoredRun]) -> list[InstanceRuns]:
    """The runs grouped by instance, in the order of problems and labels."""
    groups = defaultdict(list)
    for run in sorted(runs, key=lambda run: natural(run.configuration)):
        groups[run.instance].append(run)
    instances = []
    for label, group in groups.items():
        results = defaultdict(list)
        for run in group:
            if run.scored and run.state == "finished":
                results[run.configuration].append(run.scored)
        if results:
            files = sorted({run.file for run in group if run.file})
            left_out = Counter(run.configuration for run in group if run.state != "finished")
            box = next((run.box for run in group if run.box), None)
            instances.append(InstanceRuns(label, files, dict(results), left_out, box))
    return sorted(instances, key=lambda instance: (instance.problem, natural(instance.label)))


def by_problem(instances: Sequence[InstanceRuns]) -> dict[str, list[InstanceRuns]]:
    """The instances grouped by the name of their problem."""
    problems = defaultdict(list)
    for instance in instances:
        problems[instance.problem].append(instance)
    return problems


def configurations(instances: Sequence[InstanceRuns]) -> list[str]:
    """The labels of all configurations that finished a run on these instances, in order."""
    return sorted({name for instance in instances for name in instance.results}, key=natural)


def _statistics(instance: InstanceRuns, name: str, known: float | None) -> dict[str, Any]:
    values = instance.values[name]
    results = instance.results[name]
    best = min(results, key=cost_of)
    row = {
        "best": first_value(best),
        "mean": instance.means[name],
        "std": stdev(values) if len(values) > 1 else None,
        "median": float(median(values)),
        "worst": first_value(max(results, key=cost_of)),
        "mean seconds": fmean(result.seconds for result in results),
        "best in full": show(best.objective) if len(best.objective) > 1 else None,
    }
    if instance.box:
        row["mean points"] = fmean(len(result.front) for result in results)
    if known is not None:
        row["best gap %"] = instance.gap(first_value(best), known)
        row["mean gap %"] = instance.gap(instance.means[name], known)
    return row


def instance_table(instances: Sequence[InstanceRuns], known: Known) -> ReportTable:
    """A row of statistics for each instance and configuration."""
    rows = []
    for instance in instances:
        target = (known or {}).get(instance.label)
        for name in sorted({*instance.results, *instance.left_out}, key=natural):
            row = {
                "problem": instance.problem,
                "instance": instance.label,
                "objective": instance.objective,
                "sense": instance.sense,
                "configuration": name,
                "runs": len(instance.results.get(name, [])),
                "left out": instance.left_out[name],
                "best known": target,
            }
            rows.append(row | (_statistics(instance, name, target) if name in instance.results else {}))
    columns = ["problem", "instance", "objective", "sense", "configuration", "runs", "left out"]
    columns += ["best", "mean", "std", "median", "worst"]
    if known is not None:
        columns += ["best known", "best gap %", "mean gap %"]
    if any(instance.box for instance in instances):
        columns.append("mean points")
    return ReportTable([*columns, "mean seconds", "best in full"], rows)


def mean_table(instances: Sequence[InstanceRuns]) -> ReportTable:
    """A row for each instance, and a column of means for each configuration."""
    # A label may be the word "instance", so the configurations' columns have a prefix.
    rows = [
        {"instance": instance.label} | {f"mean {name}": value for name, value in instance.means.items()}
        for instance in instances
    ]
    return ReportTable(["instance", *(f"mean {name}" for name in configurations(instances))], rows)


def configuration_table(instances: Sequence[InstanceRuns], known: Known) -> ReportTable:
    """A row for each problem and configuration, over all its instances."""
    rows = []
    targets = known or {}
    for problem, group in by_problem(instances).items():
        for name in configurations(group):
            solved = [instance for instance in group if name in instance.results]
            gaps = [
                gap
                for instance in solved
                if instance.label in targets
                and (gap := instance.gap(instance.means[name], targets[instance.label])) is not None
            ]
            rows.append(
                {
                    "problem": problem,
                    "configuration": name,
                    "instances": len(solved),
                    "runs": sum(len(instance.results[name]) for instance in solved),
                    "best mean on": sum(name in instance.leaders for instance in solved),
                    "instances with a gap": len(gaps),
                    "mean gap %": fmean(gaps) if gaps else None,
                }
            )
    columns = ["problem", "configuration", "instances", "runs", "best mean on"]
    if known is not None:
        columns += ["instances with a gap", "mean gap %"]
    return ReportTable(columns, rows)


def reference_table(instances: Sequence[InstanceRuns]) -> ReportTable:
    """A row for each objective of each instance with fronts: the corners of the box of its hypervolumes."""
    rows = [
        {"instance": instance.label, "objective": name, "ideal": ideal, "reference": instance.box.reference[name]}
        for instance in instances
        if instance.box
        for name, ideal in instance.box.ideal.items()
    ]
    return ReportTable(["instance", "objective", "ideal", "reference"], rows)


def failure_table(runs: Sequence[StoredRun]) -> ReportTable:
    """A row for each run that has an error or did not end."""
    keys = ["folder", "state", "instance", "configuration", "seed"]
    rows = [
        {key: getattr(run, key) for key in keys}
        # A traceback ends with its cause.
        | {"reached": run.result and show(run.result.objective), "cause": run.error.strip().split("\n")[-1]}
        for run in runs
        if run.error
    ]
    return ReportTable([*keys, "reached", "cause"], rows)
