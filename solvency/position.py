"""A company's solvency position: its SCR by module, and the own funds that cover it."""

from dataclasses import dataclass
from functools import cached_property

from solvency.own_funds import Tiers
from solvency.standard_formula.aggregation import basic_scr


@dataclass(frozen=True)
class SolvencyPosition:
    """The figures of S.25.01 and S.23.01, in money.

    `modules` are gross of both adjustments, which are positive amounts. `tiers` are what is
    available, before the limits.
    """

    modules: dict[str, float]
    operational: float
    lac_tp: float
    lac_dt: float
    tiers: Tiers
    mcr: float
    intangible: float = 0.0
    add_on: float = 0.0

    @cached_property
    def bscr(self) -> float:
        """The basic SCR."""
        return basic_scr(self.modules, self.intangible)

    @property
    def scr(self) -> float:
        """The basic SCR and operational risk, less the adjustments, plus any add-on."""
        return max(self.bscr + self.operational - self.lac_tp - self.lac_dt, 0.0) + self.add_on

    @property
    def own_funds(self) -> float:
        """The own funds that are eligible to cover the SCR."""
        return self.tiers.eligible(self.scr).total

    @property
    def ratio(self) -> float | None:
        """Eligible own funds over the SCR, or None if the SCR is 0."""
        return self.own_funds / self.scr if self.scr else None
