"""A GPU as the host manages it, through CuPy: whether it can be used, its context and its memory.

Nothing here decides what a kernel compiles to, so an edit leaves the kernel cache valid.
"""

import contextlib
import gc
import sys
import traceback
from collections.abc import Callable, Iterator
from typing import Any

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from popsearch.engine.backends.base import Device, DeviceUnavailableError, Layout
from popsearch.engine.backends.occupancy import BUSY_THREADS, WARP, resident_threads

MIN_CAPABILITY = (7, 0)
"""Kernels use the warp's `match` instruction, which came with Volta."""
STATES = {2: "is full", 46: "is busy: it is reserved for another process"}
"""The values of CUDA's `cudaError_t` that say what keeps us from a GPU."""


def compiler_targets() -> list[tuple[int, int]]:
    """The compute capabilities that the installed CUDA compiler knows."""
    return [divmod(architecture, 10) for architecture in cupy.cuda.nvrtc.getSupportedArchs()]


def _device_in_use() -> int | None:
    """The device on which this thread has a context. CUDA's runtime would answer 0 even where it has none."""
    try:
        has_context = bool(cupy.cuda.driver.ctxGetCurrent())
    except RuntimeError:  # the driver has not been started
        has_context = False
    return int(cupy.cuda.runtime.getDevice()) if has_context else None


def _empty_pool() -> None:
    """Returns to the driver the memory of dead arrays, which CuPy would keep from other processes."""
    pool = cupy.get_default_memory_pool()
    if pool.used_bytes():
        gc.collect()
    pool.free_all_blocks()


class Gpu(Device):
    """One GPU's arrays. It gets a context only on first use, since that takes memory and locks an exclusive GPU."""

    name = "cuda"
    population_layout = "F"
    lanes = WARP
    # These two come from a timing model of an A100, which was never calibrated on hardware.
    thread_speed = 1 / 500
    warp_speed = 1 / 20

    def __init__(self, number: int) -> None:
        super().__init__()
        self._resident_threads = BUSY_THREADS
        self._long_kernels_registers: list[int] = []
        self._number = number
        self._properties = cupy.cuda.runtime.getDeviceProperties(number)
        self.capability = (self._properties["major"], self._properties["minor"])
        self._is_active = False
        self._outer_device: int | None = None
        self._outer_error = sys.exception()

    @staticmethod
    def count() -> int:
        """How many GPUs the driver shows."""
        return int(cupy.cuda.runtime.getDeviceCount())

    @property
    def description(self) -> str:
        """The GPU's number and model."""
        return f"device {self._number}, {self._properties['name'].decode()}"

    def unavailable(self, state: str) -> DeviceUnavailableError:
        """An error that names this GPU, followed by `state`."""
        return DeviceUnavailableError(f"GPU {self._number} ({self._properties['name'].decode()}) {state}.")

    def check_capability(self) -> None:
        """Raises unless our kernels can be compiled for this GPU. It needs no context."""
        has = "has compute capability {}.{}".format(*self.capability)
        if self.capability < MIN_CAPABILITY:
            raise self.unavailable("is too old: it {}, and popsearch needs {}.{}".format(has, *MIN_CAPABILITY))
        try:
            oldest = min(compiler_targets())
        except (ImportError, OSError, RuntimeError) as error:
            raise self.unavailable(f"has no compiler: NVRTC cannot be loaded ({error})") from error
        if self.capability < oldest:
            raise self.unavailable(f"is too old for the installed CUDA: it {has}. Install the cuda12 extra instead")

    def activate(self) -> None:
        """Makes this GPU the thread's current one, with a context."""
        if self._is_active:
            return
        self._outer_device = _device_in_use()
        try:
            cupy.cuda.Device(self._number).use()
            cupy.cuda.runtime.memGetInfo()  # the first call that needs the context reports what is wrong with it
        except RuntimeError as error:
            self._return_to_outer_device()
            state = STATES.get(getattr(error, "status", 0), "does not work")
            raise self.unavailable(f"{state} ({error})") from error
        self._is_active = True

    def _return_to_outer_device(self) -> None:
        """Makes current again the GPU that the caller was using."""
        # Selecting a device opens a context on it, so we go back only to one that had a context already.
        if self._outer_device is not None:
            cupy.cuda.Device(self._outer_device).use()

    @contextlib.contextmanager
    def _allocating(self) -> Iterator[None]:
        """Activates the GPU, and reports a failed allocation as its being full."""
        self.activate()
        try:
            yield
        except MemoryError as error:
            raise self.unavailable(f"is full: another process may have taken its memory ({error})") from error

    def workers(self, per_warp: bool) -> int:
        """Enough threads, or warps, for every multiprocessor, but no more than it holds at once."""
        return int(self._properties["multiProcessorCount"]) * self._resident_threads // (WARP if per_warp else 1)

    def observe_occupancy(self, trial: Callable[[], None]) -> None:
        """Only a compiled kernel shows how many registers it takes, and so how many of its threads fit."""
        self._resident_threads = BUSY_THREADS
        self._long_kernels_registers = []
        trial()
        for registers in self._long_kernels_registers:
            self._resident_threads = min(self._resident_threads, resident_threads(registers))

    def note_long_kernel(self, registers: int) -> None:
        """Takes the registers for each thread of a kernel that runs in slices."""
        self._long_kernels_registers.append(registers)

    def address(self, array: Any) -> int:
        """Where an array starts in the GPU's memory."""
        return int(array.data.ptr)

    def free_bytes(self) -> int:
        """What the driver has left, once CuPy's pool is emptied."""
        self.activate()
        _empty_pool()
        return int(cupy.cuda.Device().mem_info[0])

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike, layout: Layout = "C") -> Any:
        """A new CuPy array."""
        with self._allocating():
            return cupy.zeros(shape, dtype, layout)

    def upload(self, array: NDArray[Any]) -> Any:
        """A copy as a CuPy array."""
        with self._allocating():
            return cupy.asarray(array)

    def download(self, array: Any) -> NDArray[Any]:
        """A copy on the host, which waits for the launches so far."""
        return np.asarray(array.get())

    def scratch_copies(self, count: int, persistent: bool) -> int:
        """All individuals run at once, so each has its own."""
        return count

    def close(self) -> None:
        """Returns the memory to the driver, and the thread to the GPU that it was using."""
        if not self._is_active:
            return
        self._is_active = False
        # A run that is failing still holds its arrays, through the variables of the frames in its traceback.
        error = sys.exception()
        while error is not None and error is not self._outer_error:
            traceback.clear_frames(error.__traceback__)
            error = error.__context__
        try:
            _empty_pool()
        finally:
            self._return_to_outer_device()
