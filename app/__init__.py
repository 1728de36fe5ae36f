"""Population search for factory problems, on GPUs and CPUs.

    result = popsearch.solve(popsearch.read("mk10.fjs"), seconds=10, seed=1)

The names in `__all__` are the public interface, with those in `algorithms` and `operators`. The other submodules
may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from popsearch import algorithms, operators
    from popsearch.api import check, example, generate, read, solve
    from popsearch.common.errors import InputError
    from popsearch.engine.context import Progress
    from popsearch.picking import pick
    from popsearch.problems.assembly.instance import Assembly, Connector
    from popsearch.problems.balancing.instance import Balancing
    from popsearch.problems.checking import CheckResult, Verdict
    from popsearch.problems.custom.instance import Custom
    from popsearch.problems.disassembly.instance import Disassembly, Removal
    from popsearch.problems.instance_files import write
    from popsearch.problems.jobshop.instance import Fork, Job, JobShop, Operation, Shift
    from popsearch.problems.lines.instance import Task
    from popsearch.problems.printing.instance import Part, Printer, Printing
    from popsearch.problems.rebalancing.instance import Disturbance, PlacedTask, Rebalancing
    from popsearch.report.runs import load_runs
    from popsearch.result import Result

__all__ = [
    "Assembly",
    "Balancing",
    "CheckResult",
    "Connector",
    "Custom",
    "Disassembly",
    "Disturbance",
    "Fork",
    "InputError",
    "Job",
    "JobShop",
    "Operation",
    "Part",
    "PlacedTask",
    "Printer",
    "Printing",
    "Progress",
    "Rebalancing",
    "Removal",
    "Result",
    "Shift",
    "Task",
    "Verdict",
    "algorithms",
    "check",
    "example",
    "generate",
    "load_runs",
    "operators",
    "pick",
    "read",
    "solve",
    "write",
]

# Names load on first use, so that `popsearch --help` and the solver's process start quickly.
_NAMESPACES = ("algorithms", "operators")
_HOMES = {
    "api": ("check", "example", "generate", "read", "solve"),
    "common.errors": ("InputError",),
    "engine.context": ("Progress",),
    "picking": ("pick",),
    "problems.assembly.instance": ("Assembly", "Connector"),
    "problems.balancing.instance": ("Balancing",),
    "problems.checking": ("CheckResult", "Verdict"),
    "problems.custom.instance": ("Custom",),
    "problems.disassembly.instance": ("Disassembly", "Removal"),
    "problems.instance_files": ("write",),
    "problems.jobshop.instance": ("Fork", "Job", "JobShop", "Operation", "Shift"),
    "problems.lines.instance": ("Task",),
    "problems.printing.instance": ("Part", "Printer", "Printing"),
    "problems.rebalancing.instance": ("Disturbance", "PlacedTask", "Rebalancing"),
    "report.runs": ("load_runs",),
    "result": ("Result",),
}


def _load(name: str) -> Any:
    if name in _NAMESPACES:
        return importlib.import_module(f"popsearch.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"popsearch.{home}"), name)
    raise AttributeError(f"module 'popsearch' has no attribute '{name}'")


if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name
    __getattr__ = _load


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
