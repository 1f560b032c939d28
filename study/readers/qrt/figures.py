"""What S.25.01 and S.23.01 state, under the names of `[reported]`, in the file's own unit."""

import math
import re
from typing import TypeAlias

from esg.core.errors import InputError
from solvency.standard_formula.aggregation import basic_scr
from study.readers.cash_flows.money import without_money
from study.readers.qrt.template import Column, Template

Figures: TypeAlias = dict[str, float]

ROUNDING = 5e-4
"""Two figures agree if they differ by less than this share."""
MODULES = {10: "market", 20: "default", 30: "life", 40: "health", 50: "non_life", 70: "intangible"}
TIERS = {20: "tier1", 30: "tier1_restricted", 40: "tier2", 50: "tier3"}

_BSCR, _SCR, _BEFORE_ADD_ON = 100, 220, 200
_ADJUSTMENTS = {130: "operational", 140: "lac_tp", 150: "lac_dt"}
_ADD_ONS = (120, 160, 210)  # for ring-fenced funds, for pension business, and the supervisor's
_NET, _GROSS, _VALUE, _TOTAL = (30,), (40, 110), (100,), (10,)
_BASIC, _ANCILLARY, _AVAILABLE, _ELIGIBLE = 290, 400, 500, 540
_REQUIREMENTS = {580: "scr", 600: "mcr", 620: "ratio"}
_SAYS_GROSS = re.compile(r"gross|\bbrut|\blord[oi]|hrub|kosmat|ακαθ|μ[ε]?ικτ|брут", re.IGNORECASE)
_SAYS_NET = re.compile(r"\bnet+[oóeiat]?s?\b|\bnetto|l[ií]quid|čist|\bκαθαρ|нет[но]", re.IGNORECASE)
_TIER = re.compile(r"(?<![\d.,/-])([123])(?![\d/]|[.,-]\d)|\b(i{1,3})\b(?! *[a-z]{1,3}\b)")


def agree(first: float, second: float) -> bool:
    """Whether two amounts are the same but for rounding."""
    return math.isclose(first, second, rel_tol=ROUNDING)


def scr_figures(template: Template) -> Figures:
    """The gross modules, operational risk, both adjustments and the stated add-ons.

    The template's own "bscr" and "scr" are there too if it gives them.
    """
    rows, below = (*MODULES, _BSCR), (*_ADJUSTMENTS, *_ADD_ONS, _BEFORE_ADD_ON, _SCR)
    totals = template.columns(below, _VALUE) or template.columns(below)
    place, modules, is_net = _modules(template, rows, totals)
    rest = template.only(below, totals, place)
    if not any(modules.get(row) for row in MODULES):
        raise InputError("S.25.01 has no figure for any module, in rows R0010 to R0070.")
    if is_net and rest.get(140):
        raise InputError(
            "S.25.01 gives the modules only net of the loss-absorbing capacity of technical "
            "provisions. Add the gross column, C0040 or C0110."
        )
    for row in (*MODULES, 130):
        if (modules | rest).get(row, 0.0) < 0:
            raise InputError(f"S.25.01: R{row:04} is negative, which a charge cannot be.")
    for row, name in ((10, "market"), (130, "operational")):
        if row not in modules | rest:
            template.note(f"There is no figure for {name} risk, R{row:04}, so it is 0.")
    found = _named(modules, rest)
    if _BSCR in modules:
        found["bscr"] = modules[_BSCR]
    if _SCR in rest or _BEFORE_ADD_ON in rest:
        found["scr"] = rest.get(_SCR) or rest.get(_BEFORE_ADD_ON, 0.0) + rest.get(210, 0.0)
    return found


def parts_of(figures: Figures) -> tuple[float, float]:
    """The basic SCR that follows from the modules, and the SCR before any add-on."""
    bscr = basic_scr(figures, figures["intangible"])
    return bscr, bscr + figures["operational"] - abs(figures["lac_tp"]) - abs(figures["lac_dt"])


def _named(modules: Column, rest: Column) -> Figures:
    found = {name: modules.get(row, 0.0) for row, name in MODULES.items()}
    found |= {name: rest.get(row, 0.0) for row, name in _ADJUSTMENTS.items()}
    return found | {"add_on": max(sum(rest.get(row, 0.0) for row in _ADD_ONS), 0.0)}


def _modules(
    template: Template, rows: tuple[int, ...], totals: dict[int, Column]
) -> tuple[int | None, Column, bool]:
    """The place and figures of the column of modules, and whether it is net."""
    gross = template.columns(rows, _GROSS)
    columns = gross or template.columns(rows, _NET) or template.columns(rows)
    if (place := template.answered(rows, columns)) is not None:
        columns = {place: columns[place]}
    headings = {place: template.heading(rows, place) for place in columns}
    said = [place for place in columns if gross or _SAYS_GROSS.search(headings[place])]
    net = [place for place in columns if place not in said and _SAYS_NET.search(headings[place])]
    if not gross and template.columns(rows, _NET):
        said, net = [], list(columns)
    left = said or [place for place in columns if place not in net] or net
    left = [place for place in left if any(columns[place].values())] or net
    if not left:
        return None, {}, False
    if any(columns[place] != columns[left[0]] for place in left):
        fitting = [place for place in left if _gives_the_scr(columns[place], totals)]
        if len(fitting) != 1:
            raise template.question(rows, {place: columns[place] for place in left})
        left = fitting
        template.note(f"The gross modules are in column {left[0] + 1}, as those give the SCR.")
    elif len(columns) > 1 or (gross and template.columns(rows, _NET)):
        template.note(f"The modules are the {'net' if left[0] in net else 'gross'} ones.")
    return left[0], columns[left[0]], left[0] in net


