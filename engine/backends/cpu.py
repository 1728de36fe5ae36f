"""The CPU backend: numba compiles, and plain threads share out the individuals."""

import itertools
import platform
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
import psutil
from llvmlite import binding, ir
from numba import extending
from numba.core import caching, types
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing import templates
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

from popsearch.engine.backends.base import Device, Kernel, Layout
from popsearch.engine.backends.callees import CalleePipeline, LauncherPipeline
from popsearch.engine.backends.compiling import TOOLCHAIN, compile_program
from popsearch.engine.backends.linking import Function, Linker
from popsearch.engine.backends.methods import method_support
from popsearch.engine.backends.packing import RANDOM, Packer, new_stream, rebuild, type_of, unpack_leaf, with_arrays
from popsearch.engine.backends.spans import WORD, Span, register_spans
from popsearch.engine.backends.trees import arrays
from popsearch.kernels import bits, foreign
from popsearch.kernels.rng import stream

# Kernels allocate nothing, so they can do without reference counts.
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
CALLEE_OPTIONS = {**OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
# Rows of scratch are kept this far apart, or threads would fight over cache lines.
PADDING_BYTES = 128
# Waking a thread is worth it only for about this much work.
SECONDS_PER_THREAD = 1e-4
CHUNKS_PER_THREAD = 16


@intrinsic  # type: ignore[untyped-decorator]
def fetch_and_add(typing_context: Any, counter: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = context.make_array(counter)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", pointer, arguments[1], "monotonic")

    return types.int64(counter, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def highest_bit(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], ir.Constant(ir.IntType(1), 0))
        return builder.sub(ir.Constant(ir.IntType(64), 63), zeros)

    return types.int64(types.uint64), generate


def _unpacker(work_type: Any, argument_types: Any) -> Any:
    """An intrinsic that makes a random stream, and rebuilds scratch and arguments from a kernel's words."""

    def read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        words = (builder.load(builder.gep(data, [WORD(k)])) for k in itertools.count())

        def row(kind: Span) -> Any:
            offset = builder.mul(next(words), values[1])
            start = builder.add(next(words), offset)
            return unpack_leaf(context, builder, kind, itertools.chain([start], words), 0)

        parts = [
            new_stream(context, builder),
            rebuild(context, builder, work_type, row),
            rebuild(context, builder, argument_types, lambda kind: unpack_leaf(context, builder, kind, words, 0)),
        ]
        return context.make_tuple(builder, signature.return_type, parts)

    def unpack(typing_context: Any, words: Any, slot: Any) -> Any:
        return types.Tuple([RANDOM, work_type, argument_types])(words, types.int64), read

    return intrinsic(unpack)


# The linker puts each kernel's own functions in place of these two.
body: Function
unpack: Function


def launch(cursor: Any, chunk: int, count: int, key: int, slot: int, words: Any) -> None:
    first = fetch_and_add(cursor, chunk)
    while first < count:
        for index in range(first, min(first + chunk, count)):
            rng, work, arguments = unpack(words, index if slot < 0 else slot)  # noqa: F821
            rng.state[0] = stream(key, index)
            body(index, rng, work, *arguments)  # noqa: F821
        first = fetch_and_add(cursor, chunk)


SIGNATURE = (types.int64[::1], types.int64, types.int64, types.int64, types.int64, types.int64[::1])
register_spans(extending, templates)
LINKER = Linker(
    numba.njit(pipeline_class=CalleePipeline, **CALLEE_OPTIONS),
    method_support(templates, extending.lower_builtin, cpu_target.typing_context),
    {bits.highest_bit: highest_bit, foreign.with_arrays: intrinsic(with_arrays)},
)
_entry_points: dict[str, Callable[..., None]] = {}


class _LeanCache(caching.FunctionCache):  # type: ignore[misc]
    """numba loads its whole library before it looks into its cache, which a finished kernel does not need."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def _jit(function: Function, cache: bool) -> Any:
    dispatcher = numba.njit(nogil=True, pipeline_class=LauncherPipeline, **OPTIONS)(function)
    if cache:
        dispatcher._cache = _LeanCache(function)
    dispatcher.compile(SIGNATURE)
    return dispatcher


class CpuKernel:
    def __init__(self, device: "Cpu", function: Function, count: int, scratch: Any, lasting: bool) -> None:
        self._device, self._function, self._count, self._lasting = device, function, count, lasting
        self._shape = scratch
        self._memory: list[NDArray[np.uint8]] = []
        self._scratch_words: list[int] = []
        for row in arrays(scratch):
            pitch = (row.nbytes // PADDING_BYTES + 2) * PADDING_BYTES
            self._memory.append(np.zeros(pitch * device.scratch_copies(count, lasting), np.uint8))
            strides = (stride // row.itemsize for stride in row.strides)
            self._scratch_words += [pitch, self._memory[-1].ctypes.data, *row.shape, *strides]
        self._cursor = np.zeros(1, np.int64)
        self._entry: Callable[..., None] | None = None
        self._seconds_alone = 1.0

    def __call__(self, key: int, *arguments: Any) -> None:
        if self._entry is None:
            with self._device.compiling():
                self._entry = self._compile(arguments)
        words = np.array(self._scratch_words + self._pack(arguments), np.int64)
        threads = min(self._device.threads, self._count, 1 + int(self._seconds_alone / SECONDS_PER_THREAD))
        chunk = 1 + self._count // (threads * CHUNKS_PER_THREAD)
        self._cursor[0] = 0
        calls = [
            (self._cursor, chunk, self._count, key, -1 if self._lasting else slot, words) for slot in range(threads)
        ]
        began = time.perf_counter()
        helpers = [self._device.pool.submit(self._entry, *call) for call in calls[1:]]
        try:
            self._entry(*calls[0])
        finally:  # the memory must outlive every thread that uses it
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        self._seconds_alone = (time.perf_counter() - began) * threads

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., None]:
        kinds = [type_of(tree, lambda array: True) for tree in (self._shape, arguments)]
        self._pack = Packer(lambda array: int(array.ctypes.data), kinds[1])
        salt = repr([TOOLCHAIN, binding.get_host_cpu_name(), kinds])
        program = LINKER.program(
            launch, {"body": self._function, "unpack": _unpacker(*kinds)}, (self._shape, arguments), salt
        )
        if program.__name__ not in _entry_points:
            compiled = compile_program(_jit, program, self._device.announce_compilation)
            _entry_points[program.__name__] = compiled.get_overload(SIGNATURE)
        return _entry_points[program.__name__]


class Cpu(Device):
    name = "cpu"
    population_layout = "C"

    def __init__(self, threads: int) -> None:
        super().__init__()
        self.threads = threads
        self.pool = ThreadPoolExecutor(max(1, threads - 1), thread_name_prefix="popsearch")

    @property
    def description(self) -> str:
        processor = f"{platform.machine()} ({binding.get_host_cpu_name()})"
        return f"{self.threads} thread{'s' * (self.threads != 1)} on {processor}"

    def workers(self, team: bool) -> int:
        return self.threads

    def free_bytes(self) -> int:
        return int(psutil.virtual_memory().available)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike, layout: Layout = "C") -> Any:
        return np.zeros(shape, dtype, layout)

    def upload(self, array: NDArray[Any]) -> Any:
        return array if array.flags.writeable else array.copy()

    def download(self, array: Any) -> NDArray[Any]:
        return np.array(array)

    def kernel(
        self, body: Function, count: int, scratch: Any = (), *, team: bool = False, lasting: bool = False
    ) -> Kernel:
        return CpuKernel(self, body, count, scratch, lasting)

    def scratch_copies(self, count: int, lasting: bool) -> int:
        return count if lasting else min(count, self.threads)

    def close(self) -> None:
        self.pool.shutdown()
