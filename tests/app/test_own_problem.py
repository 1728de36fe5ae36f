import subprocess
import sys

import pytest
from cases import kernels_objective

import popsearch
from popsearch import InputError

PROBLEM = "custom"
SOURCE = """\
from typing import NamedTuple
import numpy as np
import popsearch

FEE = 100

def price(weight, place):
    return weight * place

class Queue(NamedTuple):
    weight: np.ndarray

    def evaluate(self, order, choice, scratch):
        total = FEE
        for place, item in enumerate(order):
            total += price(self.weight[item], place)
        return total, choice.sum() + order[-1]

def read(path):
    return popsearch.Custom(model=Queue(np.array([1, 3, 2])), items=["a", "b", "c"], options=2,
                            after={"b": ["c"]}, objectives=["cost", "rest"])
"""


def costs_seen(path):
    """What the compiled kernel computes, before the checker has a say."""
    instance = popsearch.read(None, str(path))
    folder = path.parent / "run"
    result = popsearch.solve(instance, "ga", iterations=2, backend="cpu", output=folder, overwrite=True)
    return kernels_objective(instance, folder), [row["item"] for row in result.solution]


def test_an_edit_never_runs_a_stale_kernel(file):
    assert costs_seen(file("own.py", SOURCE)) == ({"cost": 105, "rest": 0}, ["c", "b", "a"])
    assert costs_seen(file("own.py", SOURCE.replace("weight * place", "weight * place * 2")))[0]["cost"] == 110


def test_a_constant_changed_in_a_running_process_counts(file):
    path = file("own.py", SOURCE)
    costs_seen(path)
    type(popsearch.read(None, str(path)).model).evaluate.__globals__["FEE"] = 200
    assert costs_seen(path)[0]["cost"] == 205


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("weight * place", "int(format(weight, 'd'))", r"own.py, line 8: cannot compile `return int\(format"),
        ("total = FEE", "total = int(np.zeros(3).sum())", "line 14: cannot compile `total = int.*Write a loop"),
        ("self.weight[item]", "self.weight[item + 1]", "own.py, line 16: IndexError"),
        ("FEE = 100", "FEE = np.nan", "own.py, line 13: evaluate must return a number"),
        ("FEE = 100", "FEE = = 1", "own.py, line 5: SyntaxError"),
        ("def read", "def load", "there is no function 'read'"),
    ],
)
def test_faults_point_at_the_users_line(file, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        costs_seen(file("own.py", SOURCE.replace(old, new)))
    assert len(str(refusal.value)) < 600


def test_the_command_line_names_the_file(cli, file):
    file("own.py", SOURCE)
    assert cli("problem=own.py", "algorithm=ga", "stop.iterations=2", "backend=cpu", "output=a")[0] == 0
    assert cli("resume=a", "stop.iterations=3")[0] == 0
    assert popsearch.Result.load("a").objective == {"cost": 105, "rest": 0}


def test_code_from_no_importable_module_loads_from_the_cache(file):
    code = (
        "import runpy, sys, popsearch; path = sys.argv[1]; "
        "problem = runpy.run_path(path, run_name='nowhere')['read'](path); "
        "print(popsearch.solve(problem, 'ga', iterations=2, backend='cpu').objective)"
    )
    command = [sys.executable, "-c", code, file("mine.py", SOURCE)]
    assert subprocess.check_output(command) == subprocess.check_output(command)
