"""The state of a shop at the time of replanning: what has started, and what is left to plan."""

import weakref
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from operator import attrgetter

from popsearch.common.errors import InputError, listed
from popsearch.common.numbers import Number, exactly
from popsearch.problems.jobshop.bookings import Key, bookings_of, operations_of, time_with, with_its_end
from popsearch.problems.jobshop.instance import JobShop
from popsearch.problems.jobshop.jobs import Job, Operation
from popsearch.problems.jobshop.network import MAX_PLANS, Network, Plan, from_sequences, network_of
from popsearch.problems.jobshop.rows import Booking

BY_TIME = attrgetter("start", "end")


@dataclass
class Started:
    """Without `now`, nothing has started, and every job's whole network is left."""

    networks: list[Network] = field(default_factory=list)
    """By job: what is left of it."""
    now: Number = 0
    frozen: dict[Key, Booking] = field(default_factory=dict)
    """The operations that have started. One that is still running ends as today's breaks have it."""
    next_up: dict[str, Key] = field(default_factory=dict)
    """By machine: the operation that was to come next. Its set-up alone may have begun."""
    broken_off: list[Booking] = field(default_factory=list)
    """Running operations that may not pause and meet a new break. They start again."""


_known: dict[int, Started] = {}
"""By the identity of a shop, for as long as that lives. A shop cannot be hashed, but never changes."""


def started_in(shop: JobShop, previous: Sequence[Booking] | None = None) -> Started:
    """The state that the shop's previous plan, or the one given, has reached at `now`. Callers must not change it."""
    if shop.now is None:
        return Started([network_of(job) for job in shop.jobs])
    if previous is not None:
        return _state_at_now(shop, previous)
    if id(shop) not in _known:
        _known[id(shop)] = _state_at_now(shop, bookings_of(shop, shop.previous or ()))
        weakref.finalize(shop, _known.pop, id(shop), None)
    return _known[id(shop)]


def _state_at_now(shop: JobShop, previous: Sequence[Booking]) -> Started:
    assert shop.now is not None
    operations = operations_of(shop)
    planned: dict[str, list[Booking]] = {job.id: [] for job in shop.jobs}
    state = Started(now=shop.now)
    for booking in sorted(previous, key=BY_TIME):
        if booking.job not in planned:
            continue  # it was cancelled
        planned[booking.job].append(booking)
        if booking.start < shop.now:
            _freeze(shop, booking, operations, state)
        elif booking.end > booking.start:
            state.next_up.setdefault(booking.machine, booking.key)
    for job in shop.jobs:
        done = [booking.operation for booking in planned[job.id] if booking.key in state.frozen]
        state.networks.append(_left_of(job, done, {booking.operation for booking in planned[job.id]}))
    _refuse_conflicts(shop, state)
    return state


def _freeze(shop: JobShop, booking: Booking, operations: Mapping[Key, tuple[Job, Operation]], state: Started) -> None:
    """What has ended is history, whatever the shop says today."""
    if booking.key not in operations:
        raise InputError(f"{booking} has started and is frozen, but no longer exists: put it back, or cancel its job")
    if booking.key in state.frozen:
        raise InputError(f"{booking} stands twice in the previous plan")
    _, operation = operations[booking.key]
    time = time_with(operation, booking.machine, booking.worker)
    if booking.end <= state.now and (booking.end > booking.start or time is not None):
        state.frozen[booking.key] = booking
        return
    calendar = shop.calendars.of(booking.machine, booking.worker)
    with exactly():
        if time is None or not calendar.permits(time, pauses=True):
            crew = booking.machine + (f" with {booking.worker}" if booking.worker else "")
            raise InputError(f"{booking} is running on {crew} and is frozen, but can no longer be done there")
        running = with_its_end(shop, booking, operation)
        is_interrupted = running.end > state.now and calendar.breaks_between(state.now, running.end)
    if is_interrupted and not operation.pauses:
        state.broken_off.append(booking)
    else:
        state.frozen[booking.key] = running


def _left_of(job: Job, done: list[str], planned: set[str]) -> Network:
    """The network of what a job may still do, once it has started these operations in this order."""
    if not done:
        return network_of(job)
    if job.is_network:
        network = network_of(job)
        for plan in chain(network.plans_of(planned), islice(network.plans(), MAX_PLANS)):
            if _begins_with(network, plan, set(done)):
                return _rest_of(network, plan, set(done))
    else:
        by_name = {operation.id: operation for operation in job.lot_operations}
        plans = job.plans or [tuple(by_name)]
        # Operations that take no time may share a start, so the order of what is done tells nothing.
        if rests := [plan[len(done) :] for plan in plans if set(plan[: len(done)]) == set(done)]:
            return from_sequences([[by_name[name] for name in rest] for rest in dict.fromkeys(rests)])
    raise InputError(f"job {job.id} has started operation {listed(done)}, but none of its plans begins with that")


def _begins_with(network: Network, plan: Plan, done: set[str]) -> bool:
    """Whether a plan has all these operations, and no other one that must come before any of them."""
    is_behind_open_work: set[int] = set()
    reached = 0
    for node in plan.nodes:
        operation = network.operations[node]
        is_done = operation is not None and operation.id in done
        if is_done and node in is_behind_open_work:
            return False
        reached += is_done
        if node in is_behind_open_work or (operation and not is_done):
            is_behind_open_work.update(network.followers(node, plan))
    return reached == len(done)


def _rest_of(network: Network, plan: Plan, done: set[str]) -> Network:
    """Started operations become junctions, and each fork that may lead to one stays as the plan has decided it."""
    operations = [None if operation and operation.id in done else operation for operation in network.operations]
    leads_to_done = [left is not whole for left, whole in zip(operations, network.operations, strict=True)]
    for node in reversed(range(len(operations))):
        leads_to_done[node] |= any(leads_to_done[other] for other in network.successors[node])
    decided = {node for node in plan.branch if leads_to_done[node]}
    successors = [[plan.branch[node]] if node in decided else after for node, after in enumerate(network.successors)]
    reached = {node for node, before in enumerate(network.predecessors) if not before}
    for node, after in enumerate(successors):
        if node in reached:
            reached.update(after)
    number = {node: place for place, node in enumerate(sorted(reached))}
    return Network(
        [operations[node] for node in number],
        [[number[other] for other in successors[node]] for node in number],
        frozenset(number[node] for node in network.or_nodes & reached - decided),
    )


def _refuse_conflicts(shop: JobShop, state: Started) -> None:
    """What is frozen cannot be repaired, so it must not contradict the rest."""
    by_resource: dict[str, list[Booking]] = defaultdict(list)
    for booking in state.frozen.values():
        if booking.end > state.now:
            for resource in filter(None, (booking.machine, booking.worker)):
                by_resource[resource].append(booking)
    for resource, running in by_resource.items():
        for one, other in pairwise(running):
            raise InputError(f"{one} and {other} are both running on {resource} at {state.now}")
    has_started = {job for job, _ in state.frozen}
    has_work_left = {job.id for job, network in zip(shop.jobs, state.networks, strict=True) if any(network.operations)}
    for job in shop.jobs:
        if job.id in has_started and (unfinished := has_work_left.intersection(job.after)):
            raise InputError(f"job {job.id} has started, but comes after job {min(unfinished)}, which has work left")


def grouped(bookings: Iterable[Booking], key: str) -> dict[str, list[Booking]]:
    """Bookings by their job, machine or worker, each group in the order of time."""
    groups: dict[str, list[Booking]] = defaultdict(list)
    for booking in sorted(bookings, key=BY_TIME):
        if name := getattr(booking, key):
            groups[name].append(booking)
    return groups
