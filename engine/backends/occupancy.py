"""How many threads a GPU's multiprocessor holds at once, which a kernel's registers decide."""

import math

WARP = 32
"""The lanes of a warp."""
BUSY_THREADS = 512
"""The threads that a multiprocessor needs to hide the latency of memory."""
# From Volta on, a multiprocessor has four schedulers with this many registers each. A thread gets them in eights.
SCHEDULERS = 4
REGISTERS_PER_SCHEDULER = 16384
REGISTER_UNIT = 8
MAX_SQUEEZE = 0.85
"""When told to, the compiler often makes do with this share of the registers that it would take."""
MAX_SPILL_BYTES = 32
"""Of a thread's values, only so few may go to memory for that."""


def resident_threads(registers: int) -> int:
    """How many threads with so many registers a multiprocessor holds."""
    allotted = REGISTER_UNIT * math.ceil(max(1, registers) / REGISTER_UNIT)
    return SCHEDULERS * WARP * (REGISTERS_PER_SCHEDULER // (WARP * allotted))


def threads_within_reach(registers: int) -> int | None:
    """The resident threads worth asking the compiler for, or None if a kernel has all that it can get or use."""
    reachable = min(BUSY_THREADS, resident_threads(math.ceil(MAX_SQUEEZE * registers)))
    return reachable if reachable > resident_threads(registers) else None
