"""What a study scores, prunes, resumes and concludes. Its searches are replaced by formulas with known answers."""

import csv
import math
import os
import shutil
import signal
from fractions import Fraction
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from stored_runs import result

from popsearch import InputError
from popsearch.cli.sweep_job import objective_for_hydra
from popsearch.cli.tuning import gaps

TUNE = ["tune", "shops", "stop.iterations=1", "output=out"]
HELD_OUT = {2, 5}


@pytest.fixture
def searches(cli, monkeypatch):
    """Takes a formula of (settings, instance's number, seed), and returns the list of its calls."""
    Path("shops").mkdir()
    for number in range(1, 7):
        cli("generate", "jobshop", "size=6", f"seed={number}", f"output=shops/{number}.json")

    def replace_by(formula, **fields):
        calls = []

        def execute(request, watch, interrupt):
            if request.stop.iterations == 0:  # a probe
                return None
            settings = request.stages[0].algorithm.settings() if request.stages else {"name": "auto"}
            call = settings, int(Path(request.origin["instance"]).stem), request.seed
            calls.append(call)
            return result(formula(*call), seed=request.seed, instance_hash=request.instance.fingerprint(), **fields)

        monkeypatch.setattr("popsearch.cli.tuning.runs.execute", execute)
        return calls

    return replace_by


def population(settings, *_):
    return settings.get("population", 100)


