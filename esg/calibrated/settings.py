"""The study's `[market]`: which calibration fills its gaps, and changes to that calibration."""

from typing import Literal

from esg.core.parameters import Parameters, parameter, percentage


class MarketSettings(Parameters):
    """Market."""

    calibration: Literal["euro", "none"] = parameter(
        "Calibration",
        "With euro, whatever the study leaves out comes from the built-in calibration, "
        "correlations included. With none, only what the study states is a risk.",
        default="euro",
    )
    extra_volatility: float = percentage(
        "Extra equity and property volatility",
        "Points added to each volatility that comes from the calibration.",
        default=0.0,
        ge=-1,
        le=1,
    )
    spread_risk: float = percentage(
        "Spread risk",
        "How far spreads move, as a share of how far they do in the calibration.",
        default=1.0,
        ge=0,
        le=5,
    )
    currency_risk: float = percentage(
        "Currency risk",
        "Each currency's volatility, as a share of the calibration's.",
        default=1.0,
        ge=0,
        le=5,
    )
    inflation_risk: float = percentage(
        "Inflation risk",
        "The volatility of inflation, as a share of the calibration's.",
        default=1.0,
        ge=0,
        le=5,
    )
    life_risk: float = percentage(
        "Simulated life risk",
        "How far longevity, mortality, lapses and expenses move in the simulation, as a share of "
        "the standard formula's shocks.",
        default=1.0,
        ge=0,
        le=5,
    )
    inflation: float | None = percentage(
        "Long-run inflation",
        "The yearly inflation that is expected in the long run. Empty takes the calibration's.",
        default=None,
        ge=-0.15,
        le=0.3,
    )
    current_inflation: float | None = percentage(
        "Inflation today",
        "It fades to the long-run rate within a few years. Empty takes that rate.",
        default=None,
        ge=-0.3,
        le=0.5,
    )
    asset_correlation: float | None = parameter(
        "Correlation between issuers",
        "How far downgrades and defaults come together. Empty takes the calibration's.",
        default=None,
        ge=0,
        le=0.9,
    )
