"""Threads that share out a kernel's individuals.

A launch may last less than it takes to wake a thread or to hand over Python's lock. So between launches
the helpers wait in compiled code, watching a board of words, and go to sleep only after a while.
"""

import functools
import platform
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from popsearch.engine.backends.linking import Function

PATIENCE_SECONDS = 1e-3
NAP_SECONDS = 5e-5
CHUNKS_PER_THREAD = 32
# Words that different threads write stand this far apart on the board, or they would fight over cache lines.
LINE = 16
TICKET, KERNEL, THREADS, COUNT, KEY, WORDS = range(6)
INSIDE = LINE
# Each thread has a line with these two.
CURSOR, AWAKE = 2 * LINE, 2 * LINE + 1
CLOSED = 0
# A compiled kernel takes its first and last individuals, its key, its thread and the address of its words.
KERNEL_SIGNATURE = (types.int64,) * 5
BOARD = types.int64[::1]


def _word(context: Any, builder: Any, values: Any) -> Any:
    return builder.gep(context.make_array(BOARD)(context, builder, values[0]).data, [values[1]])


@intrinsic  # type: ignore[untyped-decorator]
def fetch_and_add(typing_context: Any, board: Any, place: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", _word(context, builder, values), values[2], "seq_cst")

    return types.int64(BOARD, types.int64, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def watch(typing_context: Any, board: Any, place: Any) -> Any:
    """Reads a word that another thread writes, after a pause that leaves the core to its other thread."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if platform.machine().lower() in {"x86_64", "amd64"}:
            kind = ir.FunctionType(ir.VoidType(), [])
            builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.x86.sse2.pause"), [])
        return builder.load_atomic(_word(context, builder, values), "seq_cst", 8)

    return types.int64(BOARD, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def call(typing_context: Any, address: Any, arguments: Any) -> Any:
    """Calls a compiled kernel, and passes on what a user's code in it raises."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kernel = builder.inttoptr(values[0], convention.get_function_type(types.none, KERNEL_SIGNATURE).as_pointer())
        words = cgutils.unpack_tuple(builder, values[1])
        status, _ = convention.call_function(builder, kernel, types.none, KERNEL_SIGNATURE, words)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, types.Tuple(KERNEL_SIGNATURE)), generate


def work(board: Any, thread: int) -> None:
    """A thread starts on its own share, which it may still have in its cache, and then helps with the others."""
    threads, count = board[THREADS], board[COUNT]
    chunk = 1 + count // (threads * CHUNKS_PER_THREAD)
    for turn in range(threads):
        owner = (thread + turn) % threads
        stop = (owner + 1) * count // threads
        while True:
            first = fetch_and_add(board, CURSOR + owner * LINE, chunk)
            if first >= stop:
                break
            call(board[KERNEL], (first, min(first + chunk, stop), board[KEY], thread, board[WORDS]))


def serve(board: Any, thread: int, patience: int) -> None:
    served, waited = CLOSED, 0
    while waited < patience:
        ticket, waited = watch(board, TICKET), waited + 1
        if ticket != CLOSED and ticket != served:
            fetch_and_add(board, INSIDE, 1)
            # The leader may have closed the launch, and seen nobody inside, since the first look.
            if watch(board, TICKET) == ticket and thread < board[THREADS]:
                work(board, thread)
                waited = 0
            fetch_and_add(board, INSIDE, -1)
            served = ticket
    board[AWAKE + thread * LINE] = 0


def lead(board: Any, ticket: int, kernel: int, threads: int, count: int, key: int, words: int) -> None:
    board[KERNEL], board[THREADS], board[COUNT], board[KEY], board[WORDS] = kernel, threads, count, key, words
    for thread in range(threads):
        board[CURSOR + thread * LINE] = thread * count // threads
    fetch_and_add(board, TICKET, ticket)
    work(board, 0)


def close(board: Any, patience: int) -> bool:
    """Lets no more helpers in, and says whether all have left."""
    fetch_and_add(board, TICKET, -board[TICKET])
    while patience > 0 and watch(board, INSIDE) > 0:
        patience -= 1
    return patience > 0


def leave(board: Any) -> None:
    fetch_and_add(board, INSIDE, -1)


class Drill:
    """The compiled functions, which all crews of a process share."""

    def __init__(self, compile_: Callable[[Function, tuple[Any, ...]], Any]) -> None:
        self.serve = compile_(serve, (BOARD, types.int64, types.int64))
        self.lead = compile_(lead, (BOARD, *[types.int64] * 6))
        self.close = compile_(close, (BOARD, types.int64))
        self.leave = compile_(leave, (BOARD,))
        looks = 2000
        idle = functools.partial(self.serve, np.zeros(AWAKE + 1, np.int64), 0, looks)
        self.patience = 1 + int(looks * PATIENCE_SECONDS / min(timeit.repeat(idle, number=1, repeat=3)))


class Crew:
    def __init__(self, drill: Drill, threads: int) -> None:
        self._drill, self._ticket = drill, CLOSED
        self._board = np.zeros(CURSOR + threads * LINE, np.int64)
        self._pool = ThreadPoolExecutor(threads - 1, thread_name_prefix="popsearch")
        self._failure: BaseException | None = None

    def run(self, kernel: int, threads: int, count: int, key: int, words: int) -> None:
        board, drill = self._board, self._drill
        for thread in range(1, threads):
            if not board[AWAKE + thread * LINE]:
                board[AWAKE + thread * LINE] = 1
                self._pool.submit(self._serve, thread)
        self._ticket += 1
        try:
            drill.lead(board, self._ticket, kernel, threads, count, key, words)
        finally:  # the memory must outlive every thread that uses it
            patience = drill.patience
            while not drill.close(board, patience):
                time.sleep(NAP_SECONDS)
                patience = 1
        if failure := self._failure:
            self._failure = None
            raise failure

    def _serve(self, thread: int) -> None:
        try:
            self._drill.serve(self._board, thread, self._drill.patience)
        except Exception as error:
            self._failure, self._board[AWAKE + thread * LINE] = error, 0
            self._drill.leave(self._board)

    def dismiss(self) -> None:
        self._pool.shutdown()
