"""A study's classes and books joined to their factors, from what it states and its calibration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from balance.asset_class import AssetClass
from balance.book import Book
from balance.paths.holdings import factors_of
from esg.calibrated.factors import CalibratedMarket
from esg.calibrated.parameter_set import FactorEntry
from esg.calibrated.settings import MarketSettings
from esg.core.arrays import Array, Mask
from esg.core.errors import InputError
from esg.market import RATES
from esg.process import Factor, Process
from study.schema.correlations import (
    Correlation,
    completed_matrix,
    stated_matrix,
    uncorrelated_warnings,
)


@dataclass(frozen=True)
class MarketModel:
    """What the engine simulates.

    `correlation` is (1 + factors, 1 + factors), rates first, and `is_stated` marks the entries that
    the study gives. `entries` has the part of the calibration that each factor follows.
    """

    classes: list[AssetClass]
    inflation: Factor | None  # the price index, if a book follows it
    factors: dict[str, Process]
    correlation: Array
    is_stated: Mask
    entries: dict[str, FactorEntry]
    warnings: list[str]


def market_model(
    settings: MarketSettings,
    currency: str,
    classes: Sequence[AssetClass],
    books: Sequence[Book],
    pairs: Sequence[Correlation],
) -> MarketModel:
    """The model. Raises InputError, located in the study, for what is missing or cannot hold."""
    market = CalibratedMarket(settings, currency, {name for pair in pairs for name in pair.between})
    joined = []
    for place, asset in enumerate(classes):
        try:
            joined.append(asset.calibrated(market))
        except InputError as error:
            raise InputError(str(error), ("assets", place, *error.field)) from None
    indices = [book.calibrated(market).inflation() for book in books]
    inflation = next(filter(None, indices), None)
    factors = factors_of(joined) | dict(filter(None, [inflation]))
    for place, asset in enumerate(classes):
        if not market.is_on and asset.name in market.entries and asset.process():
            raise InputError("a factor has this name. Rename it.", ("assets", place, "name"))
    if market.is_on:
        calibrated = market.correlations([RATES, *factors])
        matrix, is_stated = completed_matrix(calibrated, factors, joined, pairs)
        if currency != market.parameters.currency and classes:
            market.warn(
                f"The calibration is of euro markets, and this study is in {currency}. State the "
                "rate model and any volatility that differs."
            )
    else:
        matrix = stated_matrix(factors, joined, pairs)
        is_stated = np.ones(matrix.shape, dtype=bool)
        market.warnings[:0] = uncorrelated_warnings(classes, pairs)
    return MarketModel(
        joined, inflation, factors, matrix, is_stated, market.entries, market.all_warnings()
    )
