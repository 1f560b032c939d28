"""A curve as its file gives it."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass, field

from esg.core.errors import InputError
from esg.core.spelling import nearest_hint
from study.readers.cells.dates import day_in, has_short_year
from study.readers.options import AmbiguityError


@dataclass(frozen=True)
class Convention:
    """What a publisher's figures are. None where the file does not say.

    `doubt` is a reason not to take them for spot rates unasked.
    """

    publisher: str = ""
    quotes: str | None = None
    compounding: str | None = None
    coupon_frequency: int | None = None
    unit: str | None = None
    doubt: str = ""


@dataclass(frozen=True)
class Quotes:
    """A curve's rates as decimals, by maturity in years, with what its file says of them."""

    figures: dict[float, float]
    convention: Convention
    source: str
    read_as: list[str]
    dates: list[datetime.date] = field(default_factory=list)
    countries: list[str] = field(default_factory=list)
    can_adjust: bool = False
    unadjusted: "Quotes | None" = None


class NoCountryError(InputError):
    """A file with a curve for each of several `countries`, none of which was chosen."""

    def __init__(self, countries: list[str]) -> None:
        listed = ", ".join(country[:40] for country in countries[:60])
        super().__init__(f"The file has several curves. Choose a country: {listed}.", ("country",))
        self.countries = countries


class SeveralCurvesError(NoCountryError, AmbiguityError):
    """The question of which curve to take, where they need not be countries."""

    def __init__(self, names: list[str]) -> None:
        AmbiguityError.__init__(self, "The file has several curves.", "series", names[:60])
        self.countries = names


def chosen_country(wanted: str | None, countries: list[str], setting: str = "country") -> str:
    """The name that was asked for under `setting`, as the file spells it."""
    if wanted is None:
        raise NoCountryError(countries)
    for name in countries:
        if name.casefold().split() == wanted.casefold().split():
            return name
    hint = nearest_hint(wanted, countries)
    raise InputError(f'The file has no curve for "{wanted}". {hint}', (setting,))


def chosen_date(wanted: str | None, dates: Collection[datetime.date]) -> datetime.date:
    """The wanted one of a history's dates, or else the latest."""
    if wanted is None:
        return max(dates)
    readings = set(filter(None, day_in(wanted) or ()))
    if len(readings) != 1:
        problem = "could be two dates" if readings else "is not a date"
        raise InputError(f'"{wanted[:40]}" {problem}. Write it as {max(dates)}.', ("date",))
    (date,) = readings
    if has_short_year(wanted):
        same = [day for day in dates if f"{day:%y%m%d}" == f"{date:%y%m%d}"]
        date = max(same, default=date)
    if date not in dates:
        nearest = min(dates, key=lambda quoted: (abs(quoted - date), quoted))
        raise InputError(f"The file has no curve for {date}. The nearest is {nearest}.", ("date",))
    return date
