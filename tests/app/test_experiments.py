"""Every file in conf/experiment runs from the command line, on its own example, with the method that it states."""

import pytest
from cases import ROOT

import popsearch

# For each experiment: its problem, and the algorithm and the encoding of each stage.
METHODS = {
    "bentaha": ("rebalancing", [("aco", "lpdr")]),
    "bentaha_exact": ("rebalancing", [("exact", None)]),
    "bentaha_ga": ("rebalancing", [("ga", "lpdr")]),
    "bentaha_ils": ("rebalancing", [("ils", "lpdr")]),
    "kalayci": ("disassembly", [("sa", "kalayci")]),
    "kalayci_restarts": ("disassembly", [("sa", "kalayci")]),
    "keddari": ("jobshop", [("heuristic", None), ("tabu", None), ("kangaroo", None)]),
    "rohaninejad": ("printing", [("matheuristic", "batching_heuristic")]),
    "rohaninejad_atc": ("printing", [("ga", "atc")]),
    "rohaninejad_bh": ("printing", [("ga", "batching_heuristic")]),
    "tseng": ("assembly", [("nested", None)]),
    "tseng_guided": ("assembly", [("ga", None)]),
}


def test_no_experiment_is_left_out():
    assert sorted(path.stem for path in (ROOT / "conf/experiment").iterdir()) == sorted(METHODS)


@pytest.mark.parametrize(("name", "problem", "stages"), [(name, *method) for name, method in METHODS.items()])
def test_an_experiment_runs_its_method_on_its_example(cli, name, problem, stages):
    words = [f"experiment={name}", "stop.iterations=3", "backend=cpu", "pictures=false"]
    status, _, err = cli(*words, "output=run")
    assert status == 0, err
    result = popsearch.Result.load("run")
    assert (result.problem, result.config["label"]) == (problem, name)
    assert [(stage["algorithm"], stage["settings"].get("encoding")) for stage in result.stages] == stages
    instance = popsearch.read(result.config["instance"])
    assert popsearch.check(instance, result) == popsearch.CheckResult(result.objective, [])
