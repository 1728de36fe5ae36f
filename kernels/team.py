"""A team works on one individual: a warp on the GPU, a single thread on the CPU.

These are the CPU's versions; the CUDA backend links its own. Every lane must reach every call.
"""

from popsearch.kernels.cost import HUGE, Cost

MOST_LANES = 32


def lane() -> int:
    return 0


def width() -> int:
    return 1


def lane_within(first: int, stop: int) -> int:
    """This lane's number in a batch from `first`, which is below `stop`. Spare lanes repeat the last one."""
    return first if width() == 1 else min(first + lane(), stop - 1)


def team_sync() -> None:
    """Makes each lane's writes visible to the others."""


def team_min(value: int) -> int:
    return value


def team_sum(value: int) -> int:
    return value


def team_any(flag: bool) -> bool:
    return flag


def team_first(flag: bool) -> int:
    """The lowest lane that raises the flag, or `width()` if none does."""
    return 0 if flag else 1


def team_leads(value: int) -> bool:
    """Whether no lower lane holds the same value."""
    return True


def team_tally(flag: bool) -> tuple[int, int]:
    """How many lower lanes raise the flag, and how many lanes in all: for writing lists without gaps."""
    return 0, 1 if flag else 0


def team_max(value: int) -> int:
    return -team_min(-value)


def team_least(key: Cost) -> Cost:
    """The lexicographically least of the lanes' keys."""
    first = team_min(key[0])
    tied = key[0] == first
    second = team_min(key[1] if tied else HUGE)
    tied = tied and key[1] == second
    third = team_min(key[2] if tied else HUGE)
    tied = tied and key[2] == third
    return first, second, third, team_min(key[3] if tied else HUGE)
