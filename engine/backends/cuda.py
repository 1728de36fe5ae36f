"""The CUDA backend: CuPy holds the arrays and numba-cuda compiles. No other file imports either."""

import warnings
from typing import Any

import cupy
import numba_cuda
import numpy as np
from numba import cuda
from numba.core import types
from numba.cuda import extending
from numba.cuda.descriptor import cuda_target
from numba.cuda.typing import templates
from numpy.typing import DTypeLike, NDArray

from popsearch.engine.backends.base import Device, Kernel, Layout
from popsearch.engine.backends.compiling import TOOLCHAIN, compile_program
from popsearch.engine.backends.linking import Function, Linker
from popsearch.engine.backends.methods import method_support
from popsearch.engine.backends.packing import RANDOM, Packer, new_stream, rebuild, type_of, unpack_leaf, with_arrays
from popsearch.engine.backends.spans import WORD, Span, register_spans
from popsearch.engine.backends.trees import arrays
from popsearch.kernels import bits, foreign, team
from popsearch.kernels.rng import stream

WARP = 32
ALL_LANES = 0xFFFFFFFF
BLOCK = 64
GLOBAL_MEMORY = 1  # LLVM's number for this address space
# Enough for several blocks on a multiprocessor.
SHARED_BYTES_PER_BLOCK = 24 * 1024
# The threads that a multiprocessor needs to hide the latency of memory.
BUSY_THREADS = 512


def lane() -> int:
    return int(np.int64(cuda.threadIdx.x & (WARP - 1)))


def width() -> int:
    return WARP


def team_sync() -> None:
    cuda.syncwarp(ALL_LANES)


def team_min(value: int) -> int:
    least = np.int64(value)
    for distance in (16, 8, 4, 2, 1):
        least = min(least, cuda.shfl_xor_sync(ALL_LANES, least, distance))
    return int(least)


def team_sum(value: int) -> int:
    total = np.int64(value)
    for distance in (16, 8, 4, 2, 1):
        total += cuda.shfl_xor_sync(ALL_LANES, total, distance)
    return int(total)


def team_any(flag: bool) -> bool:
    return bool(cuda.any_sync(ALL_LANES, flag))


def team_tally(flag: bool) -> tuple[int, int]:
    votes = np.int64(cuda.ballot_sync(ALL_LANES, flag)) & ALL_LANES
    return cuda.popc(votes & ((1 << lane()) - 1)), cuda.popc(votes)


def highest_bit(word: Any) -> int:
    return 63 - int(cuda.clz(np.int64(word)))


def _unpacker(work_type: Any, argument_types: Any, may_share: bool) -> Any:
    """An intrinsic that makes a random stream, and rebuilds scratch and arguments from a kernel's words.

    Each scratch array starts with the step from one individual to the next, and an offset. If that is not
    negative, the array lies there in shared memory, interleaved by thread.
    """

    def read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        packed, index, thread, shared = values
        words = (builder.extract_value(packed, k) for k in range(len(signature.args[0])))
        shared = context.make_array(signature.args[3])(context, builder, shared).data

        def leaf(kind: Any) -> Any:
            return unpack_leaf(context, builder, kind, words, GLOBAL_MEMORY)

        def row(kind: Span) -> Any:
            step, offset = next(words), next(words)
            data, shape, strides = kind.take_apart(builder, leaf(kind))
            data = builder.gep(data, [builder.mul(step, index)])
            if may_share:
                own = builder.gep(builder.bitcast(shared, data.type), [builder.add(offset, thread)])
                data = builder.select(builder.icmp_signed("<", offset, WORD(0)), data, own)
            return kind.put_together(context, builder, data, shape, strides)

        parts = [rebuild(context, builder, work_type, row), rebuild(context, builder, argument_types, leaf)]
        return context.make_tuple(builder, signature.return_type, [new_stream(context, builder), *parts])

    def unpack(typing_context: Any, words: Any, index: Any, thread: Any, shared: Any) -> Any:
        return types.Tuple([RANDOM, work_type, argument_types])(words, types.int64, types.int64, shared), read

    return extending.intrinsic(unpack)


# The linker puts each kernel's own functions in place of these two.
body: Function
unpack: Function


def launch(count: int, lane_bits: int, key: int, words: Any) -> None:
    index = cuda.grid(1) >> lane_bits
    if index < count:
        rng, work, arguments = unpack(words, index, cuda.threadIdx.x, cuda.shared.array(0, np.int64))  # noqa: F821
        rng.state[0] = stream(key, index)
        body(index, rng, work, *arguments)  # noqa: F821


PRIMITIVES: dict[Function, Any] = {
    foreign.with_arrays: extending.intrinsic(with_arrays),
    bits.highest_bit: highest_bit,
    team.lane: lane,
    team.width: width,
    team.team_sync: team_sync,
    team.team_min: team_min,
    team.team_sum: team_sum,
    team.team_any: team_any,
    team.team_tally: team_tally,
}
register_spans(extending, templates)
LINKER = Linker(
    cuda.jit(device=True, forceinline=True),
    method_support(templates, extending.lower_builtin, cuda_target.typing_context),
    PRIMITIVES,
)
_dispatchers: dict[str, Any] = {}


