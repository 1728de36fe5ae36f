"""What the algorithms that keep a population on the device share, and how their unset settings get values."""

import logging
import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Self

from popsearch.common.errors import InputError
from popsearch.common.records import Count
from popsearch.engine.algorithms.base import Algorithm
from popsearch.engine.backends.base import Device
from popsearch.engine.backends.sizing import fitting_size
from popsearch.engine.components import Components
from popsearch.engine.context import RunContext, StageInput, StageResult
from popsearch.engine.resources import resources_of
from popsearch.engine.search import Search
from popsearch.engine.state import AlgorithmState
from popsearch.engine.workspace import Workspace
from popsearch.problems.components import Component
from popsearch.problems.tuning import (
    COMPONENT_KEYS,
    PARALLEL_MOVES,
    Tuning,
)

log = logging.getLogger("popsearch")

# A default population holds at most this many genes, so that one launch stays short.
MAX_GENES = 2**26
# By default, at least so many iterations fit the time limit.
MIN_ITERATIONS = 5
TRIAL_POPULATION = 2
# Of sixteen times the time, a population and its steps get twice as much each, and the generations the rest.
GROWTH_EXPONENT = 1 / 4
MAX_GROWTH = 10

ComponentValues = dict[str, Any]
"""The settings of one of a problem's components, which that problem's record checks."""


