"""Prices the moves of critical operations from heads and tails, without making them.

An offer is (estimated makespan, change of workload, random tie-break and operation, destination). The
least offer wins, whichever lane saw it.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import Cost, better
from popsearch.kernels.jobshop.graph import Graph, Layout, Side
from popsearch.kernels.jobshop.window import Window
from popsearch.kernels.rng import noise
from popsearch.kernels.space import Links

FIELD_BITS = 24
FIELD = (1 << FIELD_BITS) - 1
# The slot that stands for swapping an operation with the next one of its job.
JOB_SWAP = FIELD
# A tabu move is offered at this price, so that a random one is made when nothing else is left.
TABU_PRICE = 2**60


class Taboos(NamedTuple):
    """The step until which something is forbidden."""

    arc: Ints  # that one operation comes before another; hashed, with a size that is a power of two
    mode: Ints


class Market(NamedTuple):
    """What holds for all offers of one step."""

    layout: Layout
    graph: Graph
    window: Window
    taboos: Taboos
    step: int
    record: int  # a tabu move that promises less than this makespan is allowed
    salt: int


def arc_entry(taboos: Taboos, first: int, second: int) -> int:
    return (first * 0x9E3779B1 + second * 0x85EBCA6B >> 12) & (len(taboos.arc) - 1)


def offer(market: Market, best: Cost, price: int, is_tabu: bool, extra: int, item: int, mode: int, slot: int) -> Cost:
    if is_tabu and price >= market.record:
        price, extra = TABU_PRICE, 0
    if price > best[0]:
        return best
    destination = mode << FIELD_BITS | slot
    bid = price, extra, noise(market.salt, destination) << FIELD_BITS | item, destination
    return bid if better(bid, best) else best


def slide(
    market: Market,
    near: Side,
    far: Side,
    near_arcs: Links,
    far_arcs: Links,
    later: bool,
    item: int,
    stop: int,
    anywhere: bool,
    best: Cost,
) -> Cost:
    """Moves `item` towards the far side of its machine, past `stop` or, if `anywhere`, any stretch up to it.

    These are the moves of N7 (Zhang et al.) with the estimate of Balas and Vazacopoulos, found
    incrementally at a constant cost each.
    """
    layout, graph = market.layout, market.graph
    ready, rest = layout.job_reach(near, near_arcs, item), layout.job_reach(far, far_arcs, item)
    # An operation with more to come than `follower` leaves, or that starts before it ends, does not depend on it.
    follower, far_limit, near_limit = far.job[item], rest, 0
    if follower < len(graph.order):
        far_limit, near_limit = rest - graph.span[follower], near.reach[follower]
    clock, longest, is_tabu = near.reach[near.machine[item]], 0, False
    other = item
    while other != stop and longest <= best[0]:
        other = far.machine[other]
        independent = far.reach[other] > far_limit or near.reach[other] - graph.span[other] < near_limit
        if other == follower or not independent:
            break
        clock = max(clock, layout.job_reach(near, near_arcs, other)) + graph.span[other]
        longest = max(longest, clock + layout.job_reach(far, far_arcs, other))
        entry = arc_entry(market.taboos, other, item) if later else arc_entry(market.taboos, item, other)
        is_tabu |= market.taboos.arc[entry] > market.step
        if anywhere or other == stop:
            through = max(clock, ready) + graph.span[item] + max(rest, far.reach[far.machine[other]])
            best = offer(market, best, max(longest, through), is_tabu, 0, item, graph.mode[item], graph.slot[other])
    return best


def swap_in_job(market: Market, item: int, other: int, best: Cost) -> Cost:
    graph = market.graph
    ends, tails = graph.forward.reach, graph.backward.reach
    other_end = max(ends[graph.forward.job[item]], ends[graph.forward.machine[other]]) + graph.span[other]
    item_end = max(other_end, ends[graph.forward.machine[item]]) + graph.span[item]
    price = max(
        other_end + tails[graph.backward.machine[other]],
        item_end + max(tails[graph.backward.job[other]], tails[graph.backward.machine[item]]),
    )
    is_tabu = market.taboos.arc[arc_entry(market.taboos, other, item)] > market.step
    return offer(market, best, price, is_tabu, 0, item, graph.mode[item], JOB_SWAP)
