"""`popsearch tune` with real searches on tiny shops."""

import csv
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from statistics import fmean

import pytest
from cases import EXAMPLES

import popsearch
from popsearch import Result
from popsearch.engine.algorithms import Nsga2, Pareto

PROBLEM = "jobshop"
GA = ["algorithm=ga", "algorithm.seeded=false", "stop.iterations=3", "backend=cpu", "backend.threads=1"]
TUNE = ["tune", "shops", *GA, "output=out"]
POPULATION = "algorithm.population=range(4,40)"


@pytest.fixture(autouse=True)
def shops(cli):
    Path("shops").mkdir()
    for number in (1, 2, 3):
        assert cli("generate", "jobshop", "size=30", f"seed={number}", f"output=shops/{number}.json")[0] == 0


def trials(folder="out"):
    with Path(folder, "trials.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def makespan(number, seed, **settings):
    shop = popsearch.read(f"shops/{number}.json")
    result = popsearch.solve(shop, "ga", seeded=False, iterations=3, seed=seed, backend="cpu", **settings)
    return result.objective["makespan"]


def test_the_printed_command_repeats_the_winner(cli):
    out = "odd ?#%41 földer"
    status, printed, err = cli(*TUNE[:-1], f"output={out}", POPULATION, "mutation.rate=interval(0,1)", "trials=4")
    assert status == 0, err
    winner = min((row for row in trials(out) if row["outcome"] == "complete"), key=lambda row: float(row["mean gap %"]))
    settings = {"population": int(winner["algorithm.population"]), "mutation": {"rate": float(winner["mutation.rate"])}}
    untuned = {number: fmean(makespan(number, seed) for seed in (0, 1)) for number in (1, 3)}
    gaps = [100 * (makespan(number, seed, **settings) / untuned[number] - 1) for number in (1, 3) for seed in (0, 1)]
    assert float(winner["mean gap %"]) == pytest.approx(fmean(gaps))

    assert cli(*shlex.split(printed.splitlines()[-1])[1:], "output=again", "pictures=false", "backend=cpu")[0] == 0
    again = Result.load("again")
    tested = popsearch.load_runs(Path(out, "holdout-runs"))
    assert set(tested.instance) == {"2.json"}
    (folder,) = tested[(tested.configuration == f"trial {winner['trial']}") & (tested.seed == 0)].folder
    assert again.solution == Result.load(Path(out, "holdout-runs", folder)).solution
    assert (again.iterations, again.objective["makespan"]) == (3, makespan(2, 0, **settings))
    assert sorted(os.listdir()) == ["again", out, "shops"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("algorithm.populaton=4,8", "did you mean 'population'"),
        ("algorithm.local_search.tenure=4,8", "unknown key 'local_search'"),
        ("crossover=ox,guided", "the range of crossover cannot be used"),
        ("crossover=ox,oxx", "unknown crossover 'oxx'"),
        ("crossover=ox,pmx crossover.cuts=1,2", "unknown key 'cuts'"),
        ("mutation.rate=interval(0,2)", "must be less than or equal to 1"),
        ("mutation.rate=interval(1,0)", "from a lower number to a higher one"),
        ("mutation.rate=tag(log,interval(0,1))", "a log scale takes an interval above 0"),
        ("mutation.rate=tag(lg,interval(0,1))", "unknown tag 'lg'"),
        ("mutation.rate=interval(0,1", "cannot read mutation.rate"),
        ("algorithm.population=range(5,5)", "gives no value"),
        ("algorithm.population=5", "nothing to tune"),
        ("stop.stall=1,2", "stop.stall must have one value"),
        ("crossover=ox,pmx trails=3", "did you mean 'trials'"),
        ("crossover=ox,pmx trials=0", "trials: must be greater"),
        ("crossover=ox,pmx trials=1 trials=2", "trials is given twice"),
        ("crossover=ox,pmx resume=old", "resume has no use in tuning"),
        ("crossover=ox,pmx --multirun", "takes KEY=VALUE"),
        ("crossover=ox,pmx holdout=1", "a share between 0 and 1"),
        ("crossover=ox,pmx holdout=shops", "at least two different instances"),
        ("crossover=ox,pmx holdout=nowhere", "nowhere"),
        (f"crossover=ox,pmx holdout={EXAMPLES / 'stapler.json'}", "a study is of one problem"),
        ("crossover=ox,pmx best=nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, words, message):
    status, _, err = cli(*TUNE, *words.split())
    assert (status, os.listdir()) == (2, ["shops"])
    assert message in err.splitlines()[-1]


def test_optuna_is_an_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    status, _, err = cli(*TUNE, POPULATION)
    assert (status, 'pip install ".[tune]"' in err) == (2, True)


def test_processes_share_a_study_that_outlives_signals():
    def start(name):
        with Path(name).open("w") as log:
            command = [sys.executable, "-m", "popsearch", *TUNE, POPULATION, "trials=6", "seeds=3"]
            return subprocess.Popen(command, stdout=log, stderr=log)

    def text(name):
        return Path(name).read_text()

    for number, status in ((signal.SIGKILL, -9), (signal.SIGINT, 130)):
        with start("stopped") as process:
            while ": gap " not in text("stopped"):
                assert process.poll() is None, text("stopped")
                time.sleep(0.01)
            process.send_signal(number)
        assert process.returncode == status, text("stopped")
    kept = {path: path.stat().st_mtime_ns for path in Path("out/trial-runs").glob("*.json")}
    with start("one") as one, start("two") as two:
        assert (one.wait(), two.wait()) == (0, 0), text("one") + text("two")
    assert [row["trial"] for row in trials()] == [str(number) for number in range(1, 7)]
    assert len({row["algorithm.population"] for row in trials()}) == 6
    assert all(path.stat().st_mtime_ns == written for path, written in kept.items())
    assert text("one").partition("Trials:")[2] == text("two").partition("Trials:")[2] != ""
    assert os.listdir("out/experiment") == ["tuned.yaml"]


def test_fronts_are_tuned_by_hypervolume(cli, monkeypatch):
    # As plain Python, the default search would take minutes.
    monkeypatch.setattr(Pareto, "configured", lambda settings: Nsga2(population=2))
    Path("lines").mkdir()
    for number in (1, 2):
        popsearch.write(popsearch.generate("balancing", 6, number, stations=3), f"lines/{number}.json")
    study = ["tune", "lines", "algorithm=nsga2", "algorithm.population=2,4", "stop.iterations=1", "backend=debug"]
    assert "tune it with front=true" in cli(*study)[2]
    assert "best has no use" in cli(*study, "front=true", "best=best.csv")[2]
    status, printed, err = cli(*study, "front=true", "seeds=1", "output=out")
    assert status == 0, err
    assert "mean gap in hypervolume" in printed
    assert cli(*shlex.split(printed.splitlines()[-1])[1:], "output=again", "pictures=false", "backend=debug")[0] == 0
    assert Result.load("again").front
