"""A curve, or a history of curves, from a table of any layout."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from esg.core.errors import InputError
from study.readers.cells.tenors import tenor_in, tenor_named
from study.readers.curves.conventions import REFUSALS, described, doubt_in, meaning_of, publisher_of
from study.readers.curves.eiopa import EIOPA
from study.readers.curves.grouping import Candidate, chosen_curve
from study.readers.curves.layouts import CurveLayout, curve_layout
from study.readers.curves.maturities import SHAPE
from study.readers.curves.quotes import Convention, Quotes, chosen_date
from study.readers.table import AmbiguityError, DataTable, unit_named
from study.schema.curve_recipe import CurveRecipe
from study.schema.curve_section import HIGHEST_RATE, LOWEST_RATE

# Read as percent, a curve within this range would lie within a tenth of a percent of zero.
_DECIMAL_CURVE = (-0.015, 0.1)
_SPIKE, _KINK, _HIGH = 0.1, 0.02, 0.2
# The maturities at which the United States and Japan publish the yields of coupon bonds.
_PAR_GRIDS = (
    {1 / 12, 2 / 12, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 20, 30},
    {*range(1, 11), 15, 20, 25, 30, 40},
)


class CurvePoint(NamedTuple):
    """A cell of a curve: its maturity in years, and its figure as a decimal if it has one."""

    row: int
    column: int
    years: float
    figure: float | None
    date: datetime.date | None


class CurvePoints(NamedTuple):
    """Every figure of the chosen curve. `names` are those of all the table's curves."""

    points: list[CurvePoint]
    convention: Convention
    name: str
    names: list[str]
    is_dated: bool


def table_quotes(table: DataTable, recipe: CurveRecipe) -> Quotes:
    """The curve that the recipe asks for, on its date or else the latest."""
    points, convention, name, names, is_dated = curve_points(table, recipe)
    dates: list[datetime.date] = []
    if is_dated:
        points, dates = _of_the_day(table, points, recipe)
    else:
        recipe.refuse(("date",), "applies only to a file with dates")
    figures = _collected(table, points)
    if (recipe.quotes or convention.quotes) != "discount":
        if not (recipe.quotes or convention.quotes) and _could_be_factors(table, points, figures):
            question = f"The figures in {table.name(points[0].column)} could be rates or discount"
            raise AmbiguityError(f"{question} factors.", "quotes", ("spot", "discount"))
        _check_shape(table, points, figures)
    ask_what_rates_are(convention, recipe)
    if len(figures) == 1:
        table.note("There is a rate for only one maturity, so the curve is flat.")
    names = names if len(names) > 1 else []
    when = str(points[0].date) if is_dated else ""
    source = ", ".join(filter(None, [convention.publisher, name[:80] * bool(names), when]))
    return Quotes(figures, convention, source, table.read_as, dates, names)


def curve_points(table: DataTable, recipe: CurveRecipe) -> CurvePoints:
    """The figures of the curve that the recipe asks for, on every date."""
    layout, publisher = curve_layout(table, recipe), publisher_of(table)
    if not layout.curves:
        raise InputError(f"The table has no rates. {SHAPE}")
    if layout.key is None and len(layout.curves) == 1:
        recipe.refuse(("country",), "applies only to a file with several countries")
    curve = chosen_curve(table, layout.curves, recipe, by_country=publisher is EIOPA)
    convention = publisher or _convention(table, layout, curve, recipe)
    columns = list(dict.fromkeys(pillar.column for pillar in curve.pillars))
    if layout.key is not None and len(table.header) > 2 and len(columns) == 1:
        key, rates = table.name(layout.key), table.name(columns[0])
        table.note(f"Maturities are from {key}, and rates from {rates}.")
    rows = sorted({row for pillar in curve.pillars for row in pillar.rows})
    places = {row: place for place, row in enumerate(rows)}
    read = _figures(table.subset(rows), columns, convention, recipe, curve)
    figures = dict(zip(columns, read, strict=True))
    points = [
        CurvePoint(row, column, years, figures[column][places[row]], layout.date_of(row, column))
        for years, column, held, *_ in curve.pillars
        for row in held
    ]
    names = [candidate.name for candidate in layout.curves]
    return CurvePoints(points, convention, curve.name, names, layout.is_dated)


