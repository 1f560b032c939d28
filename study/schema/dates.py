"""The study's valuation date: dates as times from it, and warnings on what is of another date."""

import calendar
import contextlib
import datetime
import re
from collections.abc import Mapping
from typing import Annotated, Any, Protocol, Self, TypeAlias

from pydantic import BeforeValidator, model_validator

from esg.core.errors import InputError, Location
from esg.core.parameters import Parameters, Unit, parameter
from study.schema.curve_section import CurveSection

_ISO = re.compile(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)")


def month_end(year: int, month: int) -> datetime.date:
    """The last day of a month."""
    return datetime.date(year, month, calendar.monthrange(year, month)[1])


def years_between(start: datetime.date, end: datetime.date) -> float:
    """The years from one date to another, with each month a twelfth of a year."""

    def months(date: datetime.date) -> float:
        return 12 * date.year + date.month + date.day / month_end(date.year, date.month).day

    return round((months(end) - months(start)) / 12, 10)


def day_of(value: Any, where: Location = ()) -> datetime.date:
    """The day that a date or its ISO text stands for. Raises InputError for anything else."""
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    if isinstance(value, str) and _ISO.fullmatch(value.strip()):
        with contextlib.suppress(ValueError):
            return datetime.date.fromisoformat(value.strip())
    raise InputError(
        f"{repr(value)[:60]} is not a date. Give the year, month and day, as in 2026-06-30.", where
    )


def date_in(text: str) -> datetime.date | None:
    """The first ISO date in a text, such as a curve's source, or None."""
    for found in _ISO.findall(text):
        with contextlib.suppress(ValueError):
            return datetime.date.fromisoformat(found)
    return None


def valuation_day(tables: Mapping[str, Any]) -> datetime.date | None:
    """The valuation date of a study's tables, or None. Raises InputError if it is no date."""
    value = tables.get("valuation_date")
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    return day_of(value, ("valuation_date",))


Day: TypeAlias = Annotated[str, BeforeValidator(lambda value: str(day_of(value)))]
"""A date, held as its ISO text so that it is the same in TOML, in JSON and in a form."""


class Dated(Parameters):
    """Times that were given as dates."""

    name: str = parameter("Name", "Whose maturity or payments they are.", max_length=200)
    years: list[float] = parameter(
        "Year", "The times that the dates were last turned into.", unit=Unit.YEARS, max_length=1200
    )
    dates: list[Day] = parameter("Date", "The date of each time.")

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.years) != len(self.dates):
            raise InputError("give one for each of the years.", ("dates",))
        return self


def with_dates(tables: Mapping[str, Any]) -> dict[str, Any]:
    """A study's tables with every date as a time from the valuation date."""
    day = valuation_day(tables)
    return {**tables, "valuation_date": str(day or "")}


class _Study(Protocol):
    valuation_date: str
    curve: CurveSection


def date_warnings(study: _Study) -> list[str]:
    """Warnings on what does not fit the study's valuation date."""
    day, curve = study.valuation_date, date_in(study.curve.source)
    if day and curve and str(curve) != day:
        return [f"The curve is of {curve}, and the valuation date is {day}."]
    return []
