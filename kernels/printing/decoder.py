"""Prices a genome without listing its batches: the bulk evaluation.

A part joins the newest batch of its cell, which is its machine and family. A few passes along the order then
need only two numbers for each cell, and no table of parts by machines.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, fill
from popsearch.kernels.cost import Cost

# The columns of a part. They lie side by side, since the order visits parts at random.
FAMILY, FIRST_FIT, AREA, VOLUME, HEIGHT, DUE, PENALTY = range(7)


class Tally(NamedTuple):
    cell: Ints  # by position
    route: Ints  # by position: twice the machine, plus one if the part opens a batch
    duration: Ints  # by position: the printing time of the batch that opens there
    total: Ints  # by cell: first the room left, then the melting time, then the batch's end
    layering: Ints  # by cell
    clock: Ints
    loaded: Ints


class Batcher(NamedTuple):
    parts: Grid
    fits: Ints  # parts that fit the same machines share a run of these
    material: Ints  # by cell
    plate: Ints
    melting_rate: Ints  # by cell
    layering_rate: Ints
    setups: Grid  # as in `Plant`

    def locate(self, order: Ints, choice: Ints, work: Tally) -> None:
        """A pass of its own, since nothing in it waits for an earlier part, and its cache misses overlap."""
        for k in range(len(order)):
            part = self.parts[order[k]]
            machine = self.fits[part[FIRST_FIT] + (choice[k] >> 1)]
            work.cell[k], work.route[k] = part[FAMILY] * len(self.plate) + machine, 2 * machine + (choice[k] & 1)

    def find_openers(self, order: Ints, work: Tally) -> None:
        fill(work.total, -1)
        for k in range(len(order)):
            area, cell, route = self.parts[order[k], AREA], work.cell[k], work.route[k]
            room = work.total[cell]
            opens = route & 1 | (area > room)
            work.total[cell], work.route[k] = room + opens * (self.plate[route >> 1] - room) - area, route | opens

    def sum_batches(self, order: Ints, work: Tally) -> None:
        """Backwards, a batch is whole when its opener is reached."""
        fill(work.total, 0)
        fill(work.layering, 0)
        for k in range(len(order) - 1, -1, -1):
            part, cell, goes_on = self.parts[order[k]], work.cell[k], 1 - (work.route[k] & 1)
            melting = work.total[cell] + self.melting_rate[cell] * part[VOLUME]
            layering = max(work.layering[cell], self.layering_rate[cell] * part[HEIGHT])
            work.duration[k] = melting + layering
            work.total[cell], work.layering[cell] = melting * goes_on, layering * goes_on

    def evaluate(self, order: Ints, choice: Ints, work: Tally) -> Cost:
        """The weighted tardiness, and the machines' total time to break ties."""
        self.locate(order, choice, work)
        self.find_openers(order, work)
        self.sum_batches(order, work)
        materials = self.setups.shape[1]
        fill(work.clock, 0)
        fill(work.loaded, materials)
        busy = tardiness = 0
        # Multiplying by `opens` leaves no branch to mispredict, or for lanes to part at.
        for k in range(len(order)):
            part, machine, opens = self.parts[order[k]], work.route[k] >> 1, work.route[k] & 1
            cell, material, loaded = work.cell[k], self.material[work.cell[k]], work.loaded[machine]
            time = opens * (self.setups[machine * (materials + 1) + loaded, material] + work.duration[k])
            clock = work.clock[machine] = work.clock[machine] + time
            end = work.total[cell] = work.total[cell] + opens * (clock - work.total[cell])
            work.loaded[machine] = loaded + opens * (material - loaded)
            busy += time
            tardiness += part[PENALTY] * max(0, end - part[DUE])
        return tardiness, busy, 0, 0
