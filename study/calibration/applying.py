"""Putting fitted values into a study."""

from typing import Any

import numpy as np

from balance.instruments.equity import Index
from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from esg.sampling import correlation
from study.calibration.result import Fitted
from study.files import checked
from study.schema.correlations import correlation_matrix, credit_names, driver_names
from study.schema.fields import fields_of
from study.schema.study import Study

DECIMALS = 3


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
    if fitted.correlations:
        data["correlations"] = _merged(study, fitted.correlations)
    return checked(data)


def _merged(study: Study, pairs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The study's matrix with the measured entries, or the nearest valid one to that."""
    names = driver_names(study.assets)
    matrix = correlation_matrix(study.assets, study.correlations)
    for pair in pairs:
        if missing := [name for name in pair["between"] if name not in names]:
            raise InputError(f'The study no longer has a class "{missing[0]}". Fit again.')
        first, second = map(names.index, pair["between"])
        matrix[first, second] = matrix[second, first] = pair["value"]
    held = np.zeros(matrix.shape, dtype=bool)
    held[0] = held[:, 0] = np.isin(names, credit_names(study.assets))
    matrix[held] = 0.0
    if not correlation.is_valid(matrix):
        margin = len(names) * 10.0**-DECIMALS / 2  # keeps it valid once it is rounded
        matrix = correlation.nearest_valid(matrix, held, margin).round(DECIMALS)
    return [
        {"between": [names[first], names[second]], "value": float(matrix[first, second])}
        for first, second in zip(*np.nonzero(np.triu(matrix, 1)), strict=True)
    ]
