"""A curve's figures from a file, from a study's `[curve]` or from typed text."""

import datetime
import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.imports.curve_building import BuiltCurve, built_curve
from study.readers.cells.numbers import number_in
from study.readers.curves.curve_file import read_quotes
from study.readers.curves.quotes import Convention, Quotes
from study.readers.table import AmbiguityError, ReadOptions
from study.schema.curve_recipe import CurveRecipe, recipe_of
from study.schema.curve_section import FORMS, CurveSection
from study.schema.days import valuation_day
from study.schema.messages import StudyError
from study.schema.notes import keep_notes
from study.tables.formatting import typed_number

_OPTION_KEYS = tuple(field.name for field in fields(ReadOptions))
_FILE_KEYS = (
    *("country", "series", "volatility_adjustment", "date", "quotes", "maturity_unit"),
    *_OPTION_KEYS,
)
READING_KEYS = (*CurveRecipe.model_fields, *_OPTION_KEYS)
_KEYS = (*CurveSection.model_fields, "file", "swap_rates", *READING_KEYS)


def read_curve(content: bytes | str, **settings: Any) -> BuiltCurve:
    """The curve in a file's content. `settings` are the keys that `[curve]` takes beside `file`."""
    recipe = recipe_of(settings)
    return built_curve(read_quotes(content, recipe, ReadOptions.of(settings)), recipe)


def section_figures(curve: Mapping[str, Any], fetch: Callable[[str], bytes]) -> dict[str, Any]:
    """A `[curve]` that holds only figures, from one that may say how to get them."""
    return _figures_and_notes(curve, fetch)[0]


def with_curve(data: Mapping[str, Any], fetch: Callable[[str], bytes]) -> dict[str, Any]:
    """A study's tables with its `[curve]` as figures, and its file's notes in `[notes]`."""
    figures, notes = _figures_and_notes(data["curve"], fetch, valuation_day(data))
    changed = {**data, "curve": figures}
    if "file" in data["curve"]:
        keep_notes(changed, "curve", notes)
    return changed


def _figures_and_notes(
    curve: Mapping[str, Any], fetch: Callable[[str], bytes], day: datetime.date | None = None
) -> tuple[dict[str, Any], list[str]]:
    for key in curve:
        if key not in _KEYS:
            raise InputError(
                f"curve.{key}: unknown key. {nearest_hint(str(key), _KEYS)}", ("curve", key)
            )
    steps = [key for key in curve if key not in CurveSection.model_fields]
    if not steps:
        return dict(curve), []
    forms = [key for key in ("flat", "spot", "swap_rates", "file") if key in curve]
    if len(forms) > 1 or (forms == ["file"] and "maturities" in curve):
        raise InputError(f"curve: {FORMS}", ("curve",))
    if forms != ["file"]:
        has_rates = forms in (["spot"], ["swap_rates"])
        if stray := [key for key in steps if key in _FILE_KEYS or not has_rates]:
            needed = "curve.file" if stray[0] in _FILE_KEYS else "spot, swap_rates or file"
            message = f"curve.{stray[0]}: it applies only with {needed}. Remove it."
            raise InputError(message, ("curve", stray[0]))
    elif not isinstance(curve["file"], str):
        raise InputError("curve.file: give the file's name in quotes.", ("curve", "file"))
    try:
        recipe = recipe_of(curve)
        if "file" in curve:
            quotes = read_quotes(fetch(curve["file"]), recipe, ReadOptions.of(curve), day)
        else:
            quotes = _listed_quotes(curve.get("maturities"), curve[forms[0]], forms[0])
        built = built_curve(quotes, recipe)
    except StudyError as error:
        message = "\n".join(f"curve.{line}" for line in str(error).splitlines())
        raise InputError(message, ("curve", *error.field)) from None
    except InputError as error:
        if error.field[:1] == ("curve",):
            raise
        key = str(error.field[0]) if error.field else forms[0]
        raise InputError(f"curve.{key}: {error}", ("curve", key)) from None
    source = {"source": curve["source"]} if "source" in curve else {}
    return built.section() | source, built.read_as


def typed_curve(text: str) -> dict[str, Any]:
    """A `[curve]` from typed maturities and annual spot rates in percent, or from one flat rate."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if len(lines) == 1 and number_in(lines[0]):
        return {"flat": typed_number(lines[0], in_percent=True)}
    shape = "Give a maturity and a rate on each line, or a single flat rate."
    if not lines:
        raise InputError(shape)
    recipe = CurveRecipe()
    # Typed lines and pasted ones end up side by side, so tabs are no different from spaces.
    if all(len(line.replace("%", " ").replace(";", " ").split()) == 2 for line in lines):
        text = "\n".join(
            ";".join(line.replace("%", " ").replace(";", " ").split()).replace(",;", ";")
            for line in lines
        )
    try:
        quotes = read_quotes(text, recipe, ReadOptions(unit="percent"))
    except InputError as error:
        if error.field:
            question = error.question if isinstance(error, AmbiguityError) else ""
            raise InputError(f"{question} {shape} Put a space between them.".strip()) from None
        raise
    # There is no preview here, so nothing may be left out or converted unseen.
    has_header = not lines[0][0].isdigit() and lines[0][0] not in ".,"
    if len(quotes.figures) != len(lines) - has_header:
        raise InputError(f"A line is incomplete or repeated, or its maturity is 0. {shape}")
    if quotes.convention.quotes not in (None, "spot") or quotes.convention.coupon_frequency:
        raise InputError("This box takes annually compounded spot rates. Upload other rates.")
    built = built_curve(quotes, recipe)
    return {"maturities": built.maturities, "spot": built.spot}


def _listed_quotes(maturities: Any, rates: Any, key: str) -> Quotes:
    for name, listed in (("maturities", maturities), (key, rates)):
        if not isinstance(listed, list) or not all(map(_is_number, listed)):
            raise InputError("give a list of numbers, without quotes.", (name,))
    if len(maturities) != len(rates):
        raise InputError(
            f"there are {len(maturities)} maturities and {len(rates)} rates. "
            "Give one rate for each maturity.",
            (key,),
        )
    figures = {float(year): float(rate) for year, rate in zip(maturities, rates, strict=True)}
    if len(figures) < len(maturities):
        raise InputError("a maturity is given twice. Remove one.", ("maturities",))
    if key == "spot":
        return Quotes(figures, Convention(quotes="spot"), "Spot rates", [])
    return Quotes(figures, Convention(quotes="par"), "Swap rates", [])


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e9 and math.isfinite(value)
