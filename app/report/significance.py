"""Wilcoxon signed-rank and Friedman tests between the configurations of each problem."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from statistics import mean
from typing import Any

from scipy import stats

from popsearch.report.reading import first_value
from popsearch.report.summary import InstanceRuns, by_problem, configurations
from popsearch.report.tables import Table

LEVEL = 0.05
FEWEST_PAIRS = 6  # with five, the two-sided signed-rank test cannot go below 2 / 2**5 = 0.0625

Block = dict[str, float]  # the paired costs of the configurations: lower is better
Row = dict[str, Any]


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[place] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[place]))
    return adjusted


def _instance_block(instance: InstanceRuns) -> Block:
    """Relative to the best value found, or the instances with large values would take the high ranks."""
    scale = abs(min(instance.sign * value for values in instance.values.values() for value in values)) or 1
    return {name: instance.sign * value / scale for name, value in instance.means.items()}


def _seed_blocks(instance: InstanceRuns) -> list[Block]:
    seeds: dict[int, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for name, results in instance.results.items():
        for result in results:
            seeds[result.seed][name].append(instance.sign * first_value(result))
    return [{name: mean(costs) for name, costs in block.items()} for block in seeds.values()]


def _pairings(instances: Sequence[InstanceRuns]) -> Iterator[tuple[Row, list[str], list[Block]]]:
    compared = [instance for instance in instances if len(instance.results) > 1]
    if len(compared) >= FEWEST_PAIRS:
        blocks = list(map(_instance_block, compared))
        yield {"instance": "all", "paired by": "instance"}, configurations(compared), blocks
        return
    for instance in compared:
        yield ({"instance": instance.label, "paired by": "seed"}, list(instance.results), _seed_blocks(instance))


def _wilcoxon(first: str, second: str, blocks: Sequence[Block]) -> Row:
    # Rounded, since the noise of floats would break ties between differences.
    differences = [round(block[first] - block[second], 12) for block in blocks if {first, second} <= set(block)]
    unequal = [difference for difference in differences if difference]
    wins = sum(difference < 0 for difference in unequal)
    row = {"first": first, "second": second, "pairs": len(differences), "wins": wins}
    row |= {"ties": len(differences) - len(unequal), "losses": len(unequal) - wins}
    if len(differences) < FEWEST_PAIRS:
        return row | {"verdict": "too few pairs"}
    if not unequal:
        return row | {"p": 1.0, "verdict": "all equal"}
    test = stats.wilcoxon(unequal)
    ranks = stats.rankdata([abs(difference) for difference in unequal])
    balance = sum(rank if difference > 0 else -rank for rank, difference in zip(ranks, unequal, strict=True))
    finding = "first is better" if balance < 0 else "second is better"
    return row | {"statistic": float(test.statistic), "p": float(test.pvalue), "finding": finding}


def _friedman(costs: Sequence[Sequence[float]]) -> Row:
    if len(costs) < FEWEST_PAIRS:
        return {"verdict": "too few blocks"}
    if all(len(set(block)) == 1 for block in costs):
        return {"p": 1.0, "verdict": "all equal"}
    test = stats.friedmanchisquare(*zip(*costs, strict=True))
    return {"statistic": float(test.statistic), "p": float(test.pvalue), "finding": "they differ"}


def _judged(family: list[Row]) -> list[Row]:
    tested = [row for row in family if "p" in row]
    for row, adjusted in zip(tested, holm([row["p"] for row in tested]), strict=True):
        row["p (Holm)"] = adjusted
        row.setdefault("verdict", row.get("finding") if adjusted <= LEVEL else "not significant")
    return family


def tables(instances: Sequence[InstanceRuns]) -> dict[str, Table]:
    wilcoxon, friedman, ranks = [], [], []
    for problem, group in by_problem(instances).items():
        pairwise, overall = [], []
        for scope, names, blocks in _pairings(group):
            head = {"problem": problem} | scope
            pairwise += [head | _wilcoxon(first, second, blocks) for first, second in combinations(names, 2)]
            costs = [[block[name] for name in names] for block in blocks if len(block) == len(names)]
            head["blocks"] = len(costs)
            if len(names) > 2:
                overall.append(head | {"configurations": len(names)} | _friedman(costs))
            if costs:
                mean_ranks = stats.rankdata(costs, axis=1).mean(axis=0).tolist()
                ranked = sorted(zip(names, mean_ranks, strict=True), key=lambda pair: pair[1])
                ranks += [head | {"configuration": name, "mean rank": rank} for name, rank in ranked]
        wilcoxon += _judged(pairwise)
        friedman += _judged(overall)
    where, outcome = ["problem", "instance", "paired by"], ["statistic", "p", "p (Holm)", "verdict"]
    return {
        "wilcoxon": Table([*where, "first", "second", "pairs", "wins", "ties", "losses", *outcome], wilcoxon),
        "friedman": Table([*where, "configurations", "blocks", *outcome], friedman),
        "ranks": Table([*where, "blocks", "configuration", "mean rank"], ranks),
    }
