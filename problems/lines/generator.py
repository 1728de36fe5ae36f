"""Seeded tasks with precedence."""

from typing import Any

import numpy as np

from popsearch.problems.precedence import random_predecessors


def tasks(size: int, density: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    times = np.clip(rng.gamma(2.5, 12, size).round(), 1, 99).astype(int).tolist()
    return [
        {"id": task + 1, "time": time, "after": [other + 1 for other in before]}
        for task, (time, before) in enumerate(
            zip(times, random_predecessors(size, density, rng, max(4, round(3 * size**0.5))), strict=True)
        )
    ]


def cycle_time(line: list[dict[str, Any]], stations: int | None) -> int:
    """One at which the tasks need about this many stations: by default, one for every four tasks."""
    times = [task["time"] for task in line]
    return int(max(*times, -(-sum(times) // (stations or max(1, len(line) // 4)))))
