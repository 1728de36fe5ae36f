"""Model 1 of Rohaninejad et al., which is the whole problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from popsearch.problems.exact_model import ExactModel
from popsearch.problems.instance import Row
from popsearch.problems.printing.encoding import BatchEncoding
from popsearch.problems.printing.formulation import Formulation
from popsearch.problems.printing.instance import Print, Printing
from popsearch.problems.printing.plans import plan_of, rows_of


class PrintingModel(ExactModel):
    """Model 1. Rounded areas only admit more plans, so its bounds hold and its plans go to the checker."""

    def __init__(self, shop: Printing) -> None:
        self.shop = shop
        self.encoding = encoding = BatchEncoding(shop, relaxed=True)
        self.tables = encoding.tables

    def size(self) -> int:
        """An estimate of the number of coefficients."""
        families = int(self.tables.family.max()) + 1
        return sum(parts**2 * (10 + parts // 2 + 2 * families) for parts in self.tables.fit.sum(axis=0).tolist())

    def build(self, start: Sequence[Row]) -> tuple[Any, list[Any]]:
        """The model with its variables at `start`, and its one objective."""
        eligible = {
            machine: np.flatnonzero(fits).tolist() for machine, fits in enumerate(self.tables.fit.T) if fits.any()
        }
        self._formulation = Formulation(self.tables, eligible, plan_of(self.shop, Print.parse_all(start)))
        self.resolution = self._formulation.resolution
        return self._formulation.model, [self._formulation.cost]

    def solution(self, model: Any) -> list[Row]:
        """The rows for the variables' present values."""
        return rows_of(self.shop, self._formulation.plan())
