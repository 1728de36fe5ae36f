"""The selections, crossovers and mutations that suit every problem, as typed records.

    popsearch.solve(shop, "ga", crossover=popsearch.operators.Ordered(rate=0.8))

The classes and their fields are public. Their methods belong to the engine, and may change.
"""

from popsearch.engine.operators import (
    Block,
    Choice,
    Insert,
    Mixed,
    Ordered,
    PartiallyMapped,
    PrecedencePreserving,
    Rank,
    Reversal,
    Roulette,
    Swap,
    Tournament,
)

__all__ = [
    "Block",
    "Choice",
    "Insert",
    "Mixed",
    "Ordered",
    "PartiallyMapped",
    "PrecedencePreserving",
    "Rank",
    "Reversal",
    "Roulette",
    "Swap",
    "Tournament",
]
