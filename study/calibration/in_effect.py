"""The values that a study runs with, whether it states them or its calibration does."""

import math
from itertools import combinations
from typing import cast

from balance.asset_class import AssetClass
from balance.instruments.equity import Index
from esg.factors.bates import Bates
from esg.market import RATES
from esg.process import Risk
from study.schema.market_model import MarketModel
from study.schema.study import Study


def is_calibrated(study: Study) -> bool:
    """Whether a calibration fills in what the study leaves out."""
    return study.market.calibration != "none"


def driver_factors(model: MarketModel) -> dict[str, str]:
    """Rates and each class that a history can be assigned to, with the factor that it follows."""
    spreads = spread_factors(model)
    found = {RATES: RATES}
    for asset in model.classes:
        for factor in asset.factors()[:1]:
            if isinstance(asset, Index) or factor.name in spreads:
                found[asset.name] = factor.name
    return found


def spread_factors(model: MarketModel) -> list[str]:
    """The names of the factors that are spreads, which must be independent of rates."""
    return [name for name, process in model.factors.items() if Risk.SPREAD in process.risks]


def spread_classes(model: MarketModel) -> list[str]:
    """The names of the classes whose history is one of spreads."""
    spreads = spread_factors(model)
    return [name for name, factor in driver_factors(model).items() if factor in spreads]


def driver_correlations(model: MarketModel) -> dict[tuple[str, str], float]:
    """The correlation of each pair of `driver_factors`. Rates come first, then the classes."""
    names = [RATES, *model.factors]
    places = {driver: names.index(factor) for driver, factor in driver_factors(model).items()}
    return {
        (first, second): float(model.correlation[places[first], places[second]])
        for first, second in combinations(places, 2)
    }


def filled_classes(model: MarketModel) -> list[AssetClass]:
    """The classes with the risk premium, volatility and jumps in effect put in their fields."""
    classes = []
    for asset in model.classes:
        values: dict[str, object] = {}
        if isinstance(asset, Index):
            values["risk_premium"] = asset.risk_premium or 0.0
            if not asset.states_volatility:
                process = cast(Bates, model.factors[asset.factor_name])
                values |= {"volatility": math.sqrt(process.variance.start), "jumps": process.jumps}
        classes.append(asset.model_copy(update=values))
    return classes
