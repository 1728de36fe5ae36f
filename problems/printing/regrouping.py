"""Model 2 of Rohaninejad et al. on one machine: the best batches for a sequence of parts.

Constraint (17) keeps each family in its order, and (18) orders batches by their first parts. So the next batch always
starts with the first part that has none, and all there is to choose is how many of its family's next parts join it.
"""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from popsearch.problems.exact_model import constrain
from popsearch.problems.printing.formulation import Formulation
from popsearch.problems.printing.tables import Tables

Queue = Sequence[Sequence[int]]
"""One machine's batches in order, as numbers of parts."""

# HiGHS gets a model for every solution polished, so it must be quick to build.
MAX_PARTS_FOR_HIGHS = 40
NO_MATERIAL = -1


class Label(NamedTuple):
    """Some first batches of a queue."""

    end: int
    tardiness: int
    queue: tuple[Sequence[int], ...]


class Regrouper:
    """Solves Model 2 for the sequences of one machine. Times and costs are in the steps of the tables."""

    def __init__(self, tables: Tables, machine: int) -> None:
        self._tables = tables
        self._machine = machine
        # Plain Python reads lists far faster than arrays.
        self._plate = int(tables.plate[machine])
        self._setups = tables.setups_by_machine()[machine].tolist()
        self._melting = tables.melting[:, machine].tolist()
        self._layering = tables.layering[:, machine].tolist()
        self._family = tables.family.tolist()
        self._material = tables.material.tolist()
        self._area = tables.area.tolist()
        self._due = tables.due.tolist()
        self._penalty = tables.penalty.tolist()

    def tardiness(self, queue: Queue) -> int:
        """The weighted tardiness of these batches."""
        label = Label(0, 0, ())
        material = NO_MATERIAL
        for batch in queue:
            label = self._extended(label, batch, self._duration(batch, material))
            material = self._material[batch[0]]
        return label.tardiness

    def by_enumeration(self, sequence: Sequence[int], in_hand: Queue, seconds: float) -> Queue:
        """The best batches, or those `in_hand` if none are better. After `seconds` it completes only one queue.

        A state is the set of positions that have a batch, with the last material. Of the ways to reach it, only
        those go on that no other beats in both time and tardiness, and that may still beat the batches in hand.
        """
        deadline = time.perf_counter() + seconds
        limit = self.tardiness(in_hand)
        size = len(sequence)
        # The states, by the first position that has no batch.
        states: list[dict[tuple[int, int], list[Label]]] = [defaultdict(list) for _ in range(size + 1)]
        states[0][0, NO_MATERIAL] = [Label(0, 0, ())]
        for position in range(size):
            batches = list(self._batches_from(position, sequence))
            material = self._material[sequence[position]]
            for number, ((batched, previous), labels) in enumerate(states[position].items()):
                is_late = time.perf_counter() > deadline
                if is_late and number:
                    break
                waiting = [sequence[later] for later in range(position, size) if not batched >> later & 1]
                hopeful = [label for label in _undominated(labels) if self._bound(label, waiting) < limit]
                for positions, batch in batches:
                    after = batched | positions
                    first_open = (~after & (after + 1)).bit_length() - 1
                    duration = self._duration(batch, previous)
                    for label in hopeful[-1:] if is_late else hopeful:
                        states[first_open][after, material].append(self._extended(label, batch, duration))
            states[position].clear()
        complete = [label for labels in states[size].values() for label in labels if label.tardiness < limit]
        return min(complete, key=lambda label: (label.tardiness, label.end)).queue if complete else in_hand

    def by_highs(self, sequence: Sequence[int], in_hand: Queue, seconds: float) -> Queue:
        """The same from the mixed-integer model, as far as HiGHS gets in that time."""
        import pyomo.environ as pyo

        from popsearch.problems.mip import LoadedModel

        if not 1 < len(sequence) <= MAX_PARTS_FOR_HIGHS:
            return in_hand
        machine = self._machine
        start = self._in_order(sequence, in_hand)
        formulation = Formulation(self._tables, {machine: list(sequence)}, {machine: start})
        constrain(formulation.model, "order", formulation.keep_order(machine))
        formulation.model.goal = pyo.Objective(expr=formulation.cost)
        LoadedModel(formulation.model).solve(seconds=seconds)
        found = formulation.plan()[machine]
        # The model's areas may be rounded down.
        fits = all(sum(self._area[part] for part in batch) <= self._plate for batch in found)
        return found if fits and self.tardiness(found) < self.tardiness(in_hand) else in_hand

    def _in_order(self, sequence: Sequence[int], queue: Queue) -> Queue:
        """These batches, split where a part has passed another of its family, which constraint (17) forbids."""
        batch_of = {part: number for number, batch in enumerate(queue) for part in batch}
        newest: dict[int, list[int]] = {}
        split = []
        for part in sequence:
            family = self._family[part]
            if family not in newest or batch_of[newest[family][0]] != batch_of[part]:
                newest[family] = []
                split.append(newest[family])
            newest[family].append(part)
        return split

    def _batches_from(self, first: int, sequence: Sequence[int]) -> Iterator[tuple[int, Sequence[int]]]:
        """Each batch that may start at a position: its positions as a bit set, and its parts."""
        positions = 0
        batch: tuple[int, ...] = ()
        room = self._plate
        for position in range(first, len(sequence)):
            part = sequence[position]
            if self._family[part] == self._family[sequence[first]]:
                room -= self._area[part]
                if room < 0:
                    return
                positions |= 1 << position
                batch += (part,)
                yield positions, batch

    def _duration(self, batch: Sequence[int], previous: int) -> int:
        """A batch's time with its set-up, after one of the material `previous`."""
        setup: int = self._setups[previous][self._material[batch[0]]]
        melting: int = sum(map(self._melting.__getitem__, batch))
        layering: int = max(map(self._layering.__getitem__, batch))
        return setup + melting + layering

    def _extended(self, label: Label, batch: Sequence[int], duration: int) -> Label:
        end = label.end + duration
        tardiness = label.tardiness
        for part in batch:
            if end > self._due[part]:
                tardiness += self._penalty[part] * (end - self._due[part])
        return Label(end, tardiness, (*label.queue, batch))

    def _bound(self, label: Label, waiting: Sequence[int]) -> int:
        """The least tardiness of any completion: a part waits at least for its family's earlier ones to melt."""
        bound = label.tardiness
        melted: dict[int, int] = {}
        for part in waiting:
            family = self._family[part]
            melted[family] = melted.get(family, label.end) + self._melting[part]
            lateness = melted[family] + self._layering[part] - self._due[part]
            if lateness > 0:
                bound += self._penalty[part] * lateness
        return bound


def _undominated(labels: list[Label]) -> list[Label]:
    """Those that are less tardy than all that end no later, earliest first."""
    front: list[Label] = []
    for label in sorted(labels):
        if not front or label.tardiness < front[-1].tardiness:
            front.append(label)
    return front
