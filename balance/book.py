"""What a liability book must offer to be valued."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from balance.asset_class import AssetClass
from balance.embedded_value import EmbeddedValue
from balance.holdings import Holdings
from balance.life_stress import LifeStress
from balance.needs import Branches, Needs
from esg.arrays import Array, Singles
from esg.curve import Curve
from esg.parameters import Parameters, Unit, parameter
from esg.process import HORIZON

LEAST_SURVIVAL = 1e-9
"""What even a total loss leaves of a class, so that its weight before the shock can be told."""


class Sample(NamedTuple):
    """Per root: the mean over its paths, and a control variate whose expectation is zero."""

    value: Array
    control: Array


class Regressors(NamedTuple):
    """A book's description of its NAV, per scenario.

    NAV is about `guess`, and differs from it by `scale` times a smooth function of `position`
    that bends over a distance of about 1 near 0. The rows of `modifiers` tilt that function.
    Whoever asked for them may overwrite `position` and `modifiers`.
    """

    guess: Singles
    scale: Singles
    position: Singles
    modifiers: Singles


Describe: TypeAlias = Callable[[Holdings, Array], Regressors]
"""The regressors in given scenarios, for given weights."""


class Book(Parameters):
    """NAV is split in two: a part with a closed form, and a part that has to be simulated.

    The amount held of each class is its weight times `assets`. After an instant shock the weights
    no longer sum to 1, while what the book owes stays as it was agreed.
    """

    sensitivities: ClassVar[dict[str, float]] = {}
    """Fields that the tornado chart varies, each with its relative change."""

    management: ClassVar[str] = ""
    """A sentence on the book's own rules for trades and dividends, which replace the outlook's."""

    kind: str
    assets: float = parameter(
        "Assets",
        "The market value of the assets today. Every amount is in this unit.",
        default=100.0,
        unit=Unit.MONEY,
        ge=1e-3,
        le=1e15,
    )

    @abstractmethod
    def exact_nav(self, holdings: Holdings, weights: Array) -> Array:
        """The part of NAV that has a closed form, per scenario."""

    @abstractmethod
    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """What the book expects to pay, by date, given the value of its liabilities today."""

    @property
    @abstractmethod
    def end(self) -> float:
        """The date of the last payment."""

    def paid(self, holdings: Holdings) -> Array:
        """What has come out of the bank account so far, with the interest that it has forgone."""
        return np.zeros(holdings.paths)

    def ledger(self, before: Holdings, after: Holdings) -> Array | None:
        """What the book must remember of a real-world year, as rows of `Holdings.ledger`."""
        return None

    def managed(self, before: Holdings, after: Holdings, weights: Array) -> Array | None:
        """The ledger, for a book in which it depends on the allocation."""
        return self.ledger(before, after)

    def distributed(self, holdings: Holdings) -> Array:
        """What the book's rules pay shareholders on the holdings' date. NAV still includes it."""
        return np.zeros(holdings.paths)

    def distributable(self, holdings: Holdings, weights: Array) -> Array:
        """The market value of the assets that a further dividend can be paid from, per scenario."""
        return self.assets * (weights @ holdings.values)

    def after_dividend(self, holdings: Holdings, weights: Array, dividend: Array) -> Holdings:
        """The holdings once a dividend has been paid by selling every class in proportion."""
        return holdings.scaled(1 - self._share_sold(holdings, weights, dividend))

    def _share_sold(self, holdings: Holdings, weights: Array, dividend: Array) -> Array:
        return dividend / np.maximum(self.distributable(holdings, weights), 1e-300)

    def after_shock(self, survival: Array) -> Self:
        """The book once an instant shock has left this much of each class's value. Only one that
        keeps book values, or aims for an allocation, has to know."""
        return self

    def embedded_value(
        self, today: Branches, weights: Array, own_funds: float
    ) -> EmbeddedValue | None:
        """Both sides' values, if the book projects both."""
        return None

    def parts(self, liabilities: float, curve: Curve) -> dict[str, float]:
        """Named parts of the liabilities' value today, for the balance sheet."""
        return {}

    def under_life(self, stress: LifeStress) -> Self | None:
        """The book after a life stress, or None if it has no such risk.

        It is valued today on this book's paths, so its `needs` must be the same. What a mass lapse
        pays out at once must be gone from its NAV.
        """
        return None

    def life_losses(self, stress: LifeStress, curve: Curve) -> Array:
        """(groups of policies, years): what the stress would cost if it were made at the start of
        each year, on the forward rates and in that year's money. A gain is negative."""
        return np.zeros((1, math.ceil(self.end)))

    def life_warnings(self, curve: Curve) -> list[str]:
        """Why its life stresses may mislead."""
        return []

    def run_off(self, liabilities: float, curve: Curve) -> Array:
        """The value of the payments still to be made at the start of each year, as a share of
        today's. Net premiums are left out, since they can bring today's value close to zero."""
        payments = self.expected_payments(liabilities, curve)
        dates, years = np.array(list(payments)), np.arange(math.ceil(self.end))
        values = np.maximum(list(payments.values()), 0.0) * curve.discount(dates)
        remaining = (dates > years[:, None]) @ values / curve.discount(years)
        return remaining / (remaining[0] or 1.0)

    def check_classes(self, classes: Sequence[AssetClass]) -> None:
        """Raise InputError if the book cannot hold one of them."""

    def needs(self, until: float = HORIZON) -> Needs:
        """What real-world paths up to `until`, and the simulated part, must record. The methods
        below are called only if it names any dates."""
        return Needs()

    def simulated_nav(self, branches: Branches, weights: Array) -> Sample:
        """The rest of NAV, discounted along each path and averaged per root."""
        raise NotImplementedError

    def present_value(self, branches: Branches, weights: Array) -> Array:
        """What a replicating portfolio should match, per root."""
        return self.exact_nav(branches.roots, weights) + self.simulated_nav(branches, weights).value

    def describer(self, fitting: Branches) -> Describe:
        """Learn from the fitting paths whatever the regressors need that no weight changes."""
        raise NotImplementedError
