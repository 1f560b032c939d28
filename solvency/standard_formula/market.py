"""The market-risk module: its sub-modules, aggregated (Article 164)."""

import math
from dataclasses import dataclass

import numpy as np

from solvency.standard_formula.rules import RULES


@dataclass(frozen=True)
class MarketScr:
    """The loss of own funds in each market sub-module, in money.

    Only the two interest scenarios can be negative, as gains.
    """

    interest_up: float
    interest_down: float
    equity: float
    property: float
    spread: float
    rules: str

    def interest(self) -> float:
        """The interest sub-module: the loss under the worse shock, or 0 if both are gains."""
        return max(self.interest_up, self.interest_down, 0.0)

    def rates_rise(self) -> bool:
        """Whether the upward shock is the one that binds."""
        return self.interest_up > self.interest_down

    def market(self, rates_rise: bool | None = None) -> float:
        """The market SCR, sqrt(m' C m) for sub-modules m and their correlations C.

        `rates_rise` says which interest shock to take as binding; by default it is the worse one.
        """
        rising = self.rates_rise() if rates_rise is None else rates_rise
        interest = max(self.interest_up if rising else self.interest_down, 0.0)
        modules = np.array([interest, self.equity, self.property, self.spread])
        return math.sqrt(modules @ RULES[self.rules].correlation(rising) @ modules)
