"""What a priced move gains: the manual's tour through random cities, from `evaluate` alone and with its 2-opt move."""

from typing import Any, NamedTuple

import numpy as np
import table

import popsearch

SIZES = (100, 1000, 3000)


class Tour(NamedTuple):
    distance: Any

    def evaluate(self, order: Any, choice: Any, scratch: Any) -> float:
        length = 0.0
        for k in range(len(order)):
            length += self.distance[order[k - 1], order[k]]
        return length

    def propose(self, order: Any, choice: Any, scratch: Any, rng: Any) -> tuple[float, tuple[int, int]]:
        first = 1 + rng.below(len(order) - 1)
        last = first + rng.below(len(order) - first)
        a, b, c, d = order[first - 1], order[first], order[last], order[(last + 1) % len(order)]
        return self.distance[a, c] + self.distance[b, d] - self.distance[a, b] - self.distance[c, d], (first, last)

    def apply(self, order: Any, choice: Any, move: tuple[int, int]) -> None:
        first, last = move
        order[first : last + 1] = order[first : last + 1][::-1]


def run(options: Any) -> None:
    table.header("cities", "backend", "length from `evaluate` alone", "with the priced move")
    for size in SIZES:
        cities = np.random.default_rng(size).random((size, 2))
        model = Tour(np.linalg.norm(cities[:, None] - cities, axis=2))
        for backend, settings in options.backends.items():
            lengths = []
            for move in ({}, {"propose": Tour.propose, "apply": Tour.apply}):
                tour = popsearch.Custom(model=model, items=size, ordering="cycle", **move)
                result = popsearch.solve(tour, seconds=options.seconds, seed=options.seed, **settings)
                lengths.append(f"{result.objective['cost']:.2f}")
            table.row(size, backend, *lengths)
