"""The list of problems. No other generic code names one."""

from typing import Any

from popsearch.common.errors import InputError, suggestion
from popsearch.problems.assembly.problem import ASSEMBLY
from popsearch.problems.balancing.problem import BALANCING
from popsearch.problems.custom.problem import CUSTOM
from popsearch.problems.disassembly.problem import DISASSEMBLY
from popsearch.problems.encoding import Encoding
from popsearch.problems.instance import Instance
from popsearch.problems.jobshop.problem import JOB_SHOP
from popsearch.problems.printing.problem import PRINTING
from popsearch.problems.problem import DEFAULT_ENCODING, Problem
from popsearch.problems.reading import Readers
from popsearch.problems.rebalancing.problem import REBALANCING

AnyProblem = Problem[Any, Any]

BUILT_IN: list[AnyProblem] = [REBALANCING, DISASSEMBLY, PRINTING, ASSEMBLY, BALANCING, JOB_SHOP]
"""In the order in which they may claim a file: those with the more telling signs come first."""

DEFAULT_NAME = JOB_SHOP.name
"""The problem whose example runs when no instance is given."""
DEFAULT_HEURISTIC = next(iter(JOB_SHOP.heuristics))
"""What `algorithm=heuristic` runs when no method is named."""


def names() -> list[str]:
    """The names of the built-in problems."""
    return [problem.name for problem in BUILT_IN]


def problem_named(name: str) -> AnyProblem:
    """The built-in problem of this name."""
    for problem in BUILT_IN:
        if problem.name == name:
            return problem
    raise InputError(f"unknown problem '{name}'; {suggestion(name, names())}")


def readers_of(problem: AnyProblem) -> Readers:
    """A problem's readers. One that has none is read from documents that name it."""
    return problem.readers or Readers()


def problem_of(instance: Instance) -> AnyProblem:
    """The problem that an instance is a case of."""
    return CUSTOM if isinstance(instance, CUSTOM.instance) else problem_named(instance.problem)


def encode(instance: Instance, name: str = DEFAULT_ENCODING) -> Encoding:
    """Prepares an instance for the searches."""
    return problem_of(instance).encode(instance, name)
