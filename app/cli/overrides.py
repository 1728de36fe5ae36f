"""Turns the words that the shell hands over into Hydra's overrides."""

import glob
import re
from pathlib import Path

from hydra.core.override_parser.types import Quote, QuotedString

from popsearch.folder import escape_interpolation
from popsearch.problems.errors import InputError, in_file
from popsearch.problems.files.user_code import is_reference

# Taken as they are typed, with none of Hydra's grammar.
PATHS = {"instance", "output", "initial", "resume", "algorithm.write", "problem.machines", "mutation.function"}
TEXTS = {"problem.task", "problem.sheet", "islands.scheduler"}
# Their keys depend on the problem or the algorithm, and are checked by those.
OPEN_GROUPS = {"problem", "algorithm", "selection", "crossover", "mutation", "stop", "backend", "islands"}
# A saved config need not hold these.
PLAIN_KEYS = {"seed", "overwrite", "stages", "label", "pictures", "checkpoint_seconds"}
SHORTHANDS = {"islands": "islands.count"}
FLAGS_WITH_VALUES = {"--cfg", "-c", "--package", "-p", "--config-name", "-cn", "--info", "-i"}
FLAGS_WITH_FOLDERS = {"--config-path", "-cp", "--config-dir", "-cd"}
NO_INSTANCES = re.compile(r"^\.|^(readme|licen[cs]e)\b|\.(md|py|pyc|png|pdf|html|log)$", re.IGNORECASE)


def quoted(text: str) -> str:
    return QuotedString(escape_interpolation(text), Quote.single).with_quotes()


def _unquoted(text: str) -> str:
    """A user who knows Hydra may have quoted already."""
    is_quoted = len(text) > 1 and text[0] == text[-1] in "'\"" and not Path(text).exists()
    return text[1:-1] if is_quoted else text


def instances(pattern: str) -> list[str]:
    """What `instance=` stands for in a sweep: a file, a folder, a glob, or several with commas between."""
    path = Path(pattern).expanduser()
    if path.is_dir():
        found = sorted(str(file) for file in path.iterdir() if file.is_file() and not NO_INSTANCES.search(file.name))
    elif path.exists():
        found = [str(path)]
    elif "," in pattern:
        found = [file for part in pattern.split(",") for file in instances(_unquoted(part))]
    else:
        found = sorted(glob.glob(str(path), recursive=True)) if glob.has_magic(pattern) else [pattern]
    if not found:
        raise in_file(path, None, "holds or matches no instance file")
    return found


def _override(word: str, is_sweep: bool) -> list[str]:
    key, equals, value = word.partition("=")
    name = SHORTHANDS.get(key.lstrip("+"), key.lstrip("+"))
    if not equals and not word.startswith("~"):
        hint = f"did you mean instance={word}?" if Path(word).exists() else "settings are key=value; see --help"
        raise InputError(f"cannot use '{word}': {hint}")
    if name == "instance" and is_sweep:
        return [f"++instance={','.join(map(quoted, instances(value)))}"]
    if name == "problem" and is_reference(value):
        return [f"++problem.name={quoted(value)}"]
    if name == "mutation" and is_reference(value):
        return ["++mutation.name=custom", f"++mutation.function={quoted(value)}"]
    if name in PATHS or (name in TEXTS and not is_sweep):
        return [f"++{name}={quoted(_unquoted(value)) if value not in ('', 'null') else 'null'}"]
    is_open = name.partition(".")[0] in OPEN_GROUPS and "." in name
    return [f"++{name}={value}" if is_open or name in PLAIN_KEYS else word]


def translate(arguments: list[str], is_sweep: bool) -> tuple[list[str], list[str]]:
    """Hydra's flags, and its overrides."""
    flags: list[str] = []
    overrides: list[str] = []
    for previous, word in zip(["", *arguments], arguments, strict=False):
        flag, _, folder = word.partition("=")
        if previous in FLAGS_WITH_FOLDERS:
            flags.append(str(Path(word).absolute()))  # Hydra would look beside its own code
        elif flag in FLAGS_WITH_FOLDERS and folder:
            flags += [flag, str(Path(folder).absolute())]
        elif word.startswith("-") or (previous in FLAGS_WITH_VALUES and "=" not in word):
            flags.append(word)
        else:
            overrides += _override(word, is_sweep)
    return flags, overrides
