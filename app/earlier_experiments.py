"""What some experiments ran before they followed their papers, so that such checkpoints resume under those names."""

import logging
from typing import Any

from popsearch import experiments
from popsearch.engine.stages import Stage
from popsearch.run_config import stage_settings

log = logging.getLogger("popsearch")

# For each stage, the settings that were different. None stands for one that was not given.
EARLIER: dict[str, list[dict[str, Any]]] = {
    "bentaha": [{"encoding": "bentaha", "evaporation": None, "local_evaporation": None, "best_every": None}],
    "bentaha_ga": [{"encoding": "bentaha", "population": 100, "crossover": None, "mutation": None}],
    "bentaha_ils": [{"encoding": "bentaha", "perturbs": None}],
    "kalayci": [{"population": 64, "steps": 150, "interaction": "restart", "mutation": None}],
    "keddari": [{}, {"moves": None}, {"moves": None, "jump": None}],
    "tseng": [{"selection": "roulette", "crossover": {"name": "pmx_tree", "rate": 0.7}}],
    "tseng_guided": [{"selection": "roulette", "survivors": None}],
}


def is_earlier_form(asked: list[Stage], stored: list[Stage]) -> bool:
    """Whether `asked` is an experiment, perhaps with some changes, and `stored` is what the same request once ran."""
    for name, differences in EARLIER.items():
        today = [Stage.parse(stage) for stage in experiments.settings(name)["stages"]]
        if not _names(asked) == _names(today) == _names(stored):
            continue
        earlier = list(map(_as_it_was, asked, today, differences))
        if earlier == list(map(stage_settings, stored)) != list(map(stage_settings, asked)):
            log.warning("The checkpoint is of an earlier form of experiment=%s, and goes on as that", name)
            return True
    return False


def _names(stages: list[Stage]) -> list[str]:
    return [stage.algorithm.name for stage in stages]


def _as_it_was(asked: Stage, today: Stage, differences: dict[str, Any]) -> dict[str, Any]:
    """The settings asked for, with the earlier value of each that the user has left as the experiment has it."""
    settings = stage_settings(asked)
    published = stage_settings(today)
    earlier = {key: value for key, value in differences.items() if settings.get(key) == published.get(key)}
    return stage_settings(Stage.parse(settings | earlier))
