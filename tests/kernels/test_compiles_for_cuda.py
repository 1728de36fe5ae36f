"""Every kernel goes through NVIDIA's compiler, which needs no GPU."""

import importlib
import inspect
import pkgutil
from types import SimpleNamespace

import numpy as np
import pytest
from cases import ALGORITHMS, CASES, brief, instance_of, settings_for

import popsearch
import popsearch.kernels
from popsearch.engine.backends.cpu import Cpu


def launches_of(problem, monkeypatch, runs=None):
    """The kernels that a problem's runs launch on the CPU, with their arguments."""
    launches, make = [], Cpu.kernel

    def recording(self, body, count, scratch=(), *, per_warp=False, persistent=False, tables=()):
        kernel = make(self, body, count, scratch, per_warp=per_warp, persistent=persistent)

        def launch(key, *arguments):
            options = {"per_warp": per_warp, "persistent": persistent, "tables": tables}
            launches.append((body, count, scratch, options, arguments))
            kernel(key, *arguments)

        return launch

    with monkeypatch.context() as patch:
        patch.setattr(Cpu, "kernel", recording)
        for settings in runs or settings_for(problem):
            popsearch.solve(instance_of(problem), iterations=3, backend="cpu", **settings)
    return launches


def stand_in(capability):
    return SimpleNamespace(
        zeros=np.zeros, upload=np.array, download=np.array, address=lambda array: 0, capability=capability
    )


COMPILED = set()


@pytest.mark.parametrize("problem", CASES)
def test_kernels_compile_for_old_and_new_gpus(problem, monkeypatch):
    pytest.importorskip("cupy")
    pytest.importorskip("numba_cuda")
    from numba import cuda

    from popsearch.engine.backends.cuda import CudaKernel
    from popsearch.engine.backends.gpu import MIN_CAPABILITY, compiler_targets

    oldest = max(MIN_CAPABILITY, min(compiler_targets()))
    device = stand_in(oldest)
    monkeypatch.setattr(cuda.dispatcher, "get_current_device", lambda: SimpleNamespace(compute_capability=oldest))
    for body, count, scratch, options, arguments in launches_of(problem, monkeypatch):
        program, signature = CudaKernel(device, body, count, scratch, **options).link(arguments)
        if program.__name__ not in COMPILED:
            COMPILED.add(program.__name__)
            for major, minor in (oldest, (9, 0)):
                ptx, _ = cuda.compile_ptx(program, signature, device=False, cc=(major, minor))
                assert f".target sm_{major}{minor}" in ptx
                assert ".entry" in ptx


@pytest.mark.parametrize("problem", ["real_shop"])
def test_the_largest_kernels_arguments_fit_a_launch_under_every_algorithm(problem, monkeypatch):
    pytest.importorskip("cupy")
    pytest.importorskip("numba_cuda")
    from popsearch.engine.backends.cuda import CudaKernel

    runs = [*map(brief, ALGORITHMS), brief("pareto", anchor_share=0)]
    for body, count, scratch, options, arguments in launches_of(problem, monkeypatch, runs):
        if options["persistent"]:
            _, (*numbers, words) = CudaKernel(stand_in((8, 0)), body, count, scratch, **options).link(arguments)
            assert 8 * (len(numbers) + len(words)) <= 4096, body


@pytest.mark.xdist_group("jobshop")
def test_those_runs_launch_every_kernel(monkeypatch):
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(popsearch.kernels.__path__, "popsearch.kernels.")
    ]
    functions = {function for module in modules for _, function in inspect.getmembers(module, inspect.isfunction)}
    bodies = {
        function
        for function in functions
        if list(inspect.signature(function).parameters)[1:2] == ["rng"] and function.__code__.co_argcount > 3
    }
    problems = ("jobshop", "classic_shop", "real_shop", "disassembly", "assembly", "custom")
    assert {launch[0] for problem in problems for launch in launches_of(problem, monkeypatch)} == bodies
