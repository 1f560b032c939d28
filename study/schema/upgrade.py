"""Bringing a study's tables to the newest format, which is all that the rest of Ballast sees."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from esg.core.errors import InputError
from study.version import STUDY_FORMAT

# What format 1 meant by leaving a key out, where format 2 means something else.
_OLD_DEFAULTS: dict[str, dict[str, Any]] = {
    "risk_margin": {"deduct": "none", "after_stress": "kept"},
    "constraints": {"solvency_basis": "model"},
}
_OLD_CLASS_DEFAULTS: dict[str, dict[str, Any]] = {
    "equity": {"risk_premium": 0.0, "equity_type": "type_1"},
    "property": {"risk_premium": 0.0},
}
_HULL_WHITE_KEYS = {"mean_reversion", "volatility"}


def in_newest_format(tables: Mapping[str, Any]) -> dict[str, Any]:
    """The tables with the same meaning in the newest format. Without `format` they are format 1.

    Whatever is malformed is left as it is, for the schema to name.
    """
    data = dict(tables)
    stated = data.get("format", 1)
    if type(stated) is int and stated == 1:
        data = _from_format_1(data)
    return _with_rate_model(data)


def _from_format_1(data: dict[str, Any]) -> dict[str, Any]:
    data |= {"format": STUDY_FORMAT}
    data["market"] = _stating(data.get("market", {}), {"calibration": "none"})
    if _value(data["market"], "calibration") == "euro":
        raise InputError(
            "market.calibration: the calibration needs format 2. Write format = 2 at the top of "
            "the study.",
            ("market", "calibration"),
        )
    for section, defaults in _OLD_DEFAULTS.items():
        data[section] = _stating(data.get(section, {}), defaults)
    if isinstance(data.get("assets"), list):
        data["assets"] = [
            _stating(asset, _OLD_CLASS_DEFAULTS.get(str(_value(asset, "kind")), {}))
            for asset in data["assets"]
        ]
    return data


def _with_rate_model(data: dict[str, Any]) -> dict[str, Any]:
    """The calibration's rates are Gaussian, unless the study states Hull-White's parameters."""
    rates = data.get("rates", {})
    if not isinstance(rates, dict) or _value(data.get("market"), "calibration") == "none":
        return data
    model = "hull_white" if _HULL_WHITE_KEYS & rates.keys() else "gaussian"
    return data | {"rates": {"model": model} | rates}


def _stating(section: Any, defaults: dict[str, Any]) -> Any:
    """A table or a checked section, with each of the defaults that it does not state."""
    if isinstance(section, BaseModel):
        missing = defaults.keys() - section.model_fields_set
        return section.model_copy(update={key: defaults[key] for key in missing})
    return defaults | section if isinstance(section, dict) else section


def _value(section: Any, key: str) -> Any:
    return section.get(key) if isinstance(section, dict) else getattr(section, key, None)