def trials():
    with Path("out/trials.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def gaps_by_population():
    return {int(row["algorithm.population"]): float(row["mean gap %"]) for row in trials()}


def winner():
    return yaml.safe_load(Path("out/experiment/tuned.yaml").read_text())["experiment"]["stages"][0]


@pytest.mark.parametrize(("maximised", "best", "sign"), [(False, 90, 1), (True, 120, -1)])
def test_gaps_follow_the_sense_and_not_the_size(cli, searches, maximised, best, sign):
    calls = searches(lambda settings, number, seed: population(settings) * 10**number, maximised=maximised)
    status, out, _ = cli(*TUNE, "algorithm.population=90,110,120")
    assert (status, winner()["population"]) == (0, best)
    assert gaps_by_population() == {size: sign * (size - 100) for size in (90, 110, 120)}
    assert "Against the defaults: the winner is better" in out
    assert {population(settings) for settings, number, _ in calls if number in HELD_OUT} == {best, 100}
    assert len(calls) == len({str(call) for call in calls})


def test_best_known_values_are_the_references(cli, searches):
    searches(population)
    Path("shops/best.csv").write_text("instance,best\n" + "".join(f"{number}.json,80\n" for number in range(1, 6)))
    status, out, err = cli(*TUNE, "algorithm.population=88,89", "best=shops/best.csv")
    assert (status, "no value for shops/6.json" in err) == (0, True)
    assert gaps_by_population()[88] == (10 + 10 + 10 - 12) / 4
    assert "mean gap +10.00% against +25.00%" in out


def test_later_objectives_decide_ties_only(cli, searches):
    values = {1: (10**5 + 1, 0), 2: (10**5, 7), 3: (10**5, 5), 100: (10**5, 6)}
    searches(lambda settings, *_: dict(zip(("stations", "idle"), values[population(settings)], strict=True)))
    status, out, _ = cli(*TUNE, "algorithm.population=2,3")
    assert (status, winner()["population"], "the winner is better" in out) == (0, 3, True)
    assert cli(*TUNE, "algorithm.population=1,2,3", "overwrite=true")[0] == 0
    assert winner()["population"] == 3


def test_a_reference_of_zero_still_ranks_the_trials(cli, searches):
    searches(lambda settings, *_: settings.get("population", 0))
    assert cli(*TUNE, "algorithm.population=1,10,1000")[0] == 0
    assert gaps_by_population() == pytest.approx({size: 100 * (1 + math.log(size)) for size in (1, 10, 1000)})


def test_a_feasible_run_beats_an_infeasible_one_and_less_violation_beats_more():
    def infeasible(violation):
        return result({"profit": 999, "violation": violation}, maximised=True, status="infeasible")

    runs = [result({"profit": 10}, maximised=True), result({"profit": -(2**62)}, maximised=True)]
    runs += [infeasible(0.5), infeasible(3)]
    assert gaps.reference([runs[0], runs[2]], None) == (-10,)
    for untuned in ([runs[0]], [runs[2]]):
        found = [gaps.gaps(run, gaps.reference(untuned, None))[0] for run in runs]
        assert found == sorted(set(found))
    assert [objective_for_hydra(run) for run in runs[::2]] == [10, -math.inf]


@given(st.integers(-1000, 1000), st.integers(-1000, 1000), st.integers(1, 1000), st.booleans())
def test_a_worse_value_has_a_larger_gap(base, value, step, maximised):
    reference = gaps.reference([result(base, maximised=maximised)], None)
    values = (base, value, value - step if maximised else value + step)
    own, better, worse = (gaps.gaps(result(each, maximised=maximised), reference)[0] for each in values)
    assert (own, better < worse) == (0, True)
    if 0 < abs(value - base) <= abs(base):
        assert abs(better) == Fraction(100 * abs(value - base), abs(base))


@pytest.mark.parametrize(
    ("held_out", "verdict"),
    [
        (lambda seed: 105, "the winner is WORSE"),
        (lambda seed: 100, "there is no difference"),
        (lambda seed: 97 if seed % 2 else 102, "the difference is within noise"),
        (lambda seed: 100 if seed else 50, "too few pairs differ"),
    ],
)
def test_a_winner_that_only_fits_its_instances_is_shown_up(cli, searches, held_out, verdict):
    def formula(settings, number, seed):
        return held_out(seed) if number in HELD_OUT and "population" in settings else population(settings)

    searches(formula)
    status, out, _ = cli(*TUNE, "algorithm.population=50,60")
    assert (status, "-50.00%" in out, f"Against the defaults: {verdict}" in out) == (0, True, True), out
    assert verdict in Path("out/experiment/tuned.yaml").read_text()


def test_a_tuned_algorithm_meets_the_default_one_too_and_many_instances_are_the_pairs(cli, searches):
    Path("others").mkdir()
    for number in range(7, 13):
        cli("generate", "jobshop", "size=6", f"seed={number}", f"output=others/{number}.json")
    shutil.copy("shops/1.json", "others/13.json")
    searches(lambda settings, *_: 10 if settings["name"] == "auto" else population(settings))
    _, out, err = cli(*TUNE, "algorithm=ga", "algorithm.population=50,60", "holdout=others")
    assert "Against the untuned settings: the winner is better" in out
    assert "Against the defaults: the winner is WORSE" in out
    assert "worse in 6 of 6 instances; p = 0.031" in out
    assert "others/13.json is left out" in err


def test_poor_trials_are_pruned_and_the_sampler_closes_in(cli, searches):
    def formula(settings, number, seed):
        return 100 + abs(settings.get("crossover", {"rate": 1})["rate"] - 0.3) * (10 + number + seed)

    searches(formula)
    assert cli(*TUNE, "crossover.rate=interval(0,1)", "trials=20", "seeds=3")[0] == 0
    pruned = [row for row in trials() if row["outcome"] == "pruned"]
    assert sum(int(row["runs"]) for row in pruned) < len(pruned) * 12 / 2
    assert len(pruned) > 10
    assert winner()["crossover"]["rate"] == pytest.approx(0.3, abs=0.03)


def test_each_algorithm_and_operator_gets_its_own_settings_only(cli, searches):
    calls = searches(lambda *_: 1)
    words = ["algorithm=ga,sa", "crossover=ox,ppx", "crossover.cuts=range(1,5,2)", "algorithm.steps=interval(7,8)"]
    status, _, err = cli(*TUNE, *words, "selection=rank", "seeds=1")
    assert (status, "Every combination" in err) == (0, True)
    keys = ["algorithm", "crossover", "crossover.cuts", "algorithm.steps"]
    tried = sorted("/".join(row[key] for key in keys) for row in trials())
    assert tried == ["ga/ox//", "ga/ppx/1/", "ga/ppx/3/", "sa///7", "sa///8"]
    selections = {(settings["name"], settings.get("selection", {}).get("name")) for settings, *_ in calls}
    assert selections == {("ga", "rank"), ("sa", None), ("auto", None)}


def test_refused_trials_end_no_study(cli, searches):
    searches(lambda settings, *_: settings.get("hot", 9) + settings.get("cold", 9))
    status, out, _ = cli(*TUNE, "algorithm=sa", "algorithm.hot=1,3", "algorithm.cold=2,4")
    assert (status, "1 complete, 3 refused" in out, winner()["hot"], winner()["cold"]) == (0, True, 3, 2)
    assert sum("must not be above hot" in row["cause"] for row in trials()) == 3


@pytest.mark.parametrize(("failing", "status", "message"), [(1, 2, "every trial was refused"), (2, 1, "NOT be tested")])
def test_settings_that_fail_on_one_instance(cli, searches, failing, status, message):
    def formula(settings, number, seed):
        if number == failing and "population" in settings:
            raise InputError("too large")
        return 1

    searches(formula)
    ended, out, err = cli(*TUNE, "algorithm.population=5,6")
    assert (ended, message in out + err, f"shops/{failing}.json: too large" in out + err) == (status, True, True)


def test_a_stopped_study_goes_on_within_its_trial(cli, searches):
    def formula(*call):
        if len(calls) == 8 + 3:
            signal.raise_signal(signal.SIGINT)
        return population(*call)

    calls = searches(formula)
    words = [*TUNE, "algorithm.population=range(1,99)", "trials=1"]
    assert (cli(*words)[0], trials()) == (130, [])
    assert cli(*words)[0] == 0
    assert calls[11] == calls[10]
    assert (len(calls), len(trials())) == (8 + 8 + 1 + 24, 1)


def test_a_budget_counts_the_whole_study_and_no_winner_is_lost(cli, searches):
    calls = searches(population)
    words = [*TUNE, "algorithm.population=range(1,99)"]
    assert (cli(*words, "minutes=1e-9")[0], len(trials())) == (0, 1)
    first = Path("out/experiment/tuned.yaml").read_text()
    calls.clear()
    assert (cli(*words, "trials=1")[0], calls, os.listdir("out/experiment")) == (0, [], ["tuned.yaml"])
    assert (cli(*words, "trials=8")[0], len(trials())) == (0, 8)
    assert Path("out/experiment/tuned_1.yaml").read_text() == first


@pytest.mark.parametrize(
    "words",
    [
        "mutation=mine.py:flip,swap",
        "mutation=mine.py:flip crossover=ox,pmx",
        "stages=[{name:ga,mutation:'mine.py:flip'}],[sa]",
    ],
)
def test_a_users_mutation_is_named_by_its_whole_path_and_its_edit_is_noticed(cli, searches, words):
    searches(lambda settings, *_: 1 if "function" in settings.get("mutation", {}) else 2)
    Path("mine.py").write_text("def flip(order, choice, rng):\n    choice[0] = 0\n")
    assert cli(*TUNE, *words.split())[0] == 0
    assert winner()["mutation"]["function"] == f"{Path.cwd()}/mine.py:flip"
    Path("mine.py").write_text("def flip(order, choice, rng):\n    choice[0] = choice[1]\n")
    status, _, err = cli(*TUNE, *words.split())
    assert (status, "a study with other code (mine.py:flip)" in err) == (2, True), err


def test_a_running_study_is_not_overwritten(cli, searches):
    words = [*TUNE, "algorithm.population=5,6"]

    def formula(*call):
        if len(calls) == 1:
            status, _, err = cli(*words, "overwrite=true")
            assert (status, "its study is running" in err) == (2, True)
        return population(*call)

    calls = searches(formula)
    assert (cli(*words)[0], len(trials())) == (0, 2)


def test_a_study_mixes_with_no_other(cli, searches):
    searches(population)
    words = [*TUNE, "algorithm.population=5,6"]
    assert cli(*words)[0] == 0
    before = trials()
    assert cli(*TUNE, "algorithm.population=choice(6,5)", "backend.device=1")[0] == 0
    for other, message in [
        ([*TUNE, "algorithm.population=5,7"], "other settings (algorithm.population)"),
        ([*words, "stop.stall=3"], "other settings (stop.stall)"),
        ([*words, "seeds=3"], "other options (seeds)"),
        ([*words, "holdout=0.5"], "other instances"),
        ([*words, "storage=sqlite:///other.db"], "that is not this study's"),
        ([*words, "storage=nonsense"], "cannot be opened as a database"),
    ]:
        status, _, err = cli(*other)
        assert (status, message in err) == (2, True), err
    cli("generate", "jobshop", "size=7", "output=shops/1.json", "overwrite=true")
    assert "other instances to tune on (1.json" in cli(*words)[2]
    assert trials() == before
    assert (cli(*TUNE, "algorithm.population=7,8", "overwrite=true")[0], set(gaps_by_population())) == (0, {7, 8})
