"""Simulated annealing, as an ensemble of chains."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from popsearch.engine.algorithms.walking import Walkers, Walking
from popsearch.engine.search import Run
from popsearch.engine.workbench import Workbench
from popsearch.kernels.annealing import Metropolis, Thermostat, exchange, resample, sound
from popsearch.kernels.cost import LEVELS
from popsearch.kernels.population import Population, gather
from popsearch.problems.encoding import Encoding
from popsearch.problems.errors import InputError
from popsearch.problems.records import Positive

PROBES = 256
# Against the clock, two short coolings come before the long one, so that a good answer comes early.
COOLINGS_END_AT = (0.015, 0.1, 1.0)
# Without a clock, the first cooling takes this many iterations, and each later one twice as many.
FIRST_COOLING = 8
# With replica exchange, the hottest rung is this much hotter than the coldest.
LADDER_HEIGHT = 4.0
# With resampling, a chain gives way once it lags by about this many temperatures times the root of the size.
RESAMPLING_SLACK = 2.0


class Annealing(Walking):
    """Chains of simulated annealing.

    `hot` and `cold` are the first and last temperatures, as shares of a typical move's change in cost,
    which is measured on the instance. With `temperature`, the schedule is instead that absolute value
    divided by 1 + ln(step).
    """

    name = "sa"

    hot: Positive | None = None
    cold: Positive | None = None
    interaction: Literal["none", "exchange", "resample", "restart"] | None = None
    temperature: Positive | None = None
    judge: Annotated[int, Field(ge=1, le=LEVELS)] | None = None  # the one objective that judges a worse move

    @model_validator(mode="after")
    def _one_schedule(self) -> Self:
        if self.temperature and (self.hot or self.cold):
            raise InputError("hot and cold have no effect when temperature is given")
        if self.hot and self.cold and self.cold > self.hot:
            raise InputError(f"cold ({self.cold}) must not be above hot ({self.hot})")
        return self

    def fallbacks(self, encoding: Encoding) -> dict[str, Any]:
        steps = self.steps_that_fit(encoding)
        return {"population": 2, "steps": steps, "hot": 0.3, "cold": 0.005, "interaction": "none"}

    def filled(self, values: Any) -> Self:
        if self.temperature:
            return super().filled({**values, "hot": None, "cold": None})
        hot, cold = max(values["hot"], self.cold or 0), min(values["cold"], self.hot or np.inf)
        return super().filled({**values, "hot": hot, "cold": cold})

    def start(self, bench: Workbench) -> Run:
        return Chains(bench, self)


def cooling_progress(iteration: int, share_used: float | None) -> float:
    if share_used is None:
        cooling = (1 + iteration // FIRST_COOLING).bit_length() - 1
        length = FIRST_COOLING << cooling
        return (iteration - (length - FIRST_COOLING)) / (length - 1)
    start = max((end for end in COOLINGS_END_AT[:-1] if end <= share_used), default=0)
    return (share_used - start) / (min(end for end in COOLINGS_END_AT if end > start) - start)


class Chains(Walkers):
    def __init__(self, bench: Workbench, settings: Annealing) -> None:
        super().__init__(bench, settings, ())
        device, size = bench.device, bench.size
        self._settings = settings
        self._ladder, self._scale = device.zeros(size, np.float64), device.zeros(LEVELS, np.float64)
        self._rung, self._chain_at = device.zeros(size, np.int32), device.zeros(size, np.int32)
        self._rises = device.zeros((PROBES, LEVELS), np.int64)
        self._sound = device.kernel(sound, PROBES, self.part.scratch)
        self._exchange = device.kernel(exchange, (size + 1) // 2)
        if settings.interaction == "resample":
            self._picks, self._spare = device.zeros(size, np.int32), bench.population()
            self._resample, self._gather = device.kernel(resample, size), device.kernel(gather, size)

    def begin(self) -> None:
        super().begin()
        device, size = self.bench.device, self.bench.size
        height = LADDER_HEIGHT if self._settings.interaction == "exchange" else 1
        device.assign(self._ladder, np.geomspace(1, height, size))
        for places in (self._rung, self._chain_at):
            device.assign(places, np.arange(size, dtype=np.int32))
        units = np.array(self.bench.encoding.cost_units(), float)
        device.assign(self._scale, units if self._settings.temperature else self._typical_rises())

    def _typical_rises(self) -> Any:
        self._sound(self.bench.key(-1, 2), self.moves, self.population, self._rises)
        levels = self.bench.device.download(self._rises).T
        return np.array([np.median(rises[rises > 0]) if rises.any() else 1.0 for rises in levels])

    def state(self) -> dict[str, Any]:
        thermostat = {"ladder": self._ladder, "scale": self._scale, "rung": self._rung, "chain_at": self._chain_at}
        return {**super().state(), **thermostat}

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        settings, key = self._settings, self.bench.key(iteration, 1)
        if settings.temperature:
            heat, steps_before = settings.temperature, iteration * self.steps
        else:
            assert settings.hot and settings.cold
            heat = settings.hot * (settings.cold / settings.hot) ** cooling_progress(iteration, share_used)
            steps_before = -1
        thermostat = Thermostat(heat, self._ladder, self._rung, self._scale)
        yield from self.walk(iteration, Metropolis(thermostat, (settings.judge or 0) - 1, steps_before))
        if settings.interaction == "exchange":
            self._exchange(key, thermostat, self._chain_at, self.population, iteration % 2)
        elif settings.interaction == "restart":
            self.bench.spread_best(self.population)
        elif settings.interaction == "resample":
            slack = RESAMPLING_SLACK * self.bench.encoding.size**0.5
            self._resample(key, thermostat, self.population, slack, self._picks)
            self._gather(0, self._picks, self.population, self.population, self._spare)
            self.population, self._spare = self._spare, self.population
