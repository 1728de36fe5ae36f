"""Loads a user's own Python file, named as `file.py` or `file.py:name`."""

import contextlib
import hashlib
import linecache
import re
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from popsearch.problems.errors import InputError, in_file, suggestion
from popsearch.problems.files.source import Source

# The path and text of each module loaded so far, with which another process can `install` it too.
LOADED: dict[str, tuple[Path, str]] = {}


def is_reference(value: object) -> bool:
    return isinstance(value, str) and re.search(r"\.py(:\w+)?$", value) is not None


def split_reference(reference: str) -> tuple[Path, str]:
    path, _, name = (reference, "", "") if reference.endswith(".py") else reference.rpartition(":")
    return Path(path).absolute(), name


@contextlib.contextmanager
def blaming(filename: str) -> Iterator[None]:
    """Turns an exception into a message that points at the last line of the user's file on its way."""
    try:
        yield
    except InputError:
        raise
    except SyntaxError as error:
        raise in_file(Path(error.filename or filename), error.lineno, f"SyntaxError: {error.msg}") from error
    except Exception as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == filename]
        raise in_file(Path(filename), lines[-1] if lines else None, f"{type(error).__name__}: {error}") from error


def load_module(path: Path) -> ModuleType:
    """Runs the file's text as it is now: Python's own cache goes by times, and can miss a quick edit."""
    text = Source(path).text
    name = f"{path.stem}_{hashlib.sha256(f'{path}{text}'.encode()).hexdigest()[:12]}".replace(".", "_")
    install({name: (path, text)})
    return sys.modules[name]


def install(modules: dict[str, tuple[Path, str]]) -> None:
    for name, (path, text) in modules.items():
        if name in LOADED:
            continue
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        linecache.checkcache(str(path))
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the files beside it
        with blaming(str(path)):
            exec(compile(text, path, "exec"), vars(module))
        LOADED[name] = path, text


def load_object(reference: str, default: str = "mutate") -> Any:
    path, name = split_reference(reference)
    names = vars(load_module(path))
    if not callable(names.get(name or default)):
        functions = [key for key, value in names.items() if getattr(value, "__module__", "") == names["__name__"]]
        raise in_file(path, None, f"there is no function '{name or default}'; {suggestion(name or default, functions)}")
    return names[name or default]
