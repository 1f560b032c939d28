"""The endowment book, in which the allocation feeds back into the liabilities year after year."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr, field_validator, model_validator

from balance.asset_class import AssetClass
from balance.book import Business, Describe, Sample
from balance.books.dynamic_lapse import DynamicLapse
from balance.books.endowment.life_losses import bonus_reserves, stress_losses
from balance.books.endowment.policies import (
    MOST_GROUPS,
    Assumptions,
    ModelPoint,
    Policies,
    Schedule,
)
from balance.books.endowment.projection import Opening, rules_call
from balance.books.endowment.regressors import describer
from balance.books.endowment.valuation import EndowmentValuation
from balance.books.expenses import BookWithExpenses
from balance.embedded_value import EmbeddedValue
from balance.instruments.corporate_bond import CorporateBond
from balance.life.mortality import SWEDISH_MEN, Mortality
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches, PathRequirements
from esg.calibrated.factors import CalibratedMarket
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import parameter, percentage
from esg.curves.curve import Curve
from esg.process import HORIZON
from esg.runtime.compile_ahead import KernelCall

MOST_MODEL_POINTS, MOST_RATES = 5000, 12
_LEAST_LEFT = 0.05  # by one default; after several, less would vanish in single precision


class Endowment(BookWithExpenses):
    """Participating endowments."""

    sensitivities: ClassVar[dict[str, float]] = {
        "guaranteed_rate": 0.1,
        "participation": 0.05,
        "realised_gains": 0.5,
        "lapse_rate": 0.5,
        "surrender_charge": 0.5,
        "expenses": 0.1,
        "expense_inflation": 0.5,
    }
    keeps_book_values: ClassVar[bool] = True
    shares_profits: ClassVar[bool] = True
    management: ClassVar[str] = (
        "Each year the book's rules credit bonuses, pay the profit to shareholders or call on them "
        "for a shortfall, and restore the weights."
    )

    kind: Literal["endowment"] = "endowment"
    guaranteed_rate: float = percentage(
        "Guaranteed rate",
        "The least that reserves earn each year. Premiums are set on it.",
        default=0.0175,
        ge=0,
        le=0.1,
    )
    participation: float = percentage(
        "Minimum participation",
        "Policyholders' share of the return on book values, if that beats the guarantee.",
        default=0.9,
        ge=0,
        le=1,
    )
    realised_gains: float = percentage(
        "Gains realised",
        "The share of unrealised gains on equity and property that is booked each year. "
        "Losses are booked in full.",
        default=0.2,
        ge=0,
        le=1,
    )
    mortality_experience: float = percentage(
        "Actual mortality",
        "Expected deaths, as a share of those that premiums and reserves assume.",
        default=1.0,
        ge=0,
        le=5,
    )
    lapse_rate: float = percentage(
        "Lapse rate",
        "The share of the policies that is surrendered at each year's end.",
        default=0.0,
        ge=0,
        le=0.5,
    )
    dynamic_lapse: DynamicLapse | None = parameter(
        "Dynamic lapse",
        "More lapses when the credited rate trails the market's, and fewer when it leads. In a "
        "file, true takes the defaults.",
        default=None,
        suggestion=DynamicLapse().model_dump(),
    )
    surrender_charge: float = percentage(
        "Surrender charge",
        "The share of the reserve that is kept back on surrender. Bonuses are paid in full.",
        default=0.0,
        ge=0,
        le=1,
    )
    expenses: float = percentage(
        "Expenses",
        "A year's costs at today's prices, as a share of the reserve without bonuses.",
        default=0.0,
        ge=0,
        le=0.1,
    )
    expense_inflation: float | None = percentage(
        "Expense inflation",
        "The yearly growth of that share. Leave empty to follow the market's prices.",
        default=None,
        suggestion=0.02,
        ge=-0.05,
        le=0.2,
    )
    mortality: Mortality = parameter(
        "Mortality", "What premiums and reserves assume.", default=Mortality(makeham=SWEDISH_MEN)
    )
    model_points: list[ModelPoint] = parameter(
        "Model points",
        "Groups of alike policies.",
        suggestion=[{"age": 50, "term": 10, "policies": 1.0, "sum_insured": 100.0}],
        min_length=1,
        max_length=MOST_MODEL_POINTS,
    )
    _price_factor: tuple[float, ...] = PrivateAttr(())
    _gains: tuple[float, ...] = PrivateAttr(())

    @field_validator("dynamic_lapse", mode="before")
    @classmethod
    def _switched(cls, given: Any) -> Any:
        if isinstance(given, bool):
            return DynamicLapse() if given else None
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for place, point in enumerate(self.model_points):
            if point.elapsed > point.age:
                raise InputError(
                    f"{point.elapsed} years in force is more than the age of {point.age}. "
                    "Give the age today.",
                    ("model_points", place, "elapsed"),
                )
        if (rates := np.unique(self._priced.rates).size) > MOST_RATES:
            raise InputError(
                f"they have {rates} different guaranteed rates, and the limit is {MOST_RATES}. "
                "Group rates that are close.",
                ("model_points",),
            )
        return self

    @property
    def end(self) -> float:
        return float(self._valuation.schedule.years)

    @property
    def follows_prices(self) -> bool:
        return self._priced.follows_prices

    @property
    def has_expenses(self) -> bool:
        return bool(self._priced.expenses.any())

    @property
    def has_surrenders(self) -> bool:
        return bool(self._priced.can_surrender.any())

    def calibrated(self, market: CalibratedMarket) -> Self:
        """The book joined to any inflation that it follows. Banded lapse rates add a warning."""
        if self._valuation.schedule.is_banded:
            market.warn(
                f"The model points have more than {MOST_GROUPS} pairs of guaranteed rate and lapse "
                "rate. Each keeps its own lapse rate, but dynamic lapse is worked out on the mean "
                "of a band of close ones."
            )
        return super().calibrated(market)

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """The prices that the management rules trade at, at every year's end."""
        dates = tuple(map(float, range(1, round(self.end) + 1)))
        return PathRequirements(dates, (self._valuation.recorded,))

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the value of the guaranteed benefits, less that of the premiums."""
        return holdings.memoized(self._valuation.schedule.owed)

    def simulated_liabilities(self, branches: Branches, amounts: Array) -> Sample:
        """Per root, the value of bonuses, expenses and dynamic lapse with these `amounts`."""
        return self._valuation.bonuses(branches, amounts)

    def to_shareholders(self, branches: Branches, amounts: Array) -> Array:
        return self._valuation.both_sides(branches, amounts)[1]

    def regressors(self, fitting: Branches) -> Describe:
        """The function that gives regressors, whose guess runs the rules on the forward rates."""
        return describer(self._valuation, fitting, self.participation)

    def next_ledger(self, before: Holdings, after: Holdings, amounts: Array) -> Array:
        """(rows, scenarios): the state of `rules` once the year's end is dealt with."""
        return self._valuation.ledger(before, after, amounts)

    def traded_assets(self, holdings: Holdings) -> Array | None:
        return None if holdings.ledger is None else self._valuation.worth(holdings)

    def distributed(self, holdings: Holdings) -> Array:
        return self._valuation.distributed(holdings)

    def free_assets(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): what the year-end's rebalancing has left in the asset classes."""
        return self._valuation.invested(holdings)

    def after_sale(self, holdings: Holdings, share: Array) -> Holdings:
        return self._valuation.after_sale(holdings, share)

    def slow_kernel(self) -> KernelCall:
        return rules_call()

    def both_sides(self, today: Branches, amounts: Array, own_funds: float) -> EmbeddedValue:
        return self._valuation.embedded_value(today, amounts, own_funds)

    def after_shock(self, price_factor: Array) -> Self:
        """The book with book values and target weights as they were before the shock."""
        if np.all(price_factor == 1):
            return self
        shocked = self.model_copy()
        shocked._price_factor = tuple((price_factor * (self._price_factor or 1.0)).tolist())
        return shocked

    def with_unrealised_gains(self, gains: Array) -> Self:
        """The book with these opening book values, which no later shock moves."""
        if not np.all(np.isfinite(gains) & (gains > -1)):
            raise InputError(
                "an unrealised gain must be above -1. Give market value over book value, less 1."
            )
        book = self.model_copy()
        book._gains = tuple(gains.tolist()) if gains.any() else ()
        return book

    def stressed(self, stress: LifeStress) -> Self | None:
        """The book with stressed deaths, lapses and expenses, or None if none of them changes.

        A lapse stress scales dynamic lapse too.
        """
        book = super().stressed(stress)
        if stress.extra_deaths and book is None:
            book = self.model_copy()
            book._stresses = (*self._stresses, LifeStress(extra_deaths=stress.extra_deaths))
        if stress.mortality == 1:
            return book
        experience = self.mortality_experience * stress.mortality
        return (book or self).model_copy(update={"mortality_experience": experience})

    def surrendered(self, stress: LifeStress) -> float:
        """The surrender values and bonuses of the mass lapse, in money."""
        return self._policies.surrendered(stress)

    def life_losses(self, stress: LifeStress, curve: Curve) -> Array:
        """(model points, years): the stress's cost in benefits and expenses, less premiums.

        Bonuses count only in a lapse stress, where they decide which policies it hurts.
        """
        policies, discounts = self._policies, curve.discount(np.arange(self.end + 1))
        bonuses = stress.moves_lapses * bonus_reserves(policies, self.participation, discounts)
        return stress_losses(policies, stress, bonuses, discounts, self._index)

    def business(self, assets: float) -> Business:
        """This year's premiums, and the sums insured beyond the reserves."""
        policies = self._policies
        at_risk = np.maximum(policies.sums - policies.reserves[:, 0], 0.0)
        return Business(
            premiums=float(policies.counts @ policies.premiums),
            capital_at_risk=float(policies.counts @ at_risk),
        )

    def check_classes(self, classes: Sequence[AssetClass]) -> None:
        """Raise InputError for bonds of a lone issuer that a default all but wipes out."""
        for place, asset in enumerate(classes):
            if (
                isinstance(asset, CorporateBond)
                and asset.issuers == 1
                and asset.recovery < _LEAST_LEFT
            ):
                raise InputError(
                    "endowments buy these bonds again each year, which a lone issuer that is wiped "
                    f"out cannot offer. Give more issuers, or a recovery from {_LEAST_LEFT:.0%}.",
                    ("assets", place, "recovery"),
                )

    def expected_payments(self, liabilities: float, curve: Curve) -> dict[float, float]:
        """Benefits and expenses, less that year's premiums with their interest. The rest is spread
        in proportion to the accounts that bonuses are paid with."""
        schedule = self._valuation.schedule
        discounts = curve.discount(np.arange(schedule.years + 1))
        net = schedule.benefits[1:] - schedule.premiums[:-1] * discounts[:-1] / discounts[1:]
        net += schedule.expenses(self._index)[1:]
        saved = schedule.accounts.sum(axis=(0, 1))[1:]
        if saved.any():
            net += (liabilities - net @ discounts[1:]) * saved / (saved @ discounts[1:])
        return {float(year): float(payment) for year, payment in enumerate(net, 1)}

    def best_estimate_parts(
        self, today: Branches, amounts: Array, liabilities: float
    ) -> dict[str, float]:
        """Guaranteed benefits, premiums, any expenses and future bonuses, all as the rules give
        them on the forward rates, and the time value that volatility adds."""
        return self._valuation.parts(today, amounts, liabilities)

    @property
    def _index(self) -> Array:
        """(dates,): the price index that is expected."""
        return self.expected_index(np.arange(self.end + 1))

    @property
    def _priced(self) -> Policies:
        usual = Assumptions(
            self.guaranteed_rate,
            self.lapse_rate,
            self.dynamic_lapse is not None,
            self.surrender_charge,
            self.expenses,
            self.expense_inflation,
        )
        return _priced(_Same(self.model_points), usual, _Same(self.mortality))

    @property
    def _all_stresses(self) -> tuple[LifeStress, ...]:
        return LifeStress(mortality=self.mortality_experience), *self._stresses

    @property
    def _policies(self) -> Policies:
        return reduce(Policies.under, self._all_stresses, self._priced)

    @property
    def _valuation(self) -> EndowmentValuation:
        return _valuation(
            self._priced,
            self._all_stresses,
            self.dynamic_lapse,
            (self.participation, self.realised_gains),
            self._price_factor,
            self._gains,
        )


