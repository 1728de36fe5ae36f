"""What a job returns to Hydra, seen by a small sweeper plugin, and Hydra's keys for a job's folder."""

import json
import os
import pickle
import sys
from pathlib import Path

import pytest
from cases import EXAMPLES
from hydra.core.plugins import Plugins
from hydra.core.utils import JobStatus
from hydra.plugins.sweeper import Sweeper

import popsearch
from popsearch import Result

PROBLEM = "jobshop"
GA = ["backend=cpu", "algorithm=ga", "algorithm.seeded=false", "stop.iterations=1", "instance=shop.json", "output=out"]
SWEEP = ["-m", "--config-dir", "conf", "hydra/sweeper=ends", *GA]


class EndsSweeper(Sweeper):
    """Tries both ends of an interval, the higher one twice at once, and notes what the jobs return."""

    __module__ = "hydra_plugins.ends"  # Hydra takes plugins from that package only

    def __init__(self, direction):
        self.direction = direction

    def setup(self, *, hydra_context, task_function, config):
        plugins = Plugins.instance()
        self.launcher = plugins.instantiate_launcher(hydra_context, task_function, config)

    def sweep(self, arguments):
        (swept,) = [word for word in arguments if "interval" in word]
        key, _, interval = swept.partition("=")
        low, high = interval.removeprefix("interval(").removesuffix(")").split(",")
        fixed = [word for word in arguments if word != swept]
        jobs = [*self.launcher.launch([[*fixed, f"{key}={low}"]], 0)]
        jobs += self.launcher.launch([[*fixed, f"{key}={high}"]] * 2, 1)
        values = [job.return_value if job.status == JobStatus.COMPLETED else None for job in jobs]
        assert {type(value) for value in values} <= {float, type(None)}
        Path("returned.json").write_text(json.dumps(values))


@pytest.fixture(autouse=True)
def plugin(cli, monkeypatch):
    name = "hydra_plugins.ends.EndsSweeper"
    monkeypatch.setitem(Plugins.instance().class_name_to_class, name, EndsSweeper)
    monkeypatch.setitem(sys.modules, "hydra_plugins.ends", sys.modules[__name__])
    Path("conf/hydra/sweeper").mkdir(parents=True)
    Path("conf/hydra/sweeper/ends.yaml").write_text(f"_target_: {name}\ndirection: minimize")
    cli("generate", "jobshop", "size=30", "output=shop.json")


def returned():
    return json.loads(Path("returned.json").read_text())


def makespan(population):
    shop = popsearch.read("shop.json")
    return popsearch.solve(shop, "ga", seeded=False, population=population, iterations=1).objective["makespan"]


@pytest.mark.parametrize("launcher", ["basic", "joblib"])
def test_a_sweeper_gets_each_objective_even_of_a_job_that_was_done(cli, launcher):
    words = [*SWEEP, "algorithm.population=interval(4,90)", f"hydra/launcher={launcher}"]
    expected = [makespan(4), makespan(90), makespan(90)]
    assert expected[0] != expected[1]
    for _ in range(2):
        status, out, err = cli(*words)
        assert (status, returned()) == (0, expected), err
        assert f"with {min(expected)}\n" in out
    assert len(popsearch.load_runs("out")) == 2


def test_a_failed_job_has_failed_for_the_sweeper(cli):
    status, _, err = cli(*SWEEP, "algorithm.population=interval(0,4)")
    assert (status, returned(), "1 of 3 jobs failed" in err) == (1, [None, makespan(4), makespan(4)], True)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("hydra.sweeper.direction=maximize", "direction=minimize"),
        ("instance=a,b", "easiest instance"),
    ],
)
def test_a_sweeper_may_not_chase_the_wrong_thing(cli, word, message):
    status, _, err = cli(*SWEEP, "algorithm.population=interval(4,9)", word)
    assert (status, message in err, Path("returned.json").exists()) == (2, True, False)


def test_a_single_run_returns_its_objective_too(cli):
    callback = "+hydra.callbacks.log._target_=hydra.experimental.callbacks.PickleJobInfoCallback"
    folders = ["hydra.run.dir=out", "hydra.output_subdir=.hydra"]
    assert cli(*GA, "algorithm.population=4", "pictures=false", *folders, callback)[0] == 0
    assert pickle.loads(Path("out/.hydra/job_return.pickle").read_bytes()).return_value == makespan(4)


def test_a_subdir_groups_the_jobs_and_those_without_one_stay_done(cli):
    assert cli("-m", *GA, "algorithm.population=4", "seed=1")[0] == 0
    assert cli("-m", *GA, "algorithm.population=4", "seed=1,2,3", "hydra.sweep.subdir=s${seed}")[0] == 0
    places = {Result.load(path).seed: str(path.parent.parent) for path in Path("out").rglob("result.json")}
    assert (places, len(popsearch.load_runs("out"))) == ({1: "out", 2: "out/s2", 3: "out/s3"}, 3)


@pytest.mark.parametrize("flags", [[], ["-m"]])
def test_chdir_runs_the_search_in_its_folder(cli, tmp_path, flags):
    Path("small.json").write_bytes((EXAMPLES / "keddari-3x3.json").read_bytes())
    words = ["instance=small.json", "algorithm=exact", "algorithm.warm_start=false", "algorithm.write=model.lp"]
    assert cli(*flags, *words, "backend=cpu", "pictures=false", "output=out", "hydra.job.chdir=true")[0] == 0
    (model,) = tmp_path.rglob("model.lp")
    assert (Result.load(model.parent).status, os.getcwd()) == ("optimal", str(tmp_path))
