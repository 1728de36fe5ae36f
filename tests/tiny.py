"""Seeded instances small enough for brute force, with the awkward features of each problem."""

import random

import popsearch


def jobshop(seed):
    rng = random.Random(seed)

    def operations(count):
        return [
            {
                "id": name,
                "times": {m: rng.choice([0, 1.5, *range(1, 10)]) for m in rng.sample("ABC", rng.randint(1, 2))},
            }
            for name in "abcd"[:count]
        ]

    kinds = [
        {"operations": operations(2)},
        {"operations": operations(3), "plans": [list("abc"), list("cab"), list("bc")]},
        {"operations": operations(3), "arcs": [("a", "c"), ("b", "c")], "overlap": True},
        {"operations": operations(3), "arcs": [("a", "b")]},
        {
            "operations": operations(4),
            "junctions": ["s", "j"],
            "arcs": [("a", "b"), ("b", "j"), ("c", "j"), ("s", "d")],
            "forks": [{"after": "s", "one_of": ["a", "c"]}],
        },
    ]
    jobs = [job | {"id": k, "release": rng.choice([0, 0, 3])} for k, job in enumerate(rng.sample(kinds, 3))]
    return popsearch.JobShop(machines=list("ABC"), jobs=jobs, available={"A": rng.choice([0, 4])})


def balancing(seed):
    rng = random.Random(seed)
    tasks = [
        {
            "id": k,
            "time": rng.choice([0, 2.5, 3, 3, 4, 5, 6, 7]),
            "after": rng.sample(range(k), min(k, rng.randint(0, 2))),
        }
        for k in range(7)
    ]
    return popsearch.Balancing(
        tasks=tasks, **({"stations": rng.randint(2, 4)} if seed % 2 else {"cycle_time": rng.randint(7, 10)})
    )


def rebalancing(seed):
    rng = random.Random(seed)
    stations = sorted(rng.randint(1, 4) for _ in range(7))
    delayed = rng.randrange(3)
    tasks = [
        dict(task) | {"station": stations[k], "done": k != delayed and rng.random() < 0.15}
        for k, task in enumerate(balancing(seed).tasks)
    ]
    disturbance, goal = ({"task": delayed, "delay": rng.randint(1, 5)}, "fewest_moves" if seed % 2 else "cycle_time")
    return popsearch.Rebalancing(
        tasks=tasks, takt_time=rng.randint(8, 12), stations=4, disturbance=disturbance, goal=goal
    )


def disassembly(seed):
    rng = random.Random(seed)
    tasks = [
        {
            "id": k,
            "time": rng.randint(0, 7),
            rng.choice(["after", "after_any"]): rng.sample(range(k), min(k, rng.randint(0, 2))),
            "slowed_by": {(k + rng.randint(1, 5)) % 6: rng.randint(0, 3)} if seed % 3 else {},
            "hazardous": rng.random() < 0.3,
            "demand": rng.choice([0, 0.5, 4, 9]),
        }
        for k in range(6)
    ]
    return popsearch.Disassembly(tasks=tasks, cycle_time=rng.randint(10, 13))


def assembly(seed):
    rng = random.Random(seed)
    connectors = popsearch.generate("assembly", 7, seed, density=0.7).connectors
    if seed % 2:
        return popsearch.Assembly(connectors=connectors, weights={"tool": 0.5, "direction": 2, "combination": seed % 3})
    return popsearch.Assembly(
        connectors=connectors, costs=[[rng.randint(0, 40) / 2 for _ in range(7)] for _ in range(7)]
    )


def printing(seed):
    shop = popsearch.generate("printing", 5, seed, machines=2, families=1 + seed % 3)
    return popsearch.Printing(
        machines=shop.machines, parts=[dict(part) | {"due": part.due // 2} for part in shop.parts], fill=0.9
    )
