"""Raw speed on a flexible job shop of 240 operations."""

import ctypes
import shutil
import subprocess
import tempfile
import timeit
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import peers
import table

import popsearch
from popsearch.engine.backends.cpu import Cpu
from popsearch.engine.workbench import Workbench

SHOP = popsearch.generate("jobshop", 240, 1)
SECONDS = 3


def rate(algorithm: str, **settings: Any) -> float:
    """Evaluations a second, after the first tenth of the run."""
    reports: list[popsearch.Progress] = []
    popsearch.solve(SHOP, algorithm, seconds=SECONDS, progress=reports.append, **settings)
    steps = [report for last, report in pairwise(reports) if report.iterations > last.iterations]
    first = next((report for report in steps[:-1] if report.seconds > SECONDS / 10), reports[0])
    return (steps[-1].evaluations - first.evaluations) / (steps[-1].seconds - first.seconds)


def best_time(function: Callable[[], object]) -> float:
    return min(timeit.repeat(function, number=20, repeat=30)) / 20


def decoding() -> tuple[float, float]:
    """Nanoseconds for each operation, in our kernel and in C."""
    encoding = SHOP.encode()
    bench = Workbench(Cpu(1), encoding, 1024, 0, 1)
    population, shop = bench.population(), encoding.evaluator.kernel
    bench.found(population, [])
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("decode.c"), f"{folder}/decode.so"
        subprocess.run(["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True)
        decode = ctypes.CDLL(library).decode
    free, cost = shop.opens.copy(), np.zeros_like(population.cost)
    values = [bench.size, encoding.size, *population[:2], shop.packed, shop.stride, shop.tokens, len(free)]
    words = [ctypes.c_int64(v if isinstance(v, int) else v.ctypes.data) for v in [*values, shop.opens, free, cost]]
    ours, theirs = best_time(lambda: bench.evaluate(population)), best_time(lambda: decode(*words))
    assert np.array_equal(cost, population.cost)
    return 1e9 * ours / population.order.size, 1e9 * theirs / population.order.size


def run(options: Any) -> None:
    columns = {"1 thread": {"backend": "cpu", "threads": 1}} | options.backends
    table.header("evaluations a second", *columns, f"{options.threads} threads against 1")
    alone = {}
    for algorithm in ("ga", "sa", "memetic"):
        rates = [rate(algorithm, **settings) for settings in columns.values()]
        alone[algorithm] = rates[0]
        table.row(algorithm, *(f"{value:,.0f}" for value in rates), f"{rates[1] / rates[0]:.2f}")
    table.header("pymoo's GA, 1 thread", "evaluations a second", "our GA against it")
    for name, by_keys in {"permutation operators": False, "random keys": True}.items():
        with peers.pymoo_ga(SHOP, 1, by_keys) as (algorithm, _):
            theirs = peers.run_for(algorithm, SECONDS)
        table.row(name, f"{theirs:,.0f}", f"{alone['ga'] / theirs:.0f}")
    if shutil.which("cc"):
        ours, in_c = decoding()
        table.header("decoding", "kernel", "C at -O3", "ratio")
        table.row("ns for each operation", f"{ours:.2f}", f"{in_c:.2f}", f"{ours / in_c:.2f}")
