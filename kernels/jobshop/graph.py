"""A schedule as a disjunctive graph with heads and tails, kept up to date by a team as operations move.

Nodes are the items, followed by a sentinel for each resource that stands before its first operation and
after its last. Time runs the other way on the `backward` side, so one routine serves both.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints, fill
from popsearch.kernels.jobshop.decoder import OPERATION, SKIPPED, Shop, Timeline
from popsearch.kernels.population import Genome
from popsearch.kernels.space import Links
from popsearch.kernels.team import lane, team_any, team_min, team_sync, width


class Side(NamedTuple):
    reach: Ints  # the longest path from this side up to and including each node
    job: Ints  # the neighbour on this side in the job
    machine: Ints  # and on the machine


class Graph(NamedTuple):
    forward: Side
    backward: Side
    mode: Ints
    span: Ints
    order: Ints  # the operations on the plan, in topological order
    position: Ints
    planned: Ints  # one entry: how many those are
    queue: Ints  # each machine's operations, from `first_slot[machine]`
    queue_length: Ints
    slot: Ints
    marked: Ints
    spare: Ints


class Layout(NamedTuple):
    shop: Shop
    first_slot: Ints  # by resource
    overlaps: bool  # whether any job's operations may overlap; then their arcs count, not their token

    def has_arcs(self, item: int) -> bool:
        return self.overlaps and self.shop.token[item] >= self.shop.jobs

    def job_reach(self, side: Side, arcs: Links, item: int) -> int:
        reach = side.reach[side.job[item]]
        if self.has_arcs(item):
            for link in arcs.required(item):
                reach = max(reach, side.reach[arcs.items[link]])
        return reach

    def build(self, graph: Graph, genome: Genome, timeline: Timeline) -> None:
        """Links up a genome's operations. One lane does this; `refresh` must follow."""
        shop, size = self.shop, len(genome.order)
        shop.trace(genome.order, genome.choice, timeline)
        latest = timeline.holder
        fill(graph.queue_length, 0)
        fill(graph.marked, 0)
        for resource in range(len(shop.opens)):
            latest[resource] = size + resource
            graph.forward.reach[size + resource] = shop.opens[resource]
            graph.backward.reach[size + resource] = 0
        count = 0
        for k in range(size):
            item = genome.order[k]
            mode = graph.mode[item] = shop.first_mode[item] + genome.choice[k]
            if shop.kind[item] != OPERATION or timeline.ready[item] == SKIPPED:
                continue
            graph.span[item], graph.order[count], graph.position[item] = shop.time[mode], item, count
            graph.forward.reach[item] = graph.backward.reach[item] = 0
            count += 1
            token = shop.token[item]
            link(graph.forward.job, graph.backward.job, latest[token], item, size + token)
            latest[token] = item
            graph.forward.machine[item] = graph.backward.machine[item] = size + token
            if shop.time[mode] > 0:
                self.enqueue(graph, item, graph.queue_length[shop.machine[mode]])
        graph.planned[0] = count

    def queued(self, graph: Graph, machine: int, slot: int) -> int:
        """The operation in a slot of a machine's queue, or the sentinel beyond either end."""
        inside = 0 <= slot < graph.queue_length[machine]
        return graph.queue[self.first_slot[machine] + slot] if inside else len(graph.order) + machine

    def enqueue(self, graph: Graph, item: int, slot: int) -> None:
        machine = self.shop.machine[graph.mode[item]]
        before, after = self.queued(graph, machine, slot - 1), self.queued(graph, machine, slot)
        link(graph.forward.machine, graph.backward.machine, before, item, after)
        base = self.first_slot[machine]
        for k in range(graph.queue_length[machine], slot, -1):
            graph.queue[base + k] = graph.queue[base + k - 1]
            graph.slot[graph.queue[base + k]] = k
        graph.queue[base + slot], graph.slot[item] = item, slot
        graph.queue_length[machine] += 1

    def dequeue(self, graph: Graph, item: int) -> None:
        machine = self.shop.machine[graph.mode[item]]
        unlink(graph.forward.machine, graph.backward.machine, item)
        base = self.first_slot[machine]
        graph.queue_length[machine] -= 1
        for k in range(graph.slot[item], graph.queue_length[machine]):
            graph.queue[base + k] = graph.queue[base + k + 1]
            graph.slot[graph.queue[base + k]] = k

    def reorder(self, graph: Graph, side: Side, arcs: Links, item: int, neighbour: int, step: int) -> None:
        """Restores topological order after `neighbour` has come to stand on that side of `item`."""
        start = graph.position[item]
        graph.marked[item], graph.spare[0] = 1, item
        held, write = 1, start
        for distance in range(1, abs(graph.position[neighbour] - start) + 1):
            other = graph.order[start + step * distance]
            depends = graph.marked[side.job[other]] | graph.marked[side.machine[other]]
            if self.has_arcs(other):
                for arc in arcs.required(other):
                    depends |= graph.marked[arcs.items[arc]]
            if depends:
                graph.marked[other], graph.spare[held] = 1, other
                held += 1
            else:
                graph.order[write], graph.position[other] = other, write
                write += step
        for k in range(held):
            other = graph.spare[k]
            graph.order[write], graph.position[other], graph.marked[other] = other, write, 0
            write += step

    def sweep(self, graph: Graph, side: Side, arcs: Links, start: int, count: int, step: int) -> None:
        """Recomputes `reach` for `count` operations in order. Lanes relax a batch until it holds still."""
        for done in range(0, count, width()):
            item = graph.order[start + step * min(done + lane(), count - 1)]
            while True:
                reach = max(self.job_reach(side, arcs, item), side.reach[side.machine[item]]) + graph.span[item]
                changed = reach != side.reach[item]
                team_sync()
                side.reach[item] = reach
                team_sync()
                if width() == 1 or not team_any(changed):
                    break

    def refresh(self, graph: Graph, first: int, last: int) -> int:
        """Updates heads from position `first` on and tails up to `last`, and returns the makespan."""
        space = self.shop.space
        self.sweep(graph, graph.forward, space.before, first, graph.planned[0] - first, 1)
        self.sweep(graph, graph.backward, space.after, last, last + 1, -1)
        makespan = 0
        for machine in range(self.shop.tokens + lane(), len(self.shop.opens), width()):
            if graph.queue_length[machine] > 0:
                makespan = max(makespan, graph.forward.reach[graph.forward.machine[len(graph.order) + machine]])
        return -team_min(-makespan)


def link(earlier: Ints, later: Ints, before: int, item: int, after: int) -> None:
    earlier[item], later[item] = before, after
    later[before] = earlier[after] = item


def unlink(earlier: Ints, later: Ints, item: int) -> None:
    later[earlier[item]], earlier[later[item]] = later[item], earlier[item]
