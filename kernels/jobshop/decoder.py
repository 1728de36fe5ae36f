"""Turns a genome into a semi-active schedule: each operation starts as early as its order allows."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints, copy, fill
from popsearch.kernels.cost import Cost
from popsearch.kernels.space import Space

# The kinds of item. The last two take no time; after a selector, only the chosen successor follows.
OPERATION, JUNCTION, SELECTOR = 0, 1, 2
SKIPPED = -1
NOBODY = -1


class Timeline(NamedTuple):
    free: Ints  # when each resource is free
    holder: Ints  # the position of the item that held it last
    ready: Ints  # when each item's predecessors are done, or SKIPPED if it is not on the plan
    enabler: Ints  # the position of the item that decided its start
    plain: Ints  # `free` for a PlainShop


class PlainShop(NamedTuple):
    """A shop whose jobs are plain chains. Its times are integers, or floats that hold every sum exactly."""

    stride: int  # the room for modes that each item has; 0 if the shop is not plain
    resources: Ints  # of each mode: its token, and in the low 16 bits its machine
    time: Ints
    opens: Ints

    def evaluate(self, order: Ints, choice: Ints, free: Ints) -> Cost:
        """The makespan, and the workload to break ties."""
        copy(self.opens, free)
        makespan = workload = free[0] - free[0]  # 0, in the type of the times
        for k in range(len(order)):
            mode = order[k] * self.stride + choice[k]
            token, machine, time = self.resources[mode] >> 16, self.resources[mode] & 0xFFFF, self.time[mode]
            end = free[token] = free[machine] = later(free[token], free[machine]) + time
            makespan, workload = later(makespan, end), workload + time
        return int(makespan), int(workload), 0, 0


def later(one: int, other: int) -> int:
    """`max` would take care over NaNs."""
    return one if one > other else other


class Shop(NamedTuple):
    """A mode is one option of one item. Resources are the tokens, and then the machines.

    A job's operations share one token, so they cannot overlap; where they may, each has its own.
    """

    space: Space
    kind: Ints
    job: Ints
    token: Ints
    first_mode: Ints
    machine: Ints  # of each mode, as a resource
    time: Ints  # of each mode; one of 0 does not occupy its machine
    opens: Ints  # when each resource is first free
    jobs: int
    tokens: int
    plain: PlainShop

    def is_plain(self) -> bool:
        return self.plain.stride > 0

    def evaluate(self, order: Ints, choice: Ints, work: Timeline) -> Cost:
        if self.is_plain():
            return self.plain.evaluate(order, choice, work.plain)
        return self.trace(order, choice, work)[0]

    def trace(self, order: Ints, choice: Ints, work: Timeline) -> tuple[Cost, int]:
        """Decodes any shop, noting what decided each start. Also returns the position that ends last."""
        copy(self.opens, work.free)
        fill(work.holder, NOBODY)
        has_graphs = not self.is_plain()  # in a plain shop, the tokens alone keep a job's order
        for item in range(len(order) if has_graphs else 0):
            work.ready[item] = 0 if self.space.needs(item) == 0 else SKIPPED
            work.enabler[item] = NOBODY
        makespan = workload = 0
        last = NOBODY
        for k in range(len(order)):
            item = order[k]
            if has_graphs and work.ready[item] == SKIPPED:
                continue
            mode = self.first_mode[item] + choice[k]
            token = self.token[item]
            machine = self.machine[mode] if self.time[mode] > 0 else token
            resource = machine if work.free[machine] >= work.free[token] else token
            if not has_graphs or work.free[resource] >= work.ready[item]:
                work.ready[item], work.enabler[item] = work.free[resource], work.holder[resource]
            end = work.free[token] = work.free[machine] = work.ready[item] + self.time[mode]
            work.holder[token] = work.holder[machine] = k
            workload += self.time[mode]
            if self.kind[item] == OPERATION and end >= makespan:
                makespan, last = end, k
            if has_graphs:
                self.pass_on(item, choice[k], k, end, work)
        return (makespan, workload, 0, 0), last

    def pass_on(self, item: int, option: int, position: int, end: int, work: Timeline) -> None:
        after = self.space.after
        for link in after.required(item):
            follows = self.kind[item] != SELECTOR or link == after.first[2 * item] + option
            if follows and end > work.ready[after.items[link]]:
                work.ready[after.items[link]], work.enabler[after.items[link]] = end, position
