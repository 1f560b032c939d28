"""Bringing S.23.01 and S.25.01 into a study's `[reported]`, in its unit and checked."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from esg.core.errors import InputError
from solvency.reported import Reported
from study.imports.into_funds import funds_in
from study.readers.cash_flows.money import Money, money_named
from study.readers.options import AmbiguityError, ReadOptions, check_choice
from study.readers.qrt.figures import (
    ROUNDING,
    TIERS,
    Figures,
    agree,
    own_funds_figures,
    parts_of,
    scr_figures,
)
from study.readers.qrt.lines import OWN_FUNDS, SCR, lines_in
from study.readers.qrt.template import Template

AMOUNTS = {"units": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
"""What the setting `amounts` can say of a file."""

TEMPLATE = """\
Template,Row,Column,Item,Value
S.25.01,R0010,C0040,Market risk (gross),80
S.25.01,R0020,C0040,Counterparty default risk (gross),6
S.25.01,R0030,C0040,Life underwriting risk (gross),45
S.25.01,R0040,C0040,Health underwriting risk (gross),0
S.25.01,R0050,C0040,Non-life underwriting risk (gross),0
S.25.01,R0070,C0040,Intangible asset risk,0
S.25.01,R0100,C0040,Basic SCR,103.13
S.25.01,R0130,C0100,Operational risk,4
S.25.01,R0140,C0100,Loss-absorbing capacity of technical provisions,-12
S.25.01,R0150,C0100,Loss-absorbing capacity of deferred taxes,-10
S.25.01,R0210,C0100,Capital add-on,0
S.25.01,R0220,C0100,SCR,85.13
S.23.01,R0500,C0020,Available own funds: unrestricted tier 1,130
S.23.01,R0500,C0030,Available own funds: restricted tier 1,10
S.23.01,R0500,C0040,Available own funds: tier 2,20
S.23.01,R0500,C0050,Available own funds: tier 3,0
S.23.01,R0540,C0010,Eligible own funds,160
S.23.01,R0580,C0010,SCR,85.13
S.23.01,R0600,C0010,MCR,35
S.23.01,R0620,C0010,Ratio of eligible own funds to the SCR,1.88
"""

_READERS = {SCR: scr_figures, OWN_FUNDS: own_funds_figures}
_OF_FUNDS = (*TIERS.values(), "mcr")
_HOLDS = {SCR: "modules", OWN_FUNDS: "own funds"}
_SIZES = {1.0: "whole units"} | {size: name for name, size in AMOUNTS.items() if size > 1}
# What an SCR can be: as a share of the assets, and where there are none in whole euros.
_OF_ASSETS, _IN_EUROS = (1e-3, 2.0), (5e5, 1e11)
_OTHER_UNIT = 30  # two SCRs that are this many times apart are not in one unit


def import_reported(
    data: dict[str, Any], contents: Sequence[bytes | str], settings: Mapping[str, Any]
) -> list[str]:
    """Put the files' figures into `[reported]`, in place, and return what was assumed.

    If they hold only one of the two templates, the other's figures and notes stay as they were.
    """
    check_choice("amounts", settings.get("amounts"), AMOUNTS)
    earlier, options = data.get("reported") or {}, ReadOptions.of(settings)
    if not isinstance(earlier, dict):
        raise InputError("reported must be a table.")
    read = [lines_in(content, options) for content in contents]
    lines = [line for found, _ in read for line in found]
    templates = {
        name: Template(name, own, lines, options)
        for name in _READERS
        if (own := [line for line in lines if line.template == name])
    }
    if not templates:
        raise InputError(
            "Neither S.25.01 nor S.23.01 is in the file. They are found by their row codes, such "
            "as R0010, with the template's name above them, beside them or on their sheet."
        )
    stated = {name: _READERS[name](template) for name, template in templates.items()}
    _convert(data, templates, stated, settings.get("amounts"))
    of_scr, of_funds = stated.get(SCR, {}), stated.get(OWN_FUNDS, {})
    if of_scr:
        _reconcile_scr(templates[SCR], of_scr, of_funds.get("scr"))
    found = {
        key: value for key, value in (of_scr | of_funds).items() if key in Reported.model_fields
    }
    data["reported"] = earlier | found
    if of_funds:
        _reconcile_funds(templates[OWN_FUNDS], of_funds, data["reported"])
    notes = [note for _, texts in read for note in texts]
    notes += [note for template in templates.values() for note in template.notes]
    for name in _READERS.keys() - templates.keys():
        notes += _on_the_other(data, name, earlier)
    return list(dict.fromkeys(notes))


def _on_the_other(data: dict[str, Any], name: str, earlier: dict[str, Any]) -> list[str]:
    """The notes for a template that the files lack: its earlier ones, or that it is missing."""
    if not any(earlier.get(key) for key in earlier if (key in _OF_FUNDS) == (name == OWN_FUNDS)):
        return [f"{name} is not in the file, so the {_HOLDS[name]} are 0 until they are given."]
    notes = data.get("notes")
    kept = notes.get("reported", []) if isinstance(notes, dict) else []
    kept = [text for text in kept if str(text).startswith(f"{name}: ")]
    return kept or [f"{name} is not in the file, so the {_HOLDS[name]} are the study's."]


def _convert(
    data: dict[str, Any],
    templates: dict[str, Template],
    stated: dict[str, Figures],
    answer: str | None,
) -> None:
    """Put each template's amounts in the study's unit, in place, and note how."""
    named = {money for template in templates.values() for money in template.money}
    sizes = {name: _size(name, figures) for name, figures in stated.items()}
    for name, template in templates.items():
        own = template.money or named
        scales = {AMOUNTS[answer]} if answer else {money.scale for money in own if money.scale > 1}
        if len(scales) > 1:
            words = " and ".join(_SIZES[scale] for scale in sorted(scales))
            raise AmbiguityError(f"The titles of {name} speak of {words}.", "amounts", AMOUNTS)
        currency = max((money.currency for money in own), default="")
        scale, why = min(scales, default=None), "as given" if answer else "as the file says"
        if scale and not (data.get("unit") or _assets(data) or data.get("life")):
            data["unit"] = Money(scale, currency or _currency(data)).label
            template.note(f"The study takes the file's money unit, {data['unit']}.")
        unit = str(data.get("unit") or "")
        wanted = money_named(unit)
        if currency and currency != (ours := (wanted and wanted.currency) or _currency(data)):
            template.note(f"It is in {currency} and the study in {ours}. No rate is applied.")
        if wanted and not scale:
            scale = _scale_by_size(name, sizes[name], wanted, _assets(data), bool(currency))
            why = "as the file names a currency alone and their size agrees"
        if not scale:
            template.note(
                "The file does not say whether its amounts are thousands or millions, so they are "
                f"taken as they stand{f', in {unit}' * bool(unit)}."
            )
        elif not wanted:
            template.note(
                f"The amounts are in {_SIZES[scale]}, and are taken as they stand. Check that the "
                "study's other amounts are too, or give the study a unit."
            )
        elif scale != wanted.scale:
            template.note(
                f"The amounts are in {_SIZES[scale]}, {why}, and are converted to {unit}."
            )
            for key in stated[name].keys() - {"ratio"}:
                stated[name][key] = float(f"{stated[name][key] * scale / wanted.scale:.15g}")
    first, *rest = (_size(name, figures) for name, figures in stated.items())
    if rest and first and rest[0] and not 1 / _OTHER_UNIT < first / rest[0] < _OTHER_UNIT:
        raise InputError(
            f"The SCR of S.25.01 is {_shown(first)}, and S.23.01 has figures near "
            f"{_shown(rest[0])}, so they are not in one unit. Name each one's unit in its title, "
            'such as "EUR thousands".'
        )


def _currency(data: dict[str, Any]) -> str:
    return str(data.get("currency", "EUR")).upper()


def _size(name: str, figures: Figures) -> float:
    """A template's SCR, or an amount of that order."""
    if name == SCR:
        return figures.get("scr") or parts_of(figures)[1]
    return figures.get("scr") or sum(abs(figures[tier]) for tier in TIERS.values())


