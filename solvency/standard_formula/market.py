"""The market-risk module: its shocks, and its sub-modules aggregated (Article 164)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from balance.instrument import Instrument
from esg.core.arrays import Array
from solvency.standard_formula.aggregation import aggregated
from solvency.standard_formula.charges import Charge
from solvency.standard_formula.currency import currency_falls
from solvency.standard_formula.rules import EQUITY_TYPES_CORRELATION, RULES

SUB_MODULES = ("interest", "equity", "property", "spread", "concentration", "currency")
_OTHER_EQUITY = ("type_2", "infrastructure", "infrastructure_corporate")
_CURRENCY = "currency "


def price_falls(
    classes: Sequence[Instrument], charges: Sequence[Charge | None], adjustment: float
) -> dict[str, Array]:
    """For each shock to prices that touches any class, the (classes,) falls in value.

    `adjustment` is the symmetric adjustment of the equity shocks.
    """
    falls = {_CURRENCY + code: fall for code, fall in currency_falls(classes).items()}
    for place, charge in enumerate(charges):
        if charge:
            fall = charge.fall + charge.adjustment_share * adjustment
            falls.setdefault(charge.shock, np.zeros(len(classes)))[place] = fall
    return falls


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
    concentration: float = 0.0
    currency: float = 0.0

    @classmethod
    def of(cls, losses: Mapping[str, float], concentration: float, rules: str) -> Self:
        """The sub-modules, from the losses under "up", "down" and each of `price_falls`."""
        charges = {name: max(loss, 0.0) for name, loss in losses.items()}
        first = charges.get("type_1", 0.0)
        other = sum(charges.get(name, 0.0) for name in _OTHER_EQUITY)
        return cls(
            losses["up"],
            losses["down"],
            math.sqrt(first**2 + 2 * EQUITY_TYPES_CORRELATION * first * other + other**2),
            charges.get("property", 0.0),
            charges.get("spread", 0.0),
            rules,
            concentration,
            math.fsum(charge for name, charge in charges.items() if name.startswith(_CURRENCY)),
        )

    def interest(self) -> float:
        """The interest sub-module: the loss under the worse shock, or 0 if both are gains."""
        return max(self.interest_up, self.interest_down, 0.0)

    def rates_rise(self) -> bool:
        """Whether the upward shock is the one that binds."""
        return self.interest_up > self.interest_down

    def sub_modules(self, rates_rise: bool) -> dict[str, float]:
        """Each of `SUB_MODULES`, with this interest shock taken as binding."""
        interest = max(self.interest_up if rates_rise else self.interest_down, 0.0)
        return {"interest": interest} | {name: getattr(self, name) for name in SUB_MODULES[1:]}

    def market(self, rates_rise: bool | None = None) -> float:
        """The market SCR, sqrt(m' C m) for sub-modules m and their correlations C.

        `rates_rise` says which interest shock to take as binding; by default it is the worse one.
        """
        rising = self.rates_rise() if rates_rise is None else rates_rise
        correlation = np.eye(len(SUB_MODULES))
        correlation[:4, :4] = RULES[self.rules].correlation(rising)
        correlation[:4, 5] = correlation[5, :4] = 0.25
        return float(aggregated(list(self.sub_modules(rising).values()), correlation))
