"""What an encoding must offer for many pieces of one solution to be searched at once."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from popsearch.kernels.pieces import PieceSearch
from popsearch.problems.components import Component
from popsearch.problems.tuning import Tuning


@dataclass(frozen=True)
class Splitting:
    """The search of a solution's pieces, with what sizes it."""

    search: Component[PieceSearch]
    pieces: int
    """How many pieces are searched. That is one more than was asked for, if one falls into two parts."""
    steps: int
    """The default for an iteration."""
    moves_a_step: int
    """About how many moves a step tries in all pieces together."""
    useful_copies: int | None = None
    """How many copies of a piece are worth choosing among, if not all. Other workers anneal further solutions."""
    share_of_gpu: float = 1
    """The share of a GPU's warps to use by default."""


@runtime_checkable
class Splittable(Protocol):
    """An encoding on which `split_sa` can run."""

    def max_pieces(self) -> int:
        """The most pieces that are worth searching side by side."""

    def splitting(self, pieces: int, tuning: Tuning) -> Splitting:
        """The search in this many pieces."""
