"""An assembly as whole costs between kinds of item, with the arcs that precedence leaves possible."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from popsearch.problems.assembly.instance import Assembly
from popsearch.problems.precedence import bit_matrix

# Rows of the full matrix are made this many at a time, to bound the memory.
ROWS = 256
IMPOSSIBLE = 2**55


class Arcs:
    """The item after the last is the depot, at which a path starts and ends for free."""

    def __init__(self, assembly: Assembly) -> None:
        self.size = len(assembly.connectors)
        self.precedence = assembly.precedence.reduced()
        self.ancestors = bit_matrix(self.precedence.ancestors(), self.size)
        self.descendants = bit_matrix(self.precedence.descendants(), self.size)
        if assembly.costs is None:
            kind, table = self._by_attributes(assembly)
        else:
            costs = (
                [list(map(assembly.scale.up, row)) for row in assembly.costs]
                if assembly.scale.places
                else assembly.costs
            )
            kind, table = np.arange(self.size), np.array(costs, np.int64)
            self.ceiling = int(table.max())
        self.kind, self.table = np.append(kind, len(table)).astype(np.int32), np.pad(table, (0, 1))

    def _by_attributes(self, assembly: Assembly) -> tuple[Any, Any]:
        weights = {key: assembly.scale.up(weight) for key, weight in assembly.attribute_weights.items()}
        codes = [
            np.unique([getattr(item, key) for item in assembly.connectors], return_inverse=True)[1] for key in weights
        ]
        kinds, kind = np.unique(np.transpose(codes), axis=0, return_inverse=True)
        self.ceiling = sum(weights.values())
        return kind.ravel(), sum(
            weight * (code[:, np.newaxis] != code) for weight, code in zip(weights.values(), kinds.T, strict=True)
        )

    def rows(self, backward: bool = False) -> Iterator[Any]:
        """The costs out of each item and the depot, or into them. IMPOSSIBLE where precedence forbids the step."""
        graph, size = self.precedence, self.size
        ahead, behind = (graph.required, graph.followers) if backward else (graph.followers, graph.required)
        table = self.table.T if backward else self.table
        for first in range(0, size, ROWS):
            items = np.arange(first, min(size, first + ROWS))
            related = (self.ancestors[items] | self.descendants[items]).view(np.uint8)
            forbidden = np.pad(np.unpackbits(related, axis=1, count=size, bitorder="little"), ((0, 0), (0, 1))).astype(
                bool
            )
            for row, item in zip(forbidden, items.tolist(), strict=True):
                row[ahead[item]], row[item], row[size] = False, True, bool(ahead[item])
            yield np.where(forbidden, IMPOSSIBLE, table[self.kind[items]][:, self.kind])
        yield np.where([[*map(bool, behind), True]], IMPOSSIBLE, table[-1, self.kind])

    def cheapest(self, count: int, backward: bool, rng: np.random.Generator) -> Any:
        """For each item, that many possible neighbours, cheapest first. Where there are fewer, they repeat."""
        lists = []
        for costs in self.rows(backward):
            keys = costs + rng.random(costs.shape, np.float32)
            nearest = np.argpartition(keys, count - 1)[:, :count]
            nearest = np.take_along_axis(nearest, np.argsort(np.take_along_axis(keys, nearest, 1), kind="stable"), 1)
            possible = np.minimum(count, (costs < IMPOSSIBLE).sum(axis=1, keepdims=True))
            lists.append(np.take_along_axis(nearest, np.arange(count) * possible // count, 1))
        return np.concatenate(lists).astype(np.int32)

    @cached_property
    def least(self) -> Any:
        """The cheapest way into each item, and in a second row, out of it."""
        return np.array(
            [np.concatenate([costs.min(axis=1) for costs in self.rows(backward)]) for backward in (True, False)]
        )

    def lower_bound(self) -> int:
        """Every item is entered once and left once; and a path joins all kinds, as a spanning tree does."""
        reduced = sum(int((costs - self.least[0]).min(axis=1).sum()) for costs in self.rows())
        table = np.minimum(self.table, self.table.T)[:-1, :-1]
        tree, reach, outside = 0, table[0].copy(), np.arange(len(table)) > 0
        for _ in range(len(table) - 1):
            nearest = np.where(outside, reach, IMPOSSIBLE).argmin()
            tree, outside[nearest] = tree + int(reach[nearest]), False
            reach = np.minimum(reach, table[nearest])
        return max(tree, int(self.least[0].sum()) + reduced)

    def freedom(self) -> float:
        """The mean number of items that are neither before nor after an item."""
        return self.size - 1 - 2 * int(np.bitwise_count(self.ancestors).sum()) / self.size
