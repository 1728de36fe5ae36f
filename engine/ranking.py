"""Sorting on the device."""

from typing import Any

import numpy as np

from popsearch.engine.backends.base import Device
from popsearch.engine.workspace import NO_KEY
from popsearch.kernels.ranking import Keys, merge_runs


class Ranking:
    """Sorts `count` individuals by a merge sort from the bottom up. All calls take keys of one type."""

    def __init__(self, device: Device, count: int) -> None:
        self._count = count
        self._merge = device.kernel(merge_runs, count)
        self._lists = [device.zeros(count, np.int32) for _ in range(2)]

    def __call__(self, keys: Keys) -> Any:
        """Their numbers, least key first, in an array that the next call overwrites. The higher number wins a tie."""
        source, target = self._lists
        run = 1
        while run < self._count:
            self._merge(NO_KEY, keys, run, source, target)
            source, target = target, source
            run *= 2
        return source
