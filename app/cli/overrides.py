"""Turns the words that the shell hands over into Hydra's overrides."""

import glob
import os
import re
from collections.abc import Collection
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Quote, QuotedString
from hydra.errors import HydraException

from popsearch.cli.config import GROUPS, PATHS, SECTIONS, TEXTS, Config, headings_in, names_headings
from popsearch.common.errors import InputError, in_file
from popsearch.common.files.user_code import is_reference
from popsearch.folder import escape_interpolation

FLAGS_WITH_VALUES = {"--cfg", "-c", "--package", "-p", "--config-name", "-cn", "--info", "-i"}
FLAGS_WITH_PATHS = {"--config-path", "-cp", "--config-dir", "-cd", "--experimental-rerun"}
HYDRA_FOLDERS = {"hydra.run.dir", "hydra.sweep.dir"}
NO_INSTANCES = re.compile(r"^\.|^(readme|licen[cs]e)\b|\.(md|py|pyc|png|pdf|html|log)$", re.IGNORECASE)
SWEEP_FUNCTION = re.compile(r"(choice|range|glob|sort|shuffle)\(.*\)")
# One value of a sweep: up to the next comma that is outside quotes and brackets, and has no backslash before it.
CHOICE = re.compile(r"""\s*('[^']*'(?=\s*(?:,|$))|"[^"]*"(?=\s*(?:,|$))|(?:\\,|\([^)]*\)|\[[^]]*]|\{[^}]*}|[^,])+)""")


def split_flags(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Hydra's flags with their values, and the settings."""
    flags: list[str] = []
    settings: list[str] = []
    for previous, word in zip(["", *arguments], arguments, strict=False):
        is_value = previous in FLAGS_WITH_PATHS or (previous in FLAGS_WITH_VALUES and "=" not in word)
        (flags if word.startswith("-") or is_value else settings).append(word)
    return flags, settings


def key_of(word: str) -> str:
    """The key of a setting or an override, without Hydra's prefixes."""
    return word.partition("=")[0].lstrip("+~")


def quoted(text: str) -> str:
    """A value that Hydra and OmegaConf leave as it is."""
    return _in_quotes(escape_interpolation(text))


def _in_quotes(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _unquoted(text: str) -> str:
    """A user who knows Hydra may have quoted already."""
    is_quoted = len(text) > 1 and text[0] == text[-1] in "'\"" and not os.path.exists(text)
    return text[1:-1] if is_quoted else text


def _parsed(value: str) -> object:
    """What Hydra's grammar makes of a value, or the error that it has with it."""
    try:
        return OverridesParser.create().parse_override(f"key={value}").value()
    except HydraException as error:
        return error


def _choices(value: str) -> list[str]:
    """The values that `a,b` or `choice(a,b)` stands for in a sweep."""
    if os.path.exists(os.path.expanduser(value)):
        return [value]
    if value.startswith("choice(") and value.endswith(")"):
        value = value.removeprefix("choice(").removesuffix(")")
    return [choice.strip() for choice in CHOICE.findall(value)] or [value]


def instances(pattern: str) -> list[str]:
    """What `instance=` stands for in a sweep: a file, a folder, a glob, or several with commas between."""
    path = Path(pattern).expanduser()
    if path.is_dir():
        found = sorted(str(file) for file in path.iterdir() if file.is_file() and not NO_INSTANCES.search(file.name))
    elif path.exists():
        found = [str(path)]
    elif pattern.startswith("glob(") and isinstance(globs := _parsed(pattern), Glob):
        files = [file for include in globs.include for file in instances(include)]
        found = Glob(["*"], globs.exclude).filter(files)
    elif (parts := [_unquoted(part) for part in _choices(pattern)]) != [pattern]:
        found = [file for part in parts for file in instances(part)]
    else:
        found = sorted(glob.glob(str(path), recursive=True)) if glob.has_magic(pattern) else [pattern]
    if not found:
        raise in_file(path, None, "holds or matches no instance file")
    return found


def _path(value: str) -> str:
    return "null" if value in ("", "null") else quoted(_unquoted(value))


def _text(value: str) -> str:
    """As Hydra reads it if that gives text, and else as it is typed."""
    if value in ("", "null"):
        return "null"
    return value if isinstance(_parsed(value), str) else _in_quotes(value)


def _plain(value: str) -> str:
    """As Hydra reads it, whose grammar wants quotes around any letter beyond ASCII."""
    return value if value.isascii() or value[0] in "[{" else _text(value)


def _value(key: str, value: str, *, is_sweep: bool) -> str:
    """The value of an override, with the quotes that Hydra needs."""
    if key == "instance" and is_sweep and value not in ("", "null"):
        return ",".join(map(quoted, instances(value)))
    if names_headings(key) and value not in ("", "null"):
        headings = headings_in(value)
        return quoted(headings) if isinstance(headings, str) else f"[{','.join(map(quoted, headings))}]"
    is_swept = is_sweep and key != "output" and not key.startswith("hydra")
    choices = _choices(value) if is_swept else [value]
    if key in PATHS:
        return ",".join(map(_path, choices))
    # Within a section, a sweep's numbers stay numbers: the names of stored jobs' folders depend on it.
    is_numbered = is_swept and "." in key and not isinstance(_parsed(value), HydraException)
    is_function = is_swept and value.isascii() and SWEEP_FUNCTION.fullmatch(value)
    if key in TEXTS | HYDRA_FOLDERS and not (is_numbered or is_function):
        return ",".join(map(_text, choices))
    return value if value.isascii() else ",".join(map(_plain, choices))


def _own_code(key: str, choices: list[str]) -> list[str]:
    """The overrides for a `problem` or a `mutation` of which some choice is the user's file."""
    if key == "problem":
        return [f"++problem.name={','.join(map(quoted, choices))}"]
    if len(choices) == 1:
        return ["++mutation.name=custom", f"++mutation.function={quoted(choices[0])}"]
    mutations = [
        f"{{name:custom,function:{quoted(choice)}}}" if is_reference(choice) else f"{{name:{choice}}}"
        for choice in choices
    ]
    return [f"++mutation={','.join(mutations)}"]


def _overrides(word: str, listed_groups: Collection[str], *, is_sweep: bool) -> list[str]:
    if word.startswith("~"):
        return [word]
    typed_key, equals, value = word.partition("=")
    if not equals:
        hint = f"did you mean instance={word}?" if os.path.exists(word) else "settings are key=value; see --help"
        raise InputError(f"cannot use '{word}': {hint}")
    key = key_of(word)
    if key in ("problem", "mutation"):
        choices = [_unquoted(choice) for choice in (_choices(value) if is_sweep else [value])]
        if any(map(is_reference, choices)):
            return _own_code(key, choices)
    is_mapping = value.startswith("{")
    if key in GROUPS and not is_mapping:
        # Hydra wants a plus just where the defaults list lacks the group, as that of a saved config does.
        return [f"{'' if key in listed_groups else '+'}{key}={_value(key, value, is_sweep=is_sweep)}"]
    if key in SECTIONS and SECTIONS[key].shorthand and not is_mapping:
        key = f"{key}.{SECTIONS[key].shorthand}"
    if key.partition(".")[0] in Config.model_fields:
        typed_key = f"++{key}"  # a saved config need not hold it
    return [f"{typed_key}={_value(key, value, is_sweep=is_sweep)}"]


def translate(settings: list[str], listed_groups: Collection[str], *, is_sweep: bool) -> list[str]:
    """Hydra's overrides for `key=value` words. `listed_groups` are those in the primary config's defaults list."""
    return [override for word in settings for override in _overrides(word, listed_groups, is_sweep=is_sweep)]
