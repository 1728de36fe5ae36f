"""The solver's process: reads one job, and sends news until its objectives are proved in turn."""

import math
import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from popsearch.engine.highs.process import Job, News
from popsearch.problems.mip import LoadedModel

BOUND_SECONDS = 0.2


def solve(job: Job, send: Callable[[News], None]) -> None:
    exact = job.instance.exact_model()
    model, expressions = exact.build(job.start)
    model.goal, model.settled = pyo.Objective(expr=expressions[0]), pyo.ConstraintList()
    if job.write:
        try:
            Path(job.write).parent.mkdir(parents=True, exist_ok=True)
            model.write(job.write, io_options={"symbolic_solver_labels": True})
        except OSError as error:
            return send(News(refusal=f"{job.write}: cannot be written: {error.strerror}"))
    send(News())
    optima: list[float] = []
    reported = 0.0

    def rounded(bound: float) -> float:
        return math.ceil(bound - 1e-6 - 1e-9 * abs(bound)) if exact.integral else bound

    def report(bound: float, nodes: int) -> None:
        nonlocal reported
        reported = time.monotonic()
        leading = exact.objective([rounded(bound)]) if not optima and math.isfinite(bound) else {}
        send(News(bound=next(map(float, leading.values()), None), nodes=nodes))

    def on_progress(bound: float, nodes: int) -> None:
        if time.monotonic() > reported + BOUND_SECONDS:
            report(bound, nodes)

    for expression in expressions:
        model.goal.expr = expression
        loaded = LoadedModel(model)
        loaded.watch(lambda: send(News(solution=exact.solution(model))), on_progress)
        is_optimal = loaded.solve(most_nodes=job.most_nodes)
        send(News(solution=exact.solution(model)))
        report(loaded.bound, loaded.nodes)
        if not is_optimal:
            return send(News(ended="iterations" if loaded.hit_limit else "solver failed"))
        optima.append(round(loaded.value) if exact.integral else loaded.value)
        send(News(proved={name: float(value) for name, value in exact.objective(optima).items()}))
        if not pyo.is_constant(expression):
            model.settled.add(expression <= optima[-1] + (0.5 if exact.integral else 1e-7))
    return send(News(ended="finished"))


def main() -> None:
    # Whatever the libraries print must not mix with the news.
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(news: Any) -> None:
        pickle.dump(news, channel)
        channel.flush()

    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    job = pickle.load(sys.stdin.buffer)
    threading.Thread(target=follow_parent, daemon=True).start()
    solve(job, send)


if __name__ == "__main__":
    main()
