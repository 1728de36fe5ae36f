"""Times short calls against each other."""

import timeit
from collections.abc import Callable


def best_times(*functions: Callable[[], object]) -> list[float]:
    """They take turns, so that a shared machine's slow spells fall on all."""
    rounds = [[min(timeit.repeat(function, number=1, repeat=3)) for function in functions] for _ in range(200)]
    return [min(seconds) for seconds in zip(*rounds, strict=True)]
