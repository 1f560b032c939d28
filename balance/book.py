"""What a liability book must offer to be valued."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from balance.asset_class import AssetClass
from balance.embedded_value import EmbeddedValue
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches, PathRequirements
from esg.calibrated.factors import CalibratedMarket
from esg.core.arrays import Array, Singles
from esg.core.parameters import Parameters, Unit, parameter
from esg.curves.curve import Curve
from esg.process import HORIZON, Factor
from esg.runtime.compile_ahead import KernelCall

LEAST_PRICE_FACTOR = 1e-9
"""What even a total loss leaves of a class, so that its weight before the shock can be told."""


class Sample(NamedTuple):
    """Per root: the mean over its paths, and a control variate whose expectation is zero."""

    value: Array
    control: Array


class Business(NamedTuple):
    """What the regulation asks of a book besides its value.

    `premiums` and `unit_linked_expenses` are the coming year's, in money. `unit_linked` is the
    share of the fund's assets whose risk policyholders bear.
    """

    premiums: float = 0.0
    capital_at_risk: float = 0.0
    unit_linked: float = 0.0
    unit_linked_expenses: float = 0.0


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
"""The regressors in given scenarios, for a given allocation."""


class Book(Parameters):
    """Liabilities alone. A `balance.fund.Fund` sets them against assets.

    Their value is split in two: a part with a closed form, and a part that has to be simulated.
    Where they depend on the assets, the fund passes `amounts`, of shape (instruments,): the money
    held in each today.
    """

    sensitivities: ClassVar[dict[str, float]] = {}
    """Fields that the tornado chart varies, each with its relative change."""

    management: ClassVar[str] = ""
    """A sentence on the book's own rules for trades and dividends, which replace the outlook's."""

    keeps_book_values: ClassVar[bool] = False
    """Whether what it owes depends on the assets' book values, and so on unrealised gains."""

    shares_profits: ClassVar[bool] = False
    """Whether its best estimate has discretionary benefits, which absorb part of a loss."""

    kind: str
    # A study of one fund states that fund's assets under `[book]`. No book reads them.
    assets: float = parameter(
        "Assets",
        "The market value of the assets today. Every amount is in this unit.",
        default=100.0,
        unit=Unit.MONEY,
        ge=1e-3,
        le=1e15,
    )

    @abstractmethod
    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the claims on the fund that have a closed form, with what is already
        `paid`. `assets` is the fund's market value in each scenario."""

    @abstractmethod
    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """What the book expects to pay, by date, given the value of its liabilities today."""

    @property
    @abstractmethod
    def end(self) -> float:
        """The date of the last payment, in years from today."""

    def paid(self, holdings: Holdings) -> Array:
        """(scenarios,): the money paid from the bank account so far, with the interest forgone."""
        return np.zeros(holdings.paths)

    def next_ledger(self, before: Holdings, after: Holdings, amounts: Array) -> Array | None:
        """(rows, scenarios): what the book must remember of a real-world year, if anything."""
        return None

    def traded_assets(self, holdings: Holdings) -> Array | None:
        """(scenarios,): the fund's market value, once the book's own rules have traded in it."""
        return None

    def distributed(self, holdings: Holdings) -> Array:
        """(scenarios,): what the book's rules pay shareholders on the holdings' date. NAV still
        includes it."""
        return np.zeros(holdings.paths)

    def free_assets(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the part of the fund's `assets` that may be sold to pay a dividend."""
        return assets

    def after_sale(self, holdings: Holdings, share: Array) -> Holdings:
        """The holdings once each scenario's `share` of the free assets has been paid out."""
        return holdings.scaled(1 - share)

    def after_shock(self, price_factor: Array) -> Self:
        """The book once an instant shock has left this much of each class's value. Only one that
        keeps book values, or aims for an allocation, has to know."""
        return self

    def with_unrealised_gains(self, gains: Array) -> Self:
        """The book with these opening book values. `gains` is (classes,): each class's market
        value before any shock, over its book value, less 1."""
        return self

    def slow_kernel(self) -> KernelCall | None:
        """A kernel of the book's that takes so long to compile that it is worth starting early."""
        return None

    def both_sides(self, today: Branches, amounts: Array, own_funds: float) -> EmbeddedValue | None:
        """Shareholders' and policyholders' values, if the book projects both."""
        return None

    def parts(self, liabilities: float, curve: Curve) -> dict[str, float]:
        """Named parts of the liabilities' value today, for the balance sheet."""
        return {}

    def best_estimate_parts(
        self, today: Branches, amounts: Array, liabilities: float
    ) -> dict[str, float]:
        """Named parts of `liabilities`, the best estimate with these `amounts`, in money.

        They sum to it, if there are any. Books use the same label for the same thing, so that
        funds can be added up.
        """
        return self.parts(liabilities, today.roots.universe.liability_curve)

    @property
    def pays_annuities(self) -> bool:
        """Whether its lives are annuitants, whose risk is longevity and not mortality."""
        return False

    def risks_left_out(self) -> list[str]:
        """Sentences on the life risks that such policies have, and this book is not told of."""
        return []

    def business(self, assets: float) -> Business:
        """The book's volumes, in a fund whose assets are worth this much."""
        return Business()

    def stressed(self, stress: LifeStress) -> Self | None:
        """The book after a life stress, or None if it has no such risk.

        It is valued today on this book's paths, so its `needs` must be the same.
        """
        return None

    def surrendered(self, stress: LifeStress) -> float:
        """The money that the stress's mass lapse pays out at once."""
        return 0.0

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

    def calibrated(self, market: CalibratedMarket) -> Self:
        """The book joined to any of the market's factors that it follows, besides rates."""
        return self

    def inflation(self) -> Factor | None:
        """The factor of the price index, if the book's payments follow it."""
        return None

    def check_classes(self, classes: Sequence[AssetClass]) -> None:
        """Raise InputError if the book cannot hold one of them."""

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """What real-world paths up to `until`, and the simulated part, must record. The methods
        below are called only if it names any dates."""
        return PathRequirements()

    def simulated_liabilities(self, branches: Branches, amounts: Array) -> Sample:
        """The rest of the liabilities, discounted along each path and averaged per root."""
        raise NotImplementedError

    def to_shareholders(self, branches: Branches, amounts: Array) -> Array | None:
        """(roots,): the value of the dividends and injections, if the book projects them."""
        return None

    def regressors(self, fitting: Branches) -> Describe:
        """The function from scenarios and amounts to the regressors of the fund's NAV. It learns
        from the fitting paths whatever no allocation changes."""
        raise NotImplementedError
