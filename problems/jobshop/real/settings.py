"""The tuned numbers of a real shop's searches. docs/problems/real-shops.md lists them for users."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from popsearch.common.errors import InputError
from popsearch.common.records import Count, Rate
from popsearch.problems.tuning import LocalSearchSettings, MovesSettings


class _AnyMovesSettings(MovesSettings):
    """What holds for the moves of every search."""

    modes_tried: Annotated[int, Field(ge=1, le=1000)] = 4
    """How many modes compete, if an operation has more than eight."""


class RealMovesSettings(_AnyMovesSettings):
    """The random moves of a real shop."""

    critical_share: Rate = 0.9
    """The share of moves that take a critical operation. The others take any."""
    reassign_share: Rate = 0.4
    """The chance that an operation with a worker or with several modes gets a new place in a random mode."""
    further: Annotated[float, Field(ge=0, le=0.99)] = 0.6
    """The chance that a shift passes one more operation."""
    job_share: Rate
    """The share of moves that change a whole job: its plan, its order or its time."""
    refresh_moves: Count
    """The estimates are brought up to date after so many moves."""


class RealTabuMovesSettings(_AnyMovesSettings):
    """The moves of its tabu search."""

    @model_validator(mode="before")
    @classmethod
    def _all_have_an_effect(cls, given: dict[str, Any]) -> dict[str, Any]:
        for key in given:
            if key in RealMovesSettings.model_fields and key not in cls.model_fields:
                raise InputError(f"{key} has no effect on this shop's tabu search, which estimates all critical moves")
        return given


class RealAnnealingSettings(LocalSearchSettings):
    """The short annealing with which `memetic` and `aco` improve a schedule."""

    heat: Annotated[float, Field(ge=0, le=100)]
    """The first temperature, as a share of the cost of delaying one job by a mean processing time."""
    cooling: Annotated[int, Field(ge=1, le=10**6)] = 3
    """The first temperature divided by the last."""


class RealTabuSettings(LocalSearchSettings):
    """The tabu search with which they do so where the worst job decides the objective."""

    tenure: Annotated[int, Field(ge=0, le=10**6)] = 6
    """An operation that has moved may not move back for one to two times this many steps."""
