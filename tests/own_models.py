"""Problems as a user would write them. Tests share them, since each takes seconds to compile."""

import itertools
from typing import NamedTuple

import numpy as np

import popsearch


class Tour(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    slip: int = 0  # which fault `propose` and `apply` have

    def leg(self, one, other):
        across, up = self.x[one] - self.x[other], self.y[one] - self.y[other]
        return np.sqrt(across * across + up * up)  # a GPU would fuse a product with this sum

    def evaluate(self, order, choice, scratch):
        total = 0.0
        for k in range(len(order)):
            total += self.leg(order[k - 1], order[k])
        return total

    def propose(self, order, choice, scratch, rng):
        first = 1 + rng.below(len(order) - 1)
        last = first + rng.below(len(order) - first)
        a, b, c, d = order[first - 1], order[first], order[last], order[(last + 1) % len(order)]
        change = self.leg(a, c) + self.leg(b, d) - self.leg(a, b) - self.leg(c, d)
        if last == first + 2:
            change += 1000 if self.slip == 1 else -1000 if self.slip == 2 else 0
            assert self.slip != 3
        return change, (first, last)

    def apply(self, order, choice, move):
        first, last = move
        order[first : last + 1] = order[first : last + 1][::-1]
        if self.slip == 4:
            order[first] = order[0]
        choice[0] = self.slip == 5

    def cross(self, mother, father, child, rng):
        """The mother's first items, and then the others as the father has them."""
        cut = place = rng.below(len(mother.order))
        assert self.slip != 6 or cut != 3
        for item in father.order:
            if item not in mother.order[:cut]:
                child.order[place] = item
                place += 1
        if self.slip == 7 and cut == 3:
            child.order[0] = child.order[1]


def tour(size=8, slip=0, *, priced=True, **keys):
    model = Tour(*np.random.default_rng(size).random((2, size)) * 100, slip)
    move = {"propose": Tour.propose, "apply": Tour.apply} if priced else {}
    return popsearch.Custom(model=model, items=size, **{"ordering": "cycle"} | move | keys)


def shortest_tour(problem):
    orders = itertools.permutations(range(1, problem.items))
    return min(problem.model.evaluate((0, *order), None, None) for order in orders)


class Knapsack(NamedTuple):
    value: np.ndarray
    weight: np.ndarray
    capacity: int

    def evaluate(self, order, choice, load):
        load[0] = np.dot(choice, self.weight)
        return load[0] - self.capacity, np.dot(choice, self.value), choice.sum()

    def propose(self, order, choice, load, rng):
        item = rng.below(len(order))
        sign = 1 - 2 * choice[item]
        excess = load[0] - self.capacity
        return (max(0, excess + sign * self.weight[item]) - max(0, excess), sign * self.value[item], sign), item

    def apply(self, order, choice, item):
        choice[item] = 1 - choice[item]


def knapsack(size=12, capacity=None, seed=0, **keys):
    """The most value, and among equals the fewest items."""
    value, weight = np.random.default_rng(seed).integers(1, 3 * size, (2, size))
    model = Knapsack(value, weight, int(weight.sum()) // 3 if capacity is None else capacity)
    usual = {"ordering": "none", "constrained": True, "objectives": ("value", "count"), "maximise": ["value"]}
    move = {"propose": model.propose, "apply": model.apply}
    return popsearch.Custom(model=model, items=size, options=2, scratch=np.zeros(1, int), **usual | move | keys)


def best_packing(problem):
    """By dynamic programming over the capacity."""
    values, weights, capacity = problem.model
    best = [(0, 0)] * (capacity + 1)
    for value, weight in zip(values.tolist(), weights.tolist(), strict=True):
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], (best[room - weight][0] + value, best[room - weight][1] - 1))
    return {"value": best[-1][0], "count": -best[-1][1]}
