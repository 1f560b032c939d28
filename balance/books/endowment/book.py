"""The endowment book, in which the allocation feeds back into the liabilities year after year."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr, model_validator

from balance.asset_class import AssetClass
from balance.book import Book, Describe, Sample
from balance.books.endowment.policies import ModelPoint, Schedule, mortality_losses
from balance.books.endowment.regressors import describer
from balance.books.endowment.valuation import EndowmentValuation
from balance.embedded_value import EmbeddedValue
from balance.instruments.corporate_bond import CorporateBond
from balance.life.mortality import SWEDISH_MEN, Mortality
from balance.life.stress import LifeStress
from balance.paths.holdings import Holdings
from balance.paths.requirements import Branches, PathRequirements
from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import parameter, percentage
from esg.curves.curve import Curve
from esg.process import HORIZON

MOST_MODEL_POINTS, MOST_RATES = 5000, 12
_LEAST_LEFT = 0.05  # by one default; after several, less would vanish in single precision


class Endowment(Book):
    """Participating endowments."""

    sensitivities: ClassVar[dict[str, float]] = {
        "guaranteed_rate": 0.1,
        "participation": 0.05,
        "realised_gains": 0.5,
    }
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

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for place, point in enumerate(self.model_points):
            if point.elapsed > point.age:
                raise InputError(
                    f"{point.elapsed} years in force is more than the age of {point.age}. "
                    "Give the age today.",
                    ("model_points", place, "elapsed"),
                )
        if (rates := self._valuation.schedule.rates.size) > MOST_RATES:
            raise InputError(
                f"they have {rates} different guaranteed rates, and the limit is {MOST_RATES}. "
                "Group rates that are close.",
                ("model_points",),
            )
        return self

    @property
    def end(self) -> float:
        return float(self._valuation.schedule.years)

    def needs(self, until: float = HORIZON) -> PathRequirements:
        """The prices that the management rules trade at, at every year's end."""
        dates = tuple(map(float, range(1, round(self.end) + 1)))
        return PathRequirements(dates, (self._valuation.recorded,))

    def exact_liabilities(self, holdings: Holdings, assets: Array) -> Array:
        """(scenarios,): the value of the guaranteed benefits, less that of the premiums."""
        return holdings.memoized(self._valuation.schedule.owed)

    def simulated_liabilities(self, branches: Branches, amounts: Array) -> Sample:
        """Per root, the value of the bonuses that the rules credit with these `amounts`."""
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

    def both_sides(self, today: Branches, amounts: Array, own_funds: float) -> EmbeddedValue:
        return self._valuation.embedded_value(today, amounts, own_funds)

    def after_shock(self, price_factor: Array) -> Self:
        """The book with book values and target weights as they were before the shock."""
        if np.all(price_factor == 1):
            return self
        shocked = self.model_copy()
        shocked._price_factor = tuple(price_factor.tolist())
        return shocked

    def stressed(self, stress: LifeStress) -> Self | None:
        """The book with more or fewer actual deaths, or None for a lapse stress."""
        if stress.mortality == 1:
            return None
        experience = self.mortality_experience * stress.mortality
        return self.model_copy(update={"mortality_experience": experience})

    def life_losses(self, stress: LifeStress, curve: Curve) -> Array:
        """(model points, years): the stress's cost in guaranteed benefits less premiums."""
        factors = self.mortality_experience, self.mortality_experience * stress.mortality
        discounts, rate = curve.discount(np.arange(self.end + 1)), self.guaranteed_rate
        return np.array(
            [
                mortality_losses(point, point.rate_or(rate), self.mortality, factors, discounts)
                for point in self.model_points
            ]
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
        """Benefits less that year's premiums with their interest. Bonuses are spread in proportion
        to the accounts that they are paid with."""
        schedule = self._valuation.schedule
        discounts = curve.discount(np.arange(schedule.years + 1))
        net = schedule.benefits[1:] - schedule.premiums[:-1] * discounts[:-1] / discounts[1:]
        saved = schedule.accounts.sum(axis=(0, 1))[1:]
        if saved.any():
            net += (liabilities - net @ discounts[1:]) * saved / (saved @ discounts[1:])
        return {float(year): float(payment) for year, payment in enumerate(net, 1)}

    def parts(self, liabilities: float, curve: Curve) -> dict[str, float]:
        """The values of the guaranteed benefits, the premiums (negative) and the bonuses."""
        schedule = self._valuation.schedule
        discounts = curve.discount(np.arange(schedule.years + 1))
        benefits, premiums = schedule.benefits @ discounts, schedule.premiums @ discounts
        return {
            "Guaranteed benefits": float(benefits),
            "Less premiums": float(-premiums),
            "Bonuses": float(liabilities - benefits + premiums),
        }

    @property
    def _valuation(self) -> EndowmentValuation:
        schedule = _schedule(
            _Same(self.model_points),
            _Same(self.mortality),
            self.guaranteed_rate,
            self.mortality_experience,
        )
        return _valuation(schedule, self.participation, self.realised_gains, self._price_factor)


class _Same:
    """A key by identity: comparing thousands of model points each time would be slow."""

    def __init__(self, held: Any) -> None:
        self.held = held

    def __hash__(self) -> int:
        return id(self.held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.held is self.held


@lru_cache(maxsize=64)
def _schedule(points: _Same, mortality: _Same, rate: float, experience: float) -> Schedule:
    return Schedule.of(points.held, rate, mortality.held, experience)


@lru_cache(maxsize=64)
def _valuation(
    schedule: Schedule, share: float, realised: float, price_factor: tuple[float, ...]
) -> EndowmentValuation:
    return EndowmentValuation(
        schedule, 1.0, share, realised, np.array(price_factor) if price_factor else None
    )
