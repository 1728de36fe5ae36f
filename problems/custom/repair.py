"""Makes a valid solution of a user's problem from rows that are not."""

from collections.abc import Sequence

from popsearch.problems.custom.instance import Custom, Gene
from popsearch.problems.encoding import Encoding, genome_of
from popsearch.problems.instance import Row
from popsearch.problems.repairing import order_of_names


def repaired(custom: Custom, rows: Sequence[Gene], encoding: Encoding) -> list[Row]:
    """Keeps the order as far as precedence allows. An option that is missing or does not exist becomes 0."""
    given = {row.item: row.option for row in reversed(rows)}
    options = [given.get(name, 0) for name in custom.numbers]
    valid = [option if option < count else 0 for option, count in zip(options, custom.option_counts, strict=True)]
    order = order_of_names(custom.precedence, custom.numbers, [row.item for row in rows])
    return encoding.solution(genome_of(sorted(order) if encoding.has_fixed_order else order, valid))
