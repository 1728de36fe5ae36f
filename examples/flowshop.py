"""A problem of your own: the permutation flow shop, in which all jobs pass all machines in one order.

popsearch problem=examples/flowshop.py                     a random shop of 20 jobs and 5 machines
popsearch problem=examples/flowshop.py instance=times.txt  a row of times for each job
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import popsearch


class FlowShop(NamedTuple):
    times: Any  # by job and machine

    def evaluate(self, order: Any, choice: Any, free: Any) -> int:
        """The makespan. `free` is scratch, and holds junk at first."""
        free[:] = 0
        end = 0
        for job in order:
            end = 0
            for machine in range(len(free)):
                end = max(end, free[machine]) + self.times[job, machine]
                free[machine] = end
        return end


def read(path: Path | None) -> popsearch.Custom:
    times = np.loadtxt(path, np.int64, ndmin=2) if path else np.random.default_rng(1).integers(1, 100, (20, 5))
    jobs, machines = times.shape
    scratch = np.zeros(machines, np.int64)
    return popsearch.Custom(model=FlowShop(times), items=jobs, scratch=scratch, objectives=("makespan",))
