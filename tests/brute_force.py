"""Optima of tiny instances by plain enumeration. Nothing here uses the product's models or checkers."""

from fractions import Fraction
from itertools import pairwise, permutations, product
from operator import le


def orders(items):
    for order in permutations(items):
        place = {item.id: number for number, item in enumerate(order)}
        either = ((item, getattr(item, "after_any", ())) for item in order)
        if all(place[other] < place[item.id] for item in order for other in item.after) and all(
            any(place[other] < place[item.id] for other in group) for item, group in either if group
        ):
            yield order


def cuttings(sequence):
    for cuts in product([False, True], repeat=len(sequence) - 1):
        edges = [0, *(k for k, cut in enumerate(cuts, 1) if cut), len(sequence)]
        yield [sequence[start:stop] for start, stop in pairwise(edges)]


def job_variants(job):
    """Each way to do a job, as the operations done and the pairs that must keep their order."""
    names = [operation.id for operation in job.operations]
    if job.arcs is None and not job.forks:
        return [(plan, set(pairwise(plan))) for plan in job.plans or [names]]
    variants = []
    targets = {target for _, target in job.arcs or ()} | {target for fork in job.forks for target in fork.one_of}
    for picks in product(*(fork.one_of for fork in job.forks)):
        arcs = {*(job.arcs or ()), *((fork.after, pick) for fork, pick in zip(job.forks, picks, strict=True))}
        reached = {*names, *job.junctions} - targets
        for _ in arcs:
            reached |= {target for source, target in arcs if source in reached}
            arcs = arcs | {(a, d) for a, b in arcs for c, d in arcs if b == c}
        done = [name for name in names if name in reached]
        variants.append((done, {(a, b) for a, b in arcs if a in done and b in done}))
    return variants


def jobshop(shop):
    best = float("inf")

    def extend(left, ends, job_free, machine_free):
        nonlocal best
        if max(ends.values(), default=0) >= best:
            return
        if not left:
            best = max(ends.values(), default=0)
        for key, (job, times, before) in left.items():
            if all(other in ends for other in before):
                for machine, time in times.items():
                    start = max(job.release, job_free.get(job.id, 0), *(ends[other] for other in before))
                    end = time + (max(start, machine_free.get(machine, 0)) if time else start)
                    extend(
                        {other: value for other, value in left.items() if other != key},
                        ends | {key: end},
                        job_free | ({} if job.overlap else {job.id: end}),
                        machine_free | ({machine: end} if time else {}),
                    )

    for variants in product(*map(job_variants, shop.jobs)):
        left = {
            (job.id, operation.id): (job, operation.times, [(job.id, a) for a, b in arcs if b == operation.id])
            for job, (done, arcs) in zip(shop.jobs, variants, strict=True)
            for operation in job.operations
            if operation.id in done
        }
        extend(left, {}, {}, dict(shop.available))
    return [best]


def every_balancing(line):
    """The stations and the cycle time of each line that keeps to the given one of these."""
    loads = (
        list(map(sum, cutting)) for order in orders(line.tasks) for cutting in cuttings([task.time for task in order])
    )
    if line.stations:
        return [[max(each), len(each)] for each in loads if len(each) <= line.stations]
    return [[len(each), max(each)] for each in loads if max(each) <= line.cycle_time]


def balancing(line):
    return min(every_balancing(line))[:1]


def every_rebalancing(line):
    first = next(task.station for task in line.tasks if task.id == line.disturbance.task)
    free = range(first, line.stations + 1)
    values = []
    for stations in product(*([task.station] if task.done or task.station < first else free for task in line.tasks)):
        at = {task.id: station for task, station in zip(line.tasks, stations, strict=True)}
        if all(at[other] <= at[task.id] for task in line.tasks for other in task.after):
            delay = {at[line.disturbance.task]: line.disturbance.delay}
            cycle = max(delay.get(k, 0) + sum(task.time for task in line.tasks if at[task.id] == k) for k in free)
            moved = sum(at[task.id] != task.station for task in line.tasks)
            values.append(
                [cycle, moved] if line.goal == "cycle_time" else [max(0, cycle - line.takt_time), moved, cycle]
            )
    return values


def rebalancing(line):
    return min(every_rebalancing(line))


def every_disassembly(line):
    values = []
    for order in orders(line.tasks):
        times = [
            task.time + sum(task.slowed_by.get(other.id, 0) for other in order[k + 1 :]) for k, task in enumerate(order)
        ]
        rest = [sum(k * getattr(task, key) for k, task in enumerate(order, 1)) for key in ("hazardous", "demand")]
        for cutting in cuttings(times):
            if max(map(sum, cutting)) <= line.cycle_time:
                values.append([len(cutting), sum((line.cycle_time - sum(load)) ** 2 for load in cutting), *rest])
    return values


def disassembly(line):
    return min(every_disassembly(line))


def front(values):
    """Those of some lists of values, all minimised, that no other dominates."""
    points = set(map(tuple, values))
    return sorted(p for p in points if not any(q != p and all(map(le, q, p)) for q in points))


def assembly(product_):
    paths = [list(pairwise(order)) for order in orders(product_.connectors)]
    if product_.costs:
        index = product_.connectors.index
        return [min(sum(product_.costs[index(a)][index(b)] for a, b in path) for path in paths)]
    weights = product_.weights or dict.fromkeys(("combination", "direction", "tool"), 1)
    alike = (
        sum(w for a, b in path for key, w in weights.items() if getattr(a, key) == getattr(b, key)) for path in paths
    )
    return [Fraction(max(alike)) / Fraction(sum(weights.values()))]


def printing(shop):
    def on_one(machine, parts):
        costs = [0 if not parts else float("inf")]
        for queue in (queue for order in permutations(parts) if order for queue in cuttings(order)):
            clock, cost, setups = 0, 0, machine.first_setup
            for batch in queue:
                material, quality, top = (batch[0].material, batch[0].quality, max(part.height for part in batch))
                mixed = any((part.material, part.quality) != (material, quality) for part in batch)
                if mixed or top > machine.height or sum(part.area for part in batch) > shop.fill * machine.area:
                    break
                clock += setups[material] + machine.time_per_height[material] * top
                clock += machine.time_per_volume[material][quality] * sum(part.volume for part in batch)
                cost, setups = (
                    cost + sum(part.penalty * max(0, clock - part.due) for part in batch),
                    machine.setup[material],
                )
            else:
                costs.append(cost)
        return float(min(costs))

    return [
        min(
            sum(
                on_one(machine, [part for part, pick in zip(shop.parts, picks, strict=True) if pick is machine])
                for machine in shop.machines
            )
            for picks in product(shop.machines, repeat=len(shop.parts))
        )
    ]
