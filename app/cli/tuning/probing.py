"""Tries the ends of each range before the study begins, so that a typo costs seconds and not a budget."""

import itertools
from dataclasses import replace

from popsearch.cli.requesting import request_for
from popsearch.cli.tuning.ranges import Numbers, Value
from popsearch.cli.tuning.runs import solve
from popsearch.cli.tuning.space import Settings, Space, as_words, owners
from popsearch.common.errors import InputError
from popsearch.engine.stop import Stop

# A value is refused only if it fails beside so many draws of the other settings, since it may need one of them.
ATTEMPTS = 8


class Prober:
    """Sets searches up on one instance, and ends them before their first iteration."""

    def __init__(self, space: Space, instance: str) -> None:
        self._space = space
        self._instance = instance
        self._faults: dict[str, str | None] = {}

    def check(self) -> None:
        """Refuses a range with a value that cannot be used. It makes whole the intervals of settings that count."""
        space = self._space
        for key in space.tuned:
            values = space.ranges[key]
            if isinstance(values, Numbers) and (whole := values.as_whole()):
                fault = self._fault(self._alone(key, self._draws_with(key, values.low + 0.5)[0]))
                if fault and "valid integer" in fault:
                    space.ranges[key] = whole
        for key in space.tuned:
            for value in space.ranges[key].extremes():
                draws = self._draws_with(key, value)
                attempts = [*(self._alone(key, settings) for settings in draws), *draws]
                if all(map(self._fault, attempts)):
                    raise InputError(f"the range of {key} cannot be used: {self._fault(attempts[0])}")
        for settings in (space.untuned(), space.defaults()):
            if fault := self._fault(settings):
                raise InputError(f"the settings without their ranges cannot be used: {fault}")

    def _draws_with(self, key: str, value: Value) -> list[Settings]:
        draws = (self._space.with_fixed(drawn) for drawn in self._space.random_draws(0, {key: value}) if key in drawn)
        if found := list(itertools.islice(draws, ATTEMPTS)):
            return found
        raise InputError(f"{key} applies to none of the algorithms and operators that can be chosen together")

    def _alone(self, key: str, settings: Settings) -> Settings:
        """The settings without the tuned ones that `key` does not depend on."""
        needed = {key, *owners(key)}
        dropped = set(self._space.tuned) - needed
        return {name: value for name, value in settings.items() if dropped.isdisjoint({name, *owners(name)})}

    def _fault(self, settings: Settings) -> str | None:
        words = as_words(settings)
        if words not in self._faults:
            try:
                request = request_for(self._space.config(settings).model_copy(update={"instance": self._instance}))
                for stage in request.stages or []:
                    if stage.algorithm.finds_front and not request.front:  # its rivals would search for one solution
                        raise InputError(f"algorithm={stage.algorithm.name} finds a front: tune it with front=true")
                solve(replace(request, stop=Stop(iterations=0, seconds=request.stop.seconds), islands=None))
                self._faults[words] = None
            except InputError as error:
                self._faults[words] = str(error)
        return self._faults[words]
