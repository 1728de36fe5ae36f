"""Each hook into numba's private parts takes effect, and its fallback gives the same answers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from cases import EXAMPLES, instance_of

import popsearch
from popsearch.engine.backends import compiling, numba_hooks
from popsearch.engine.backends.numba_hooks import Hook
from popsearch.kernels.user_code import FAILED, RAISED

PROBLEM = "custom"
SEEN_WHILE_COMPILING = {"jit_options", "deferred_optimisation", "native_calls", "method_calls"}
COSTS = [[FAILED, RAISED, 2] if index == 4 else [(18 - index) * index, 0, 2] for index in range(9)]


def python(*words, switched_off, **variables):
    """The JSON that a new process prints. Hooks are chosen once for a process."""
    environment = os.environ | {numba_hooks.SWITCH: switched_off} | variables
    done = subprocess.run([sys.executable, "-P", *words], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def witness(cache, switched_off=""):
    return python(Path(__file__).with_name("hook_witness.py"), switched_off=switched_off, POPSEARCH_CACHE=str(cache))


def test_every_hook_takes_effect(tmp_path):
    cold = witness(tmp_path)
    assert {name for name in SEEN_WHILE_COMPILING if cold[name]} == SEEN_WHILE_COMPILING
    assert cold["costs"] == COSTS
    assert list(tmp_path.rglob("*score_*.nbc"))
    assert witness(tmp_path) == {"costs": COSTS, "compiled": False, "lean_cache": True}
    assert {hook.name for hook in numba_hooks.CPU_HOOKS} == SEEN_WHILE_COMPILING | {"lean_cache"}


@pytest.mark.parametrize("name", sorted(SEEN_WHILE_COMPILING))
def test_a_fallback_gives_the_same_answers_among_the_other_hooks(tmp_path, name):
    seen = witness(tmp_path, name)
    off = {name, "deferred_optimisation"} if name == "method_calls" else {name}
    assert {name for name in SEEN_WHILE_COMPILING if not seen[name]} == off
    assert seen["costs"] == COSTS


def test_the_ordinary_cache_gives_the_same_answers(tmp_path):
    witness(tmp_path, "lean_cache")
    assert witness(tmp_path, "lean_cache") == {"costs": COSTS, "compiled": False, "lean_cache": False}


def test_a_search_without_any_hook_finds_the_same():
    settings = {"algorithm": "ga", "population": 35, "iterations": 4, "seed": 7, "backend": "cpu", "threads": 2}
    script = f"""
import json, popsearch
result = popsearch.solve(popsearch.read(None, {str(EXAMPLES / "flowshop.py")!r}), **{settings})
print(json.dumps([result.objective, result.solution, result.evaluations]))
"""
    result = popsearch.solve(instance_of("custom"), **settings)
    assert python("-c", script, switched_off="all") == [result.objective, list(result.solution), result.evaluations]


def test_without_its_hook_a_gpu_compiles_our_methods_and_refuses_a_users():
    pytest.importorskip("popsearch.engine.backends.cuda")
    assert numba_hooks.CUDA_METHOD_CALLS.is_on
    script = """
import json, types
from typing import NamedTuple
import numpy as np
from numba import cuda
import popsearch
from popsearch.engine.backends.cuda import CudaKernel
from popsearch.kernels.user_code import UserProcedure

class Hiding(NamedTuple):
    below: int  # as a method of Random is called

def draw(index, rng, work, drawn, unused):
    drawn[index] = rng.other(5, rng.below(Hiding(5).below))

def link(unused):
    device = types.SimpleNamespace(address=lambda array: 0, capability=(8, 0))
    kernel = CudaKernel(device, draw, 3, (), per_warp=False, persistent=False, tables=())
    return kernel.link((np.zeros(3, np.int64), unused))

cuda.dispatcher.get_current_device = lambda: types.SimpleNamespace(compute_capability=(8, 0))
ptx, _ = cuda.compile_ptx(*link(0), device=False, cc=(8, 0))
try:
    link(UserProcedure(0))
except popsearch.InputError as error:
    print(json.dumps([ptx, str(error)]))
"""
    ptx, refusal = python("-c", script, switched_off="method_calls")
    assert "st.global.u64" in ptx or "st.global.b64" in ptx
    assert "use backend=cpu" in refusal


def test_the_fallback_for_methods_refuses_code_that_numba_would_not_see_change():
    class Extending:
        @staticmethod
        def overload_method(*arguments, target):
            return lambda function: function

        @staticmethod
        def infer_getattr(template):
            return template

    add = numba_hooks.overloaded_methods(Extending, "cpu")
    add(tuple, "step", min)
    add(tuple, "step", min)
    with pytest.raises(popsearch.InputError, match="restart Python"):
        add(tuple, "step", max)


@pytest.mark.parametrize(
    ("hook", "is_on"),
    [
        (Hook("present", ("numba.core.caching:FunctionCache._load_overload",)), True),
        (Hook("no_attribute", ("numba.core.caching:FunctionCache._gone",)), False),
        (Hook("no_module", ("numba.core.gone:FunctionCache",)), False),
        (Hook("no_instance_attribute", (), lambda: object().gone), False),
    ],
)
def test_a_hook_is_off_if_numba_lacks_what_it_needs(hook, is_on):
    assert hook.is_on == is_on


def test_a_misspelt_hook_is_refused(monkeypatch):
    monkeypatch.setenv(numba_hooks.SWITCH, "lean_cache,natve_calls")
    with pytest.raises(popsearch.InputError, match="names natve_calls"):
        _ = Hook("any", ()).is_on


def test_a_program_that_numba_cannot_cache_is_compiled_all_the_same(monkeypatch, tmp_path):
    def program():
        pass

    def jit(function, *, cache):
        if cache:
            raise RuntimeError("cannot cache function 'program': no locator available")
        return "machine code"

    monkeypatch.setenv("POPSEARCH_CACHE", str(tmp_path))
    assert compiling.compile_program(jit, program, announce=lambda: None) == "machine code"
