"""The tables of set-ups, and the slips of the pen that they invite."""

import difflib
from collections.abc import Collection, Mapping
from typing import TypeVar

from popsearch.common.errors import InputError, Place, listed, suggestion
from popsearch.common.files.report import warn
from popsearch.common.numbers import Number

EVERY_MACHINE = "*"
"""The key of a table for all machines that have none of their own."""
SIMILARITY_OF_A_SLIP = 0.85

ByFamily = Mapping[str, Number]
T = TypeVar("T")


def table_for(machine: str, tables: Mapping[str, Mapping[str, T]]) -> Mapping[str, T]:
    """A machine's own table, or else the one for every machine."""
    return tables.get(machine, tables.get(EVERY_MACHINE, {}))


def check_families(
    used: Mapping[str, Place],
    stated: Collection[str],
    declared: Collection[str],
    setup: Mapping[str, Mapping[str, ByFamily]],
    first_setup: Mapping[str, ByFamily],
) -> None:
    """Refuses a family that is unknown, or warns where that is only likely.

    A missing entry is no set-up, and a table may cover families without orders, so neither is a fault by itself.
    `used` are the operations' families, and `stated` those that do not stand in for a job's id.
    """
    before = {family: ("setup", machine, family) for machine, table in setup.items() for family in table}
    after: dict[str, Place] = {
        family: ("setup", machine, row, family)
        for machine, table in setup.items()
        for row, times in table.items()
        for family in times
    }
    first = {family: ("first_setup", machine, family) for machine, table in first_setup.items() for family in table}
    tabled: dict[str, Place] = {**first, **after, **before}
    if declared:
        for family, place in (tabled | {family: used[family] for family in stated}).items():
            if family not in declared and (family in stated or family not in used):
                raise InputError(f"unknown family '{family}'; {suggestion(family, declared)}", place)
        return
    unused = [family for family in tabled if family not in used]
    untabled = [family for family in stated if family not in tabled] if tabled else []
    is_complete = len(before) > 1 and all(_is_square(table, tabled) for table in setup.values())
    for family in untabled:
        if is_complete or _is_slip(family, unused):
            cause = f"unknown family '{family}', which no table of set-ups has; {suggestion(family, tabled)}"
            raise InputError(f"{cause} If it needs no set-up, list all families under 'families'", used[family])
    if untabled:
        warn(f"No table of set-ups has these families, so they get none: {listed(untabled)}")
    if strays := [
        family for family in unused if family not in before or family not in after or len(unused) == len(tabled)
    ]:
        warn(f"The tables of set-ups name unknown families, which no operation has: {listed(strays)}")


def _is_square(table: Mapping[str, ByFamily], families: Collection[str]) -> bool:
    """Whether a table has a time for every change between two of the families."""
    return all(len(table.get(family, {}).keys() - {family}) == len(families) - 1 for family in families)


def _is_slip(family: str, others: Collection[str]) -> bool:
    folded = [other.casefold() for other in others]
    return bool(difflib.get_close_matches(family.casefold(), folded, 1, SIMILARITY_OF_A_SLIP))
