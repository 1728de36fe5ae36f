"""The papers' own values."""

from itertools import pairwise

import numpy as np
import pytest
from cases import EXAMPLES, arrays_in
from hypothesis import given
from hypothesis import strategies as st
from interpreted import junk, random_genome, stream, widened

import popsearch
from popsearch import experiments
from popsearch.kernels.assembly.guided import Branches, TreeRepair, cross_around, map_inside
from popsearch.kernels.cost import INF
from popsearch.kernels.jobshop.decoder import OPERATION
from popsearch.problems.components import ints
from popsearch.problems.disassembly.checker import task_times
from popsearch.problems.encoding import genes, genome_of
from popsearch.problems.registry import encode, problem_of
from popsearch.problems.tuning import Tuning

KALAYCI = {"pc": [4, 20, 0, 19145], "10": [5, 67, 5, 9605], "phone": [10, 9, 80, 925]}


@pytest.mark.xdist_group("jobshop")
def test_keddaris_table_1():
    shop = popsearch.example("jobshop")
    hybrid = popsearch.solve(shop, experiment="keddari", iterations=30, backend="cpu")
    assert [stage["algorithm"] for stage in hybrid.stages] == ["heuristic", "tabu", "kangaroo"]
    assert hybrid.stages[0]["objective"] == {"makespan": 25}
    assert hybrid.objective["makespan"] <= 19
    assert popsearch.solve(shop, iterations=5, backend="cpu").objective == {"makespan": 18}
    exact = popsearch.solve(shop, "exact", seconds=300, backend="cpu")
    assert (exact.objective, exact.status, exact.bound) == ({"makespan": 18}, "optimal", 18)


@pytest.mark.xdist_group("disassembly")
@pytest.mark.parametrize("product", KALAYCI)
def test_kalaycis_products(product):
    line = popsearch.read(EXAMPLES / f"kalayci-{product}.json")
    assert list(popsearch.solve(line, iterations=10, backend="cpu").objective.values()) == KALAYCI[product]
    # The paper's single chain is too hot to settle on the phone.
    experiment, iterations = ("kalayci_restarts", 1000) if product == "phone" else ("kalayci", 20)
    published = popsearch.solve(line, experiment=experiment, iterations=iterations, backend="cpu")
    assert list(published.objective.values()) == KALAYCI[product]
    if product != "phone":
        exact = popsearch.solve(line, "exact", warm_start=False, seconds=300, backend="cpu")
        assert (list(exact.objective.values()), exact.status) == (KALAYCI[product], "optimal")


def test_kalaycis_table_3():
    stations = {1: [6, 1], 2: [10, 5], 3: [7, 4], 4: [8], 5: [9, 2, 3]}
    line = popsearch.read(EXAMPLES / "kalayci-10.json")
    rows = [{"task": task, "station": k} for k, tasks in stations.items() for task in tasks]
    assert task_times(line, problem_of(line).row.parse_all(rows)) == [17, 18, 10, 27, 19, 17, 36, 14, 13, 12]
    assert list(popsearch.check(line, rows).objective.values()) == KALAYCI["10"]


