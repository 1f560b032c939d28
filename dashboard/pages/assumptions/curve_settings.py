"""The controls that say how to read an uploaded curve."""

import re
from collections.abc import Sequence
from typing import Any

from dash import Input, html, set_props

from dashboard import widgets
from esg.core.errors import InputError
from study.readers.cells.tenors import PER_YEAR
from study.readers.curves.quotes import Quotes
from study.schema.curve_recipe import CurveRecipe
from study.tables.formatting import typed_number

_PICKERS = ("country", "date", "adjusted")
_MENUS = {
    "unit": {"percent": "Percent", "decimal": "Decimals", "basis points": "Basis points"},
    "quotes": {"spot": "Spot rates", "par": "Par or swap rates", "discount": "Discount factors"},
    "compounding": {
        compounding: compounding.capitalize()
        for compounding in ("annual", "semi-annual", "quarterly", "monthly", "continuous")
    },
    "maturity_unit": {unit: unit.capitalize() for unit in PER_YEAR},
    "extrapolation": {"smith-wilson": "Smith-Wilson", "2027": "2027 method"},
}
_BOXES = {
    "coupon_frequency": "",
    "credit_risk_adjustment": "bp",
    "ufr": "%",
    "alpha": "",
    "last_liquid_point": "years",
    "convergence_point": "years",
    "first_smoothing_point": "years",
    "llfr_weights": "%",
}
_NAMES = (*_PICKERS, *_MENUS, *_BOXES)


def pickers() -> list[html.Div]:
    """The menus that pick a curve out of a file. Each shows only if the file offers the choice."""
    country = widgets.menu("curve-country", {}, None, searchable=True)
    date = widgets.menu("curve-date", {}, None, searchable=True, placeholder="As read")
    controls = [
        widgets.labelled("Country or curve", country, className="wide"),
        widgets.labelled("Date", date),
        widgets.switch("curve-adjusted", "With volatility adjustment"),
    ]
    return [
        html.Div(control, id=f"curve-{name}-picker", hidden=True)
        for name, control in zip(_PICKERS, controls, strict=True)
    ]


def details() -> html.Details:
    """The folded controls for unit, compounding, swap rates and extrapolation."""
    controls = {
        name: widgets.menu(
            f"curve-{name}",
            choices,
            None,
            clearable=True,
            placeholder="None" if name == "extrapolation" else "As read",
        )
        for name, choices in _MENUS.items()
    } | {name: widgets.text_box(f"curve-{name}") for name in _BOXES}
    fields = [
        widgets.labelled(_label(name), control, _meaning(name))
        for name, control in controls.items()
    ]
    summary = html.Summary("Unit, compounding, swap rates and extrapolation")
    return html.Details([summary, html.Div(fields, className="fields")], className="advanced")


def inputs() -> list[Input]:
    """Every control's value as a callback's input, in the order that `given` takes."""
    return [Input(f"curve-{name}", "value") for name in _NAMES]


def given(controls: Sequence[Any]) -> dict[str, Any]:
    """The values of `inputs`, as the keys of a study's `[curve]`."""
    settings = {name: value for name, value in zip(_NAMES, controls, strict=True) if value}
    settings["volatility_adjustment"] = bool(settings.pop("adjusted", False))
    for name in _BOXES:
        if text := settings.pop(name, "").strip():
            try:
                settings[name] = _typed(name, text)
            except InputError as error:
                raise InputError(f"{_label(name)}: {error}") from None
    return settings


def reset() -> None:
    """Empty every control and hide the pickers, for a new file."""
    hide_pickers()
    set_props("curve-country", {"placeholder": "As read"})
    for name in _NAMES:
        empty: Any = [] if name == "adjusted" else "" if name in _BOXES else None
        set_props(f"curve-{name}", {"value": empty})


def hide_pickers() -> None:
    """Hide the menus that pick a curve out of a file, and keep their values."""
    for name in _PICKERS:
        set_props(f"curve-{name}-picker", {"hidden": True})


def offer(quotes: Quotes, series: str | None = None) -> None:
    """Show the pickers that the file has a choice for. `series` is the curve already chosen."""
    offer_countries(quotes.countries)
    if series:
        set_props("curve-country", {"placeholder": series})
    set_props("curve-date", {"options": [str(date) for date in reversed(quotes.dates)]})
    set_props("curve-date-picker", {"hidden": len(quotes.dates) < 2})
    set_props("curve-adjusted-picker", {"hidden": not quotes.can_adjust})


def offer_countries(countries: list[str], *, choose: bool = False) -> None:
    """Fill the menu of countries, or hide it. With `choose`, the first shows as the default."""
    first = {"placeholder": countries[0]} if choose else {}
    set_props("curve-country", {"options": countries, **first})
    set_props("curve-country-picker", {"hidden": not countries})


def _typed(name: str, text: str) -> Any:
    if name == "llfr_weights":
        parts = re.split(r"[;\s%]+|,\s" if re.search(r"[;\s]", text) else ",", text)
        return [typed_number(part, in_percent=True) for part in parts if part]
    if name == "credit_risk_adjustment" and not text.endswith("%"):
        return typed_number(text.lower().removesuffix("bp")) / 10_000
    value = typed_number(text, in_percent=name == "ufr")
    return int(value) if name == "coupon_frequency" and value.is_integer() else value


def _label(name: str) -> str:
    title = "Unit" if name == "unit" else str(CurveRecipe.model_fields[name].title)
    return f"{title} ({_BOXES[name]})" if _BOXES.get(name) else title


def _meaning(name: str) -> str:
    return "" if name == "unit" else CurveRecipe.model_fields[name].description or ""
