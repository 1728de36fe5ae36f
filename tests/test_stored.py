"""What users stored with a release opens whole. The files under stored/ are never regenerated."""

import json
import shutil

import pytest
from cases import ROOT

import popsearch

FOLDERS = sorted((ROOT / "tests/stored").glob("format-*/*"))
RUNS = [pytest.param(folder.name.split("-")[0], folder, id=f"{folder.parent.name}-{folder.name}") for folder in FOLDERS]


@pytest.mark.parametrize(("problem", "folder"), RUNS)
def test_a_stored_run_opens_and_goes_on(problem, folder, tmp_path):
    instance, result = popsearch.read(folder / "instance.json"), popsearch.Result.load(folder)
    stored = json.loads((folder / "result.json").read_text())
    assert {key: getattr(result, key) for key in stored.keys() - {"format"}} | {"format": stored["format"]} == stored
    assert (instance.problem, instance.fingerprint()) == (problem, result.instance_hash)
    assert popsearch.check(instance, result) == popsearch.Verdict(result.objective, [])

    shutil.copy(folder / "checkpoint.npz", tmp_path)
    reports = []
    resumed = popsearch.solve(instance, resume=tmp_path, iterations=3, backend="cpu", progress=reports.append)
    assert (reports[0].iterations, resumed.iterations) == (2, 3)
    assert resumed.history[: len(result.history)] == result.history
