"""What a study takes from its calibration, as values and as tables."""

import math
from typing import cast

from balance.asset_class import AssetClass
from balance.instruments.corporate_bond import CorporateBond
from balance.instruments.equity import Index
from balance.instruments.government_bond import GovernmentBond
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.parameter_set import (
    CountryEntry,
    CurrencyEntry,
    DefaultsEntry,
    IndexEntry,
    InflationEntry,
    euro,
)
from esg.calibrated.settings import MarketSettings
from esg.factors.currency import Currency
from esg.market import RATES
from study.schema.market_model import MarketModel
from study.schema.study import Study
from study.tables.cells import Cell, Row, Table
from study.tables.formatting import percent

STATED, CALIBRATED = "Study", "Calibration"
"""Who set a value."""


def class_values(asset: AssetClass, settings: MarketSettings) -> dict[str, float]:
    """By field, what the calibration gives the class if that field is left empty.

    A field that another one replaces, as a stochastic variance does the volatility, has no entry.
    """
    market = CalibratedMarket(settings)
    if not market.is_on:
        return {}
    emptied = {"risk_premium", "spread"} & type(asset).model_fields.keys()
    values = asset.model_copy(update=dict.fromkeys(emptied)).left_out(market)
    if isinstance(asset, Index) and asset.variance is None:
        values["volatility"] = math.sqrt(market.index_process(asset.market_key).variance.start)
    if isinstance(asset, GovernmentBond):
        values.setdefault("spread", 0.0)
    if isinstance(asset, CorporateBond) and asset.intensity is None:
        share = market.parameters.covered.share if asset.covered else 1.0
        values["spread_shock"] = market.parameters.ratings[asset.rating].shock * share
    return values


def market_values(settings: MarketSettings) -> dict[str, float]:
    """By field of `[market]`, the value in effect if that field is left out."""
    long_run = euro().inflation.long_run
    return MarketSettings().model_dump(exclude={"calibration"}) | {
        "inflation": long_run,
        "current_inflation": long_run if settings.inflation is None else settings.inflation,
        "asset_correlation": euro().defaults.asset_correlation,
    }


def factor_label(name: str) -> str:
    """A factor's name for a reader."""
    return "Interest rates" if name == RATES else name


def classes_by_factor(model: MarketModel) -> dict[str, list[AssetClass]]:
    """The classes that move with each factor but rates, in the order of the correlations."""
    found: dict[str, list[AssetClass]] = {name: [] for name in model.factors}
    for asset in model.classes:
        for factor in asset.factors():
            found[factor.name].append(asset)
    return found


def factors_table(study: Study) -> Table:
    """Each factor of a calibrated study: its main figure, what that rests on, and the source."""
    model, parameters = study.market_model(), euro()
    rows, held = [], classes_by_factor(model)
    for name in (RATES, *held):
        classes = held.get(name, [])
        entry, (figure, stated) = model.entries[name], _main_figure(study, model, name, classes)
        basis, source = entry.basis.capitalize(), entry.source
        if stated and all(stated):
            basis, source = STATED, "The study states it."
        elif any(stated):
            basis += ", changed by the study"
        rows.append(Row(factor_label(name), [Cell(figure), Cell(basis), Cell(source)]))
    note = (
        f"The {parameters.name} calibration was made on {parameters.made}, from the history of "
        f"{parameters.period}."
    )
    return Table("Factors", ["Main figure", "Rests on", "Source"], rows, note)


def _main_figure(
    study: Study, model: MarketModel, name: str, classes: list[AssetClass]
) -> tuple[str, list[bool]]:
    """The figure in words, and for each part of it whether the study has set that part."""
    settings, entry = study.market, model.entries[name]
    if name == RATES:
        if study.rates != euro().rates.model:
            return "The study's rate model", [True]
        deviation = percent(euro().rates.by_maturity["10"].deviation, 2)
        return f"Fitted to history, where the ten-year rate's yearly deviation is {deviation}", []
    if isinstance(entry, IndexEntry):
        return _index_figure(cast(Index, classes[0]), entry, settings)
    if isinstance(entry, CountryEntry):
        rise = percent(entry.shock * settings.spread_risk, 2)
        return f"99.5% rise in a year: {rise}", [False, settings.spread_risk != 1]
    if isinstance(entry, CurrencyEntry):
        volatility = percent(cast(Currency, model.factors[name]).volatility)
        return f"Volatility {volatility}", [False, settings.currency_risk != 1]
    if isinstance(entry, InflationEntry):
        long_run = entry.long_run if settings.inflation is None else settings.inflation
        volatility = percent(entry.volatility * settings.inflation_risk)
        stated = [False, settings.inflation is not None, settings.inflation_risk != 1]
        return f"{percent(long_run)} in the long run, volatility {volatility}", stated
    if isinstance(entry, DefaultsEntry):
        given = settings.asset_correlation
        value = entry.asset_correlation if given is None else given
        return f"Correlation between issuers {value:g}", [False, given is not None]
    return _spread_figure(cast(list[CorporateBond], classes), settings)


def _index_figure(
    asset: Index, entry: IndexEntry, settings: MarketSettings
) -> tuple[str, list[bool]]:
    if asset.variance:
        return "The study's stochastic variance", [True]
    jumps = "the study's jumps" if asset.jumps else "no crises"
    if asset.volatility is not None:
        return f"Volatility {percent(asset.volatility)}, and {jumps}", [True]
    if not asset.jumps:
        jumps = f"a typical fall of {percent(-math.expm1(entry.jump), 0)} in a crisis"
    volatility = percent(class_values(asset, settings)["volatility"])
    stated = [False, bool(asset.jumps), settings.extra_volatility != 0]
    return f"Volatility {volatility}, and {jumps}", stated


def _spread_figure(bonds: list[CorporateBond], settings: MarketSettings) -> tuple[str, list[bool]]:
    if bonds[0].intensity:
        return "The study's intensity", [True]
    rises = {}
    for bond in bonds:
        if bond.spread_shock is None:
            rises[str(bond.rating)] = class_values(bond, settings)["spread_shock"]
        else:
            rises[bond.name] = bond.spread_shock
    listed = (f"{label} {percent(rise * settings.spread_risk, 2)}" for label, rise in rises.items())
    stated = [bond.spread_shock is not None for bond in bonds] + [True] * (
        settings.spread_risk != 1
    )
    return f"99.5% rise in a year: {', '.join(listed)}", stated
