"""The market-risk module: its sub-modules, aggregated (Article 164)."""

import math
from dataclasses import dataclass

import numpy as np

from solvency.standard_formula.rules import RULES


@dataclass(frozen=True)
class MarketScr:
    """Losses of own funds. Only the two interest scenarios can be negative, as gains."""

    interest_up: float
    interest_down: float
    equity: float
    property: float
    spread: float
    rules: str

    def interest(self) -> float:
        return max(self.interest_up, self.interest_down, 0.0)

    def rates_rise(self) -> bool:
        """Whether the upward shock is the one that binds."""
        return self.interest_up > self.interest_down

    def market(self, rates_rise: bool | None = None) -> float:
        """The modules together; with `rates_rise`, as if that said which shock binds."""
        rising = self.rates_rise() if rates_rise is None else rates_rise
        interest = max(self.interest_up if rising else self.interest_down, 0.0)
        modules = np.array([interest, self.equity, self.property, self.spread])
        return math.sqrt(modules @ RULES[self.rules].correlation(rising) @ modules)
