"""Calendar days: reading them, and the years between them."""

import calendar
import contextlib
import datetime
import re
from collections.abc import Mapping
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, WithJsonSchema

from esg.core.errors import InputError, Location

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
    raise InputError(f"{repr(value)[:60]} is not a date. Write it as 2026-06-30.", where)


def dates_in(text: str) -> list[datetime.date]:
    """The ISO dates in a text, such as a curve's source."""
    days = []
    for found in _ISO.findall(text):
        with contextlib.suppress(ValueError):
            days.append(datetime.date.fromisoformat(found))
    return days


def valuation_day(tables: Mapping[str, Any]) -> datetime.date | None:
    """The valuation date of a study's tables, or None. Raises InputError if it is no date."""
    value = tables.get("valuation_date")
    if value is None or (isinstance(value, str) and not value.strip()):
        return None
    return day_of(value, ("valuation_date",))


Day: TypeAlias = Annotated[
    str,
    BeforeValidator(lambda value: value if value == "" else str(day_of(value))),
    WithJsonSchema({"type": "string", "format": "date"}),
]
"""A date or nothing, held as ISO text so that it is the same in TOML, in JSON and in a form."""
