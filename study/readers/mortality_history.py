"""A Lee-Carter trend from deaths by age and year, as the Human Mortality Database gives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from balance.mortality import OLDEST
from esg.arrays import Array
from esg.errors import InputError
from esg.lee_carter import fit_lee_carter
from study.readers.life_tables import LATEST_YEAR, age_column, publisher, whole_numbers
from study.readers.table import DataTable, ReadOptions, read_table

CHOICES = ("first_year", "last_year", "youngest", "oldest")
"""The settings that pick the years and ages to fit."""

_YEARS, _LEAST_YEARS, _AGES = 60, 10, (30, 90)


def fitted_trend(
    content: bytes | str, settings: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """The keys of a `Trend`, and sentences on what was assumed."""
    for key in CHOICES:
        if type(settings.get(key, 0)) is not int:
            raise InputError("Give a whole number.", (key,))
    table = read_table(content, ReadOptions.of(settings))
    if (by_year := table.find("year")) is None:
        raise InputError('No column is headed "Year". Give a row for each year and age.')
    ages = whole_numbers(table, age_column(table), OLDEST)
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
    seen, counts = set(), _deaths_and_exposures(table)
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


def _deaths_and_exposures(table: DataTable) -> Array:
    """(2, rows), with NaN for a blank."""
    deaths, exposure = table.find("deaths"), table.find("exposure", "exposures")
    if deaths is not None and exposure is not None:
        return np.array([table.numbers(deaths), table.numbers(exposure)], dtype=float)
    # Only its capital tells the years lived, Lx, from the survivors, lx.
    if (rate := table.find("mx")) is None or "Lx" not in table.header:
        raise InputError('Give the columns "Deaths" and "Exposure", or a life table\'s mx and Lx.')
    table.note("A life table has no head counts, so its years lived, Lx, stand for the exposure.")
    rates, lived = np.array([table.numbers(rate), table.numbers(table.header.index("Lx"))], float)
    return np.array([rates * lived, lived])
