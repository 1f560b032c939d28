"""The figures of one allocation, as the interface defines them."""

import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

from esg.core.arrays import Array
from proxy.risk.regulatory import Assessed


@dataclass(frozen=True)
class Figures:
    """The few statistics that every figure follows from.

    Amounts below `resolution` are rounding noise: they count as zero, and ratios to them as None.
    """

    weights: Array
    nav0: float
    mean_nav: float
    std_nav: float
    quantile: float
    tail_mean: float
    expected_return: float
    discount: float  # P(0, 1)
    resolution: float
    assessed: Assessed | None = field(default=None, compare=False, repr=False)

    @cached_property
    def cover(self) -> tuple[float, float]:
        """The eligible own funds and the regulatory SCR, in money. Without a study to give the
        rules, they are NAV and the simulated SCR."""
        if self.assessed is None:
            return self.nav0, self.scr
        own_funds, scr = self.assessed.cover(self.nav0, self.scr)
        return own_funds, self._resolved(scr)

    @property
    def regulatory_ratio(self) -> float | None:
        """Eligible own funds over the regulatory SCR, or None if that is 0."""
        return _ratio(*self.cover)

    @property
    def var(self) -> float:
        """The value at risk: mean NAV less its quantile, in money."""
        return self._resolved(self.mean_nav - self.quantile)

    @property
    def cvar(self) -> float:
        """Mean NAV less its mean at and below the quantile, in money."""
        return self._resolved(self.mean_nav - self.tail_mean)

    @property
    def loss(self) -> float:
        """The SCR before its floor at zero."""
        return self.nav0 - self.quantile * self.discount

    @property
    def scr(self) -> float:
        """Own funds today less the discounted quantile of NAV, and at least 0, in money."""
        return max(self._resolved(self.loss), 0.0)

    @property
    def solvency_ratio(self) -> float | None:
        """Own funds today over the SCR, or None if the SCR is 0."""
        return _ratio(self.nav0, self.scr)

    @property
    def ranav(self) -> float | None:
        """Risk-adjusted NAV: mean NAV over the VaR, or None unless the VaR is positive."""
        return _ratio(self.mean_nav, self.var)

    @property
    def mvo_ratio(self) -> float | None:
        """Mean NAV over its standard deviation, or None if NAV does not vary."""
        return _ratio(self.mean_nav, self.std_nav)

    def _resolved(self, amount: float) -> float:
        return 0.0 if abs(amount) <= self.resolution else amount  # NaN must not pass for no risk


def _ratio(reward: float, risk: float) -> float | None:
    return reward / risk if risk > 0 else None


def settled(figures: Figures) -> Figures:
    """The figures with any regulatory ones worked out, so that they keep no paths in memory."""
    return replace(figures, assessed=copy.copy(figures.assessed))
