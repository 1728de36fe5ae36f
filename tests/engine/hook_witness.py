"""Runs one small kernel in a process of its own, and prints its answers and what shows of each hook into numba."""

import contextlib
import json
import sys
from typing import Any, NamedTuple

import numpy as np
from numba.core import codegen, compiler

from popsearch.engine.backends import cpu
from popsearch.kernels.user_code import Level, Levels, UserEvaluator

COUNT = 9


class Model(NamedTuple):
    weights: Any

    def evaluate(self, order, choice, scratch):
        if order[0] == 4:
            raise ValueError("four")
        return self.weights[order[-1]] * order[0]


class Caller(NamedTuple):
    filler: int = 0

    def call(self, arguments):
        model, order, choice, scratch = arguments
        return (model.evaluate(order, choice, scratch),)


def score(index, rng, work, evaluator, orders, costs):
    cost = evaluator.evaluate(orders[index], orders[index], work)
    costs[index, 0] = cost[0]
    costs[index, 1] = cost[1]
    costs[index, 2] = orders.shape[1]


def record_calls(owner, method, describe):
    calls = []
    original = getattr(owner, method)

    def recording(*arguments):
        calls.append(describe(*arguments))
        return original(*arguments)

    setattr(owner, method, recording)
    return calls


def main():
    optimised = record_calls(codegen.CPUCodeLibrary, "_optimize_final_module", lambda library: library.name)
    compiled = record_calls(compiler.CompilerBase, "compile_extra", lambda self, code: (code, self.state.flags))
    orders = np.array([[index, COUNT - 1 - index] for index in range(COUNT)], np.int32)
    costs = np.zeros((COUNT, 3), np.int64)
    evaluator = UserEvaluator(Model(np.arange(COUNT) + 10), Caller(), Levels((Level(),) * 4, False))
    with contextlib.closing(cpu.Cpu(3)) as device:
        device.kernel(score, COUNT, np.zeros(1, np.int64))(0, evaluator, orders, costs)
    flags = {function.__qualname__: flags for function, flags in compiled}
    seen = {"costs": costs.tolist(), "compiled": bool(flags), "lean_cache": "numba.np.arraymath" not in sys.modules}
    if flags:
        body = flags["score"]
        has_wrappers = not (body.no_cpython_wrapper and body.no_cfunc_wrapper)
        seen["jit_options"] = body.forceinline and not body.nrt and not has_wrappers
        seen["deferred_optimisation"] = "score" not in optimised and any("score_" in name for name in optimised)
        seen["native_calls"] = any(name.startswith("begin_launch") for name in flags)
        seen["method_calls"] = not any(name.startswith("_wrapper") for name in flags)
    print(json.dumps(seen))


if __name__ == "__main__":
    main()
