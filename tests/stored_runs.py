"""Results that no search has made, for the tests of reports and tuning."""

from popsearch import Result


def result(value, algorithm="ga", file="a.fjs", seed=0, *, options=None, label=None, config=None, **fields):
    objective = value if isinstance(value, dict) else {"makespan": value}
    problem = fields.setdefault("problem", "jobshop")
    origin = {"problem": {"name": problem, **(options or {})}, "instance": f"/data/{file}", "label": label}
    usual = {
        "status": "feasible",
        "bound": None,
        "seconds": 2.0,
        "iterations": 10,
        "evaluations": 100,
        "backend": "cpu",
        "stopped": "seconds",
        "instance_hash": f"{file}{options}",
        "solution": [],
        "history": [{"seconds": 0.5} | objective],
    }
    return Result(objective=objective, algorithm=algorithm, seed=seed, config=origin | (config or {}), **usual | fields)


def numbers(rows, key):
    return [float(row[key]) if row[key] else None for row in rows]
