"""Counts the items of a document or a table without building them, which for millions of them takes minutes.

In JSON and YAML it counts a key that each item must have. That may miss some, such as those behind an alias,
and the instance's constructor then counts them.
"""

import re
from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter

from popsearch.common import limits
from popsearch.common.files.cells import WHOLE_AS_DECIMAL
from popsearch.common.files.sheets import clean

# A quoted text, a comment, or an unquoted text; or else any one character.
TOKEN = r""""(?:[^"\\]++|\\(?s:.))*+"|'[^']*+'|#.*+|[^\s"'#{}\[\],:-][^\n#{}\[\],:]*+|(?s:.)"""
PUNCTUATION = r"[\s{}\[\],:-]*+"
LIST_FOLLOWS = r"(?=(?:\s|#.*+)*+[\[-])"


def check_size(text: str) -> None:
    """Refuses a document that has more items than their limit."""
    most_pairs = limits.most(limits.PRINT_PAIRS)
    match next(_keys(text, "connectors|tasks|jobs|parts", LIST_FOLLOWS), None):
        case "connectors" | "tasks" as what:
            if _has_more(text, "id", limits.most(what)):
                raise limits.too_many(what)
        case "jobs":
            if _has_more(text, "times", limits.most("operations")):
                raise limits.too_many("operations")
        case "parts" if text.count("penalty") * text.count("first_setup") > most_pairs:
            machines = sum(1 for _ in _keys(text, "first_setup"))
            if machines and _has_more(text, "penalty", most_pairs // machines):
                raise limits.too_many(limits.PRINT_PAIRS)


def _has_more(text: str, key: str, most: int) -> bool:
    return text.count(key) > most and any(islice(_keys(text, key), most, None))


def _keys(text: str, names: str, followed_by: str = "") -> Iterator[str]:
    """Each key with one of these names. Words in comments, and parts of longer names, are no keys."""
    key = rf"""(?:["'](?:{names})["']\s*+:|(?:{names}) *+:(?=\s)){followed_by}"""
    up_to_a_key = rf"{PUNCTUATION}(?:(?!{key})(?:{TOKEN}){PUNCTUATION})*+(?:\Z|[\"']?(\w+)[^:]*+:)"
    return (found[1] for found in re.finditer(up_to_a_key, text) if found[1])


def count_distinct(rows: Iterator[list[str]], header: list[str], places: list[int], most: int) -> int:
    """The items of a table, told apart by some columns. Hashes stand for them, and err towards too low a count."""
    last = max(places)
    identity = itemgetter(*places, last)  # one place more, so that it gives a tuple for a single column too
    repeated_header = tuple(map(_bare_name, identity(header + [""] * last)[:-1]))
    seen = set()
    for cells, _ in groupby(identity(row) for row in rows if len(row) > last):
        names = tuple(map(_bare_name, cells[:-1]))
        if all(names) and names != repeated_header:
            seen.add(hash(names))
            if len(seen) > most:
                break
    return len(seen)


def _bare_name(cell: str) -> str:
    if cell.isascii() and cell.isalnum():
        return cell
    name = clean(cell)
    whole = WHOLE_AS_DECIMAL.fullmatch(name)
    return whole[1] if whole else name