class TestTsengsWorkedExample:
    stapler = popsearch.Assembly(
        connectors=popsearch.example("assembly").connectors, weights={"combination": 3, "direction": 1, "tool": 2}
    )

    def repaired(self, order):
        genome = genome_of(order)
        TreeRepair(encode(self.stapler).arcs.ancestors).repair(genome.order, Branches(ints(9), ints(9), ints(9)))
        return genome.order.tolist()

    def similarity(self, order):
        return popsearch.check(self.stapler, [{"connector": f"C{item}"} for item in order]).objective["similarity"]

    def test_the_tree_repairs_figure_3(self):
        assert self.repaired([3, 2, 0, 1, 4, 8, 5, 6, 7]) == [2, 3, 0, 1, 4, 5, 6, 7, 8]
        assert self.repaired([1, 4, 2, 7, 3, 5, 6, 0, 8]) == [1, 2, 4, 7, 3, 5, 6, 0, 8]

    def test_the_fitness_values(self):
        """The paper sums a matrix rounded to two decimals, in which C0-C6 is misprinted as 0.33 for 0.17."""
        assert self.similarity([3, 2, 0, 1, 4, 8, 5, 6, 7]) == pytest.approx(2.16, abs=0.02)
        assert self.similarity([2, 3, 0, 1, 4, 5, 6, 7, 8]) == pytest.approx(3.32, abs=0.02)
        assert self.similarity([1, 2, 5, 3, 4, 7, 6, 0, 8]) == pytest.approx(2.82 - 0.16, abs=0.02)
        assert self.similarity([2, 4, 3, 5, 1, 0, 6, 7, 8]) == pytest.approx(4.82 - 0.16, abs=0.02)

    @pytest.mark.parametrize(
        ("mother", "father", "crossed", "repaired"),
        [
            ("230145678", "125347608", "235140678", "243510678"),
            ("125347608", "230145678", "127345608", "124735608"),
        ],
    )
    def test_pmx_insert_and_the_tree_give_the_two_offspring(self, mother, father, crossed, repaired):
        mother, father, child = (genome_of(list(map(int, order))) for order in (mother, father, mother))
        map_inside(mother, father, child, 2, 6, ints(9))
        assert "".join(map(str, child.order)) == crossed
        child.move(4, 1)
        assert "".join(map(str, self.repaired(child.order))) == repaired

    @given(st.permutations(range(9)), st.permutations(range(9)), st.integers(0, 8), st.integers(1, 9))
    def test_pmx_keeps_the_mothers_ends_and_all_it_can_of_the_fathers_segment(self, mother, father, start, length):
        stop = min(9, start + length)
        child = genome_of(mother)
        map_inside(genome_of(mother), genome_of(father), child, start, stop, ints(9))
        order = child.order.tolist()
        assert sorted(order) == list(range(9))
        assert order[:start] + order[stop:] == mother[:start] + mother[stop:]
        assert all(order[k] == father[k] for k in range(start, stop) if father[k] in mother[start:stop])

    def test_guided_crossover_and_mutation(self):
        first, second = genome_of([2, 4, 3, 5, 1, 0, 6, 7, 8]), genome_of([1, 2, 4, 7, 3, 5, 6, 0, 8])
        child = genome_of([0] * 9)
        cross_around(first, second, child, 3, 6, ints(9))
        assert child.order.tolist() == [2, 4, 3, 5, 1, 0, 7, 6, 8]
        assert encode(self.stapler).space.latest(child.order, 3, 8) == 7  # C5 goes just before C8


@pytest.mark.xdist_group("printing")
class TestRohaninejad:
    def shop(self, *parts):
        machine = {"id": "M", "area": 10, "height": 9, "time_per_volume": {"k": {"q": 1}}, "time_per_height": {"k": 1}}
        keys = ("id", "area", "volume", "due")
        return popsearch.Printing(
            machines=[machine | {"first_setup": {"k": 0}, "setup": {"k": {"k": 0}}}],
            parts=[
                dict(zip(keys, part, strict=True), material="k", quality="q", height=1, penalty=1) for part in parts
            ],
        )

    def test_the_batching_heuristic_fills_earlier_batches(self):
        encoding = encode(self.shop(("a", 6, 1, 9), ("b", 6, 1, 9), ("c", 4, 1, 9)), "batching_heuristic")
        assert encoding.plan(genome_of([0, 1, 2])) == {0: [[0, 2], [1]]}

    def test_explicit_batches_reach_what_greedy_filling_cannot(self):
        shop = self.shop(("urgent", 1, 1, 2), ("long", 1, 50, 99))
        values = {
            name: popsearch.solve(shop, experiment=name, iterations=3, backend="cpu").objective["weighted_tardiness"]
            for name in ("rohaninejad_bh", "rohaninejad_atc", "rohaninejad", None)
        }
        assert values == {"rohaninejad_bh": 50, "rohaninejad_atc": 50, "rohaninejad": 0, None: 0}

    def test_the_seeds_include_the_earliest_due_date_order(self):
        shop = popsearch.example("printing")
        seeds = encode(shop, "batching_heuristic").seeds(6, np.random.default_rng(0))
        assert any([shop.parts[k].due for k in seed.order] == sorted(part.due for part in shop.parts) for seed in seeds)


