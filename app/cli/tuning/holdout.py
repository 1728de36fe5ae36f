"""The winner against its rivals, on the instances that the study has not seen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from popsearch.cli.config import Config
from popsearch.cli.tuning import gaps
from popsearch.cli.tuning.instances import InstanceFile
from popsearch.cli.tuning.options import Options
from popsearch.cli.tuning.runs import Run, RunStore
from popsearch.report import significance
from popsearch.report.costs import mean_cost
from popsearch.report.significance import FEWEST_PAIRS, Block

# Few instances get more seeds, so that the test can find a difference at all.
FEWEST_RUNS = 12
VERDICTS = {
    "first is better": "the winner is better",
    "second is better": "the winner is WORSE, so do not use it",
    "all equal": "there is no difference",
    "not significant": "the difference is within noise",
    "too few pairs": "too few pairs differ to tell it from noise",
}


@dataclass(frozen=True)
class Holdout:
    """The gaps of the winner and its rivals."""

    runs: list[list[Block]]
    """For each instance and each seed, the gaps by label."""

    def mean_gap(self, label: str) -> float:
        """The mean gap in the first objective."""
        return float(mean_cost(block[label] for blocks in self.runs for block in blocks)[0])

    def verdicts(self) -> list[str]:
        """Sentences on how the winner, whose label is the first, has done against each rival."""
        winner, *rivals = self.runs[0][0]
        if len(self.runs) >= FEWEST_PAIRS:
            unit = "instances"
            blocks = [{label: mean_cost(run[label] for run in runs) for label in runs[0]} for runs in self.runs]
        else:
            unit = "runs"
            blocks = [block for runs in self.runs for block in runs]
        lines = [f"Held out: {len(self.runs)} of the instances, with {len(self.runs[0])} seeds each."]
        for rival in rivals:
            row = significance.compare(winner, rival, blocks)
            means = f"mean gap {self.mean_gap(winner):+.2f}% against {self.mean_gap(rival):+.2f}%"
            counts = f"better in {row['wins']} and worse in {row['losses']} of {row['pairs']} {unit}"
            lines += [f"Against {rival}: {VERDICTS[row['verdict']]}.", f"  {means}; {counts}; p = {row['p']:.2g}"]
        if unit == "runs":
            lines.append(f"With fewer than {FEWEST_PAIRS} held-out instances, the test speaks for these alone.")
        return lines


def run_holdout(options: Options, instances: list[InstanceFile], configs: Mapping[str, Config]) -> Holdout:
    """Runs each config, by its label. The first is the winner's, and the second gives the references."""
    count = max(options.seeds, math.ceil(FEWEST_RUNS / len(instances)))
    seeds = range(options.seed, options.seed + count)
    labelled = {label: config.model_copy(update={"label": label}) for label, config in configs.items()}
    store = RunStore(options.folder, is_for_reports=True)
    # The labels take turns, so that a machine whose load changes favours none.
    store.results(
        [Run(config, instance, seed) for instance in instances for seed in seeds for config in labelled.values()]
    )
    runs = []
    for instance in instances:
        results = {
            label: [store.result(Run(config, instance, seed)) for seed in seeds] for label, config in labelled.items()
        }
        untuned = list(results.values())[1]
        base = gaps.reference(untuned, instance.best)
        results = {label: [gaps.scored(result, untuned) for result in own] for label, own in results.items()}
        runs.append([{label: gaps.gaps(own[place], base) for label, own in results.items()} for place in range(count)])
    return Holdout(runs)
