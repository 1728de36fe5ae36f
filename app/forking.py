"""Writes a large solution's files side by side. That is plain Python, which threads cannot share."""

import contextlib
import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator

MIN_ROWS = 2000
"""For a smaller solution, a second process gains nothing."""


@contextlib.contextmanager
def meanwhile(write: Callable[[], None], rows: int) -> Iterator[None]:
    """Has `write` done by the end of the block: in a copy of this process, where that is safe and pays.

    If the copy fails, this process does the work itself, and so raises any error.
    """
    child = _fork(write) if rows >= MIN_ROWS else None
    if child is None:
        write()
    try:
        yield
    finally:
        if child is not None and not _succeeds(child):
            write()


def _fork(write: Callable[[], None]) -> int | None:
    # Another Python thread might hold a lock that the copy needs. Native ones, as of BLAS, hold none that it uses.
    if sys.platform != "linux" or threading.active_count() > 1:
        return None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded", DeprecationWarning)
            child = os.fork()
    except OSError:
        return None
    if child == 0:
        status = 1
        try:
            write()
            status = 0
        finally:
            os._exit(status)  # the parent's buffers and exit handlers are not the copy's to run
    return child


def _succeeds(child: int) -> bool:
    try:
        return os.waitpid(child, 0)[1] == 0
    except ChildProcessError:  # the program has told the system to reap its children unasked
        return False