@pytest.mark.xdist_group("assembly")
@pytest.mark.parametrize("experiment", ["tseng", "tseng_guided"])
def test_tsengs_survivors_are_the_best_of_parents_and_children(experiment, tmp_path):
    product = popsearch.generate("assembly", 30, 1)
    costs = []
    for generations in range(4):
        folder = tmp_path / str(generations)
        result = popsearch.solve(product, experiment=experiment, iterations=generations, backend="cpu", output=folder)
        costs.append(sorted(arrays_in(folder)["population.cost"]))
    assert all(new <= old for before, after in pairwise(costs) for old, new in zip(before, after, strict=True))
    assert costs[-1] != costs[0]
    assert result.evaluations == 51 * (1 + 3 * (11 if experiment == "tseng" else 1))


@pytest.mark.xdist_group("jobshop")
class TestKeddarisMoves:
    stages = experiments.settings("keddari")["stages"]

    def test_a_move_changes_one_machine_or_one_plan_or_else_only_the_order(self):
        encoding = encode(popsearch.generate("jobshop", 20, 1, jobs=4, machines=3, plans=2))
        component = encoding.moves(Tuning({"moves": self.stages[1]["moves"]}))
        moves, work, rng = widened(component.kernel), junk(component.scratch), stream(1)
        kinds = set()
        for _ in range(150):
            moves.load(random_genome(encoding, rng), work)
            moves.propose(work, rng, INF)
            before, after = dict(genes(work.current)), dict(genes(work.candidate))
            changed = [item for item in before if before[item] != after[item]]
            if not changed:
                one, other = encoding.solution(work.current), encoding.solution(work.candidate)
                assert routes(one) == routes(other)
                kinds.add("order")
            elif encoding.decoder.kind[changed[0]] == OPERATION:
                assert (len(changed), list(before)) == (1, list(after))
                kinds.add("machine")
            else:
                kinds.add("plan")
        assert kinds == {"order", "machine", "plan"}

    def test_a_jump_lands_anywhere_whatever_the_start(self):
        shop = popsearch.generate("jobshop", 60, 1, plans=2)
        kangaroo = self.stages[2] | {"iterations": 2, "patience": 30}
        starts = [popsearch.solve(shop, "ga", population=2, seeded=False, iterations=0, seed=k) for k in (1, 2)]
        assert starts[0].solution != starts[1].solution
        spent = []
        for start in starts:
            one, two = (popsearch.solve(shop, [kangaroo], initial=start, iterations=k, backend="cpu") for k in (1, 2))
            assert one.objective["makespan"] < start.objective["makespan"]
            spent.append(two.evaluations - one.evaluations)
        assert spent[0] == spent[1] > 30


def routes(rows):
    """The operations of each job, in the order of their starts."""
    groups = {}
    for row in sorted(rows, key=lambda row: row["start"]):
        groups.setdefault(row["job"], []).append(row["operation"])
    return groups


@pytest.mark.xdist_group("assembly")
def test_tsengs_searches_have_1500_generations_unless_told_otherwise(cli):
    product = popsearch.generate("assembly", 30, 1)
    assert popsearch.solve(product, experiment="tseng_guided", backend="cpu").iterations == 1500
    assert popsearch.solve(product, experiment="tseng_guided", iterations=1501, backend="cpu").iterations == 1501
    assert cli("experiment=tseng", "backend=cpu", "pictures=false", "output=run")[0] == 0
    assert popsearch.Result.load("run").config["stop"] == {"iterations": 1500}
