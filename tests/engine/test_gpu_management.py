"""Contexts, CuPy's memory pool and GPUs that cannot be used, against a stand-in that keeps CUDA's rules."""

import collections
import contextlib
import gc
import logging
import re
import sys
import weakref
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from cases import instance_of

import popsearch
from popsearch import InputError
from popsearch.engine.backends import cpu
from popsearch.engine.backends.choice import Backend, find_gpus, open_device
from popsearch.engine.components import Components
from popsearch.engine.workspace import Workspace
from popsearch.problems.registry import encode

cupy = pytest.importorskip("cupy")
cuda = pytest.importorskip("popsearch.engine.backends.cuda")

OUT_OF_MEMORY = 2
DEVICES_UNAVAILABLE = 46
ECC_UNCORRECTABLE = 214


@dataclass
class Card:
    capability: tuple[int, int] = (8, 0)
    memory: int = 2**30
    refusal: int = 0  # the error with which a context is refused


class StandIn:
    """CuPy on a machine with some cards. Selecting a card opens a context, and dead arrays stay in the pool."""

    def __init__(self, cards, oldest_target):
        self.cards = cards
        self.contexts = set()
        self.current = 0
        self.used = 0
        self.pooled = 0
        runtime = SimpleNamespace(
            getDeviceCount=lambda: len(cards),
            getDevice=lambda: self.current,
            getDeviceProperties=self.properties,
            memGetInfo=self.memory_info,
        )
        self.cuda = SimpleNamespace(
            Device=self.device,
            runtime=runtime,
            driver=SimpleNamespace(ctxGetCurrent=lambda: int(self.current in self.contexts)),
            nvrtc=SimpleNamespace(getSupportedArchs=lambda: (oldest_target, 80, 90)),
        )

    def properties(self, number):
        major, minor = self.cards[number].capability
        return {"name": b"Card", "major": major, "minor": minor, "multiProcessorCount": 4}

    def select(self, number):
        if self.cards[number].refusal:
            raise cupy.cuda.runtime.CUDARuntimeError(self.cards[number].refusal)
        self.current = number
        self.contexts.add(number)

    def device(self, number=None):
        if number is None:
            return SimpleNamespace(mem_info=self.memory_info())
        return SimpleNamespace(use=lambda: self.select(number))

    def memory_info(self):
        self.select(self.current)
        total = self.cards[self.current].memory
        return total - self.used - self.pooled, total

    def get_default_memory_pool(self):
        return SimpleNamespace(used_bytes=lambda: self.used, free_all_blocks=lambda: setattr(self, "pooled", 0))

    def zeros(self, shape, dtype, order):
        return self.asarray(np.zeros(shape, dtype, order))

    def asarray(self, values):
        if values.nbytes > self.memory_info()[0]:
            raise cupy.cuda.memory.OutOfMemoryError(values.nbytes, self.used, 0)
        array = values.view(Array).copy(order="K")
        self.used += array.nbytes
        weakref.finalize(array, self.return_to_pool, array.nbytes)
        return array

    def return_to_pool(self, size):
        self.used -= size
        self.pooled += size


class Array(np.ndarray):
    data = SimpleNamespace(ptr=0)

    def get(self):
        return np.array(self)


@pytest.fixture
def machine(monkeypatch, caplog):
    """Installs the stand-in. Kernels are linked and packed, but their launches do nothing."""
    caplog.set_level(logging.INFO, "popsearch")
    monkeypatch.setattr(logging.getLogger("popsearch"), "handlers", [caplog.handler])
    monkeypatch.setattr(cuda.Cuda, "compile", lambda *_: collections.defaultdict(lambda: lambda *_: None))

    def install(*cards, oldest_target=50):
        stand_in = StandIn(cards, oldest_target)
        monkeypatch.setattr("popsearch.engine.backends.gpu.cupy", stand_in)
        return stand_in

    return install


def launch_kernels(device):
    workspace = Workspace(device, Components(encode(popsearch.example())), 100, 0, 1)
    workspace.initialise(workspace.population(), [])
    return workspace


def test_closing_returns_all_memory_to_the_driver(machine):
    gpus = machine(Card())
    with contextlib.closing(open_device(Backend(name="cuda"))) as device:
        cycle = [launch_kernels(device)]
        cycle.append(cycle)
        assert gpus.used > 0
        del cycle
    assert (gpus.used, gpus.pooled) == (0, 0)


def test_a_finished_search_needs_no_garbage_collection_to_make_room_for_the_next(machine):
    gpus = machine(Card())
    gc.disable()
    try:
        launch_kernels(open_device(Backend(name="cuda")))
        assert gpus.used == 0 < gpus.pooled
    finally:
        gc.enable()


def test_a_failed_run_returns_its_memory_while_its_error_lives(machine, monkeypatch):
    def fail(*_):
        assert gpus.used > 0
        raise ZeroDivisionError

    gpus = machine(Card())
    monkeypatch.setattr(Workspace, "reduce", fail)
    with pytest.raises(ZeroDivisionError) as failure:
        popsearch.solve(popsearch.example(), "ga", backend="cuda", population=50, iterations=1)
    assert failure.value.__traceback__
    assert (gpus.used, gpus.pooled) == (0, 0)


