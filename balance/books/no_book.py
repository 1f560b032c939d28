"""The book of a fund that owes nothing, as the shareholders' does."""

import math
from typing import Literal

import numpy as np

from balance.book import Book
from balance.paths.holdings import Holdings
from esg.core.arrays import Array
from esg.curves.curve import Curve


class NoBook(Book):
    """No liabilities. A study gets it by giving a fund no book."""

    kind: Literal["none"] = "none"

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        return np.zeros(holdings.paths)

    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        return {}

    @property
    def end(self) -> float:
        """Infinite: the fund goes on."""
        return math.inf

    def run_off(self, liabilities: float, curve: Curve) -> Array:
        return np.zeros(1)