class PopulationAlgorithm(Algorithm):
    """An algorithm that `Search` drives. A setting left unset gets the problem's default, or else the algorithm's.

    Attributes:
        population: The number of individuals, chains or ants. By default they fill the device.
        encoding: The name of a paper's encoding of the problem, in place of ours.
        seeded: Whether the problem's heuristics supply starting points.
    """

    min_wide_iterations: ClassVar[int] = 30
    """What stands for MIN_ITERATIONS on a wide device, whose workers pay only if they often learn from each other."""
    grows_with_limit: ClassVar[tuple[str, ...]] = ()
    """The defaults that a long time limit raises, so that the search does not settle long before its end."""
    prices_side_by_side: ClassVar[bool] = True
    """Whether `parallel_moves` is a warp's lanes by default."""
    search_kind: ClassVar[type[Search]] = Search
    """The main loop."""

    population: Count | None = None
    encoding: str | None = None
    seeded: bool = True

    @abstractmethod
    def defaults(self, components: Components) -> dict[str, Any]:
        """Values for unset settings on any problem, with a `population` that suits two CPU cores."""

    @abstractmethod
    def allocate(self, workspace: Workspace) -> AlgorithmState:
        """Makes the algorithm's arrays and kernels. By now, every setting has its value."""

    def ranked(self) -> int:
        """How many of a population's best each reduction must rank."""
        return 1

    def stepper(self, components: Components) -> Component[Any] | None:
        """The component whose steps the setting `steps` counts, if there is such a setting."""
        return None

    def works_per_warp(self, components: Components) -> bool:
        """Whether the main kernel takes a warp for each individual, so that fewer of them fill a GPU."""
        stepper = self.stepper(components)
        return stepper is not None and stepper.per_warp

    def filling_population(self, components: Components, population: int) -> int:
        """A default population, rounded up so that it fills the device's workers a whole number of times."""
        workers = components.tuning.resources.workers(per_warp=self.works_per_warp(components)).number
        rounded_up = -(-population // workers) * workers
        return max(population, min(rounded_up, MAX_GENES // components.encoding.size))

    def run(self, context: RunContext, stage: StageInput) -> StageResult:
        search = self.start_search(context, stage)
        return search.result(search.advance() or "")

    def start_search(self, context: RunContext, stage: StageInput) -> Search:
        """Resolves the settings, and makes the first population or restores a checkpoint's."""
        given = self.parse(stage.resumed.search["settings"]) if stage.resumed else self
        components = given._components(context, stage)
        if given.population is None:
            context.device.observe_occupancy(partial(given._try_a_step, context.device, components))
            components = given._components(context, stage, components)
        algorithm = given.resolved(context.device, components)
        state = algorithm.state_on(context.device, components, stage.seed)
        search = self.search_kind(state, algorithm.settings(), context, stage)
        if stage.resumed:
            search.restore(stage.resumed)
        else:
            search.initialise(stage.start, seeded=algorithm.seeded)
        stage.on_ready()
        return search

    def resolved(self, device: Device, components: Components) -> Self:
        """These settings with nothing left unset, and a population that fits the device."""
        encoding = components.encoding
        tuning = components.tuning
        defaults = {**self.defaults(components), **encoding.defaults(self.name, tuning)}
        depth = tuning.resources.relative_depth(per_warp=self.works_per_warp(components))
        growth = min(MAX_GROWTH, max(1, depth) ** GROWTH_EXPONENT)
        defaults |= {key: round(defaults[key] * growth) for key in self.grows_with_limit}
        defaults["population"] = self.filling_population(components, defaults["population"])
        if defaults.get("steps"):
            defaults["steps"] = min(defaults["steps"], self._max_steps(components, defaults["population"]))
        algorithm = self.with_defaults(defaults)._fit_to_memory(device, components, may_shrink=self.population is None)
        # Sizing has built every component that the search uses, and so resolved their settings.
        tuning.refuse_unused()
        own = type(self).model_fields
        return algorithm.model_copy(update={key: value for key, value in tuning.resolved.items() if key in own})

    def with_defaults(self, defaults: Mapping[str, Any]) -> Self:
        """These settings, with the defaults in place of those that are unset."""
        return self.configured({**defaults, **{key: value for key, value in self if value is not None}})

    def state_on(self, device: Device, components: Components, seed: int) -> AlgorithmState:
        """Allocates all that the search needs on a device."""
        assert self.population is not None
        per_warp = self.works_per_warp(components)
        return self.allocate(Workspace(device, components, self.population, seed, self.ranked(), per_warp=per_warp))

    def _components(self, context: RunContext, stage: StageInput, earlier: Components | None = None) -> Components:
        """The components for the stage's resources. They are the `earlier` ones, if those had the same."""
        has_population = self.population is not None
        stop = stage.budget.stop
        resources = resources_of(context.device, stop, stage.planned_seconds, has_population=has_population)
        if earlier and earlier.tuning.resources == resources:
            return earlier
        # One move at a time is what a paper's method prices, and what a run that was stored without the setting did.
        is_sequential = stage.resumed or self.encoding or not self.prices_side_by_side
        implied = {PARALLEL_MOVES: 1} if is_sequential else {}
        return Components(context.encoding(self.encoding), Tuning(implied | self._component_settings(), resources))

    def _try_a_step(self, device: Device, components: Components) -> None:
        """Launches the first slice of an iteration on a tiny population, if the algorithm has a long kernel."""
        if self.stepper(components) is None:
            return
        trial = self.model_copy(update={"population": TRIAL_POPULATION}).resolved(device, components)
        state = trial.state_on(device, components, seed=0)
        state.workspace.initialise(state.population, [])
        state.begin()
        next(state.iterate(0, None), None)

    def _component_settings(self) -> dict[str, Any]:
        return {key: value for key, value in self if key in (*COMPONENT_KEYS, PARALLEL_MOVES) and value}

    def _max_steps(self, components: Components, default_population: int) -> int:
        """The most steps with which an iteration keeps to its share of the time limit."""
        stepper = self.stepper(components)
        assert stepper is not None
        resources = components.tuning.resources
        waves = math.ceil((self.population or default_population) / resources.workers(per_warp=stepper.per_warp).number)
        iterations = self.min_wide_iterations if resources.is_wide else MIN_ITERATIONS
        return max(1, int(resources.depth(per_warp=stepper.per_warp) / (iterations * waves * stepper.nanoseconds)))

    def _fit_to_memory(self, device: Device, components: Components, *, may_shrink: bool) -> Self:
        """These settings if their population fits the free memory; else fewer individuals, or an error."""

        def allocate(dry_run: Device, size: int) -> AlgorithmState:
            return self.model_copy(update={"population": size}).state_on(dry_run, components, seed=0)

        assert self.population is not None
        size, needed, free = fitting_size(device, allocate, self.population)
        if size == self.population:
            return self
        shortage = (
            f"a population of {self.population:,} needs {_in_binary_units(needed)} of memory, but "
            f"{_in_binary_units(free)} are free on the {device.name} backend"
        )
        if not size:
            raise InputError(f"{shortage}; not even one individual fits")
        if not may_shrink:
            raise InputError(f"{shortage}; algorithm.population={size} would fit")
        log.warning("The population shrinks to %s: %s", f"{size:,}", shortage)
        return self.model_copy(update={"population": size})


def _in_binary_units(size: int) -> str:
    return f"{size / 2**30:.1f} GiB" if size >= 2**30 else f"{size / 2**20:.1f} MiB"


def clamp(value: float, least: int, most: int) -> int:
    """The whole number nearest to `value` from below, within limits."""
    return max(least, min(most, int(value)))
