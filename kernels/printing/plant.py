"""The printers and parts as tables, and the decoders that batch an order of parts."""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, fill, sort_by
from popsearch.kernels.cost import Cost

NO_BATCH = -1
UNFIT = -1


class Batches(NamedTuple):
    """What a decoder makes of a genome. Batches are numbered so that each machine's are in order."""

    batch_of: Ints
    machine: Ints
    material: Ints
    area: Ints
    melting: Ints
    layering: Ints
    end: Ints
    older: Ints  # the batch of the same family before it on its machine, if that is still open
    newest: Ints  # by machine and family
    clock: Ints
    loaded: Ints  # the material last on each machine


class Plant(NamedTuple):
    """A part's option is twice the number of a machine among those that it fits, plus one to open a batch."""

    family: Ints
    material: Ints
    area: Ints
    due: Ints
    penalty: Ints
    plate: Ints
    melting: Grid  # by part and machine: the time for its volume, or UNFIT
    layering: Grid  # likewise, for its height. A batch takes its parts' sum of the one and greatest of the other.
    setups: Grid  # row `machine * (materials + 1) + previous`; the last of a machine's rows is for its first batch
    first_fit: Ints
    fits: Ints
    families: int
    looks_back: bool  # whether a part may join any open batch of its family, or the newest alone

    def setup(self, machine: int, previous: int, material: int) -> int:
        return self.setups[machine * (self.setups.shape[1] + 1) + previous, material]

    def machine_of(self, part: int, option: int) -> int:
        return self.fits[self.first_fit[part] + (option >> 1)]

    def open_batch(self, batch: int, machine: int, part: int, work: Batches) -> None:
        work.machine[batch], work.material[batch] = machine, self.material[part]
        work.area[batch] = work.melting[batch] = work.layering[batch] = 0

    def add(self, part: int, batch: int, work: Batches) -> None:
        work.batch_of[part] = batch
        work.area[batch] += self.area[part]
        work.melting[batch] += self.melting[part, work.machine[batch]]
        work.layering[batch] = max(work.layering[batch], self.layering[part, work.machine[batch]])

    def fill_batches(self, order: Ints, choice: Ints, work: Batches) -> int:
        """With `looks_back`, and no part told to open a batch, this is the paper's batching heuristic."""
        fill(work.newest, NO_BATCH)
        count = 0
        for k in range(len(order)):
            part = order[k]
            machine = self.machine_of(part, choice[k])
            lane = machine * self.families + self.family[part]
            newest = NO_BATCH if choice[k] & 1 else work.newest[lane]
            batch, other = count, newest
            while other != NO_BATCH:
                batch = other if work.area[other] + self.area[part] <= self.plate[machine] else batch
                other = work.older[other] if self.looks_back else NO_BATCH
            if batch == count:
                self.open_batch(batch, machine, part, work)
                work.older[batch], work.newest[lane] = newest, batch
                count += 1
            self.add(part, batch, work)
        return count

    def price(self, count: int, work: Batches) -> Cost:
        """The weighted tardiness, and the machines' total time to break ties."""
        fill(work.clock, 0)
        fill(work.loaded, self.setups.shape[1])
        busy = tardiness = 0
        for batch in range(count):
            machine, material = work.machine[batch], work.material[batch]
            time = self.setup(machine, work.loaded[machine], material) + work.melting[batch] + work.layering[batch]
            work.end[batch] = work.clock[machine] = work.clock[machine] + time
            work.loaded[machine] = material
            busy += time
        for part in range(len(self.due)):
            tardiness += self.penalty[part] * max(0, work.end[work.batch_of[part]] - self.due[part])
        return tardiness, busy, 0, 0

    def evaluate(self, order: Ints, choice: Ints, work: Batches) -> Cost:
        return self.price(self.fill_batches(order, choice, work), work)


class Urgencies(NamedTuple):
    batches: Batches
    waiting: Ints
    spare: Ints
    key: Ints
    room: Ints  # by family
    total: Ints


class ApparentTardiness(NamedTuple):
    """GA-ATC (Balasubramanian et al.): the genome assigns machines, and a dispatching rule does the rest."""

    plant: Plant
    look_ahead: int

    def evaluate(self, order: Ints, choice: Ints, work: Urgencies) -> Cost:
        plant, count = self.plant, 0
        for machine in range(len(plant.plate)):
            waiting = work_left = clock = 0
            for k in range(len(order)):
                if plant.machine_of(order[k], choice[k]) == machine:
                    work.waiting[waiting] = order[k]
                    work_left += plant.melting[order[k], machine] + plant.layering[order[k], machine]
                    waiting += 1
            horizon, loaded = 1 + self.look_ahead * work_left // max(1, waiting), plant.setups.shape[1]
            while waiting > 0:
                self.sort_by_urgency(machine, waiting, clock, horizon, work)
                waiting = self.take_batch(machine, waiting, count, work)
                batches = work.batches
                clock += (
                    plant.setup(machine, loaded, batches.material[count])
                    + batches.melting[count]
                    + batches.layering[count]
                )
                loaded, count = batches.material[count], count + 1
        return plant.price(count, work.batches)

    def sort_by_urgency(self, machine: int, waiting: int, clock: int, horizon: int, work: Urgencies) -> None:
        plant = self.plant
        for k in range(waiting):
            part = work.waiting[k]
            time = 1 + plant.melting[part, machine] + plant.layering[part, machine]
            # (1 + x / 16) ** -16 stands in for exp(-x), which the devices round differently.
            decay = 16 * horizon / (16 * horizon + max(0, plant.due[part] - time - clock))
            for _ in range(4):
                decay *= decay
            work.key[part] = -int(min(2.0**44, plant.penalty[part] / time * decay * horizon * 2.0**24))
        sort_by(work.key, work.waiting, work.spare, waiting)

    def take_batch(self, machine: int, waiting: int, batch: int, work: Urgencies) -> int:
        """Fills a plate for each family, and prints the most urgent. Returns how many parts still wait."""
        plant, first = self.plant, work.waiting[0]
        fill(work.room, plant.plate[machine])
        fill(work.total, 0)
        for k in range(waiting):
            part = work.waiting[k]
            if plant.area[part] <= work.room[plant.family[part]]:
                work.room[plant.family[part]] -= plant.area[part]
                work.total[plant.family[part]] += work.key[part]
                first = part if work.total[plant.family[part]] < work.total[plant.family[first]] else first
        plant.open_batch(batch, machine, first, work.batches)
        left = 0
        for k in range(waiting):
            part = work.waiting[k]
            fits = work.batches.area[batch] + plant.area[part] <= plant.plate[machine]
            if fits and plant.family[part] == plant.family[first]:
                plant.add(part, batch, work.batches)
            else:
                work.waiting[left] = part
                left += 1
        return left
