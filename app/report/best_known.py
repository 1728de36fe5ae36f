"""Best known values: reading their table, and finding each instance in it."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from popsearch.common.files.source import Source
from popsearch.common.files.tables import Columns, require_table
from popsearch.common.numbers import plain

COLUMNS = Columns(("instance", "best"), numeric=("best",), stand_ins={"file": "instance", "name": "instance"})


def _read(path: Path) -> dict[str, float]:
    table = require_table(Source(path), COLUMNS, {})
    values: dict[str, float] = {}
    for row in table:
        if words := row.text("best").split():
            name = row.name("instance")
            value = plain(row.number("best", words[0] if words[1:] else None))
            if values.setdefault(name, value) != value:
                raise row.error(f"{name} has two best values, {values[name]} and {value}")
    return values


def match(path: Path, files: Mapping[str, Sequence[str]]) -> dict[str, float]:
    """Best known values by instance label, given the names of each instance's files.

    A name that fits several instances or values counts for none.
    """
    values = _read(path)
    by_name = defaultdict(set)
    for name, value in values.items():
        by_name[Path(name).name].add(value)
    names = {label: dict.fromkeys([*own, *(Path(file).stem for file in own)]) for label, own in files.items()}
    claims = Counter(name for own in names.values() for name in own)
    known = {}
    for label, own in names.items():
        if label in values and label not in own:
            known[label] = values[label]
        elif fitting := [name for name in own if claims[name] == 1 and len(by_name[name]) == 1]:
            (known[label],) = by_name[fitting[0]]
    return known
