"""Reads an instance from any file, by asking the problems whose it is; and writes one."""

import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from popsearch.common.collector import building
from popsearch.common.errors import InputError, suggestion
from popsearch.common.files import documents, sheets
from popsearch.common.files.atomic import write_text
from popsearch.common.files.report import Report, note
from popsearch.common.files.source import Source
from popsearch.common.files.workbooks import is_workbook
from popsearch.common.limits import LARGEST
from popsearch.common.numbers import Number
from popsearch.problems import registry
from popsearch.problems.instance import Instance
from popsearch.problems.layouts import TABLE_OPTIONS, Found, announce, read_layout
from popsearch.problems.reading import Options, RawInstance, Readers
from popsearch.problems.registry import AnyProblem, problem_named, readers_of

__all__ = ["as_text", "file_options", "name_options", "read", "read_into", "readers_of", "write"]

FORMAT = 1
DOCUMENT_OPTIONS = ("encoding",)


def all_readers() -> Iterator[tuple[AnyProblem, Readers]]:
    """The built-in problems with their readers, in the order in which they may claim a file."""
    return ((problem, readers_of(problem)) for problem in registry.BUILT_IN)


def file_options() -> tuple[str, ...]:
    """The options, of any problem, that name a further file."""
    return tuple(option for _, readers in all_readers() for option in readers.table_files)


def name_options() -> tuple[str, ...]:
    """The options, of any problem, whose value is a name even where it looks like a number."""
    return ("sheet", "clock", *(option for _, readers in all_readers() for option in readers.name_options))


def read(path: str | os.PathLike[str], problem: str | None, options: Options, edits: Options | None = None) -> Instance:
    """Reads an instance, and logs what was read. `edits` replace keys of a result from which one is stated."""
    report = Report()
    try:
        return read_into(report, Path(path), problem, options, edits or {})
    except InputError:
        report.facts.clear()  # bad input gets one message
        raise
    finally:
        report.pass_on()


@building()
def read_into(
    report: Report, path: Path, problem: str | None, options: Options, edits: Options, *, needs_goal: bool = True
) -> Instance:
    """Reads an instance, and writes the report. Without `needs_goal`, one that lacks a goal is good only to look at."""
    options = _nested(options)
    with report.collecting():
        source = Source(path / "result.json" if (path / "result.json").is_file() else path, options.get("encoding"))
        found = _read_raw(source, problem_named(problem) if problem else None, options, edits)
        readers = readers_of(found.problem)
        _refuse_other_options(options, [*found.usable, *readers.options], found.problem)
        with source.blamed():
            values = readers.adjust(
                found.raw.values, {key: found.options[key] for key in readers.options if key in options}
            )
        settings = [f"{key} {value}" for key, value in values.items() if isinstance(value, str | Number | float)]
        if not needs_goal and readers.goals and values.keys().isdisjoint(readers.goals):
            source.warn(None, f"a search needs {' or '.join(f'problem.{key}' for key in readers.goals)}")
            values = values | {readers.goals[0]: LARGEST // 2}
        instance: Instance = source.build(found.problem.instance, values, found.raw.locate)
        note("; ".join(filter(None, (", ".join(readers.counts(instance)), ", ".join(settings)))))
    instance.keep_report(report)
    return instance


def _nested(options: Options) -> dict[str, Any]:
    """The options that have a value, with `columns.time=x` as `columns={"time": "x"}`."""
    nested = {key: value for key, value in options.items() if value is not None and "." not in key}
    for key, value in options.items():
        outer, dot, inner = key.partition(".")
        if dot and isinstance(nested.get(outer, {}), dict):
            nested[outer] = {**nested.get(outer, {}), inner: value}
    return nested


def _read_raw(source: Source, chosen: AnyProblem | None, options: Options, edits: Options) -> Found:
    if source.suffix in sheets.SUFFIXES or is_workbook(source) or not documents.is_document(source):
        return read_layout(source, chosen, options)
    problem, raw = _read_document(source, chosen, options, edits)
    announce(source, problem, "a document")
    return Found(problem, raw, DOCUMENT_OPTIONS, options)


def _refuse_other_options(options: Options, usable: list[str], chosen: AnyProblem) -> None:
    known = {*TABLE_OPTIONS, "index"}
    known.update(*(other.options + other.table_files + other.table_options for _, other in all_readers()))
    for key in options:
        if key in usable:
            continue
        if key in known:
            raise InputError(f"problem.{key} has no effect on this {chosen.name} file")
        raise InputError(f"unknown option problem.{key}; {suggestion(key, usable)}")


def _read_result(
    source: Source, result: dict[str, Any], chosen: AnyProblem | None, options: Options
) -> tuple[AnyProblem, RawInstance]:
    """States a problem from the result of another."""
    for problem, readers in all_readers():
        if readers.from_result is None:
            continue
        if problem is chosen or (chosen is None and readers.from_result.signature_option in options):
            with source.blamed():
                return problem, RawInstance(readers.from_result.values(result, options), lambda place: None)
    raise source.error(None, "this is a result, not an instance; to start from it, use initial=")


def _read_document(
    source: Source, chosen: AnyProblem | None, options: Options, edits: Options
) -> tuple[AnyProblem, RawInstance]:
    values = documents.load(source)
    if "solution" in values and "objective" in values:
        return _read_result(source, {**values, **edits}, chosen, options)
    locate = partial(documents.locate, source)
    version = values.pop("format", FORMAT)
    named = values.pop("problem", None)
    if version not in (FORMAT, str(FORMAT)):
        raise source.error(locate(("format",)), f"format {version} is unknown to this release of popsearch")
    if named is not None and named not in registry.names():
        cause = f"unknown problem '{named}'; {suggestion(str(named), registry.names())}"
        raise source.error(locate(("problem",)), cause)
    if named and chosen and named not in (chosen.name, *readers_of(chosen).also_reads):
        raise source.error(locate(("problem",)), f"this is a {named} instance, not {chosen.name}")
    if chosen is None:
        chosen = problem_named(named) if named else _problem_by_keys(source, values)
    return chosen, RawInstance(values, locate)


def _problem_by_keys(source: Source, values: dict[str, Any]) -> AnyProblem:
    items = [item for value in values.values() if isinstance(value, list) for item in value]
    keys = set(values).union(*(item for item in items if isinstance(item, dict)))
    for problem, readers in all_readers():
        if readers.signature_keys & keys:
            return problem
    raise source.error(None, f"the key 'problem' is missing; it is one of {', '.join(registry.names())}")


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Writes an instance to a file that `read` takes. An existing file is replaced.

    Args:
        instance: An instance of a built-in problem.
        path: The file. Its ending chooses the format: `.json`, `.yaml` or `.yml`.
    """
    path = Path(path)
    if path.suffix.lower() not in documents.SUFFIXES:
        raise InputError(f"{path}: instances are written as .json, .yaml or .yml")
    write_text(path, as_text(instance, as_json=path.suffix.lower() == ".json"))


def as_text(instance: Instance, *, as_json: bool = True) -> str:
    """An instance as a JSON or YAML document."""
    problem_named(instance.problem)  # refuses a user's own, whose code no document holds
    document = {
        "format": FORMAT,
        "problem": instance.problem,
        **instance.model_dump(mode="json", exclude_defaults=True),
    }
    if as_json:
        return documents.to_json(document)
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
