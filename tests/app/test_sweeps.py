import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cases import EXAMPLES

import popsearch

PROBLEM = "jobshop"
SWEEP = ["--multirun", "algorithm=ga", "algorithm.population=9", "stop.iterations=1", "output=out"]


def sweep_elsewhere(*words, **variables):
    """Launchers start processes of their own, which should not outlive the test."""
    command = [sys.executable, "-m", "popsearch", *SWEEP, *words]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables, check=False)


def results():
    return {path: path.stat().st_mtime_ns for path in Path("out").glob("*/result.json")}


@pytest.fixture
def shops(cli):
    Path("shops").mkdir()
    for name in ("a=1.json", "b.json"):
        shutil.copy(EXAMPLES / "keddari-3x3.json", Path("shops", name))
    return Path("shops")


def test_a_sweep_does_only_what_is_missing(cli, shops):
    assert cli(*SWEEP, "backend=cpu", "instance=shops", "seed=1")[0] == 0
    first = results()
    assert cli(*SWEEP, "backend=cpu", "instance=shops/*.json", "seed=2,1")[0] == 0
    assert (len(first), len(results())) == (2, 4)
    assert first.items() <= results().items()


@pytest.mark.parametrize("launcher", ["basic", "joblib", "submitit_local"])
def test_one_failed_job_loses_no_other(shops, launcher):
    (shops / "a0.fjs").write_text("2 2\n")
    done = sweep_elsewhere("backend=cpu", "instance=shops", f"hydra/launcher={launcher}")
    assert (done.returncode, len(results())) == (1, 2), done.stderr
    assert "1 of 3 jobs failed" in done.stderr
    assert len(popsearch.load_runs("out")) == 3
    if launcher != "basic":
        threads = max(1, len(os.sched_getaffinity(0)) // 3)
        assert all(popsearch.Result.load(path).hardware.startswith(f"{threads} thread") for path in results())


def test_a_sweep_becomes_a_report(cli, shops):
    cli(*SWEEP, "backend=cpu", "instance=shops/b.json", "crossover=ox,ppx")
    assert cli("report", "out")[0] == 0
    assert all(name in Path("out/report.html").read_text() for name in ("crossover=ox", "crossover=ppx"))


def test_the_slurm_config_composes(cli):
    assert "gpus_per_node: 1" in cli("hydra/launcher=slurm_gpu", "--cfg", "hydra")[1]


@pytest.mark.gpu
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_parallel_jobs_share_out_the_gpus(shops, launcher):
    from popsearch.engine.backends.choice import find_gpus

    gpus = min(4, find_gpus()[0])
    popsearch.solve(popsearch.example(), "ga", population=9, iterations=1, backend="cuda")  # compiles once for all
    visible = os.environ.get("CUDA_VISIBLE_DEVICES", "0,1,2,3").split(",")[:gpus]
    done = sweep_elsewhere(
        "backend=cuda", f"seed=range({gpus})", f"hydra/launcher={launcher}", CUDA_VISIBLE_DEVICES=",".join(visible)
    )
    assert done.returncode == 0, done.stderr
    devices = sorted(popsearch.Result.load(path).hardware.split(",")[0] for path in results())
    assert devices == [f"device {number}" for number in range(gpus)]
