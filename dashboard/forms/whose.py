"""Which values in a form's tables come from the calibration. The tables need not be valid yet."""

import contextlib
from collections.abc import Collection
from typing import Any, NamedTuple

from balance.asset_class import AssetClass
from dashboard.forms.fund_edits import books_of
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.parameter_set import euro
from esg.calibrated.settings import MarketSettings
from esg.core.errors import InputError, Location
from esg.process import Risk
from study.files import checked_section
from study.schema.fields import fields_of
from study.schema.study import Study
from study.tables.calibrated import class_values, market_values


class Fallback(NamedTuple):
    """The calibration's value for a field, and words that must go with it."""

    value: float
    remark: str = ""


def is_calibrated(data: dict[str, Any]) -> bool:
    """Whether the tables name a calibration."""
    return bool(data["market"]["calibration"] != "none")


def is_foreign(data: dict[str, Any], asset: dict[str, Any]) -> bool:
    """Whether the class's currency is not the study's."""
    return (asset["currency"] or "").strip().upper() not in ("", data["currency"].strip().upper())


def has_calibrated_rates(data: dict[str, Any]) -> bool:
    """Whether the rate model is the calibration's."""
    return bool(data["rates"] == euro().rates.model.model_dump())


def fallbacks(data: dict[str, Any]) -> dict[Location, Fallback]:
    """By path, what each field takes from the calibration when it is empty."""
    if not is_calibrated(data):
        return {}
    settings = _settings(data)
    found: dict[Location, Fallback] = {
        ("market", key): Fallback(value) for key, value in market_values(settings).items()
    }
    for place, stated in enumerate(data["assets"]):
        if (asset := _checked_class(stated)) is None:
            continue
        for key, value in class_values(asset, settings).items():
            # Typing the same volatility would not give the same risk.
            has_crises = key == "volatility" and not stated["jumps"]
            found["assets", place, key] = Fallback(value, " + crises" * has_crises)
    return found


def factors(data: dict[str, Any], named: Collection[str]) -> dict[str, bool] | None:
    """The study's factors, each with whether it must be independent of rates, if correlations
    name the classes in `named`. It is None while a class has a fault."""
    market = CalibratedMarket(_settings(data), data["currency"].strip().upper(), named)
    found = [market.inflation()] if owes_prices(data) else []
    for stated in data["assets"]:
        if (asset := _checked_class(stated)) is None:
            return None
        try:
            found += asset.calibrated(market).factors()
        except InputError:
            return None
    return {factor.name: Risk.SPREAD in factor.process.risks for factor in found}


def owes_prices(data: dict[str, Any]) -> bool:
    """Whether any book follows the price index, in its payments or in its expenses."""

    def has_indexed_expenses(book: dict[str, Any], point: dict[str, Any]) -> bool:
        terms = book | {key: value for key, value in point.items() if value is not None}
        return bool(terms.get("expenses")) and terms.get("expense_inflation") is None

    return any(
        book.get("inflation_linked") or has_indexed_expenses(book, point)
        for book in books_of(data)
        for point in book.get("model_points") or [{}]
    )


def lacking(data: dict[str, Any]) -> str:
    """A message on what the tables leave to a calibration although they name none, if anything."""
    if is_calibrated(data):
        return ""
    gaps = []
    for asset in data["assets"]:
        for key, other in (("volatility", "variance"), ("spread", "spread_curve")):
            if other in asset and asset[key] is None and asset[other] is None:
                gaps.append(f"the {key} of {asset['name']}")
    if not gaps:
        return ""
    return (
        f"With no calibration, the study must state {', '.join(gaps)}. Fill in each, or set "
        "Calibration to Euro."
    )


def _settings(data: dict[str, Any]) -> MarketSettings:
    with contextlib.suppress(InputError):
        return checked_section(MarketSettings, data["market"])
    return MarketSettings(calibration="euro" if is_calibrated(data) else "none")


def _checked_class(stated: dict[str, Any]) -> AssetClass | None:
    """The class, whatever its weight and bounds, or None if it has another fault."""
    section: Any = fields_of(Study)["assets"].section_for(stated)
    with contextlib.suppress(InputError):
        return checked_section(section, stated | {"weight": 0.0, "min": 0.0, "max": 1.0})
    return None
