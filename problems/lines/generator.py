"""Seeded tasks with precedence."""

from typing import Any

import numpy as np


def predecessors(size: int, density: float, rng: np.random.Generator) -> list[list[int]]:
    """About `density` for each item, drawn from a window before it, so that the graph is deep as well as wide."""
    window = max(4, round(3 * size**0.5))
    counts = rng.poisson(density, size).tolist()
    return [sorted({*rng.integers(max(0, item - window), item, count).tolist()}) if item else [] for item, count in enumerate(counts)]


def tasks(size: int, density: float, rng: np.random.Generator) -> list[dict[str, Any]]:
    times = np.clip(rng.gamma(2.5, 12, size).round(), 1, 99).astype(int).tolist()
    return [
        {"id": task + 1, "time": time, "after": [other + 1 for other in before]}
        for task, (time, before) in enumerate(zip(times, predecessors(size, density, rng), strict=True))
    ]


def cycle_time(line: list[dict[str, Any]], stations: int | None) -> int:
    """One at which the tasks need about this many stations: by default, one for every four tasks."""
    times = [task["time"] for task in line]
    return int(max(*times, -(-sum(times) // (stations or max(1, len(line) // 4)))))
