"""The command line."""

import atexit
import contextlib
import gc
import logging
import os
import signal
import sys

from popsearch.common.errors import InputError, InternalError

BAD_INPUT = 2


def main(arguments: list[str] | None = None) -> int:
    """Runs the command line, and returns its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    start_logging()
    atexit.register(gc.freeze)  # Python would search a large run's objects for cycles as it ends, for up to a second
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has gone, as `head` does; Python would complain again on exit
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return 1
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except InternalError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("error: out of memory; try a smaller algorithm.population", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 128 + signal.SIGINT


def start_logging() -> None:
    """Sends our log to the error stream."""
    log = logging.getLogger("popsearch")
    if not log.handlers:
        log.addHandler(_ToStderr())
        log.setLevel(logging.INFO)
        log.propagate = False
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show must not end a run
            stream.reconfigure(errors="backslashreplace")


class _ToStderr(logging.Handler):
    """Looks the stream up each time, because the live display stands in for it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno == logging.WARNING else ""
        with contextlib.suppress(OSError):  # a closed log must not end a run
            print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def _dispatch(arguments: list[str]) -> int:
    from popsearch.cli import usage

    command, *rest = arguments or [""]
    if {"-h", "--help", "help"} & set(arguments):
        print(usage.COMMANDS.get(command, usage.MAIN))
        return 0
    if command == "--version":
        import popsearch

        print(f"popsearch {popsearch.__version__}")
        return 0
    if command in usage.COMMANDS:
        from popsearch.cli import commands

        return int(getattr(commands, command)(rest))
    from popsearch.cli.search import search

    return search(arguments)
