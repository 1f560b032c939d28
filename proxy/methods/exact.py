"""What every proxy gives for a book with a closed form."""

from dataclasses import dataclass

import numpy as np

from balance.fund import Fund
from balance.paths.holdings import Holdings
from esg.core.arrays import Array


@dataclass(frozen=True)
class ExactFit:
    """NAV by the book's closed form, with no coefficients and no noise."""

    fund: Fund
    weights: Array
    terms = 0

    def nav(self, holdings: Holdings) -> Array:
        return self.fund.exact_nav(holdings, self.weights)

    def noise(self, holdings: Holdings, loadings: Array) -> Array:
        return np.zeros(len(loadings))
