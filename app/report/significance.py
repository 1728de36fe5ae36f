"""Wilcoxon signed-rank and Friedman tests between the configurations of each problem.

Both work on ranks, so they take costs of several objectives as readily as single numbers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from scipy import stats

from popsearch.report.costs import Cost, cost_of, mean_cost
from popsearch.report.summary import InstanceRuns, by_problem, configurations
from popsearch.report.tables import ReportTable

LEVEL = 0.05
FEWEST_PAIRS = 6  # with five, the two-sided signed-rank test cannot go below 2 / 2**5 = 0.0625
ALL_EQUAL = "all equal"

Block = dict[str, Cost]  # the configurations' costs on one instance, or with one seed
Row = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """What a test found, before the correction for multiple comparisons."""

    finding: str
    """The verdict, should the test be significant."""
    statistic: float | None = None
    p: float = 1.0
    least_p: float = 1.0
    """The p-value if everything that does not tie had pointed one way."""


# A row of a table, with the outcome of its test; None if there was too little to test.
Comparison = tuple[Row, Outcome | None]


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values of a family of tests after Holm's step-down correction, in the order given."""
    adjusted = [1.0] * len(p_values)
    highest = 0.0
    for rank, place in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[place]))
        adjusted[place] = highest
    return adjusted


def _ranks(costs: Sequence[Cost]) -> list[float]:
    """From 1 for the lowest. Equal costs share the mean of their ranks."""
    places = {cost: place for place, cost in enumerate(sorted(set(costs)))}
    return list(map(float, stats.rankdata([places[cost] for cost in costs])))


def _instance_block(instance: InstanceRuns) -> Block:
    """Relative to each objective's best value, or the instances with large values would take the high ranks."""
    costs = [cost_of(result) for results in instance.results.values() for result in results]
    scales = [abs(min(values)) or 1 for values in zip(*costs, strict=False)]
    return {
        name: tuple(value / scale for value, scale in zip(cost, scales, strict=False))
        for name, cost in instance.mean_costs.items()
    }


def _seed_blocks(instance: InstanceRuns) -> list[Block]:
    seeds: dict[int, dict[str, list[Cost]]] = defaultdict(lambda: defaultdict(list))
    for name, results in instance.results.items():
        for result in results:
            seeds[result.seed][name].append(cost_of(result))
    return [{name: mean_cost(costs) for name, costs in block.items()} for block in seeds.values()]


def _pairings(instances: Sequence[InstanceRuns]) -> Iterator[tuple[Row, list[str], list[Block]]]:
    """What is compared: the columns that say so, the configurations, and their blocks."""
    compared = [instance for instance in instances if len(instance.results) > 1]
    if len(compared) >= FEWEST_PAIRS:
        blocks = list(map(_instance_block, compared))
        yield {"instance": "all", "paired by": "instance"}, configurations(compared), blocks
        return
    for instance in compared:
        yield {"instance": instance.label, "paired by": "seed"}, list(instance.results), _seed_blocks(instance)


def _signed_ranks(pairs: Sequence[tuple[Cost, Cost]]) -> list[float]:
    """The ranks of the unequal pairs' differences, negative where the first is better.

    Differences compare as costs do, so any in an earlier objective outranks all that are only in later ones.
    """
    unequal = [(first, second) for first, second in pairs if first != second]
    sizes = [tuple(worse - better for better, worse in zip(*sorted(pair), strict=False)) for pair in unequal]
    return [-rank if first < second else rank for rank, (first, second) in zip(_ranks(sizes), unequal, strict=True)]


def _wilcoxon(head: Row, first: str, second: str, blocks: Sequence[Block]) -> Comparison:
    pairs = [(block[first], block[second]) for block in blocks if first in block and second in block]
    ranks = _signed_ranks(pairs)
    row = head | {
        "first": first,
        "second": second,
        "pairs": len(pairs),
        "wins": sum(rank < 0 for rank in ranks),
        "ties": len(pairs) - len(ranks),
        "losses": sum(rank > 0 for rank in ranks),
    }
    if len(pairs) < FEWEST_PAIRS:
        return row, None
    if not ranks:
        return row, Outcome(ALL_EQUAL)
    test = stats.wilcoxon(ranks)
    one_way = stats.wilcoxon(list(map(abs, ranks)))
    finding = "first is better" if sum(ranks) < 0 else "second is better"
    return row, Outcome(finding, float(test.statistic), float(test.pvalue), float(one_way.pvalue))


