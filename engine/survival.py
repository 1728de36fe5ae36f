"""NSGA-II's choice of survivors, on the device: by non-dominated rank, and within a rank by crowding distance."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from popsearch.engine.backends.base import Device
from popsearch.engine.ranking import Ranking
from popsearch.engine.workspace import NO_KEY
from popsearch.kernels import crowding, nondominated
from popsearch.kernels.cost import COST_LENGTH
from popsearch.kernels.dominance import Goals
from popsearch.kernels.nondominated import BLOCK, CROWDING, CURVE, LEAF, LEVEL, PLACE, Columns
from popsearch.kernels.population import Population, gather
from popsearch.kernels.ranking import Pool


class Survival:
    """Picks `size` survivors among as many parents and a number of `newcomers`.

    Attributes:
        table: A row for each individual of the last pool, with the columns of `kernels.nondominated`.
        front: What is known of the last survivors.
    """

    def __init__(self, device: Device, goals: Goals, size: int, newcomers: int, *, keeps_repeats: bool) -> None:
        self._goals = goals
        self._keeps_repeats = keeps_repeats
        self._count = count = size + newcomers
        self.table = device.zeros((count, nondominated.COLUMNS), np.int64)
        self.front = crowding.FirstFront(
            points=device.zeros((size, COST_LENGTH), np.int64), tally=device.zeros(crowding.TALLY_SIZE, np.int64)
        )
        leaves = 1 << (count - 1).bit_length()
        self._tree = device.zeros((2 * leaves, COST_LENGTH), np.int64)
        self._by_point = Ranking(device, count)
        self._by_columns = Ranking(device, count)
        self._list_point = device.kernel(nondominated.list_point, count)
        self._note_place = device.kernel(nondominated.note_place, count)
        self._add_to_curve = device.kernel(nondominated.add_to_curve, count)
        self._rank_by_tree = device.kernel(nondominated.rank_by_tree, BLOCK)
        self._rank_block = device.kernel(nondominated.rank_block, 1, per_warp=True)
        self._set_level = device.kernel(crowding.set_level, count)
        self._add_crowding = device.kernel(crowding.add_crowding, count)
        self._tally_front = device.kernel(crowding.tally_front, 1, per_warp=True)
        self._gather = device.kernel(gather, size)

    def __call__(self, pool: Pool, survivors: Population) -> Iterator[None]:
        """Fills `survivors`, best first. It yields between blocks, and changes `front` only after the last of those."""
        yield from self._rank(pool)
        self._set_level(NO_KEY, pool, self.table, self._keeps_repeats)
        for objective in range(self._goals.number):
            self._add_crowding(NO_KEY, self._sorted_by(LEVEL, objective), self.table, objective)
        order = self._sorted_by(LEVEL, CROWDING)
        self._gather(NO_KEY, order, pool.first, pool.second, survivors)
        self._tally_front(NO_KEY, order, self.table, self.front)

    def _rank(self, pool: Pool) -> Iterator[None]:
        self._list_point(NO_KEY, self._goals, pool, self.table, self._tree)
        order = self._by_point(Columns(self.table, (0, 1, 2, 3)))
        self._note_place(NO_KEY, order, self.table, PLACE)
        if self._count > BLOCK:
            self._place_leaves()
        for first in range(0, self._count, BLOCK):
            if first > 0:
                yield
                self._rank_by_tree(NO_KEY, order, first, self.table, self._tree)
            self._rank_block(NO_KEY, order, first, self.table, self._tree)

    def _place_leaves(self) -> None:
        for objective in range(1, self._goals.number):
            self._add_to_curve(NO_KEY, self._sorted_by(objective, PLACE), self.table, objective)
        self._note_place(NO_KEY, self._sorted_by(CURVE, PLACE), self.table, LEAF)

    def _sorted_by(self, column: int, next_column: int) -> Any:
        """The individuals by two columns, and then in lexicographic order."""
        return self._by_columns(Columns(self.table, (column, next_column, PLACE, PLACE)))