def test_only_the_chosen_gpu_gets_a_context(machine):
    gpus = machine(Card(), Card())
    with contextlib.closing(open_device(Backend(name="cuda", device=1))) as device:
        launch_kernels(device)
    assert gpus.contexts == {1}


def test_closing_returns_to_the_gpu_that_the_caller_was_using(machine):
    gpus = machine(Card(), Card())
    gpus.select(0)
    with contextlib.closing(open_device(Backend(name="cuda", device=1))):
        assert gpus.current == 1
    assert gpus.current == 0


@pytest.mark.parametrize("name", ["auto", "cuda"])
def test_a_lazy_device_has_no_context_until_it_is_used(machine, name):
    gpus = machine(Card(), Card())
    with contextlib.closing(open_device(Backend(name=name), lazy=True)) as device:
        assert (device.name, device.description, device.workers(per_warp=False)) == ("cuda", "device 0, Card", 2048)
        assert find_gpus()[0] == 2
    assert gpus.contexts == set()
    open_device(Backend(name=name, device=1), lazy=True).zeros(4, np.int32)
    assert gpus.contexts == {1}


@pytest.mark.parametrize(
    ("card", "oldest_target", "reason"),
    [
        (Card(capability=(6, 1)), 50, "is too old: it has compute capability 6.1, and popsearch needs 7.0"),
        (Card(capability=(7, 0)), 75, "is too old for the installed CUDA: it has compute capability 7.0. Install"),
        (Card(refusal=DEVICES_UNAVAILABLE), 50, "is busy"),
        (Card(refusal=OUT_OF_MEMORY), 50, "is full"),
        (Card(refusal=ECC_UNCORRECTABLE), 50, "does not work (cudaErrorECCUncorrectable"),
    ],
)
def test_auto_falls_back_with_the_reason_and_cuda_refuses_with_it(machine, caplog, card, oldest_target, reason):
    machine(card, oldest_target=oldest_target)
    assert open_device(Backend()).name == "cpu"
    assert f"because GPU 0 (Card) {reason}" in caplog.text
    with pytest.raises(InputError, match=re.escape(f"backend=cuda cannot run: GPU 0 (Card) {reason}")):
        open_device(Backend(name="cuda"))


def test_a_nearly_full_gpu_is_used_only_on_demand(machine, caplog):
    machine(Card(memory=2**20))
    assert open_device(Backend()).name == "cpu"
    assert "is full: only 1 MiB are free" in caplog.text
    with pytest.raises(InputError, match=r"GPU 0 \(Card\) is full"):
        open_device(Backend(name="cuda")).zeros(2**20, np.int64)


def test_the_first_usable_gpu_is_taken_unless_one_is_named(machine):
    machine(Card(capability=(6, 1)), Card(refusal=DEVICES_UNAVAILABLE), Card(capability=(7, 0)))
    assert open_device(Backend()).description == "device 2, Card"
    assert open_device(Backend(device=1)).name == "cpu"


def test_a_numba_cuda_that_breaks_on_import_is_a_reason_too(monkeypatch):
    class Broken:
        def __getattr__(self, name):
            if name == "Cuda":
                raise RuntimeError("module 'numpy' has no attribute 'row_stack'")
            raise AttributeError(name)

    monkeypatch.setitem(sys.modules, cuda.__name__, Broken())
    assert open_device(Backend()).name == "cpu"
    with pytest.raises(InputError, match=r"cannot be imported .*row_stack"):
        open_device(Backend(name="cuda"))


@pytest.mark.usefixtures("machine")
def test_a_population_that_shrinks_is_logged(monkeypatch, caplog):
    def population():
        return popsearch.solve(instance_of("jobshop"), "ga", backend="cpu", iterations=0).population

    wanted = population()
    assert "shrinks" not in caplog.text
    monkeypatch.setattr(cpu.Cpu, "free_bytes", lambda _: 200 * wanted)
    assert f"The population shrinks to {population():,}: a population of {wanted:,} needs" in caplog.text


@pytest.mark.gpu
@pytest.mark.parametrize("algorithm", ["ga", "sa", "memetic", "aco"])
def test_no_array_is_alive_when_a_run_empties_the_pool(algorithm, monkeypatch):
    pool = cupy.get_default_memory_pool()
    gc.collect()
    before = pool.used_bytes()
    alive = []

    def free_all_blocks():
        alive.append(pool.used_bytes())
        pool.free_all_blocks()

    spy = SimpleNamespace(used_bytes=pool.used_bytes, free_all_blocks=free_all_blocks)
    monkeypatch.setattr(cupy, "get_default_memory_pool", lambda: spy)
    popsearch.solve(
        instance_of("jobshop"), algorithm, backend="cuda", population=5, iterations=0, progress=lambda _: alive.clear()
    )
    assert alive == [before]