def ask_what_rates_are(convention: Convention, recipe: CurveRecipe) -> None:
    """Raise the question where rates may well be par yields. Only spot rates have compounding."""
    if convention.doubt and not (recipe.quotes or recipe.compounding):
        question = (
            "The file does not say whether these are spot rates, or the par yields of swaps or "
            f"coupon bonds, and {convention.doubt}."
        )
        raise AmbiguityError(question, "quotes", ("par", "spot"))


def _convention(
    table: DataTable, layout: CurveLayout, curve: Candidate, recipe: CurveRecipe
) -> Convention:
    meaning, words = curve.meaning, f"{curve.heading} {curve.words}".strip()
    # Rows that label other columns, and a legend of other series, are not about this curve.
    has_rivals = len(layout.curves) > 1
    title = "" if has_rivals and meaning.quotes and _is_mixed(table.title) else table.title
    if meaning_of(curve.heading).quotes and meaning_of(curve.words).quotes:
        words, title = curve.heading, f"{curve.words} {title}"
    convention = described(words, title)
    if meaning.is_real or (meaning_of(title).is_real and not has_rivals):
        if not recipe.quotes:
            raise InputError(REFUSALS["real"])
        table.note("The file speaks of real or inflation rates. They are used as nominal ones.")
    if meaning.is_shocked or (meaning_of(title).is_shocked and not has_rivals):
        table.note("The curve's name speaks of a shock. Check that it is today's curve.")
    if not meaning.is_rate:
        table.note(f'"{words[:80]}" may not be a level of interest rates. Check the column.')
    kinds = {meaning_of(pillar.name).quotes for pillar in curve.pillars}
    if len(kinds) > 1 and not meaning_of(curve.heading).quotes:
        return replace(convention, quotes=None, doubt="its series are not all of one kind")
    if convention.quotes or convention.doubt or convention.compounding == "continuous":
        return convention
    others = [] if layout.key is None or not has_rivals else table.headings
    coupons = [name for name in others if re.search(r"(?<!zero.)coupon|kupon", name.lower())]
    said = " ".join([words, title, *coupons])
    doubt = doubt_in(said, is_history=layout.is_dated and layout.key is None)
    terms = {pillar.years for pillar in curve.pillars}
    if not doubt and _are_coded(table, layout, curve):
        doubt = f'its series have names such as "{curve.pillars[0].name.strip()[:60]}"'
    is_listed = any(grid <= terms and len(terms - grid) < 3 for grid in _PAR_GRIDS)
    if not doubt and is_listed and layout.is_dated:
        doubt = "its maturities are those at which ministries publish bond yields"
    return replace(convention, doubt=doubt)


def _is_mixed(title: str) -> bool:
    return len({meaning_of(word).quotes for word in title[:3000].split()} - {None}) > 1


def _are_coded(table: DataTable, layout: CurveLayout, curve: Candidate) -> bool:
    """Whether the maturities come from a publisher's names for its series."""
    pillar = curve.pillars[0]
    if layout.key is None:
        name = next(filter(tenor_named, table.heading_parts[pillar.column]), "")
    else:
        name = table.texts(layout.key)[pillar.rows[0]]
    is_published = any(heading.lower() == "obs_value" for heading in table.header)
    named = tenor_named(name) if tenor_in(name) is None else None
    rest = re.sub(r"maturity|tenor|term|rate", "", named.rest) if named else ""
    return is_published or bool(re.search(r"[^\W\d_]{2}", rest))


def _figures(
    table: DataTable,
    columns: list[int],
    convention: Convention,
    recipe: CurveRecipe,
    curve: Candidate,
) -> list[list[float | None]]:
    if (recipe.quotes or convention.quotes) == "discount":
        table.options = replace(table.options, unit=table.options.unit or "decimal")
    stated = table.options.unit or table.unit_of(columns[0])
    if not stated and (unit := unit_named(curve.words)):
        return _in_unit(table, columns, unit, "as the rows say")
    usual = None if convention.unit or unit_named(table.title) else _DECIMAL_CURVE
    try:
        return table.rates(columns, HIGHEST_RATE, usual=usual, gaps=True)
    except AmbiguityError as error:
        if convention.unit is None or error.option != "unit":
            raise
    return _in_unit(table, columns, convention.unit, "as the publisher gives it")


def _in_unit(table: DataTable, columns: list[int], unit: str, why: str) -> list[list[float | None]]:
    table.options = replace(table.options, unit=unit)
    figures = table.rates(columns, HIGHEST_RATE, gaps=True)
    given = f"The unit is {unit}, as given."
    table.read_as[:] = [
        f"The unit is {unit}, {why}." if note == given else note for note in table.read_as
    ]
    return figures


