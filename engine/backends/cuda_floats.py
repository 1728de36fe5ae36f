"""Makes a GPU compute with floats as the CPU does, for the sake of a user's code."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

SCALAR_FUNCTIONS: dict[Any, Callable[[Any], Any]] = {
    np.absolute: lambda number: abs(number),
    np.ceil: lambda number: math.ceil(number),
    np.exp: lambda number: math.exp(number),
    np.floor: lambda number: math.floor(number),
    np.sqrt: lambda number: math.sqrt(number),
    np.square: lambda number: number * number,
}
"""The common functions of NumPy that numba-cuda lacks, for single numbers."""


def _rounded_product(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emits a product that is rounded by itself. The compiler would fuse a plain one with a sum, and round once."""
    kind = values[0].type
    name = "llvm.nvvm.mul.rn.d" if kind == ir.DoubleType() else "llvm.nvvm.mul.rn.f"
    return builder.call(builder.module.declare_intrinsic(name, fnty=ir.FunctionType(kind, [kind, kind])), values)


def register_floats(extending: Any) -> None:
    """Teaches all this to numba-cuda, given its module `extending`."""
    for kind in (types.float32, types.float64):
        for product in (operator.mul, operator.imul):
            extending.lower_builtin(product, kind, kind)(_rounded_product)
    for function, plain in SCALAR_FUNCTIONS.items():

        def call(context: Any, builder: Any, signature: Any, values: Any, plain: Any = plain) -> Any:
            """Emits the plain function."""
            return context.compile_internal(builder, plain, signature, values)

        extending.lower_builtin(function, types.Number)(call)
