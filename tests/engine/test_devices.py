"""What the backends promise: whole launches on any number of threads, and a loop that leaves the GPU alone."""

import collections
import contextlib

import numpy as np
import pytest
from cases import PROBLEMS, instance_of

import popsearch
from popsearch.engine.algorithms import Algorithm
from popsearch.engine.backends import cpu
from popsearch.engine.backends.sizing import DryRun
from popsearch.engine.backends.thread_pool import PlainThreadPool
from popsearch.engine.components import Components
from popsearch.problems.registry import encode


@pytest.fixture(params=["spinning", "plain"])
def threaded(request, monkeypatch):
    """Five threads, in either kind of pool, which every launch uses."""
    if request.param == "plain":
        monkeypatch.setattr(cpu.Cpu, "_start_pool", lambda device: PlainThreadPool(device.threads))
    monkeypatch.setattr(cpu, "SECONDS_PER_THREAD", 1e-12)
    with contextlib.closing(cpu.Cpu(5)) as device:
        yield device


def visit(index, rng, work, visits, faulty):
    if index == faulty:
        raise ValueError("faulty")
    for _ in range(200):
        work[rng.below(2)] = index
    work[0] = work[1] = index
    visits[index] += 1 + work[0] - work[rng.below(2)]


@pytest.mark.parametrize("count", [2, 7, 1000])
def test_each_launch_visits_each_individual_once(threaded, count):
    visits, kernel = np.zeros(count, np.int64), threaded.kernel(visit, count, np.zeros(2, np.int64))
    for launches in range(1, 300):
        kernel(launches, visits, -1)
        assert set(visits) == {launches}


def test_an_error_on_any_thread_reaches_the_caller_and_spoils_nothing(threaded):
    visits, kernel = np.zeros(20_000, np.int64), threaded.kernel(visit, 20_000, np.zeros(2, np.int64))
    for faulty in range(0, 20_000, 500):
        with pytest.raises(ValueError, match="faulty"):
            kernel(0, visits, faulty)
    visits[:] = 0
    kernel(0, visits, -1)
    assert set(visits) == {1}


@pytest.mark.parametrize("problem", ["balancing", "rebalancing", "disassembly", "assembly"])
def test_thousands_of_beams_fit_a_small_gpu(problem):
    device = DryRun(cpu.Cpu(1))
    colony = Algorithm.parse({"name": "aco", "population": 2048, "evaporation": 0.1, "floor": 0.1, "steps": 0})
    components = Components(encode(popsearch.generate(problem, 300, 1)))
    colony.with_defaults(colony.defaults(components)).state_on(device, components, 0)
    assert 2**30 < device.bytes < 2.5 * 2**30


@pytest.mark.gpu
@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("algorithm", ["ga", "sa", "memetic", "aco"])
def test_the_loop_allocates_nothing_and_copies_little(problem, algorithm, monkeypatch):
    from popsearch.engine.backends.cuda import Cuda, CudaKernel

    tally, seen = collections.Counter(), {}

    def count(owner, method, what, amount=lambda result: 1):
        original = getattr(owner, method)

        def counted(*arguments):
            result = original(*arguments)
            tally[what] += amount(result)
            return result

        monkeypatch.setattr(owner, method, counted)

    count(Cuda, "zeros", "allocations")
    count(Cuda, "upload", "allocations")
    count(Cuda, "download", "bytes", lambda array: array.nbytes)
    count(CudaKernel, "__call__", "launches")
    monkeypatch.setattr("popsearch.engine.search.REPORT_SECONDS", -1)
    monkeypatch.setattr("popsearch.engine.search.Search._is_solved", lambda _: False)
    settings = {"population": 5, "iterations": 4, "backend": "cuda"} | ({} if algorithm == "ga" else {"steps": 10})
    popsearch.solve(
        instance_of(problem), algorithm, progress=lambda at: seen.setdefault(at.iterations, +tally), **settings
    )
    for iteration in range(4):
        spent = seen[iteration + 1] - seen[iteration]
        assert spent["allocations"] == 0
        assert 0 < spent["bytes"] <= 1024
        assert algorithm != "ga" or spent["launches"] == 4


@pytest.mark.gpu
def test_arrays_beyond_32_bit_offsets_get_a_kernel_of_their_own_with_the_same_result(monkeypatch):
    from popsearch.engine.backends import cuda

    def draws():
        with contextlib.closing(cuda.Cuda(0)) as device:
            visits = device.zeros(70, np.int64)
            device.kernel(draw, 70, np.zeros(2, np.int64))(1, visits)
            return device.download(visits).tolist()

    small = draws()
    monkeypatch.setattr(cuda, "MAX_SMALL", 100)
    assert draws() == small
    assert len(set(small)) == 70
    assert sum(name.startswith("draw_") for name in cuda._dispatchers) == 2


def draw(index, rng, work, drawn):
    work[1] = rng.bits()
    drawn[index] = work[1]