def _assets(data: dict[str, Any]) -> float:
    """The money in the study's funds, or 0 if it states none."""
    holders = funds_in(data) or [data.get("book", {})] * bool(data.get("assets"))
    amounts = (holder.get("assets") for holder in holders)
    return sum(amount for amount in amounts if isinstance(amount, int | float))


def _scale_by_size(
    name: str, scr: float, wanted: Money, assets: float, names_currency: bool
) -> float | None:
    """The scale of a file that names none, or None if its amounts can stand as they are."""
    least, most = (share * assets * wanted.scale for share in _OF_ASSETS) if assets else _IN_EUROS
    fitting = [scale for scale in AMOUNTS.values() if least <= scr * scale <= most]
    if wanted.scale in fitting or not fitting:
        return None
    if names_currency and 1.0 in fitting:
        return 1.0
    beside = f" beside assets of {_shown(assets)}" * bool(assets)
    raise AmbiguityError(
        f"{name} does not say what its amounts are in, and an SCR of about {_shown(scr)} is "
        f"unlikely in {wanted.label}{beside}.",
        "amounts",
        AMOUNTS,
    )


def _reconcile_scr(template: Template, figures: Figures, other: float | None) -> None:
    """Set the add-on that gives the file's SCR, in place, and note any gap.

    `other` is the SCR that S.23.01 states.
    """
    (bscr, parts), scr = parts_of(figures), figures.get("scr") or other
    if not agree(figures.get("bscr", bscr), bscr):
        template.note(
            f"The basic SCR is {_shown(figures['bscr'])} in R0100, and the modules give "
            f"{_shown(bscr)}. Check that they are gross and complete."
        )
    if not scr:
        template.note("There is no SCR in R0220 to check the modules against.")
    elif agree(scr, parts + figures["add_on"]):
        if figures["add_on"]:
            template.note(f"The add-on of {_shown(figures['add_on'])} stays the same in any move.")
    elif agree(scr, parts):
        figures["add_on"] = 0.0
        template.note("The SCR is that of its parts, so R0120, R0160 and R0210 are not added.")
    else:
        figures["add_on"] = max(float(f"{scr - parts:.12g}"), 0.0)
        gap = f"The SCR is {_shown(scr)} in the file, and its parts give {_shown(parts)}."
        template.note(
            f"{gap} The {_shown(scr - parts)} between them is kept as an add-on, which stays the "
            "same in any move."
            if scr > parts
            else f"{gap} The parts are used, so the ratio is below the published one."
        )


def _reconcile_funds(template: Template, figures: Figures, reported: dict[str, Any]) -> None:
    """Note where the template's own totals are not those that follow from `reported`."""
    try:
        position = Reported.model_validate(reported).position()
    except ValidationError:
        return  # the study's own checks will name what is wrong
    follows = {"available": ("R0500", "The total of own funds", position.tiers.total)}
    if position.scr:
        follows["scr"] = "R0580", "The SCR", position.scr
        follows["eligible"] = "R0540", "The total of eligible own funds", position.own_funds
    for key, (row, label, ours) in follows.items():
        if not agree(figures.get(key, ours), ours):
            template.note(
                f"{label} is {_shown(figures[key])} in {row}, and {_shown(ours)} follows from the "
                "modules and tiers."
            )
    if (ratio := position.ratio) and (written := figures.get("ratio")):
        theirs = min(written, written / 100, key=lambda value: abs(value - ratio))
        if abs(theirs - ratio) > 0.005 + ROUNDING * abs(ratio):  # it is often in whole percent
            template.note(
                f"The ratio is {theirs:.1%} in R0620, and {ratio:.1%} follows from the modules "
                "and tiers."
            )


def _shown(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 1e5 else f"{amount:,.6g}"