def _friedman(ranks: Sequence[Sequence[float]]) -> Outcome | None:
    if len(ranks) < FEWEST_PAIRS:
        return None
    if all(len(set(block)) == 1 for block in ranks):
        return Outcome(ALL_EQUAL)
    test = stats.friedmanchisquare(*zip(*ranks, strict=True))
    one_way = stats.friedmanchisquare(*zip(*map(sorted, ranks), strict=True))
    return Outcome("they differ", float(test.statistic), float(test.pvalue), float(one_way.pvalue))


def _with_verdicts(family: Sequence[Comparison], too_few: str) -> list[Row]:
    """The verdict is `too_few` where a test could not pass the correction even if every test were at its best."""
    outcomes = [outcome for _, outcome in family if outcome]
    adjusted = iter(holm([outcome.p for outcome in outcomes]))
    attainable = iter(holm([outcome.least_p for outcome in outcomes]))
    rows = []
    for row, outcome in family:
        if outcome is None:
            rows.append(row | {"verdict": too_few})
            continue
        p_holm = next(adjusted)
        least_p_holm = next(attainable)
        if p_holm <= LEVEL or outcome.finding == ALL_EQUAL:
            verdict = outcome.finding
        elif least_p_holm > LEVEL:
            verdict = too_few
        else:
            verdict = "not significant"
        rows.append(row | {"statistic": outcome.statistic, "p": outcome.p, "p (Holm)": p_holm, "verdict": verdict})
    return rows


def compare(first: str, second: str, blocks: Sequence[Block]) -> Row:
    """The Wilcoxon test of two configurations on its own, as a row of that table."""
    return _with_verdicts([_wilcoxon({}, first, second, blocks)], "too few pairs")[0]


def _mean_ranks(head: Row, names: Sequence[str], ranks: Sequence[Sequence[float]]) -> list[Row]:
    means = {name: sum(block[place] for block in ranks) / len(ranks) for place, name in enumerate(names)}
    return [head | {"configuration": name, "mean rank": means[name]} for name in sorted(names, key=means.__getitem__)]


def tables(instances: Sequence[InstanceRuns]) -> dict[str, ReportTable]:
    """The tables `wilcoxon`, `friedman` and `ranks`. A problem's tests of one kind are one family."""
    wilcoxon: list[Row] = []
    friedman: list[Row] = []
    mean_ranks: list[Row] = []
    for problem, group in by_problem(instances).items():
        pairwise: list[Comparison] = []
        overall: list[Comparison] = []
        for scope, names, blocks in _pairings(group):
            head = {"problem": problem} | scope
            pairwise += [_wilcoxon(head, first, second, blocks) for first, second in combinations(names, 2)]
            ranks = [_ranks([block[name] for name in names]) for block in blocks if len(block) == len(names)]
            head["blocks"] = len(ranks)
            if len(names) > 2:
                overall.append((head | {"configurations": len(names)}, _friedman(ranks)))
            if ranks:
                mean_ranks += _mean_ranks(head, names, ranks)
        wilcoxon += _with_verdicts(pairwise, "too few pairs")
        friedman += _with_verdicts(overall, "too few blocks")
    where = ["problem", "instance", "paired by"]
    outcome = ["statistic", "p", "p (Holm)", "verdict"]
    return {
        "wilcoxon": ReportTable([*where, "first", "second", "pairs", "wins", "ties", "losses", *outcome], wilcoxon),
        "friedman": ReportTable([*where, "configurations", "blocks", *outcome], friedman),
        "ranks": ReportTable([*where, "blocks", "configuration", "mean rank"], mean_ranks),
    }
