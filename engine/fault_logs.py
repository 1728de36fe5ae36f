"""Reports the faults of a user's operators, which kernels undo and note, since they cannot raise."""

from typing import Any

from popsearch.engine.backends.base import Device
from popsearch.kernels import user_operators
from popsearch.kernels.user_operators import FaultLog

FAULTS = {
    user_operators.MUTATION_RAISED: "Your mutation raised an exception",
    user_operators.MUTATION_LOST_ITEM: "Your mutation lost an item",
    user_operators.CROSSOVER_RAISED: "Your crossover raised an exception",
    user_operators.CROSSOVER_LOST_ITEM: "Your crossover lost an item",
}


def logs_in(kernel: Any) -> list[FaultLog]:
    """The logs anywhere in a component's kernel."""
    if isinstance(kernel, FaultLog):
        return [kernel]
    return [log for branch in kernel for log in logs_in(branch)] if isinstance(kernel, tuple) else []


def fault_notes(device: Device, logs: list[FaultLog]) -> list[str]:
    """A sentence for each kind of fault in some logs on a device."""
    seen = [device.download(log.seen) for log in logs]
    return [
        f"{fault} during the search. Each such change was undone, which may have weakened the search."
        for entry, fault in FAULTS.items()
        if any(flags[entry] for flags in seen)
    ]