def _share(rows: list[NDArray[Any]]) -> tuple[list[int], int]:
    """Offsets in shared memory for the smallest arrays, -1 for the rest, and the bytes that a block needs."""
    offsets, used = [-1] * len(rows), 0
    for number in sorted(range(len(rows)), key=lambda number: rows[number].nbytes):
        if used + rows[number].nbytes * BLOCK <= SHARED_BYTES_PER_BLOCK:
            offsets[number] = used // rows[number].itemsize
            used += rows[number].nbytes * BLOCK
    return offsets, used


class CudaKernel:
    def __init__(self, device: "Cuda", function: Function, count: int, scratch: Any, team: bool, lasting: bool) -> None:
        self._device, self._function, self._shape = device, function, scratch
        self._count, self._team, self._may_share = count, team, not (team or lasting)
        rows = list(arrays(scratch))
        offsets, self._shared_bytes = _share(rows) if self._may_share else ([-1] * len(rows), 0)
        self._memory = [device.zeros(max(1, count * row.size), row.dtype) for row in rows]
        self._scratch_words: list[int] = []
        for row, memory, offset in zip(rows, self._memory, offsets, strict=True):
            # A team's lanes read along its own array. Single threads read the same entry of neighbouring ones.
            step, spread = (row.size, 1) if team else (1, count if offset < 0 else BLOCK)
            strides = (stride // row.itemsize * spread for stride in row.strides)
            self._scratch_words += [step, offset, device.address(memory), *row.shape, *strides]
        self._launch: Any = None

    def __call__(self, key: int, *arguments: Any) -> None:
        lane_bits = WARP.bit_length() - 1 if self._team else 0
        if self._launch is None:
            with self._device.compiling():
                blocks = -(-(self._count << lane_bits) // BLOCK)
                self._launch = self._device.configure(*self.link(arguments), blocks, self._shared_bytes)
        self._launch(self._count, lane_bits, key, (*self._scratch_words, *self._pack(arguments)))

    def link(self, arguments: tuple[Any, ...]) -> tuple[Function, tuple[Any, ...]]:
        # Grids are strided whatever their layout, so that no shape needs a kernel of its own.
        kinds = (type_of(self._shape, lambda row: self._team), type_of(arguments, lambda array: array.ndim == 1))
        self._pack = Packer(self._device.address, kinds[1])
        words = types.UniTuple(types.int64, len(self._scratch_words) + len(self._pack(arguments)))
        salt = repr([TOOLCHAIN, numba_cuda.__version__, self._device.capability, kinds, self._may_share])
        callees = {"body": self._function, "unpack": _unpacker(*kinds, self._may_share)}
        program = LINKER.program(launch, callees, (self._shape, arguments), salt)
        return program, (types.int64, types.int64, types.int64, words)


class Cuda(Device):
    name = "cuda"
    population_layout = "F"

    def __init__(self, number: int) -> None:
        super().__init__()
        self._number = number
        self._outer = cupy.cuda.Device()
        cupy.cuda.Device(number).use()
        self._properties = cupy.cuda.runtime.getDeviceProperties(number)
        self.capability = (self._properties["major"], self._properties["minor"])

    @staticmethod
    def count() -> int:
        return int(cupy.cuda.runtime.getDeviceCount())

    @property
    def description(self) -> str:
        return f"device {self._number}, {self._properties['name'].decode()}"

    def workers(self, team: bool) -> int:
        return int(self._properties["multiProcessorCount"]) * BUSY_THREADS // (WARP if team else 1)

    def address(self, array: Any) -> int:
        return int(array.data.ptr)

    def free_bytes(self) -> int:
        return int(cupy.cuda.Device().mem_info[0] + cupy.get_default_memory_pool().free_bytes())

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike, layout: Layout = "C") -> Any:
        return cupy.zeros(shape, dtype, layout)

    def upload(self, array: NDArray[Any]) -> Any:
        return cupy.asarray(array)

    def download(self, array: Any) -> NDArray[Any]:
        return np.asarray(array.get())

    def kernel(
        self, body: Function, count: int, scratch: Any = (), *, team: bool = False, lasting: bool = False
    ) -> Kernel:
        return CudaKernel(self, body, count, scratch, team, lasting)

    def configure(self, program: Function, signature: tuple[Any, ...], blocks: int, shared_bytes: int) -> Any:
        def jit(function: Function, cache: bool) -> Any:
            return cuda.jit(types.void(*signature), cache=cache, lto=False)(function)

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Grid size")  # a survey is one warp on purpose
            if program.__name__ not in _dispatchers:
                _dispatchers[program.__name__] = compile_program(jit, program, self.announce_compilation)
            return _dispatchers[program.__name__][blocks, BLOCK, 0, shared_bytes]

    def scratch_copies(self, count: int, lasting: bool) -> int:
        return count

    def close(self) -> None:
        self._outer.use()
