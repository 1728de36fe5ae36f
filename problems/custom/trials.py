"""Runs a user's code as ordinary Python, where a slip has a line and a message, before it runs compiled."""

import contextlib
import math
import numbers
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from popsearch.common.errors import InputError, listed
from popsearch.common.files.user_code import at_function, blaming
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space
from popsearch.problems.components import blank_frontier, longs
from popsearch.problems.encoding import genes

Genes = Sequence[tuple[int, int]]
"""A solution as pairs of item and option, in order."""

# Random trials end at whichever of these comes first.
MAX_TRIALS = 200
TRIAL_SECONDS = 0.05
# With more items and precedences than this, Python would take longer to draw even one solution.
MAX_TRIAL_SIZE = 20_000


def leaves(tree: Any) -> list[Any]:
    """The arrays and numbers in nested tuples."""
    if isinstance(tree, tuple):
        return [leaf for branch in tree for leaf in leaves(branch)]
    return [tree]


def map_arrays(function: Callable[[Any], Any], tree: Any) -> Any:
    """Nested tuples like `tree`, with `function` applied to each array."""
    if isinstance(tree, tuple):
        return tuple.__new__(type(tree), [map_arrays(function, branch) for branch in tree])
    return function(tree) if isinstance(tree, np.ndarray) else tree


class _StrictArithmetic:
    """A log for NumPy that raises where integers would silently go wrong. Floats have infinity to turn to."""

    def write(self, message: str) -> None:
        """NumPy calls this with each warning about arithmetic."""
        cause = message.removeprefix("Warning: ").strip()
        if cause.startswith("overflow"):
            raise OverflowError(cause)
        if cause.startswith("divide by zero") and cause.endswith(("floor_divide", "remainder", "divmod")):
            raise ZeroDivisionError(cause)


def is_number(value: Any) -> bool:
    """Whether a value is a number that can be compared, which NaN cannot."""
    return isinstance(value, numbers.Integral | np.bool_) or (isinstance(value, numbers.Real) and not math.isnan(value))


def read_only(tree: Any) -> Any:
    """Nested tuples like `tree`, of views through which a write raises."""

    def view_of(array: Any) -> Any:
        view = array.view()
        view.flags.writeable = False
        return view

    return map_arrays(view_of, tree)


@contextlib.contextmanager
def _strictly(function: Any, *, draws: bool = False) -> Iterator[None]:
    """For running a user's function. One that `draws` random numbers overflows on purpose."""
    errors = np.errstate(all="log", over="ignore" if draws else "log", call=_StrictArithmetic())
    with blaming(function.__code__.co_filename), errors:
        yield


def _arguments(model: Any, scratch: Any, solution: Genes, prepare: Callable[[Any], Any] = np.zeros_like) -> Any:
    """The four that `evaluate` takes, with each array of its scratch made by `prepare`."""
    order, choice = read_only(np.array(solution, np.int64)).T
    return read_only(model), order, choice, map_arrays(prepare, scratch)


def _evaluated(model: Any, scratch: Any, solution: Genes) -> Any:
    """The same four, as `evaluate` leaves them."""
    arguments = _arguments(model, scratch, solution)
    with _strictly(model.evaluate):
        type(model).evaluate(*arguments)
    return read_only(arguments)


def evaluate(model: Any, scratch: Any, solution: Genes, prepare: Callable[[Any], Any] = np.zeros_like) -> Any:
    """What the model's `evaluate` returns, with each array of its scratch made by `prepare`."""
    with _strictly(model.evaluate):
        return type(model).evaluate(*_arguments(model, scratch, solution, prepare))


def propose(function: Any, model: Any, scratch: Any, solution: Genes, rng: Random) -> Any:
    """What a user's `propose` returns for a solution."""
    arguments = _evaluated(model, scratch, solution)
    with _strictly(function, draws=True):
        return function(*arguments, rng)


def decode(function: Any, model: Any, scratch: Any, solution: Genes) -> list[Any]:
    """What a user's `decode` returns or yields for a solution."""
    arguments = _evaluated(model, scratch, solution)
    with blaming(function.__code__.co_filename):
        return list(function(*arguments))


def change(function: Any, genome: Genome, *arguments: Any) -> None:
    """Runs a user's function that changes `genome`, and raises an InputError if it fails or loses an item."""
    try:
        with _strictly(function, draws=True):
            function(*arguments)
    except InputError as error:
        if type(error.__cause__).__module__.startswith("numba.") and isinstance(arguments[-1], Random):
            return  # a helper under numba's own decorator can take `rng` only inside a kernel
        raise
    if lost := sorted(set(range(len(genome.order))) - {item for item, _ in genes(genome)}):
        cause = f"{function.__name__} must leave order a permutation, but it lost the items {listed(lost)}"
        raise at_function(function.__code__, cause)


def random_genomes(space: Space, count: int | None = None) -> Iterator[tuple[Genome, Random]]:
    """Feasible genomes, the same ones each time: `count`, or as many as trials have time for. Each has a stream."""
    size = len(space.options)
    if size + len(space.before.items) > MAX_TRIAL_SIZE:
        return
    rng = Random(np.zeros(1, np.uint64))
    deadline = math.inf if count else time.thread_time() + TRIAL_SECONDS
    for _ in range(count or MAX_TRIALS):
        genome = Genome(longs(size), longs(size))
        with np.errstate(over="ignore"):  # random numbers wrap round on purpose
            space.draw(genome, blank_frontier(size), rng)
        yield genome, rng
        if time.thread_time() > deadline:
            return


def try_mutation(function: Any, space: Space) -> None:
    """Raises an InputError if the mutation fails on a random genome, or loses an item."""
    for genome, rng in random_genomes(space):
        change(function, genome, genome.order, genome.choice, rng)


def try_crossover(function: Any, model: Any, mother: Genome, father: Genome, rng: Random) -> None:
    """Raises an InputError if the crossover fails on these parents, or loses an item."""
    child = map_arrays(np.array, mother)
    change(function, child, *read_only((model, mother, father)), child, rng)
