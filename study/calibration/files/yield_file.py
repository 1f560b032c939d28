"""A history of spot curves, from a table of any layout that a curve may have."""

import math

import numpy as np

from esg.core.arrays import Array, Indices
from esg.core.errors import InputError
from study.calibration.files.quotes import Answers, answer
from study.calibration.fits.yield_fit import LEAST_MONTHS, YieldHistory, a_month_apart
from study.calibration.wording import day_name, lines_named, listed
from study.readers.curves.curve_table import CurvePoint, ask_what_rates_are, curve_points
from study.readers.curves.quotes import Convention
from study.readers.series_header import read_series
from study.readers.table import AmbiguityError, DataTable, ReadOptions
from study.schema.curve_recipe import recipe_of
from study.schema.curve_section import HIGHEST_RATE, LOWEST_RATE

COMPOUNDINGS = {"continuous": 0, "annual": 1, "semi-annual": 2, "quarterly": 4}
_SETTINGS = ("series", "quotes", "compounding", "maturity_unit")
_MOSTLY = 0.9
_LEAST_TERMS, _SHORT, _LONG = 3, 2.0, 5.0


def read_yields(content: bytes, answers: Answers) -> YieldHistory:
    """The last complete curve of each month, as continuously compounded decimals."""
    table = read_series(content, ReadOptions.of(answers))
    answer(answers, "compounding", COMPOUNDINGS)
    recipe = recipe_of({key: answers[key] for key in _SETTINGS if key in answers})
    points, convention, _, _, is_dated = curve_points(table, recipe)
    if not is_dated:
        raise InputError("Give a row for each date under a header of maturities, such as 3M, 10Y.")
    ask_what_rates_are(convention, recipe)
    if (quotes := recipe.quotes or convention.quotes) not in (None, "spot"):
        held = "par rates" if quotes == "par" else "discount factors"
        raise InputError(f"The table holds {held}. Give a history of spot rates.")
    days, terms, yields = _by_date(table, points)
    kept = _usable_columns(table, terms, yields)
    terms, yields = terms[kept], yields[:, kept]
    whole = ~np.isnan(yields).any(axis=1)
    gaps = set(days[~whole].astype("datetime64[D]").tolist()) | {None}
    if dropped := {table.lines[point.row] for point in points if point.date in gaps}:
        table.note(f"Dropped for a blank date or rate: {lines_named(list(dropped))}.")
    days, yields = days[whole], yields[whole]
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.intp)
    last = np.diff(months, append=months[-1:] + 1) != 0
    days, yields = days[last], yields[last]
    if (count := int(a_month_apart(days).sum())) < LEAST_MONTHS:
        raise InputError(
            f"The table gives {count} moves from one month to the next, and at least "
            f"{LEAST_MONTHS} are needed. Give a longer history, or check the order of day and "
            "month."
        )
    yields = _continuous(table, answers, convention, yields)
    table.note(
        f"{len(days):,} curves, the last of each month from {day_name(days[0])} to "
        f"{day_name(days[-1])}, with {len(terms)} maturities from {terms[0]:.3g} to "
        f"{terms[-1]:.3g} years."
    )
    return YieldHistory(days, terms, yields, table.read_as)


def _by_date(table: DataTable, points: list[CurvePoint]) -> tuple[Indices, Array, Array]:
    """Rising days since 1970, rising maturities, and rates (days, maturities) with NaN for none."""
    dates = sorted({point.date for point in points if point.date})
    terms = sorted({point.years for point in points})
    rows, columns = ({key: n for n, key in enumerate(keys)} for keys in (dates, terms))
    yields = np.full((len(dates), len(terms)), np.nan)
    sources, repeats = np.zeros(yields.shape, np.intp), set()
    for place, (row, column, years, figure, date) in enumerate(points):
        if figure is None or date is None:
            continue
        if not LOWEST_RATE <= figure <= HIGHEST_RATE:
            where = table.at(row, column)
            raise InputError(f"{where} is read as {figure:.1%}. Check it and the unit.")
        cell = rows[date], columns[years]
        if math.isnan(yields[cell]):
            yields[cell], sources[cell] = figure, place
        elif (first := points[sources[cell]].row) == row:
            raise InputError(f"Two columns have a maturity of {years:g} years. Remove one.")
        elif yields[cell] == figure:
            repeats.add(table.lines[row])
        else:
            raise InputError(
                f"Lines {table.lines[first]} and {table.lines[row]} give different curves for "
                f"{date}. Remove one."
            )
    if repeats:
        table.note(f"Dropped as repeats: {lines_named(list(repeats))}.")
    return np.array(dates, dtype="datetime64[D]").astype(np.intp), np.array(terms), yields


def _usable_columns(table: DataTable, terms: Array, yields: Array) -> Indices:
    """A maturity that comes and goes would make the factors jump."""
    counts = np.isfinite(yields).sum(axis=0)
    usable = (terms > 0) & (counts >= _MOSTLY * counts.max())
    if not usable.all():
        names = [f"{years:.4g}" for years in terms[~usable]]
        table.note(f"Maturities that are 0 or often blank are left out: {listed(names)} years.")
    kept = np.flatnonzero(usable)
    if len(kept) < _LEAST_TERMS or terms[kept[0]] > _SHORT or terms[kept[-1]] < _LONG:
        raise InputError(
            f"Three factors need at least {_LEAST_TERMS} maturities, one of {_SHORT:g} years or "
            f"less and one of {_LONG:g} or more. Add columns, headed such as 3M and 10Y."
        )
    return kept


def _continuous(table: DataTable, answers: Answers, convention: Convention, yields: Array) -> Array:
    given = answer(answers, "compounding", COMPOUNDINGS)
    if (compounding := given or convention.compounding) not in COMPOUNDINGS:
        raise AmbiguityError("How are these spot rates compounded?", "compounding", COMPOUNDINGS)
    source = "as given" if given else f"according to the {convention.publisher or 'file'}"
    table.note(f"The figures are spot rates with {compounding} compounding, {source}.")
    periods = COMPOUNDINGS[str(compounding)]
    return periods * np.log1p(yields / periods) if periods else yields