def _of_the_day(
    table: DataTable, points: list[CurvePoint], recipe: CurveRecipe
) -> tuple[list[CurvePoint], list[datetime.date]]:
    """The chosen day's points, and every day that has rates."""
    filled = [point for point in points if point.figure is not None]
    for point in filled:
        if point.date is None:
            raise InputError(f"Line {table.lines[point.row]} has rates but no date. Give it one.")
    dates = sorted({point.date for point in filled if point.date})
    if not dates:
        raise InputError(f"The table has no rates. {SHAPE}")
    date = chosen_date(recipe.date, dates)
    table.note(f"The date is {date}, {'as given' if recipe.date else 'the latest with rates'}.")
    chosen = [point for point in points if point.date == date]
    # In a long table, a maturity that has no rate that day has no row either.
    before = dates[max(dates.index(date) - 1, 0)]
    return chosen + [p._replace(figure=None) for p in points if p.date == before], dates


def _collected(table: DataTable, points: list[CurvePoint]) -> dict[float, float]:
    """The figures by maturity. A repeat is harmless only if it agrees."""
    figures: dict[float, float] = {}
    for row, column, years, figure, _ in points:
        if figure is None or years == 0:
            continue
        if figure < LOWEST_RATE:
            raise InputError(f"{table.at(row, column)} is read as {figure:.1%}. Check the unit.")
        if figures.setdefault(years, figure) != figure:
            raise InputError(
                f"{table.at(row, column)} is a second rate for {years:g} years. Remove one."
            )
    if empty := sorted({point.years for point in points} - figures.keys()):
        listed = _listed(f"{years:.4g}" for years in empty)
        table.note(f"Maturities that are 0 or have no rate are left out: {listed}.")
    return figures


def _could_be_factors(
    table: DataTable, points: list[CurvePoint], figures: dict[float, float]
) -> bool:
    """Figures that fall from about 1 would otherwise pass for rates of about 1%."""
    if table.options.unit or len(figures) < 2:
        return False
    row, column = points[0][:2]
    if re.search(
        "rate|yield|zins|%", f"{table.headings[column]} {table.texts(column)[row]}".lower()
    ):
        return False
    first, last = figures[min(figures)], figures[max(figures)]
    return 0.009 < first < 0.0102 and 0 < last < first


def _check_shape(table: DataTable, points: list[CurvePoint], figures: dict[float, float]) -> None:
    """Refuse a curve that no market has, and note one that few have."""
    terms = sorted(figures)
    rates = [figures[years] for years in terms]
    if not rates or max(rates) > HIGHEST_RATE:
        return
    is_guessed = any("too large for a decimal" in note for note in table.read_as)
    # The short end may lie near 0, but no curve climbs so steeply from there after a year.
    is_steep = len(rates) > 1 and terms[0] >= 1 and rates[1] > 0.015 * (terms[1] - terms[0])
    for at in range(0 if is_steep else 1, len(rates)):
        rate, around = rates[at], rates[abs(at - 1) : at + 2 : 2]
        gap = max(rate - max(around), min(around) - rate)
        is_slip = min(around) > 0.005 and 0.6 < 100 * rate / around[0] < 1.6
        is_spike = gap > _SPIKE and (len(around) > 1 or rate > 5 * abs(around[0]) > 0.05)
        if len(rates) > 2 and (is_spike or is_slip):
            point = next(p for p in points if p.years == terms[at] and p.figure is not None)
            raise InputError(
                f"{table.at(point.row, point.column)} is read as {rate * 100:.4g}%, beside "
                f"{around[0] * 100:.4g}%. No market has such a curve. Check it and its unit."
            )
        if gap > _KINK and len(around) > 1:
            table.note(f"The rate at {terms[at]:.4g} years is far from its neighbours. Check it.")
    if max(rates) > _HIGH and is_guessed:
        # Where rates are that high, they fall with maturity.
        if rates[-1] > 1.5 * rates[0]:
            question = f"In percent, the rates rise to {max(rates):.0%}. Are they basis points?"
            raise AmbiguityError(question, "unit", ("basis points", "percent"))
        table.note(f"The rates reach {max(rates):.0%}. Check that they are not basis points.")


def _listed(items: Iterable[str]) -> str:
    listed = list(items)
    return ", ".join(listed[:8]) + (f" and {len(listed) - 8} more" if len(listed) > 8 else "")