def _gives_the_scr(modules: Column, totals: dict[int, Column]) -> bool:
    if len(totals) != 1:
        return False
    (rest,) = totals.values()
    figures = _named(modules, rest)
    return agree(parts_of(figures)[1] + figures["add_on"], rest.get(_SCR, math.inf))


def own_funds_figures(template: Template) -> Figures:
    """The available own funds by tier.

    The template's own "available", "eligible", "scr", "mcr" and "ratio" are there too if it gives
    them. The ratio is as written, so it may be in percent.
    """
    filled = {line.row for line in template.lines if template.places(line)}
    source = next((row for row in (_AVAILABLE, _BASIC, _ELIGIBLE) if row in filled), None)
    if source is None:
        raise InputError(
            "S.23.01 has no figures in row R0500, the own funds that are available to meet the "
            "SCR. A group's template has other rows, and is not read."
        )
    totals, tiers = _tiers(template, source)
    found = {
        name: column.get(source, 0.0) + (source == _BASIC) * column.get(_ANCILLARY, 0.0)
        for name, column in tiers.items()
    }
    if source == _BASIC:
        template.note("There is no R0500, so the own funds are those of R0290 and R0400.")
    elif source == _ELIGIBLE:
        template.note("There is no R0500, so only the eligible own funds of R0540 are available.")
    if not any(found.values()):
        row = _ELIGIBLE if _ELIGIBLE in totals else source
        found = dict.fromkeys(TIERS.values(), 0.0) | {"tier1": totals.get(row, 0.0)}
        template.note(
            f"No tiers are given, so all of R{row:04} is taken as unrestricted tier 1. The limits "
            "on the other tiers then never bind, and the MCR ratio may be overstated."
        )
    elif _AVAILABLE in totals:
        found["available"] = totals[_AVAILABLE]
    if any(column.get(_ANCILLARY) for column in (totals, *tiers.values())):
        template.note("Ancillary own funds count as paid up, so the MCR ratio may be overstated.")
    if _ELIGIBLE in totals:
        found["eligible"] = totals[_ELIGIBLE]
    columns = template.columns(_REQUIREMENTS, _TOTAL) or template.columns(_REQUIREMENTS)
    stated = template.only(_REQUIREMENTS, columns)
    return found | {name: stated[row] for row, name in _REQUIREMENTS.items() if row in stated}


def _tiers(template: Template, source: int) -> tuple[Column, dict[str, Column]]:
    """The column of totals, and each tier's."""
    rows = (source, _ANCILLARY, _ELIGIBLE)
    line = next(line for line in template.of([source]) if template.places(line))
    if line.column or 20 in line.codes.values():
        total, *tiers = (
            template.only(rows, template.columns(rows, [code])) for code in (*_TOTAL, *TIERS)
        )
        return total, dict(zip(TIERS.values(), tiers, strict=True))
    columns = template.columns(rows)
    headed = _headed_tiers(line.headings, line.start)
    if headed:
        rest = {place: column for place, column in columns.items() if place not in headed.values()}
        by_name = {name: columns.get(headed.get(name, -1), {}) for name in TIERS.values()}
        return template.only(rows, rest), by_name
    if len(columns) == 1 or template.answered(rows, columns) is not None:
        return template.only(rows, columns), {}
    first = min(columns)
    places = list(columns) if len(columns) == 5 else list(range(first, first + 5))
    total, *tiers = (columns.get(place, {}) for place in places)
    if not agree(sum(tier.get(source, 0.0) for tier in tiers), total.get(source, 0.0)):
        raise InputError(
            f"S.23.01: the figures of R{source:04} are not a total and then its four tiers. Head "
            "the columns with their codes, C0010 to C0050."
        )
    template.note(
        "The columns have no codes, so they are taken in the template's order: the total, "
        "unrestricted tier 1, restricted tier 1, tier 2 and tier 3."
    )
    return total, dict(zip(TIERS.values(), tiers, strict=True))


def _headed_tiers(headings: dict[int, tuple[str, ...]], start: int) -> dict[str, int]:
    """Each tier's place, by the number in its heading. Unrestricted tier 1 usually comes first."""
    texts = {place: without_money(" ".join(parts)) for place, parts in sorted(headings.items())}
    places: dict[int, list[int]] = {1: [], 2: [], 3: []}
    for place, text in texts.items():
        if place != start and (found := _TIER.search(text)):
            places[int(found[1] or len(found[2]))].append(place)
    if not 1 <= len(places[1]) <= 2 or len(places[2]) > 1 or len(places[3]) > 1:
        return {}
    places[1].sort(
        key=lambda place: bool(re.search(r"(?<!un)(?<!no[nt].)restricted", texts[place]))
    )
    names = [("tier1", "tier1_restricted"), ("tier2",), ("tier3",)]
    return {
        name: place
        for tier, found in places.items()
        for name, place in zip(names[tier - 1], found, strict=False)
    }
