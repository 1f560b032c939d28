"""Putting fitted values into a study."""

import contextlib
from collections.abc import Collection
from itertools import product
from typing import Any

import numpy as np

from balance.instruments.equity import Index
from esg.core.arrays import Mask
from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.market import RATES
from esg.sampling import correlation
from study.calibration.in_effect import driver_factors, is_calibrated, spread_factors
from study.calibration.result import Fitted
from study.files import checked
from study.schema.fields import fields_of
from study.schema.market_model import MarketModel
from study.schema.study import Study

DECIMALS = 3
NOTICEABLE_MOVE = 0.01
"""The least change in a correlation of the calibration that a result reports."""

_REPAIR_ROUNDS = 20
_REPAIR_MARGIN = 0.02  # the least eigenvalue, which leaves the calibration's entries room to fit


def index_names(study: Study) -> list[str]:
    """The names of the equity and property classes, which have a volatility to fit."""
    return [asset.name for asset in study.assets if isinstance(asset, Index)]


def chosen_index(study: Study, name: str | None) -> str:
    """The name of the equity or property class to fit: `name` if valid, or else the only one."""
    names = index_names(study)
    if not names:
        raise InputError("The study has no equity or property class to fit. Add one first.")
    if name is None and len(names) > 1:
        raise InputError(f"asset: say which class to fit: {' or '.join(names)}.")
    if name is not None and name not in names:
        raise InputError(
            f'asset: "{name}" is not an equity or property class. {nearest_hint(name, names)}'
        )
    return name or names[0]


def index_named(study: Study, name: str | None) -> Index:
    """The equity or property class to fit: the one of this name, or else the only one."""
    chosen = chosen_index(study, name)
    return next(
        asset for asset in study.assets if isinstance(asset, Index) and asset.name == chosen
    )


def applied(study: Study, fitted: Fitted) -> Study:
    """The study with the fitted values, and everything else as it was."""
    data = study.model_dump()
    if (section := fields_of(Study)["rates"].section_for(data["rates"] | fitted.rates)) is not None:
        # A change of model keeps the values that both models have.
        kept = {key: value for key, value in data["rates"].items() if key in section.model_fields}
        data["rates"] = kept | fitted.rates
    for name, values in fitted.assets.items():
        data["assets"][study.names.index(chosen_index(study, name))] |= values
    if is_calibrated(study):
        return _on_calibration(study, fitted, data)
    if fitted.correlations:
        data["correlations"] = _merged(study, fitted.correlations)
    return checked(data)


def calibration_warnings(study: Study, fitted: Fitted) -> list[str]:
    """What a fitted volatility changes for a class of a calibrated study, besides itself."""
    if not is_calibrated(study):
        return []
    return [
        f"{name}: with a fitted volatility, it no longer takes part in the calibration's crises, "
        "in which equities fall as spreads widen. Its own volatility and jumps are its whole "
        "risk, which can lower the SCR."
        for name, values in fitted.assets.items()
        if _sets_volatility(values)
    ]


def currency_notes(study: Study, names: Collection[str]) -> list[str]:
    """A sentence for each of these indices to which the study adds a currency's moves."""
    return [
        f"{asset.name}: the figures are taken to be in {asset.currency}, as the study adds that "
        "currency's moves."
        for asset in study.assets
        if asset.name in names
        and isinstance(asset, Index)
        and asset.currency not in (None, study.currency)
        and is_calibrated(study)
    ]


def _sets_volatility(values: dict[str, Any]) -> bool:
    return values.get("volatility") is not None or values.get("variance") is not None


def _check_drivers(pairs: list[dict[str, Any]], drivers: Collection[str]) -> None:
    for pair in pairs:
        if missing := [name for name in pair["between"] if name not in drivers]:
            raise InputError(f'The study no longer has a class "{missing[0]}". Fit again.')


def _merged(study: Study, pairs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The study's matrix with the measured entries, or the nearest valid one to that."""
    model = study.market_model()
    names, matrix = [RATES, *model.factors], model.correlation.copy()
    _check_drivers(pairs, names)
    for pair in pairs:
        first, second = map(names.index, pair["between"])
        matrix[first, second] = matrix[second, first] = pair["value"]
    held = _independent(model)
    matrix[held] = 0.0
    if not correlation.is_valid(matrix):
        margin = len(names) * 10.0**-DECIMALS / 2  # keeps it valid once it is rounded
        matrix = correlation.nearest_valid(matrix, held, margin).round(DECIMALS)
    return [
        {"between": [names[first], names[second]], "value": float(matrix[first, second])}
        for first, second in zip(*np.nonzero(np.triu(matrix, 1)), strict=True)
    ]


def _independent(model: MarketModel) -> Mask:
    """The entries of the matrix that pair rates with a spread."""
    held = np.zeros(model.correlation.shape, dtype=bool)
    held[0, 1:] = held[1:, 0] = np.isin(list(model.factors), spread_factors(model))
    return held


def _on_calibration(study: Study, fitted: Fitted, data: dict[str, Any]) -> Study:
    """The study of `data` with its stated pairs and the measured ones. No other pair is written."""
    factors = driver_factors(study.market_model())
    _check_drivers(fitted.correlations, factors)
    leaving = {name for pair in fitted.correlations for name in pair["between"]}
    leaving |= {name for name, values in fitted.assets.items() if _sets_volatility(values)}
    given = [*_carried_over(study, factors, leaving), *fitted.correlations]
    pairs = list({frozenset(pair["between"]): pair for pair in given}.values())
    with contextlib.suppress(InputError):
        return checked(data | {"correlations": pairs})
    # Zeros always hold, so this names any other fault, and gives the factors of the new study.
    zeros = [pair | {"value": 0.0} for pair in pairs]
    model = checked(data | {"correlations": zeros}).market_model()
    return checked(data | {"correlations": _repaired(model, pairs)})


def _carried_over(study: Study, factors: dict[str, str], leaving: set[str]) -> list[dict[str, Any]]:
    """The stated pairs. A class that leaves a shared factor takes that factor's pairs with it."""

    def heirs(name: str) -> list[str]:
        followers = [driver for driver, factor in factors.items() if factor == name]
        left = [driver for driver in followers if driver in leaving and driver != name]
        return [name] * (len(left) < len(followers) or not left) + left

    return [
        {"between": list(between), "value": pair.value}
        for pair in study.correlations
        for between in product(*map(heirs, pair.between))
    ]


def _repaired(model: MarketModel, pairs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The nearest values for these pairs that can hold at once, whatever the other entries are."""
    names, matrix = [RATES, *model.factors], model.correlation.copy()
    rows, columns = np.transpose([list(map(names.index, pair["between"])) for pair in pairs])
    for _ in range(_REPAIR_ROUNDS):
        matrix[rows, columns] = matrix[columns, rows] = [pair["value"] for pair in pairs]
        matrix = correlation.nearest_valid(matrix, _independent(model), _REPAIR_MARGIN)
    values = (matrix[rows, columns].round(DECIMALS) + 0.0).tolist()
    return [pair | {"value": value} for pair, value in zip(pairs, values, strict=True)]