class _Same:
    """A key by identity: comparing thousands of model points each time would be slow."""

    def __init__(self, held: Any) -> None:
        self.held = held

    def __hash__(self) -> int:
        return id(self.held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.held is self.held


@lru_cache(maxsize=32)
def _priced(points: _Same, usual: Assumptions, mortality: _Same) -> Policies:
    return Policies.of(points.held, usual, mortality.held)


@lru_cache(maxsize=64)
def _schedule(policies: Policies, stresses: tuple[LifeStress, ...]) -> tuple[Schedule, float]:
    """The schedule after the stresses, and the money that they pay out at once."""
    surrendered = 0.0
    for stress in stresses:
        surrendered += policies.surrendered(stress)
        policies = policies.under(stress)
    return Schedule.of_policies(policies), surrendered


@lru_cache(maxsize=64)
def _valuation(
    policies: Policies,
    stresses: tuple[LifeStress, ...],
    corridor: DynamicLapse | None,
    shares: tuple[float, float],
    price_factor: tuple[float, ...],
    gains: tuple[float, ...],
) -> EndowmentValuation:
    schedule, surrendered = _schedule(policies, stresses)
    corridor = (corridor or DynamicLapse()).scaled(math.prod(each.lapse for each in stresses))
    return EndowmentValuation(
        schedule,
        1.0,
        *shares,
        np.array(price_factor) if price_factor else None,
        Opening(gains, surrendered),
        corridor if policies.dynamic.any() else None,
        policies.follows_prices,
    )
