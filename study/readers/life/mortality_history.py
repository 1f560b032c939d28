"""A Lee-Carter trend from deaths by age and year, as the Human Mortality Database gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from esg.core.arrays import Array
from esg.core.errors import InputError
from esg.factors.lee_carter import fit_lee_carter
from study.readers.headings import marked
from study.readers.life.life_layouts import LATEST_YEAR, ages_in
from study.readers.life.life_tables import (
    age_column,
    check_sex,
    publisher,
    whole_numbers,
    year_column,
)
from study.readers.life.sexes import BOTH, SEXES, column_sexes, row_sexes, rows_of_sex, sex_column
from study.readers.options import check_choice
from study.readers.table import AmbiguityError, ColumnRole, DataTable, ReadOptions, read_table

_BOUNDS = ("first_year", "last_year", "youngest", "oldest")
CHOICES = (*_BOUNDS, "sex")
"""The settings that pick the years, ages and sex to fit."""

_YEARS, _LEAST_YEARS, _AGES = 60, 10, (30, 90)
_DEATHS = (
    *("deaths", "death count", "tote", "todesfälle", "sterbefälle", "gestorbene", "décès", "deces"),
    *("decessi", "morti", "defunciones", "óbitos", "overledenen", "sterfgevallen", "döda", "døde"),
)
_EXPOSURE = (
    *("exposure", "exposures", "exposed", "person years", "exposition", "esposizione", "esposti"),
    *("exposición", "expuestos", "blootstelling", "risktid", "exponering", "bestand"),
)
_POPULATION = (
    *("population", "bevölkerung", "popolazione", "población", "bevolking", "medelfolkmängd"),
    *("folkmängd", "befolkning"),
)


def fitted_trend(
    content: bytes | str, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The keys of a `Trend`, and sentences on what was assumed."""
    for key in _BOUNDS:
        if type(settings.get(key, 0)) is not int:
            raise InputError("Give a whole number.", (key,))
    table = read_table(content, ReadOptions.of(settings))
    if (by_year := year_column(table)) is None:
        raise InputError('No column is headed "Year". Give a row for each year and age.')
    check_choice("sex", sex := settings.get("sex"), (*SEXES, BOTH))
    if (by_sex := sex_column(table)) is not None:
        table, sex = rows_of_sex(table, row_sexes(table, by_sex), sex), None
    ages = ages_in(table, age_column(table))
    years = whole_numbers(table, by_year, LATEST_YEAR)
    last = settings.get("last_year", max(years))
    first = settings.get("first_year", max(last - _YEARS + 1, min(years)))
    youngest = settings.get("youngest", max(_AGES[0], min(ages)))
    oldest = settings.get("oldest", min(_AGES[1], max(ages)))
    for kind, held, low, high in (("years", years, first, last), ("ages", ages, youngest, oldest)):
        if not min(held) <= low <= high <= max(held):
            raise InputError(
                f"The fit asks for {kind} {low} to {high}, and the table has {min(held)} to "
                f"{max(held)}. Choose {kind} within those."
            )
    if last - first + 1 < _LEAST_YEARS:
        raise InputError(f"A trend needs at least {_LEAST_YEARS} years. Give more.")

    grid = np.full((2, oldest - youngest + 1, last - first + 1), np.nan)
    seen, counts = set(), _deaths_and_exposures(table, sex)
    for row, (age, year) in enumerate(zip(ages, years, strict=True)):
        if (age, year) in seen:
            raise InputError(f"Line {table.lines[row]} repeats age {age} in {year}. Remove one.")
        seen.add((age, year))
        if youngest <= age <= oldest and first <= year <= last:
            grid[:, age - youngest, year - first] = counts[:, row]
    for age, year in np.argwhere(~((grid[0] >= 0) & (grid[1] > 0)))[:1]:
        raise InputError(
            f"Age {youngest + age} has no deaths and exposure for {first + year}. "
            "Give them, or fit other ages or years."
        )
    fit = fit_lee_carter(grid[0], grid[1])
    source = f"Lee-Carter, ages {youngest}-{oldest}, {first}-{last}"
    source += f" ({named})" if (named := publisher(table)) else ""
    table.note(f"{source}: drift {fit.drift:.2%} and volatility {fit.volatility:.2%} a year.")
    return {
        "drift": round(fit.drift, 8),
        "volatility": round(fit.volatility, 8),
        "ages": list(range(youngest, oldest + 1)),
        "sensitivity": fit.sensitivity.round(6).tolist(),
        "source": source[:500],
    }, table.read_as


def _deaths_and_exposures(table: DataTable, sex: str | None) -> Array:
    """(2, rows), with NaN for a blank. `sex` is None where it has picked the rows already."""
    by_sex = column_sexes(table, range(len(table.header)))

    def figures(key: str, words: Sequence[str]) -> Array | None:
        found = [n for n, heading in enumerate(table.headings) if marked(heading, words)]
        found = [n for n in found if key == "mx" or not table.unit_of(n)]  # deaths per 1,000
        if key == "Lx":  # only its capital tells the years lived from the survivors, lx
            found = [n for n in found if "Lx" in table.headings[n]]
        held = list(dict.fromkeys(filter(None, map(by_sex.get, found))))
        if sex is None and len(held) > 1:
            raise AmbiguityError("The table is by sex.", "sex", held)
        if sex and found and sex not in held:
            check_sex(table, sex)
        found = [n for n in found if by_sex[n] == sex] if sex in held else found
        if (column := table.column(key, ColumnRole(words), among=found)) is None:
            return None
        return np.array(table.numbers(column, gaps=True), dtype=float)

    if (deaths := figures("deaths", _DEATHS)) is not None:
        if (exposure := figures("exposure", _EXPOSURE)) is not None:
            return np.array([deaths, exposure])
        if (people := figures("population", _POPULATION)) is not None:
            table.note("The population stands for the exposure.")
            return np.array([deaths, people])
    if (rates := figures("mx", ("mx",))) is None or (lived := figures("Lx", ("Lx",))) is None:
        raise InputError('Give the columns "Deaths" and "Exposure", or a life table\'s mx and Lx.')
    table.note("A life table has no head counts, so its years lived, Lx, stand for the exposure.")
    return np.array([rates * lived, lived])
