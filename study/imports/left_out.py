"""What a study makes of the keys that an asset table leaves out, or that it cannot use."""

from collections.abc import Callable, Mapping
from typing import Any

from balance.instruments.government_bond import REFERENCE_COUNTRY
from study.schema.fields import fields_of
from study.schema.study import Study

_DEFAULTS = {"coupon": "0", "recovery": "40%", "risk_premium": "0", "equity_type": "type 1"}
_FROM_CALIBRATION = "the calibration's"
_CALIBRATED_DEFAULTS = {
    "coupon": "0",
    "recovery": "40%",
    "market": "Europe",
    "equity_type": "that of the market",
    "currency": "the study's",
    "hedged": "0",
    "spread": _FROM_CALIBRATION,
    "risk_premium": _FROM_CALIBRATION,
    "volatility": _FROM_CALIBRATION,
}
_IN_PLACE_OF = {"volatility": "variance", "spread": "spread_curve"}
# Format 1 read no such columns, and its studies keep their figures.
_SINCE_FORMAT_2 = ("market", "covered", "inflation_linked", "spread_shock")


def is_calibrated(data: Mapping[str, Any]) -> bool:
    """Whether a study's tables, not yet checked, have a calibration. Format 1 has none."""
    market = data.get("market")
    is_off = isinstance(market, dict) and market.get("calibration") == "none"
    return not (_is_format_1(data) or is_off)


def has_government_spread(entry: Mapping[str, Any]) -> bool:
    """Whether a class is of government bonds that a calibration gives spread risk."""
    spread, country = entry.get("spread"), str(entry.get("country") or REFERENCE_COUNTRY)
    return entry.get("kind") == "government_bond" and (
        country.strip().upper() != REFERENCE_COUNTRY
        or (isinstance(spread, int | float) and spread > 0)
    )


def drop_unusable(
    entry: dict[str, Any], data: Mapping[str, Any], note: Callable[[str], None]
) -> None:
    """Remove, with a note, the keys of a class that its kind or the study has no use for."""
    name = entry.get("name")
    for key in sorted(entry.keys() - _keys_of(entry)):
        if entry.pop(key):
            note(f"The {_spoken(key)} of {name} does not apply to it.")
    if entry["kind"] == "government_bond" and not is_calibrated(data) and entry.pop("spread", None):
        note(f"The spread of {name} is left out: with no calibration, it would carry no risk.")
    for key in _SINCE_FORMAT_2 if _is_format_1(data) else ():
        if entry.pop(key, None) not in (None, False, "europe", "world"):
            note(f'Format 1 has no "{key}", so that of {name} is left out. Write format = 2.')


def note_defaults(
    classes: list[dict[str, Any]], data: Mapping[str, Any], note: Callable[[str], None]
) -> None:
    """Note what stands in for each key that the classes lack."""
    calibrated = is_calibrated(data)
    for key, default in (_CALIBRATED_DEFAULTS if calibrated else _DEFAULTS).items():
        lacking = [entry for entry in classes if _lacks(entry, key, data)]
        if key == "equity_type" and any(entry.get("market") for entry in lacking):
            default = _CALIBRATED_DEFAULTS[key]
        if lacking:
            names = ", ".join(entry["name"] for entry in lacking)
            note(f"No {_spoken(key)} is given for {names}, so it is {default}.")
    stating = [entry["name"] for entry in classes if "volatility" in entry]
    if calibrated and stating:
        note(
            f"A stated volatility is the whole risk of {', '.join(stating)}, with no part in the "
            "calibration's crises. Leave it empty to take the calibration's."
        )


def _lacks(entry: dict[str, Any], key: str, data: Mapping[str, Any]) -> bool:
    if key in entry or _IN_PLACE_OF.get(key) in entry or key not in _keys_of(entry):
        return False
    if key == "hedged":
        return entry.get("currency") not in (None, data.get("currency", "EUR"))
    return key != "spread" or entry["kind"] == "corporate_bond" or has_government_spread(entry)


def _is_format_1(data: Mapping[str, Any]) -> bool:
    return bool(data.get("format", 1) == 1)


def _keys_of(entry: dict[str, Any]) -> set[str]:
    section = fields_of(Study)["assets"].section_for(entry)
    return set(fields_of(section) if section else entry)


def _spoken(key: str) -> str:
    return {"hedged": "hedged share", "inflation_linked": "indexation"}.get(
        key, key.replace("_", " ")
    )
