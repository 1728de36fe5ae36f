"""What beam searches share: their widths, and the choice of the next generation."""

from typing import NamedTuple

import numpy as np

from popsearch.kernels.arrays import Grid, Ints, sort_by
from popsearch.kernels.cost import HUGE
from popsearch.kernels.rng import stream

# The nodes that a team expands in one step.
BATCH = 32


class Sieve(NamedTuple):
    keys: Ints
    picks: Ints
    spare: Ints
    seen: Ints


def width_in(iteration: int, first: int, most: int) -> int:
    """Widths double every second iteration."""
    return min(most, (first << min(iteration, 60) // 2) * (2 + iteration % 2) // 2)


def select_distinct(key: Grid, signature: Grid, nodes: int, width: int, sieve: Sieve) -> tuple[int, bool]:
    """Picks the children of highest key, one for each signature. A key of -HUGE marks no child.

    A pick is node * places + place. Returns their number, and whether the width left any out.
    """
    places, count = key.shape[1], 0
    for node in range(nodes):
        for place in range(places):
            if key[node, place] > -HUGE:
                sieve.picks[count], sieve.keys[node * places + place] = (node * places + place, -key[node, place])
                count += 1
    sort_by(sieve.keys, sieve.picks, sieve.spare, count)
    buckets, kept = 2 * min(count, width) + 1, 0
    for bucket in range(buckets):
        sieve.seen[bucket] = -1
    for k in range(count):
        own = signature[sieve.picks[k] // places, sieve.picks[k] % places]
        bucket = own % buckets
        while sieve.seen[bucket] >= 0 and sieve.seen[bucket] != own:
            bucket = (bucket + 1) % buckets
        if sieve.seen[bucket] < 0:
            if kept == width:
                return kept, True
            sieve.seen[bucket], sieve.picks[kept] = own, sieve.picks[k]
            kept += 1
    return kept, False


def weakest(keys: Ints) -> int:
    worst = 0
    for place in range(1, len(keys)):
        worst = place if keys[place] < keys[worst] else worst
    return worst


def signature_of(item: int) -> int:
    """62 random bits. A set's signature combines those of its items."""
    return int(np.int64(stream(0x5EED, item) >> np.uint64(2)))
