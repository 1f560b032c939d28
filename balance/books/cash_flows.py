"""The cash-flow book: fixed payments, as an annuity book or a pension fund has them.

It is valued in closed form. A payment that falls due within the year comes out of the bank account,
which is where coupons go too, so the assets themselves are held untouched.
"""

from collections import defaultdict
from typing import Annotated, ClassVar, Literal, Self, cast

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from balance.book import Book, Business
from balance.life.annuitants import Annuitants
from balance.life.mortality import SWEDISH_MEN
from balance.life.stress import LONGEVITY, LifeStress
from balance.paths.holdings import Holdings
from balance.paths.requirements import PathRequirements
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.settings import MarketSettings
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Unit, parameter
from esg.core.series import Years, in_order
from esg.curves.curve import Curve
from esg.market import date_of
from esg.process import HORIZON, Factor
from esg.rates.inflation import Inflation


class CashFlows(Book):
    """Fixed cash flows."""

    sensitivities: ClassVar[dict[str, float]] = {"amounts": 0.02}

    kind: Literal["cash_flows"] = "cash_flows"
    years: Years = parameter(
        "Year",
        "When each payment falls due. A study file can give dates here, or as `dates`.",
        unit=Unit.YEARS,
        suggestion=[5.0],
    )
    amounts: list[Annotated[float, Field(ge=-1e15, le=1e15)]] = parameter(
        "Liability cash flows",
        "What is paid out. Premiums that come in are negative.",
        unit=Unit.MONEY,
        suggestion=[0.0],
    )
    annuitants: Annuitants | None = parameter(
        "Annuitants",
        "Those whose survival the payments depend on. They give the book a risk margin.",
        default=None,
        suggestion={"age": 65, "age_spread": 15, "mortality": {"makeham": SWEDISH_MEN}},
    )
    inflation_linked: bool = parameter(
        "Inflation-linked",
        "Whether the amounts are in today's money, and grow with prices until they are paid.",
        default=False,
    )

    _inflation: Factor | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _paired(self) -> Self:
        self._payments()
        try:
            self.stressed(LifeStress())
        except InputError as error:
            raise InputError(str(error), ("annuitants", *error.field)) from None
        return self

    def calibrated(self, market: CalibratedMarket) -> Self:
        """The book joined to the market's inflation, if it is linked to prices."""
        if not self.inflation_linked:
            return self
        joined = self.model_copy()
        joined._inflation = market.inflation()
        if market.is_on and market.settings.inflation is None:
            market.warn(
                "The linked payments are valued at the calibration's long-run inflation of "
                f"{market.parameters.inflation.long_run:.1%}. State market.inflation, as it sets "
                "their best estimate."
            )
        return joined

    def inflation(self) -> Factor | None:
        """The factor of the price index, if the book is linked to prices. Until the book is joined
        to a market, it is the calibration's."""
        if not self.inflation_linked:
            return None
        return self._inflation or CalibratedMarket(MarketSettings()).inflation()

    def stressed(self, stress: LifeStress) -> Self | None:
        """The book with each payment scaled by the change in the chance of living to its date.

        It is None without annuitants.
        """
        if self.annuitants is None:
            return None
        (factors,) = self.annuitants.factors(np.array(self.years), np.zeros(1), stress)
        return self.model_copy(update={"amounts": (factors * self.amounts).tolist()})

    def life_losses(self, stress: LifeStress, curve: Curve) -> Array:
        """(1, years): the rise in value of the later payments, for a stress at each year's
        start."""
        if self.annuitants is None:
            return super().life_losses(stress, curve)
        dates, starts = np.array(self.years), np.arange(np.ceil(self.end), dtype=np.float64)
        factors = self.annuitants.factors(dates, starts, stress)
        changes = np.where(dates > starts[:, None], factors - 1, 0.0)
        return (
            changes
            @ (self.amounts * self._growth(dates) * curve.discount(dates))
            / curve.discount(starts)
        )[None]

    @property
    def pays_annuities(self) -> bool:
        return self.annuitants is not None

    def risks_left_out(self) -> list[str]:
        owes = any(self.amounts) and self.annuitants is None
        return ["The cash flows have no life risk or risk margin. Give their annuitants."] * owes

    def business(self, assets: float) -> Business:
        """The amounts that come in within a year, taken as premiums."""
        flows = zip(self.years, self.amounts, strict=True)
        return Business(premiums=-sum(min(amount, 0.0) for year, amount in flows if year <= 1))

    def life_warnings(self, curve: Curve) -> list[str]:
        """A sentence if much of the longevity stress falls where few annuitants are left."""
        if self.annuitants is None:
            return []
        dates = np.array(self.years)
        (factors,) = self.annuitants.factors(dates, np.zeros(1), LONGEVITY)
        values = self.amounts * self._growth(dates) * curve.discount(dates)
        return self.annuitants.warnings(dates, (factors - 1) * values)

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the later payments discounted, plus what is already `paid`."""
        return holdings.memoized(self._liabilities)

    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """The stated amounts, summed by date, with the inflation that is expected by then."""
        payments = self._payments()
        grown = list(payments.values()) * self._growth(np.array(list(payments)))
        return dict(zip(payments, grown.tolist(), strict=True))

    @property
    def end(self) -> float:
        return date_of(max(self.years))

    def paid(self, holdings: Holdings) -> Array:
        """(scenarios,): the payments due so far, each grown at the bank account's rate."""
        total = np.zeros(holdings.paths)
        grown = holdings.indexed_value if self.inflation_linked else holdings.grown
        for date, amount in self._payments().items():
            if date <= holdings.state.time:
                total += amount * grown(date)
        return total

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """No risk-neutral paths: only the bank account's growth from each payment before
        `until`."""
        dates = tuple(date for date in self._payments() if date < until)
        return (
            PathRequirements(indexed=dates)
            if self.inflation_linked
            else PathRequirements(banked=dates)
        )

    def _growth(self, dates: Array) -> Array:
        if (factor := self.inflation()) is None:
            return np.ones(len(dates))
        return cast(Inflation, factor.process).expected_index(dates)

    def _payments(self) -> dict[float, float]:
        by_date: dict[float, float] = defaultdict(float)
        for year, amount in in_order(self.years, self.amounts, "amounts", repeats=True):
            by_date[date_of(year)] += amount
        return dict(by_date)

    def _liabilities(self, holdings: Holdings) -> Array:
        total = self.paid(holdings)
        value = holdings.indexed_value if self.inflation_linked else holdings.liability_discount
        for date, amount in self._payments().items():
            if date > holdings.state.time:
                total += amount * value(date)
        return total
