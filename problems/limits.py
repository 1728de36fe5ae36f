"""Limits on input, far above real use. docs/formats.md lists them."""

from popsearch.problems.errors import InputError

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 256 * 2**20
NESTING = 32
ALIASED_VALUES = 5_000_000
ITEMS = 2_000_000
PAIRS = 50_000_000
MATRIX_ITEMS = 20_000
# Up to here a double holds every whole number, so results survive JSON and spreadsheets exactly.
DIGITS = 15
LARGEST = 10**DIGITS
# Costs are 64-bit integers, and differences of two must fit too.
LARGEST_COST = 2**61


def check_count(count: int, what: str, limit: int = ITEMS) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")
