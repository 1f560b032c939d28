"""The standard formula's rules for market risk, as dated sets of parameters.

Articles are those of Delegated Regulation (EU) 2015/35. The 2027 figures (Directive 2025/2 and
Delegated Regulation 2026/269) are second-hand, from public transcriptions that agree.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, Self

import numpy as np
from pydantic import (
    ModelWrapValidatorHandler,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.core.parameters import Parameters, Unit, parameter, percentage

# fmt: off
# Articles 166 and 167, in percent, for 1, 2, 3 ... years.
_UP_2016 = (70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26)
_DOWN_2016 = (75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30, 29, 28, 28, 27, 28, 28, 28, 29, 29)
_UP_2027 = (
    61, 53, 49, 46, 45, 41, 37, 34, 32, 30, 30, 30, 30, 29, 28, 28, 27, 26, 26, 25,
    25, 24, 24, 23, 22, 22, 21, 21, 20, 20, 20, 20, 20, 20, 20, 20, 21, 21, 21, 21,
    21, 21, 21, 21, 21, 21, 21, 21, 21, 21,
)
_UP_POINTS_2027 = (
    2.14, 1.86, 1.72, 1.61, 1.58, 1.44, 1.30, 1.19, 1.12, 1.05,
    1.05, 1.05, 1.05, 1.02, 0.98, 0.98, 0.95, 0.91, 0.91, 0.88,
    0.87, 0.85, 0.82, 0.80, 0.78, 0.76, 0.74, 0.72, 0.70, 0.69,
    0.70, 0.71, 0.71, 0.71, 0.71, 0.72, 0.72, 0.72, 0.73, 0.73,
    0.74, 0.74, 0.75, 0.75, 0.75, 0.75, 0.75, 0.74, 0.74, 0.73,
)
_DOWN_2027 = (
    58, 51, 44, 40, 40, 38, 37, 38, 39, 40, 41, 42, 43, 44, 45, 47, 48, 49, 49, 50,
    49, 50, 51, 51, 52, 52, 53, 53, 53, 53, 53, 53, 54, 54, 54, 54, 55, 55, 56, 57,
    57, 58, 59, 61, 62, 62, 63, 64, 64, 65,
)
_DOWN_POINTS_2027 = (
    1.16, 0.99, 0.83, 0.74, 0.71, 0.67, 0.63, 0.62, 0.61, 0.61,
    0.60, 0.60, 0.59, 0.58, 0.57, 0.56, 0.55, 0.54, 0.52, 0.50,
    0.49, 0.49, 0.48, 0.48, 0.47, 0.46, 0.45, 0.44, 0.42, 0.41,
    0.40, 0.39, 0.37, 0.36, 0.35, 0.34, 0.33, 0.32, 0.31, 0.30,
    0.29, 0.28, 0.27, 0.26, 0.25, 0.23, 0.22, 0.21, 0.19, 0.18,
)
# fmt: on


def _relative(percents: tuple[float, ...], years: Array) -> Array:
    """Linear between years, and on to 20% at 90 years."""
    return np.interp(years, [*range(1, len(percents) + 1), 90], [*percents, 20]) / 100


def _absolute(points: tuple[float, ...], years: Array) -> Array:
    """Linear between years, and on to nothing at 60 years."""
    return np.interp(years, [*range(1, len(points) + 1), 60], [*points, 0]) / 100


def _shocked_2016(spot: Array, years: Array, up: bool) -> Array:
    if up:
        return spot + np.maximum(spot * _relative(_UP_2016, years), 0.01)
    return np.where(spot > 0, spot * (1 - _relative(_DOWN_2016, years)), spot)


def _unfloored_2027(spot: Array, years: Array, up: bool) -> Array:
    if up:
        return spot * (1 + _relative(_UP_2027, years)) + _absolute(_UP_POINTS_2027, years)
    return spot * (1 - _relative(_DOWN_2027, years)) - _absolute(_DOWN_POINTS_2027, years)


def _floor_2027(years: Array) -> Array:
    return np.interp(years, [7, 20], [-0.0125, -0.00893])


def _shocked_2027(spot: Array, years: Array, up: bool) -> Array:
    shocked = _unfloored_2027(spot, years, up)
    return shocked if up else np.maximum(shocked, _floor_2027(years))


@dataclass(frozen=True)
class Rules:
    """One dated version of the market-risk parameters.

    `shocked` takes basic spot rates, their maturities, and whether the shock is upward. Rules
    with a `ufr_shock` extrapolate the rates `before_floor`, and apply the downward `floor` last.
    """

    title: str
    applies_from: date
    shocked: Callable[[Array, Array, bool], Array]
    largest_adjustment: float  # Article 172
    spread_with_falling_rates: float  # Article 164
    ufr_shock: float | None = None  # Articles 166(2a) and 167(2a)
    before_floor: Callable[[Array, Array, bool], Array] = _unfloored_2027
    floor: Callable[[Array], Array] = _floor_2027

    def correlation(self, rates_rise: bool) -> Array:
        """The correlations of interest, equity, property and spread, (4, 4) (Article 164)."""
        a, b = (0.0, 0.0) if rates_rise else (0.5, self.spread_with_falling_rates)
        return np.array([[1, a, a, b], [a, 1, 0.75, 0.75], [a, 0.75, 1, 0.5], [b, 0.75, 0.5, 1]])


RULES = {
    "2016": Rules("present rules", date(2016, 1, 1), _shocked_2016, 0.10, 0.5),
    "2027": Rules("2027 rules", date(2027, 1, 30), _shocked_2027, 0.13, 0.25, 0.0015),
}
EQUITY_TYPES_CORRELATION = 0.75  # Article 168
EEA = (
    "AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "EU", "FI", "FR", "GR", "HR", "HU", "IE",
    "IS", "IT", "LI", "LT", "LU", "LV", "MT", "NL", "NO", "PL", "PT", "RO", "SE", "SI", "SK",
)  # fmt: skip
"""The governments, and the Union itself, whose bonds have no spread charge (Article 180)."""
EURO_AREA = frozenset(EEA) - {"CZ", "DK", "HU", "IS", "LI", "NO", "PL", "RO", "SE"}
LEFT_OUT = (
    "counterparty default",
    "underwriting",
    "operational risk",
    "the loss-absorbing capacity of deferred taxes",
)


def rules_in_force(day: date | str | None) -> Literal["2016", "2027"]:
    """The key in `RULES` of those in force on a date or its ISO text. With no date, it is 2016."""
    if isinstance(day, str):
        day = date.fromisoformat(day) if day else None
    return "2027" if day and day >= RULES["2027"].applies_from else "2016"


class InForce(str):
    """A key of `RULES` that the valuation date chose. It is used, but does not count as stated."""


class StandardFormula(Parameters):
    """Standard formula."""

    rules: Literal["2016", "2027"] = parameter(
        "Rules",
        "Those of 2016, or those from 30 January 2027. If left out, they are those in force on "
        "the valuation date, or with no date those of 2016.",
        default="2016",
    )
    symmetric_adjustment: float = percentage(
        "Symmetric adjustment",
        "Added to the equity shock. EIOPA publishes it monthly.",
        default=0.0,
        ge=-0.13,
        le=0.13,
    )
    ufr: float | None = percentage(
        "Ultimate forward rate",
        "For the 2027 rules, which extrapolate a shocked curve afresh. Empty shocks every rate.",
        default=None,
        ge=0,
        le=0.1,
    )
    first_smoothing_point: float = parameter(
        "First smoothing point",
        "Where that extrapolation starts.",
        default=20.0,
        unit=Unit.YEARS,
        ge=2,
        le=100,
    )
    convergence_speed: float = percentage(
        "Convergence speed", "Of that extrapolation: 11%, or 40% for SEK.", default=0.11, gt=0, le=1
    )
    risk_corrected_spread: float | None = percentage(
        "Risk-corrected spread",
        "EIOPA's, for the volatility adjustment from 2027. Empty takes the curve's adjustment "
        "over 65%.",
        default=None,
        ge=-0.02,
        le=0.1,
    )
    spreads_into_adjustment: float = percentage(
        "Spread stress into the volatility adjustment",
        "The share of a stress on corporate spreads that is added to the adjustment.",
        default=0.0,
        ge=0,
        le=1,
    )

    @field_validator("rules", mode="before")
    @classmethod
    def _as_text(cls, rules: object) -> object:
        return str(rules) if isinstance(rules, int | InForce) else rules

    @model_validator(mode="wrap")
    @classmethod
    def _rules_unstated(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        rules = data.get("rules")
        section = handler(data | {"rules": "2016"} if rules is None else data)
        if rules is None or isinstance(rules, InForce):
            section.model_fields_set.discard("rules")
        return section

    @model_serializer(mode="wrap")
    def _without_unstated_rules(self, handler: SerializerFunctionWrapHandler) -> Any:
        """Written out, the rules would no longer follow the valuation date."""
        data = handler(self)
        if "rules" not in self.model_fields_set:
            data.pop("rules", None)
        return data

    @model_validator(mode="after")
    def _adjustment_within_the_rules(self) -> Self:
        if abs(self.symmetric_adjustment) > (most := RULES[self.rules].largest_adjustment):
            raise InputError(
                f"the {RULES[self.rules].title} bound it at ±{most:.0%}. Give a smaller one.",
                ("symmetric_adjustment",),
            )
        return self
