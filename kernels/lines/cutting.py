"""Evaluators that cut an order of tasks into stations."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import HUGE, Cost

# Added to the number of stations for each task that its obstacles make longer than the cycle time.
OVERSIZE = 1 << 32


class Cutter(NamedTuple):
    """Simple line balancing: the fewest stations for `cycle`, or if `stations` is set, the least cycle time."""

    time: Ints
    cycle: int  # with `stations`, a lower bound
    stations: int
    longest: int

    def cut(self, order: Ints, cycle: int) -> tuple[int, int, int]:
        """Fills stations greedily: their number, the greatest load, and the last one's load."""
        count, load, greatest = 1, 0, 0
        for k in range(len(order)):
            time = self.time[order[k]]
            opens = load + time > cycle
            count += opens
            load = time if opens else load + time
            greatest = max(greatest, load)
        return count, greatest, load

    def evaluate(self, order: Ints, choice: Ints, work: Work) -> Cost:
        """Ties go to the lighter last station, which is nearer to being spared."""
        if self.stations == 0:
            count, _, last = self.cut(order, self.cycle)
            return count, last, 0, 0
        # With a whole task to spare at each station, greedy filling cannot fail.
        low, high, tie = self.cycle, self.cycle + self.longest + 1, 0
        while low < high:
            middle = (low + high) >> 1
            count, greatest, last = self.cut(order, middle)
            if count <= self.stations:
                high, tie = greatest, count * greatest + last
            else:
                low = middle + 1
        return high, tie, 0, 0


class Obstacles(NamedTuple):
    """For each task, the tasks that make it take longer while they are still in place."""

    first: Ints
    task: Ints
    extra: Ints


class Cuts(NamedTuple):
    position: Ints
    elapsed: Ints  # the time of the first k tasks
    stations: Ints  # of the best cutting of the first k tasks
    balance: Ints


class Dismantler(NamedTuple):
    """Disassembly: stations, the sum of squared idle times, hazard and demand."""

    time: Ints
    hazard: Ints
    demand: Ints
    obstacles: Obstacles
    cycle: int
    greedy: bool  # fill each station as far as it goes, instead of finding the best cuts

    def evaluate(self, order: Ints, choice: Ints, work: Cuts) -> Cost:
        hazard = demand = oversize = 0
        for k in range(len(order)):
            work.position[order[k]] = k
        work.elapsed[0] = 0
        for k in range(len(order)):
            task = order[k]
            time = self.time[task]
            for link in range(self.obstacles.first[task], self.obstacles.first[task + 1]):
                time += self.obstacles.extra[link] if work.position[self.obstacles.task[link]] > k else 0
            oversize += time > self.cycle
            work.elapsed[k + 1] = work.elapsed[k] + min(time, self.cycle)
            hazard += (k + 1) * self.hazard[task]
            demand += (k + 1) * self.demand[task]
        stations, balance = self.cut_greedily(work) if self.greedy else self.cut_best(work)
        return stations + OVERSIZE * oversize, balance, hazard, demand

    def cut_greedily(self, work: Cuts) -> tuple[int, int]:
        size = len(work.position)
        stations = balance = start = 0
        for k in range(1, size + 1):
            if k == size or work.elapsed[k + 1] - work.elapsed[start] > self.cycle:
                idle = self.cycle - (work.elapsed[k] - work.elapsed[start])
                stations, balance, start = stations + 1, balance + idle * idle, k
        return stations, balance

    def cut_best(self, work: Cuts) -> tuple[int, int]:
        """Dynamic programming. Stations never fall as the prefix grows, so the earliest starts are the rivals."""
        size = len(work.position)
        work.stations[0] = work.balance[0] = first = 0
        for k in range(1, size + 1):
            while work.elapsed[k] - work.elapsed[first] > self.cycle:
                first += 1
            least, start = HUGE, first
            while start < k and work.stations[start] == work.stations[first]:
                idle = self.cycle - (work.elapsed[k] - work.elapsed[start])
                least = min(least, work.balance[start] + idle * idle)
                start += 1
            work.stations[k], work.balance[k] = work.stations[first] + 1, least
        return work.stations[size], work.balance[size]
